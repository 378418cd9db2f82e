"""Checking results against design limits."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from hydronet.analysis.limit_set import FAMILIES, MOST_DELIVERED, OF_QUALITY, Limit, LimitSet, read_limit_set
from hydronet.analysis.usual_limits import usual_pressures, usual_velocities
from hydronet.analysis.violations import Violation, against_baseline, with_waivers
from hydronet.arrays import Floats, Ints, pd
from hydronet.errors import InputError, Notice, Problem, counted, wrong_kind
from hydronet.inp.reader import FilePath
from hydronet.network.demand_overrides import drawing_junctions
from hydronet.network.model import Network
from hydronet.network.selection import BY_ID, narrowness, select
from hydronet.network.units import Units
from hydronet.physics.status import NEGATIVE_PRESSURE
from hydronet.runs.simulate import Run
from hydronet.runs.simulation import Simulation
from hydronet.runs.solution import Solution

Range = tuple[float | None, float | None]
Results = Solution | Iterable[Solution]
_FAILING = ("failed", "new", "worse", "longer")
_OWN_WARNINGS = ("waiver-unused", "baseline-failed", "limits-untested")
_ROUND_OFF = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """`violations` are those that fail it, worst first. Nothing has `passed` unless every period converged.

    `waived` ones are excused by the file of limits. `known` ones are no worse than in the baseline, and `mended`
    ones are the baseline's alone.
    """

    limits: tuple[Limit, ...]
    violations: tuple[Violation, ...]
    failure: Notice | None
    warnings: tuple[Notice, ...]
    local_limits: tuple[tuple[str, Limit], ...] = ()  # for an ID or a tag
    waived: tuple[Violation, ...] = ()
    known: tuple[Violation, ...] = ()
    mended: tuple[Violation, ...] = ()

    def __repr__(self) -> str:
        verdict = "NOT converged" if self.failure else "passed" if self.passed else "FAILED"
        return f"<Check {verdict}: {counted(len(self.violations), 'violation')}>"

    @property
    def passed(self) -> bool:
        return not self.violations and not self.failure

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
) -> Check:
    """Test a solution, or the periods of a run, against (least, greatest) limits; None leaves a side open.

    `pressure` (m) and the least share `delivered` apply to consumers; `velocity` (m/s) and `gradient`
    (head loss in m per m) to open pipes. With no limits: 26 to 50 m, and 0.3 to 2 m/s;
    for a file in US units, 35 to 70 psi, and 1 to 6.5 ft/s.
    Under fixed demands, a consumer at negative pressure counts as getting nothing. The greatest `age` (s) and the
    `concentration` (in the file's unit) apply to consumers too, in a run that follows them.

    `limits` is the path of a TOML file with limits by tag or element, and waivers. With the results of an earlier
    model as the `baseline`, only violations that are new or clearly worse fail.
    """
    if delivered is not None and not 0 <= delivered <= MOST_DELIVERED:
        raise InputError(f"The share delivered is {delivered}; write 95% as 0.95.")
    share = None if delivered is None else (delivered, None)
    ranges = {"pressure": pressure, "velocity": velocity, "gradient": gradient, "delivered": share}
    ranges |= {"age": None if age is None else (None, age), "concentration": concentration}
    first, periods = _periods("results", results)
    if not isinstance(limits, LimitSet):
        limits = LimitSet() if limits is None else read_limit_set(limits, first.network)
    limits, untested = _testable(_with_ranges(limits, ranges, first.network.units), first)
    now = _breaches(results, periods, limits)
    found, unused = with_waivers(now.violations, limits.waivers, first.network)
    warnings = [*now.warnings, *untested, *([] if now.failure else unused)]
    if baseline is not None:
        then = _breaches(baseline, _periods("baseline", baseline)[1], limits)
        found = against_baseline(found, then.violations, limits.margins, (now.periods, then.periods))
        if then.failure:
            message = f"The baseline excuses only what it showed where it has a solution. {then.failure.message}"
            warnings.append(Notice("baseline-failed", message, then.failure.ids))

    def having(*statuses: str) -> tuple[Violation, ...]:
        return tuple(each for each in found if each.status in statuses)

    verdict = tuple(limits.general), having(*_FAILING), now.failure, tuple(warnings), tuple(limits.local)
    return Check(*verdict, having("waived"), having("known"), () if now.failure else having("mended"))


def with_outcome(result: Check, run: Run | Simulation) -> Check:
    """For a check that saw only the periods of a run: with the run's own failure and warnings."""
    own = (notice for notice in result.warnings if notice.code in _OWN_WARNINGS)
    return replace(result, failure=run.failure, warnings=(*run.warnings, *own))


def _with_ranges(limits: LimitSet, ranges: dict[str, Range | None], units: Units) -> LimitSet:
    """A range takes the place of the set's general limits of its quantity."""
    kept = [limit for limit in limits.general if ranges[limit.quantity] is None and not math.isnan(limit.value)]
    is_complete = (limits.general or limits.local) and all(pair is None for pair in ranges.values())
    return replace(limits, general=kept if is_complete else [*design_limits(units, **ranges), *kept])


def _testable(limits: LimitSet, solution: Solution) -> tuple[LimitSet, list[Notice]]:
    """A run follows one substance, so a set with limits on both age and concentration takes two runs."""
    wanted, followed = limits.substances, solution.substance.kind if solution.substance else None
    if wanted and followed not in wanted:
        names = " and ".join(name for name, kind in OF_QUALITY.items() if kind in wanted)
        raise InputError(
            Problem(f"The results have no {names} to test.", f"Run with the quality {' or '.join(wanted)}.")
        )
    if len(wanted) < len(OF_QUALITY):
        return limits, []
    (other,) = (name for name, kind in OF_QUALITY.items() if kind != followed)
    message = f"The limits on {other} are not tested here. They need a run with the quality {OF_QUALITY[other]}."
    return limits.without(other), [Notice("limits-untested", message)]


def _periods(name: str, results: Results) -> tuple[Solution, Iterator[Solution]]:
    """The first of them, and all."""

    def each() -> Iterator[Solution]:
        for period in results if isinstance(results, Iterable) else [results]:
            if not isinstance(period, Solution):
                raise wrong_kind(name, results, "a Solution, a Simulation or a Run", "Call solve or simulate first.")
            yield period

    periods = each()
    if (first := next(periods, None)) is None:
        raise InputError(Problem("There are no periods.", "A Run can be read only once; simulate keeps its periods."))
    return first, chain([first], periods)


class _Breaches(NamedTuple):
    violations: list[Violation]  # worst first
    periods: int
    failure: Notice | None
    warnings: Iterable[Notice]


def _breaches(results: Results, periods: Iterator[Solution], limits: LimitSet) -> _Breaches:
    bounds = dict.fromkeys(limit[:2] for limit in (*limits.general, *(limit for _, limit in limits.local)))
    tallies: list[_Tally] = []
    failure, count = None, 0
    notices: dict[str, Notice] = {}
    for solution in periods:
        tallies = tallies or [_Tally(quantity, side, limits, solution.network) for quantity, side in bounds]
        failure, count = failure or solution.failure, count + 1
        notices |= {notice.code: notice for notice in solution.warnings if notice.code not in notices}
        for tally in tallies if solution.converged else ():
            tally.add(solution)
    ranked = sorted((entry for tally in tallies for entry in tally.violations()), key=lambda entry: -entry[0])
    outcome = getattr(results, "failure", failure), getattr(results, "warnings", notices.values())
    return _Breaches([violation for _, violation in ranked], count, *outcome)


def _limit_by_element(quantity: str, side: str, limits: LimitSet, network: Network) -> Floats:
    """NaN where there is none. A junction without a demand has one only if it is named by its ID."""
    family = FAMILIES[quantity]
    tested = network.pipes if family.is_link else drawing_junctions(network)
    values = np.full(len(family.ids(network)), np.nan)
    values[tested] = next((limit.value for limit in limits.general if limit[:2] == (quantity, side)), np.nan)
    for name, limit in sorted(limits.local, key=lambda entry: narrowness(network, entry[0], family)):
        if limit[:2] == (quantity, side):
            with suppress(InputError):  # a baseline may lack the element
                chosen = select(network, name, family)
                is_named = narrowness(network, name, family) == BY_ID
                values[chosen if is_named else np.intersect1d(chosen, tested)] = limit.value
    return values


class _Tally:
    def __init__(self, quantity: str, side: str, limits: LimitSet, network: Network) -> None:
        self._quantity, self._side, self._ids = quantity, side, FAMILIES[quantity].ids(network)
        by_element = _limit_by_element(quantity, side, limits, network)
        self._places: Ints = np.flatnonzero(~np.isnan(by_element))
        self._limit = by_element[self._places]
        self._excess, self._value = np.zeros(len(self._places)), np.zeros(len(self._places))
        self._time, self._periods = np.zeros(len(self._places), int), np.zeros(len(self._places), int)

    def add(self, solution: Solution) -> None:
        limit, value = self._limit, _measure(solution, self._quantity, self._places)
        excess = (limit - value if self._side == "min" else value - limit) / np.where(limit, np.abs(limit), 1.0)
        if (self._quantity, self._side) == ("pressure", "min"):
            excess[np.isnan(value)] = np.inf
        self._periods += excess > _ROUND_OFF
        is_worse = excess > np.maximum(self._excess, _ROUND_OFF)
        self._excess[is_worse], self._value[is_worse] = excess[is_worse], value[is_worse]
        self._time[is_worse] = solution.time

    def violations(self) -> Iterable[tuple[float, Violation]]:
        for at in np.flatnonzero(self._periods).tolist():
            worst = float(self._value[at]), float(self._limit[at]), int(self._time[at]), int(self._periods[at])
            yield self._excess[at], Violation(self._ids[self._places[at]], self._quantity, self._side, *worst)


def _measure(solution: Solution, quantity: str, places: Ints) -> Floats:
    """NaN where the quantity has no meaning."""
    if quantity == "pressure":
        return solution.pressure[places]
    if quantity in OF_QUALITY:
        return np.asarray(solution.quality)[places]
    if quantity == "delivered":
        required = solution.required[places]
        # A fixed demand is met on paper at any pressure, but no tap runs below zero.
        is_overdrawn = (solution.demand_model == "dda") & (solution.pressure[places] < NEGATIVE_PRESSURE)
        return np.where(is_overdrawn, 0.0, solution.delivered[places]) / np.where(required > 0, required, np.nan)
    is_in_use = (np.array(solution.status)[places] != "closed") & ~np.isnan(solution.headloss[places])
    values = (
        solution.velocity[places]
        if quantity == "velocity"
        else np.abs(solution.headloss[places]) / solution.network.length[places]
    )
    return np.where(is_in_use, values, np.nan)
