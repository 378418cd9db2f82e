"""One pass over a run and its baseline: the violations, each with its standing, and what could not be tested."""

from typing import NamedTuple

import numpy as np

from hydronet.analysis.baseline import Baseline
from hydronet.analysis.breaches import Bound, Breaches, bounds_of
from hydronet.analysis.limit_set import LimitSet
from hydronet.analysis.steps import Results, Step, clock_warnings, steps_of
from hydronet.analysis.violations import Violation, against_baseline, with_waivers, worst_first
from hydronet.errors import InputError, Notice, Problem
from hydronet.network.clock import format_time
from hydronet.network.units import DAY
from hydronet.runs.ages import AgeTrend

LONGEST_AGE_RUN = 60 * DAY
OLD_WATER = "age", "max"
_OPEN = ("known", "mended")  # a longer run may yet show these to be worse than in the baseline


class Terms(NamedTuple):
    limits: LimitSet
    warm_up: int | None
    time_margin: int


class Findings:
    """`violations` are worst first, with those that only the baseline has after them."""

    obstacle = ""  # why the run could not be made longer

    def __init__(self, results: Results, baseline: Results | None, terms: Terms) -> None:
        first, steps = steps_of(results)
        self.network, self.start, self.end = first.network, first.time, first.time
        self.limits, self._terms = terms.limits.testable_in(first, is_needed=True), terms
        bounds = bounds_of(self.limits, self.network, terms.warm_up)
        self._all, self._unexcused = ([Breaches(bound) for bound in bounds] for _ in range(2))
        self._baseline = None
        if baseline is not None:
            self._baseline = Baseline(baseline, bounds, self.limits, terms.warm_up, terms.time_margin)
        self._ages = AgeTrend(self.network)
        self.steps, failure, notices = 0, None, dict[str, Notice]()
        for step in steps:
            self.steps, self.end, failure = self.steps + 1, step.end, failure or step.solution.failure
            notices |= {notice.code: notice for notice in step.solution.warnings if notice.code not in notices}
            if step.solution.converged:
                self._add(step)
        self.failure: Notice | None = getattr(results, "failure", failure)
        self.run_warnings: list[Notice] = list(getattr(results, "warnings", notices.values()))
        if not self.failure and (terms.warm_up or 0) > self.end:
            cause = f"The warm-up of {format_time(terms.warm_up or 0)} outlasts the run, so nothing is tested."
            raise InputError(Problem(cause, "Give a shorter warm-up, or a longer duration."))
        self.warnings: list[Notice] = []
        self.violations = self._with_standing()

    def _add(self, step: Step) -> None:
        self._ages.add(step.solution)
        if self._baseline:
            self._baseline.move_to(step)
        for breaches, unexcused in zip(self._all, self._unexcused, strict=True):
            bound = breaches.bound
            value = bound.gauge.read(step)
            if not bound.is_due(step):
                continue
            excess = remaining = bound.excess(value)
            before = None
            if self._baseline:
                if breaches.are_broken(excess).any():
                    remaining, before = self._baseline.unexcused(bound, step, excess)
                unexcused.add(step, value, remaining, before)
            breaches.add(step, value, excess, before)

    def _with_standing(self) -> list[Violation]:
        found = worst_first(each for breaches in self._all for each in breaches.violations())
        found, unused = with_waivers(found, self.limits.waivers, self.network)
        self.warnings += [] if self.failure else unused
        if not (baseline := self._baseline):
            return found
        earlier, failure = baseline.finish()
        self.warnings += clock_warnings(baseline.network, self.network)
        if failure:
            message = f"The baseline excuses only what it showed where it has a solution. {failure.message}"
            self.warnings.append(Notice("baseline-failed", message, failure.ids))
        elif not self.failure and (baseline.start, baseline.end) != (self.start, self.end):
            message = "The results and the baseline cover different times. The baseline excuses only times of both."
            self.warnings.append(Notice("times-differ", message))
            earlier = [each for each in earlier if each.start <= self.end and each.end >= self.start]
        unexcused = [each for breaches in self._unexcused for each in breaches.violations()]
        return against_baseline(found, worst_first(earlier), unexcused, self.limits.margins, self.end - self.start)

    @property
    def tested_sides(self) -> set[tuple[str, str]]:
        return {(each.bound.quantity, each.bound.side) for each in self._all if each.is_tested}

    def unsettled_ages(self) -> tuple[str, ...]:
        """The consumers that do not fail on age, but are ageing fast enough to pass the limit in a longer run."""
        bound: Bound | None = next((b.bound for b in self._all if (b.bound.quantity, b.bound.side) == OLD_WATER), None)
        if bound is None:
            return ()
        growth, oldest = self._ages.growth()[bound.places], self._ages.oldest[bound.places]
        may_fail = (growth > 0) & (oldest + growth * LONGEST_AGE_RUN > bound.limit)
        decided = {each.id for each in self.violations if each.key[1:] == OLD_WATER and each.status not in _OPEN}
        return tuple(bound.ids[at] for at in np.flatnonzero(may_fail).tolist() if bound.ids[at] not in decided)
