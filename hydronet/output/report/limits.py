"""Broken limits, as findings for the top of the page, marks on the map and tables."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hydronet.analysis.limit_set import FAMILIES, OF_QUALITY
from hydronet.analysis.limits import Check
from hydronet.analysis.violations import Violation
from hydronet.errors import counted
from hydronet.network.model import Network
from hydronet.network.units import Units
from hydronet.output.drawing import Element, Family
from hydronet.output.report.content import Finding, Listing, Marks, Part, Section
from hydronet.output.table import amount
from hydronet.output.violations import TIME_COLUMNS, all_limit_words, grouped, interval_words, limit_table, unit_of

_COLOURS = {"pressure": ("#d1001f", "#0b57d0"), "delivered": ("#e0009b", "#00838f")}  # below, and above
_COLOURS |= dict.fromkeys(OF_QUALITY, ("#000000", "#8c510a"))
_LINK_COLOURS = ("#00a3a3", "#f08c00")
_MOST_LIMITS, _LEAST_SHOWN = 12, 0.005


def limit_findings(network: Network, checked: Check, units: Units) -> list[Finding]:
    findings = []
    for title, found in grouped(checked.violations):
        worst = found[0]
        count = counted(len(found), FAMILIES[worst.quantity].noun)
        text = f"{title}: {count}. The worst is {worst.id}: {_words(network, worst, units)}."
        findings.append(Finding(text, "bad" if _is_urgent(worst) else "warning", _element(worst), worst.time))
    findings += [Finding(reason) for reason in dict.fromkeys(reason for _, reason in checked.untested)]
    if not findings and not checked.failure:
        excused = len(checked.known) + len(checked.waived)
        beyond = f", beyond {counted(excused, 'case')} known from the baseline or waived" * bool(excused)
        findings.append(Finding(f"No limit is broken{beyond}.", "good"))
    return findings


def limit_marks(network: Network, checked: Check, units: Units) -> list[Marks]:
    return [
        Marks(
            title,
            _COLOURS.get(found[0].quantity, _LINK_COLOURS)[found[0].side == "max"],
            {_element(each): _words(network, each, units) for each in found},
            _is_urgent(found[0]),
        )
        for title, found in grouped(checked.violations)
    ]


def limit_section(checked: Check, units: Units, is_run: bool) -> Section:
    limits = all_limit_words(checked, units)
    more = [f"and {len(limits) - _MOST_LIMITS:,} more"] * (len(limits) > _MOST_LIMITS)
    note = f"Limits at consumers, open pipes, tanks and pumps: {'; '.join(limits[:_MOST_LIMITS] + more)}."
    if not checked.violations:
        excused = " beyond the cases below" * bool(checked.known or checked.waived)
        subject = "Nothing that was tested" if checked.untested else "Nothing"
        note += f" {subject} fails{excused}{' at the times that have a solution' * bool(checked.failure)}."
    elif is_run:
        note += " Every hydraulic step is tested. Each row is an element at its worst, with its hours beyond the limit."
    parts: list[Part] = [note]
    groups = {"": checked.violations, "Mended": checked.mended, "Waived": checked.waived, "Known": checked.known}
    for standing, violations in groups.items():
        for title, found in grouped(violations):
            parts.append(_listing(f"{standing}: {title.lower()}" if standing else title, found, units, is_run))
    return Section("Limits", parts)


def _listing(title: str, found: Sequence[Violation], units: Units, is_run: bool) -> Listing:
    table = limit_table(title, found, units)
    columns = [
        replace(column, decimals=2) if column.unit == units.velocity else column
        for column in table.columns
        if is_run or column.key not in TIME_COLUMNS
    ]
    return Listing(replace(table, columns=columns), _family(found[0]))


def _words(network: Network, violation: Violation, units: Units) -> str:
    unit = unit_of(violation.quantity, units)
    is_slight = abs(violation.value / unit.size) < _LEAST_SHOWN
    value = "cut off" if math.isnan(violation.value) else amount(0.0 if is_slight else violation.value, unit)
    return f"{value} {interval_words(network, violation)}, against a limit of {amount(violation.limit, unit)}"


def _is_urgent(violation: Violation) -> bool:
    return violation.side == "min" and _family(violation) == "node"


def _family(violation: Violation) -> Family:
    return "link" if FAMILIES[violation.quantity].is_link else "node"


def _element(violation: Violation) -> Element:
    return Element(_family(violation), violation.id)
