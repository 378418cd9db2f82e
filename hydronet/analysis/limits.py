"""Checking results against design limits."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

from hydronet.analysis.findings import OLD_WATER, Findings, Terms
from hydronet.analysis.limit_set import FAMILIES, MOST_DELIVERED, OF_QUALITY, Limit, LimitSet, read_limit_set
from hydronet.analysis.quality_limits import settled, warm_up_warnings, with_ages_of
from hydronet.analysis.steps import Results, equally_long, peeked
from hydronet.analysis.usual_limits import usual_pressures, usual_velocities
from hydronet.analysis.violations import FAILING, Violation
from hydronet.arrays import pd
from hydronet.errors import InputError, Notice, counted, listing
from hydronet.inp.reader import FilePath
from hydronet.network.clock import format_time
from hydronet.network.units import MINUTE, PERCENT, Units
from hydronet.runs.simulate import Run
from hydronet.runs.simulation import Simulation
from hydronet.runs.times import whole_seconds

Range = tuple[float | None, float | None]
TIME_MARGIN = 15 * MINUTE


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """`violations` are those that fail it, worst first. Nothing has `passed` unless every period converged.

    `waived` ones are excused by the file of limits. `known` ones are no worse than in the baseline, and `mended`
    ones are the baseline's alone. `untested` has the limits that could not be tested, each with the reason; a check
    that tested none has not passed. It covers `steps` hydraulic steps, and the times in `span`.
    """

    limits: tuple[Limit, ...]
    violations: tuple[Violation, ...]
    failure: Notice | None
    warnings: tuple[Notice, ...]
    local_limits: tuple[tuple[str, Limit], ...] = ()  # for an ID or a tag
    waived: tuple[Violation, ...] = ()
    known: tuple[Violation, ...] = ()
    mended: tuple[Violation, ...] = ()
    untested: tuple[tuple[Limit, str], ...] = ()
    span: tuple[int, int] = (0, 0)
    steps: int = 1
    _has_tested: bool = True

    def __repr__(self) -> str:
        verdict = "NOT converged" if self.failure else "passed" if self.passed else "FAILED"
        return f"<Check {verdict}: {counted(len(self.violations), 'violation')}>"

    @property
    def passed(self) -> bool:
        return self._has_tested and not self.violations and not self.failure

    def to_frame(self) -> "pd.DataFrame":
        return pd.DataFrame(map(asdict, self.violations), columns=list(Violation.__dataclass_fields__))


def design_limits(units: Units, **ranges: Range | None) -> tuple[Limit, ...]:
    """The limits asked for; the usual ones for pressure and velocity if there are none."""
    given = {quantity: checked_range(quantity, pair) for quantity, pair in ranges.items() if pair is not None}
    return tuple(
        Limit(quantity, side, value)
        for quantity, pair in (
            given or {"pressure": usual_pressures(units), "velocity": usual_velocities(units)}
        ).items()
        for side, value in zip(("min", "max"), pair, strict=True)
        if value is not None
    )


def checked_range(quantity: str, pair: Range) -> Range:
    try:
        low, high = pair
        is_ordered = -math.inf <= (-math.inf if low is None else low) <= (math.inf if high is None else high)
    except (TypeError, ValueError):
        raise InputError(f"The limits of {quantity} must be a pair of numbers, such as (20, None).") from None
    if not is_ordered:
        raise InputError(f"The least {quantity} allowed is not below the greatest.")
    return low, high


def check(
    results: Results,
    *,
    pressure: Range | None = None,
    velocity: Range | None = None,
    gradient: Range | None = None,
    delivered: float | None = None,
    age: float | None = None,
    concentration: Range | None = None,
    limits: FilePath | LimitSet | None = None,
    baseline: Results | None = None,
    level: Range | None = None,
    percent_full: Range | None = None,
    starts: int | None = None,
    warm_up: int | None = None,
    time_margin: int | None = None,
) -> Check:
    """Test a solution, or every hydraulic step of a run, against (least, greatest) limits; None leaves a side open.

    `pressure` (m) and the least share `delivered` apply to consumers; `velocity` (m/s) and `gradient`
    (head loss in m per m) to open pipes. With no limits: 26 to 50 m, and 0.3 to 2 m/s;
    for a file in US units, 35 to 70 psi, and 1 to 6.5 ft/s.
    Under fixed demands, a consumer at negative pressure counts as getting nothing. The greatest `age` (s) and the
    `concentration` (in the file's unit) apply to consumers too, in a run that follows them.
    `level` (m) and `percent_full` apply to tanks, and `starts` is the most that a pump may make in any 24 hours.
    The first `warm_up` seconds are not tested. Unless the run was given a duration, it is lengthened until ages
    settle or pass their limit.

    `limits` is the path of a TOML file with limits by tag or element, and waivers. With the results of an earlier
    model as the `baseline`, only violations fail that are new, or clearly worse than within `time_margin` (900 s) of
    the same time. The shorter of the two runs is run again, for the duration of the longer.
    """
    if delivered is not None and not 0 <= delivered <= MOST_DELIVERED:
        raise InputError(f"The share delivered is {delivered}; write 95% as 0.95.")
    share = None if delivered is None else (delivered, None)
    ranges = {"pressure": pressure, "velocity": velocity, "gradient": gradient, "delivered": share}
    ranges |= {"age": None if age is None else (None, age), "concentration": concentration}
    ranges |= {"level": level, "percent_full": _as_shares(percent_full)}
    ranges["starts"] = None if starts is None else (None, starts)
    is_open_ended = isinstance(results, Run | Simulation) and bool(results._repeat and results._repeat.is_open_ended)
    network, results = peeked(results)
    if not isinstance(limits, LimitSet):
        limits = LimitSet() if limits is None else read_limit_set(limits, network)
    terms = Terms(
        _with_ranges(limits, ranges, network.units),
        None if warm_up is None else whole_seconds("warm_up", warm_up),
        TIME_MARGIN if time_margin is None else whole_seconds("time_margin", time_margin),
    )
    if baseline is not None:
        results, baseline = equally_long(results, baseline)
    findings = Findings(results, baseline, terms)
    return _verdict(findings, settled(findings, results, baseline, terms) if is_open_ended else findings, terms)


def _as_shares(percent_full: Range | None) -> Range | None:
    if percent_full is None:
        return None
    low, high = (None if end is None else end * PERCENT.size for end in checked_range("percent_full", percent_full))
    return low, high


def _verdict(findings: Findings, of_ages: Findings, terms: Terms) -> Check:
    """`of_ages` are the same findings, or those of a longer run."""
    found, warnings = with_ages_of(findings, of_ages)

    def having(*statuses: str) -> tuple[Violation, ...]:
        return tuple(each for each in found if each.status in statuses)

    untested = () if findings.failure else tuple(_untested(findings, of_ages, terms.limits, having(*FAILING)))
    warnings += dict.fromkeys(Notice("limits-untested", reason) for _, reason in untested)
    whole = of_ages if findings.tested_sides == of_ages.tested_sides else findings
    return Check(
        limits=tuple(findings.limits.general),
        violations=having(*FAILING),
        failure=findings.failure,
        warnings=(*warnings, *warm_up_warnings(having(*FAILING), findings.end)),
        local_limits=tuple(findings.limits.local),
        waived=having("waived"),
        known=having("known"),
        mended=() if findings.failure else having("mended"),
        untested=untested,
        span=(max(findings.start, terms.warm_up or 0), whole.end),
        steps=whole.steps,
        _has_tested=bool(findings.tested_sides),
    )


def _untested(
    findings: Findings, of_ages: Findings, limits: LimitSet, failing: tuple[Violation, ...]
) -> Iterator[tuple[Limit, str]]:
    rising = of_ages.unsettled_ages()
    for limit in limits.in_force:
        quantity = limit.quantity
        if limit[:2] not in findings.tested_sides:
            yield limit, f"The limits on {quantity.replace('_', ' ')} are not tested here. {_need(quantity, findings)}"
        elif limit[:2] == OLD_WATER and rising and all(each.key[1:] != OLD_WATER for each in failing):
            cause = f"A run of {format_time(of_ages.end)} is too short to test water age at {listing(rising)}"
            yield limit, f"{cause}, where it is still rising. {of_ages.obstacle or 'Give a longer duration.'}"


def _need(quantity: str, findings: Findings) -> str:
    if quantity in OF_QUALITY and OF_QUALITY[quantity] not in findings.limits.substances:
        return f"They need a run with the quality {OF_QUALITY[quantity]}."
    if quantity == "starts" and findings.network.pumps:
        return "They need a run through time."
    noun = {"junction": "consumer", "pipe": "open pipe"}.get(FAMILIES[quantity].noun, FAMILIES[quantity].noun)
    return f"There is no {noun} to test."


def with_outcome(result: Check, run: Run | Simulation) -> Check:
    """For a check that saw only the steps of a run: with the run's own failure and warnings."""
    return replace(result, failure=run.failure, warnings=tuple(dict.fromkeys((*run.warnings, *result.warnings))))


def _with_ranges(limits: LimitSet, ranges: dict[str, Range | None], units: Units) -> LimitSet:
    """A range takes the place of the set's general limits of its quantity."""
    kept = [limit for limit in limits.general if ranges[limit.quantity] is None and not math.isnan(limit.value)]
    is_complete = (limits.general or limits.local) and all(pair is None for pair in ranges.values())
    return replace(limits, general=kept if is_complete else [*design_limits(units, **ranges), *kept])
