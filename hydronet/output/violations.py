"""A check against limits as tables."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from hydronet.analysis.limit_set import Limit
from hydronet.analysis.limits import Check, design_limits
from hydronet.analysis.violations import Violation
from hydronet.errors import counted
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.network.units import HOURS, Unit, Units
from hydronet.output.clock import clock_last, span_words, with_clock
from hydronet.output.solution import heading, size_line
from hydronet.output.table import NO_UNIT, PERCENT, SECONDS, Block, Column, Page, Summary, Table, amount

_NAMES = {"gradient": "headloss"}
_STARTS = Unit("a day")
_SLOW = "velocity", "min"
# In the order that an engineer needs to hear of them.
_TITLES = {
    ("pressure", "min"): "Low pressure",
    ("delivered", "min"): "Short supply",
    ("concentration", "min"): "Low concentration",
    ("concentration", "max"): "High concentration",
    ("age", "max"): "Old water",
    ("age", "min"): "Young water",
    ("level", "min"): "Low tank level",
    ("percent_full", "min"): "Tanks too empty",
    ("level", "max"): "High tank level",
    ("percent_full", "max"): "Tanks too full",
    ("starts", "max"): "Many pump starts",
    ("starts", "min"): "Few pump starts",
    ("pressure", "max"): "High pressure",
    ("velocity", "max"): "High velocity",
    ("gradient", "max"): "High head loss",
    ("gradient", "min"): "Low head loss",
    ("delivered", "max"): "Excess supply",
    _SLOW: "Slow pipes",
}
TIME_COLUMNS = ("time", "from", "until", "hours")
_MOST_LOCAL_LIMITS = 8
_NO_SLOW = "To leave slow pipes out, give only a greatest velocity, as in --velocity :{}, or only --pressure MIN:MAX."
_USUAL = "These are the usual limits of design. Set your own with --pressure MIN:MAX and --velocity MIN:MAX."
_MOVED = "If a known breach has only moved with the cycle of the pumps, allow for that with a longer --time-margin."
_OTHER_WAYS = (
    "To fail only on what an edit made worse, add --baseline OLD.inp.\n"
    "To set limits by tag or element and waive known cases, add --limits FILE.toml (see `hydronet examples`)."
)


def unit_of(quantity: str, units: Units) -> Unit:
    own = {"delivered": PERCENT, "percent_full": PERCENT, "level": units.length, "starts": _STARTS}
    return own.get(quantity) or getattr(units, quantity)


def limit_words(limit: Limit, units: Units) -> str:
    name = _NAMES.get(limit.quantity, limit.quantity).replace("_", " ")
    if math.isnan(limit.value):
        return f"no {'least' if limit.side == 'min' else 'greatest'} {name}"
    side = "at least" if limit.side == "min" else "at most"
    return f"{name} {side} {amount(limit.value, unit_of(limit.quantity, units))}"


def all_limit_words(result: Check, units: Units) -> list[str]:
    local = [f"{name}: {limit_words(limit, units)}" for name, limit in result.local_limits]
    return [limit_words(limit, units) for limit in result.limits] + local


def interval_words(network: Network, violation: Violation) -> str:
    """When the worst breach falls. A breach that varies has its worst time within the interval."""
    if violation.end > violation.start and math.isnan(violation.value):
        return span_words(network, (violation.start, violation.end))
    return f"at {time_words(network, violation.time)}"


def verdict_words(result: Check) -> str:
    if result.violations:
        return f"FAILED, with {counted(len(result.violations), 'violation')}"
    if not result.passed:
        return "NOT TESTED; no limit applies"
    return (
        f"no violation found, but {counted(len(result.untested), 'limit')} NOT TESTED" if result.untested else "passed"
    )


def violation_table(network: Network, found: Sequence[Violation], units: Units) -> Table:
    unit = [unit_of(violation.quantity, units) for violation in found]
    size = np.array([each.size for each in unit])
    columns = [
        Column("id", [violation.id for violation in found]),
        Column("quantity", [_NAMES.get(violation.quantity, violation.quantity) for violation in found]),
        Column("value", np.array([violation.value for violation in found]) / size, NO_UNIT),
        Column("side", [violation.side for violation in found]),
        Column("limit", np.array([violation.limit for violation in found]) / size, NO_UNIT),
        Column("unit", [each.label for each in unit]),
        Column("time", [violation.time for violation in found], SECONDS),
        Column("periods", [violation.periods for violation in found], NO_UNIT, 0),
        Column("status", [violation.status for violation in found]),
        Column("before", np.array([violation.before for violation in found], float) / size, NO_UNIT),
        Column("reason", [violation.reason for violation in found]),
    ]
    interval = [Column(key, [getattr(each, key) for each in found], SECONDS) for key in ("start", "end")]
    hours = Column("hours", [each.seconds for each in found], HOURS, 2)
    return clock_last(Table("Violations", columns, worst="the worst"), network).plus(*interval, hours)


def check_page(
    network: Network, result: Check, units: Units, baseline: str | None, has_file: bool, show_all: bool, is_run: bool
) -> Page:
    """`baseline` is the name of its file, and `has_file` says whether limits came from one."""
    groups = {name: getattr(result, name) for name in ("violations", "mended", "known", "waived")}
    tables = {name: violation_table(network, found, units) for name, found in groups.items()}
    blocks: list[Block] = [_summary(network, result, units, baseline)]
    # Nearly every network has slow pipes by the hundred. They are listed where they alone fail a gate.
    is_all_slow = all(each.key[1:] == _SLOW for each in result.violations)
    lists_slow = show_all or (is_all_slow and (baseline is not None or has_file))
    listed = [
        *_by_limit(result.violations, units, "", lists_slow),
        *_by_limit(result.mended, units, "Mended", show_all),
        *_by_limit(result.waived, units, "Waived", show_all),
        *_by_limit(result.known if show_all else (), units, "Known", show_all),
    ]
    for block in listed:
        if isinstance(block, Table):
            block = with_clock(block, network) if is_run else block.without(*TIME_COLUMNS)
        blocks.append(block)
    if lists_slow and not has_file and any(each.key[1:] == _SLOW for each in result.violations):
        blocks.append(_NO_SLOW.format(6 if units.is_us else 2))
    if network.pumps and any(each.status == "longer" for each in result.violations):
        blocks.append(_MOVED)
    if result.violations and baseline is None and not has_file:
        blocks += [_USUAL] * (result.limits == design_limits(network.units))
        blocks.append(_OTHER_WAYS)
    document: dict[str, object] = {
        "passed": result.passed,
        "converged": result.failure is None,
        "reason": result.failure and result.failure.message,
        "limits": all_limit_words(result, units),
        "baseline": baseline,
        **tables,
        "untested": [{"limit": limit_words(limit, units), "reason": reason} for limit, reason in result.untested],
    }
    return Page(document, {name: [table] for name, table in tables.items()}, blocks, result.warnings)


def _summary(network: Network, result: Check, units: Units, baseline: str | None) -> Summary:
    limits, most = all_limit_words(result, units), len(result.limits) + _MOST_LOCAL_LIMITS
    if len(limits) > most:
        limits[most:] = [f"and {len(limits) - most:,} more, by element"]
    lines = [size_line(network), *(("Limit", words) for words in limits)]
    if result.steps > 1:
        lines.append(("Tested", f"every hydraulic step {span_words(network, result.span)}"))
    lines += [("Not tested", limit_words(limit, units)) for limit, _ in result.untested]
    if baseline is not None:
        lines.append(("Baseline", f"{baseline}: {len(result.known):,} known, {len(result.mended):,} mended"))
    if result.waived:
        lines.append(("Waived", counted(len(result.waived), "violation")))
    verdict = verdict_words(result)
    if baseline is not None and result.violations:
        standing = Counter(violation.status for violation in result.violations)
        verdict += ": " + ", ".join(f"{count:,} {status}" for status, count in standing.most_common())
    lines.append(("Result", f"NOT CONVERGED. {result.failure.message}" if result.failure else verdict))
    return Summary(heading(network), lines)


def grouped(violations: Sequence[Violation]) -> Iterator[tuple[str, list[Violation]]]:
    """By the limit that they break, each group under its title."""
    for bound, title in _TITLES.items():
        if found := [each for each in violations if each.key[1:] == bound]:
            yield title, found


def _by_limit(violations: Sequence[Violation], units: Units, prefix: str, lists_slow: bool) -> Iterator[Block]:
    for title, found in grouped(violations):
        title = f"{prefix}: {title.lower()}" if prefix else title
        is_counted = found[0].key[1:] == _SLOW and not lists_slow
        yield f"{title}: {len(found):,}. List them with --all." if is_counted else limit_table(title, found, units)


def limit_table(title: str, found: Sequence[Violation], units: Units) -> Table:
    first, unit = found[0], unit_of(found[0].quantity, units)
    values, decimals = np.array([each.value for each in found]), 0 if first.quantity == "starts" else None
    columns = [
        Column("id", [each.id for each in found]),
        Column(
            "was" if first.status == "mended" else _NAMES.get(first.quantity, first.quantity), values, unit, decimals
        ),
        Column("limit", [each.limit for each in found], unit, decimals),
        Column("time", [each.time for each in found], SECONDS),
        Column("from", [each.start for each in found], SECONDS),
        Column("until", [each.end for each in found], SECONDS),
        Column("hours", [each.seconds for each in found], HOURS, 2),
    ]
    if first.status == "waived":
        columns.append(Column("reason", [each.reason for each in found]))
    elif first.status not in ("failed", "mended"):
        columns.append(Column("before", np.array([each.before for each in found], float), unit, decimals))
        columns.append(Column("status", [each.status for each in found]))
    if np.isnan(values).any():
        columns.append(Column("cut_off", np.isnan(values).tolist()))
    return Table(title, columns, worst="the worst")
