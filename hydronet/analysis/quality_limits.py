"""Limits on water quality depend on the length of the run: ages take days to settle, and pipes hours to flush."""

import math

from hydronet.analysis.findings import LONGEST_AGE_RUN, OLD_WATER, Findings, Terms
from hydronet.analysis.steps import Results, repeated
from hydronet.analysis.violations import FAILING, Violation, worst_first
from hydronet.errors import Notice, listing
from hydronet.network.clock import format_time
from hydronet.network.units import DAY, HOUR

_LEAST_AGE_RUN = 2 * DAY  # ages rise and fall with each day's demand, so one day cannot show that they repeat


def settled(findings: Findings, results: Results, baseline: Results | None, terms: Terms) -> Findings:
    """Those of a run that is long enough to decide on age. The other limits keep the duration that was asked for."""
    terms = terms._replace(limits=terms.limits.only("age"))
    while OLD_WATER in findings.tested_sides and not findings.failure and findings.end < LONGEST_AGE_RUN:
        has_failed = any(each.key[1:] == OLD_WATER and each.status in FAILING for each in findings.violations)
        if has_failed or (findings.end >= _LEAST_AGE_RUN and not findings.unsettled_ages()):
            break
        duration = min(max(2 * findings.end, _LEAST_AGE_RUN), LONGEST_AGE_RUN)
        run, earlier = repeated(results, duration), None if baseline is None else repeated(baseline, duration)
        if run is None or (baseline is not None and earlier is None):
            break
        longer = Findings(run, earlier, terms)
        if longer.failure:
            findings.obstacle = f"A longer run has no solution. {longer.failure.message}"
            break
        findings = longer
    return findings


def with_ages_of(findings: Findings, of_ages: Findings) -> tuple[list[Violation], list[Notice]]:
    """The violations and warnings. Those on age come from `of_ages`, which may be of a longer run."""
    warnings = [*findings.run_warnings, *findings.warnings]
    if of_ages is findings:
        return findings.violations, warnings
    idle = {name for notice in of_ages.warnings if notice.code == "waiver-unused" for name in notice.ids}
    warnings = [notice for notice in warnings if not _is_outdated(notice, of_ages, idle)]
    lengths = f"from {format_time(findings.end)} to {format_time(of_ages.end)}"
    warnings.append(Notice("run-lengthened", f"To test water age, the run was lengthened {lengths}."))
    warnings += [notice for notice in of_ages.run_warnings if notice.code == "age-rising"]
    others = (each for each in findings.violations if each.quantity != "age")
    return worst_first([*others, *of_ages.violations]), warnings


def _is_outdated(notice: Notice, of_ages: Findings, idle: set[str]) -> bool:
    """Whether a longer run for the ages has overtaken this warning of the first run."""
    needed = {waiver.id for waiver in of_ages.limits.waivers} - idle
    return notice.code == "age-rising" or (notice.code == "waiver-unused" and set(notice.ids) <= needed)


def warm_up_warnings(failing: tuple[Violation, ...], end: int) -> list[Notice]:
    """Of concentrations that are wrong only until the water that the pipes start with has left them."""
    early = [
        each
        for each in failing
        if each.quantity == "concentration" and each.start == 0 and each.seconds == each.end < end
    ]
    if not early:
        return []
    ids, hours = tuple(each.id for each in early), math.ceil(max(each.end for each in early) / HOUR)
    is_empty = all(each.value == 0 for each in early)
    cause = "start empty of the chemical" if is_empty else "still hold the water of the start"
    message = (
        f"At {listing(ids)}, the concentration fails only in the first hours, while the pipes {cause}. "
        f"Leave that warm-up out with --warm-up {hours}:00."
    )
    return [Notice("warm-up", message, ids)]
