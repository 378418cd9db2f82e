"""A baseline that is read beside the new run, so that like hours are compared with like."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydronet.analysis.breaches import Bound, Breaches, Gauge, bounds_of
from hydronet.analysis.limit_set import FAMILIES, LimitSet
from hydronet.analysis.steps import Results, Step, steps_of
from hydronet.analysis.violations import Violation
from hydronet.arrays import Floats
from hydronet.errors import Notice

_HELD = ("pressure", "velocity", "gradient", "delivered")  # these keep their value for a step; the others move


class _Seen(NamedTuple):
    step: Step
    values: dict[Bound, Floats]  # at the new model's elements, and NaN where the baseline has none
    excess: dict[Bound, Floats]


class Baseline:
    """It keeps only the steps near the new run's present one. `bounds` are those of the new model.

    An edit moves the times at which pumps switch, so a breach may come `time_margin` seconds sooner or later.
    """

    def __init__(
        self, results: Results, bounds: list[Bound], limits: LimitSet, warm_up: int | None, time_margin: int
    ) -> None:
        first, self._steps = steps_of(results, "baseline")
        self.network, self._results, self._margins, self._slack = first.network, results, limits.margins, time_margin
        own = bounds_of(limits.testable_in(first), self.network, warm_up)
        self._own = [Breaches(bound) for bound in own]
        sides = {(bound.quantity, bound.side) for bound in own}
        self._gauges = {bound: self._gauge(bound) for bound in bounds if (bound.quantity, bound.side) in sides}
        self._near: deque[_Seen] = deque()
        self._failure: Notice | None = None
        self.start, self.end = first.time, first.time
        self._has_more = True

    def _gauge(self, bound: Bound) -> tuple[Gauge, list[int]]:
        """With the places among the bound's elements of those that the baseline has too."""
        numbers = FAMILIES[bound.quantity].numbers(self.network)
        shared = [at for at, name in enumerate(bound.ids) if name in numbers]
        return Gauge(bound.quantity, np.array([numbers[bound.ids[at]] for at in shared], int)), shared

    def move_to(self, step: Step) -> None:
        while self._has_more and (not self._near or self.end <= step.end + self._slack):
            self._read_step()
        while len(self._near) > 1 and self._near[0].step.end + self._slack < step.start:
            self._near.popleft()

    def _read_step(self) -> None:
        if (step := next(self._steps, None)) is None:
            self._has_more = False
            return
        self.end, self._failure = step.end, self._failure or step.solution.failure
        if not step.solution.converged:
            return
        for breaches in self._own:
            value = breaches.bound.gauge.read(step)
            if breaches.bound.is_due(step):
                breaches.add(step, value, breaches.bound.excess(value))
        seen = _Seen(step, {}, {})
        for bound, (gauge, shared) in self._gauges.items():
            value, excess = np.full((2, len(bound.ids)), np.nan)
            value[shared] = gauge.read(step)
            excess[shared] = bound.excess(value)[shared]
            seen.values[bound], seen.excess[bound] = value, excess
        self._near.append(seen)

    def unexcused(self, bound: Bound, step: Step, excess: Floats) -> tuple[Floats, Floats]:
        """`excess` where the baseline is clearly better at some time in the step, and the baseline's values then."""
        before = np.full(len(excess), np.nan)
        if bound not in self._gauges:
            return excess, before
        twin = next((seen for seen in self._near if seen.step.start == step.start and seen.step.end >= step.end), None)
        if twin and (twin.excess[bound] + self._margins[bound.quantity] >= excess)[excess > 0].all():  # the usual case
            return np.full(len(excess), np.nan), twin.values[bound]
        excused_until = np.full(len(excess), step.start)
        slack = self._slack if step.start else 0  # both runs start together, so nothing has moved at time 0
        for seen in self._near:
            margin = self._margins[bound.quantity]
            margin += seen.step.drift(step.start) if bound.quantity in ("pressure", "level") else 0.0
            is_as_bad = seen.excess[bound] + margin >= excess
            goes_on = is_as_bad & (seen.step.start - slack <= excused_until)
            excused_until[goes_on] = np.maximum(excused_until[goes_on], _end_of(seen.step) + slack)
        is_excused = excused_until >= (_end_of(step) if bound.quantity in _HELD else step.start + 1)
        when = np.where(is_excused, step.start, excused_until)
        for seen in self._near:
            holds = (seen.step.start <= when) & (when < _end_of(seen.step))
            before[holds] = seen.values[bound][holds]
        return np.where(is_excused, np.nan, excess), before

    def finish(self) -> tuple[list[Violation], Notice | None]:
        """Its own violations, and its failure."""
        while self._has_more:
            self._read_step()
            self._near.clear()
        return list(self._violations()), getattr(self._results, "failure", self._failure)

    def _violations(self) -> Iterator[Violation]:
        for breaches in self._own:
            yield from breaches.violations()


def _end_of(step: Step) -> int:
    """A step without a length counts for its own second."""
    return max(step.end, step.start + 1)
