"""Holding each step of a run against limits, and keeping each element's worst breach."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hydronet.analysis.extremes import Extreme
from hydronet.analysis.limit_set import FAMILIES, OF_QUALITY, LimitSet
from hydronet.analysis.steps import Step
from hydronet.analysis.violations import Violation
from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import InputError
from hydronet.network import codes
from hydronet.network.demand_overrides import drawing_junctions
from hydronet.network.model import Network
from hydronet.network.selection import BY_ID, JUNCTIONS, narrowness, select
from hydronet.network.units import DAY, PERCENT
from hydronet.physics.status import NEGATIVE_PRESSURE
from hydronet.runs.solution import Solution

_ROUND_OFF = 1e-7


class Gauge:
    """Reads one quantity at some nodes or links. Give it every step in order, since it counts the starts of pumps."""

    def __init__(self, quantity: str, places: Ints) -> None:
        self._quantity, self._places = quantity, places
        self._was_on: Bools | None = None
        self._starts: list[tuple[int, Bools]] = []

    def read(self, step: Step) -> Floats:
        """NaN where the quantity has no meaning."""
        solution, places = step.solution, self._places
        match self._quantity:
            case "pressure" | "level":
                return solution.pressure[places]
            case "percent_full":
                return solution.percent_full[places] * PERCENT.size
            case "delivered":
                return _share_delivered(solution, places)
            case "starts":
                return self._starts_in_a_day(step)
            case "velocity" | "gradient":
                return self._in_open_pipes(solution)
        return np.asarray(solution.quality)[places]

    def _in_open_pipes(self, solution: Solution) -> Floats:
        places, loss = self._places, solution.headloss[self._places]
        is_in_use = (solution._status_codes[places] != codes.CLOSED) & ~np.isnan(loss)
        is_speed = self._quantity == "velocity"
        values = solution.velocity[places] if is_speed else np.abs(loss) / solution.network.length[places]
        return np.where(is_in_use, values, np.nan)

    def _starts_in_a_day(self, step: Step) -> Floats:
        """In the 24 hours up to this step. As in the table of energy, the first and last instants have none."""
        was_on, self._was_on = self._was_on, step.solution._status_codes[self._places] != codes.CLOSED
        if was_on is None:
            return np.full(len(self._places), np.nan)
        if step.end > step.start and (has_started := self._was_on & ~was_on).any():
            self._starts.append((step.start, has_started))
        self._starts = [each for each in self._starts if each[0] > step.start - DAY]
        return np.zeros(len(self._places)) + np.sum([has_started for _, has_started in self._starts], axis=0)


def _share_delivered(solution: Solution, places: Ints) -> Floats:
    required = solution.required[places]
    # A fixed demand is met on paper at any pressure, but no tap runs below zero.
    is_overdrawn = (solution.demand_model == "dda") & (solution.pressure[places] < NEGATIVE_PRESSURE)
    return np.where(is_overdrawn, 0.0, solution.delivered[places]) / np.where(required > 0, required, np.nan)


class Bound:
    """One side of one quantity, at the elements of a network that have such a limit."""

    def __init__(self, quantity: str, side: str, limits: LimitSet, network: Network, warm_up: int | None) -> None:
        self.quantity, self.side = quantity, side
        by_element, ids = _limit_by_element(quantity, side, limits, network), FAMILIES[quantity].ids(network)
        self.places: Ints = np.flatnonzero(~np.isnan(by_element))
        self.limit, self.ids = by_element[self.places], [ids[at] for at in self.places.tolist()]
        self.gauge, self._warm_up = Gauge(quantity, self.places), warm_up
        self._report_start = network.times.report_start

    def is_due(self, step: Step) -> bool:
        """Without a warm-up, quality is tested from the file's first report time, and the rest from the start."""
        if self._warm_up is not None:
            is_held = self.quantity not in OF_QUALITY
            return step.start >= self._warm_up or (is_held and step.end > self._warm_up)
        return self.quantity not in OF_QUALITY or step.solution._is_report or step.start >= self._report_start

    def excess(self, value: Floats) -> Floats:
        """How far values lie on the wrong side. It is infinite for a consumer that is cut off."""
        if self.side == "max":
            return value - self.limit
        return (
            np.where(np.isnan(value), np.inf, self.limit - value) if self.quantity == "pressure" else self.limit - value
        )

    def scale(self) -> Floats:
        return np.where(self.limit, np.abs(self.limit), 1.0)


def _limit_by_element(quantity: str, side: str, limits: LimitSet, network: Network) -> Floats:
    """NaN where there is none. A junction without a demand has one only if it is named by its ID."""
    family = FAMILIES[quantity]
    kinds = network.link_kind if family.is_link else network.node_kind
    tested = drawing_junctions(network) if family == JUNCTIONS else np.flatnonzero(np.isin(kinds, family.kinds))
    values = np.full(len(kinds), np.nan)
    values[tested] = next((limit.value for limit in limits.general if limit[:2] == (quantity, side)), np.nan)
    for name, limit in sorted(limits.local, key=lambda entry: narrowness(network, entry[0], family)):
        if limit[:2] == (quantity, side):
            with suppress(InputError):  # a baseline may lack the element
                chosen = select(network, name, family)
                is_named = narrowness(network, name, family) == BY_ID
                values[chosen if is_named else np.intersect1d(chosen, tested)] = limit.value
    return values


class Breaches:
    """Of one bound: each element's worst, with the unbroken interval in which it falls."""

    def __init__(self, bound: Bound) -> None:
        self.bound, count = bound, len(bound.ids)
        self.is_tested, self._round_off = False, _ROUND_OFF * bound.scale()
        self._worst = Extreme(count, "highest")
        self._value, self._before = np.full((2, count), np.nan)
        self._periods, self._seconds, self._start, self._end = np.zeros((4, count), int)
        self._since = np.full(count, -1)  # the start of the breach that is going on

    def are_broken(self, excess: Floats) -> Bools:
        return excess > self._round_off

    def add(self, step: Step, value: Floats, excess: Floats, before: Floats | None = None) -> None:
        """`excess` is NaN where nothing is to count. `before` has the baseline's values at this time."""
        self.is_tested = self.is_tested or not np.isnan(excess).all()
        is_broken = self.are_broken(excess)
        if not is_broken.any():
            self._since[:] = -1
            return
        self._since = np.where(is_broken, np.where(self._since < 0, step.start, self._since), -1)
        self._periods += is_broken & step.solution._is_report
        self._seconds += is_broken * (step.end - step.start)
        worse = self._worst.add(np.where(is_broken, excess, np.nan), step.start)
        self._value[worse], self._start[worse] = value[worse], self._since[worse]
        self._end[is_broken & (self._since == self._start)] = step.end
        if before is not None:
            self._before[worse] = before[worse]

    def violations(self) -> Iterator[Violation]:
        bound = self.bound
        for at in np.flatnonzero(~np.isnan(self._worst.time)).tolist():
            yield Violation(
                bound.ids[at],
                bound.quantity,
                bound.side,
                value=float(self._value[at]),
                limit=float(bound.limit[at]),
                time=int(self._worst.time[at]),
                periods=int(self._periods[at]),
                before=None if np.isnan(self._before[at]) else float(self._before[at]),
                start=int(self._start[at]),
                end=int(self._end[at]),
                seconds=int(self._seconds[at]),
            )


def bounds_of(limits: LimitSet, network: Network, warm_up: int | None) -> list[Bound]:
    sides = dict.fromkeys((limit.quantity, limit.side) for limit in limits.in_force)
    return [Bound(quantity, side, limits, network, warm_up) for quantity, side in sides]
