"""The objective and the limits, and the best schedule that has met them so far."""

import math
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator

import numpy as np

from hydronet.analysis.schedule.rules import Rules
from hydronet.analysis.schedule.scoring import Scorer
from hydronet.analysis.schedule.tally import Outcomes
from hydronet.arrays import Bools, Floats

SLACK = 1e-9  # of the budget, for round-off
STARVED = 1e-9
WORK_WITHOUT_GAIN = 2e7  # links solved; about two seconds
_NOTABLE_GAIN, _FEWEST_ROUNDS = 5e-4, 2


class OutOfTime(Exception):
    pass


def objective(score: Floats, priority: Floats, floor: float = 0.0) -> Floats:
    """The weighted geometric mean over zones of each one's mean score, for [..., period, zone]."""
    mean = np.einsum("...pz->...z", score) / score.shape[-2]  # several times quicker than mean over this axis
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp((np.log(np.maximum(mean, floor)) * priority).sum(axis=-1)))


class Judge:
    """Its schedules are one cycle of the rules.

    `cell_score` and `cell_volume` are about what each cell scores and takes when it is on, going by the best
    schedule. They let a search guess at many schedules for each that it has solved.
    """

    def __init__(self, scorer: Scorer, rules: Rules, budget: float, progress: Callable[[float], None]) -> None:
        self.scorer, self.rules, self.budget, self.progress = scorer, rules, budget, progress
        self.priority = scorer.zones.priority
        self.best: Bools | None = None
        self.best_fitness, self.least_volume, self.deadline = -math.inf, math.inf, math.inf
        self.best_volume = math.nan
        self.history: list[float] = []
        self._schedules_done, self._schedules_in_all, self._work_of_choosing = 0, 1, 0.0
        self.cell_score, self.cell_volume = np.ones(rules.shape), rules.folded(scorer.required)
        self._unzoned_volume = float(scorer.total_required.sum() - scorer.required.sum())
        everyone = np.ones((1, *rules.shape), bool)
        if not np.isnan((outcomes := self.outcomes(everyone)).total).any():
            self._learn(everyone[0], outcomes, 0)

    def outcomes(self, on: Bools) -> Outcomes:
        return self.scorer.outcomes(self.rules.spread(on))

    def fitness(self, on: Bools) -> tuple[Floats, Floats]:
        """Of schedules [schedule, period, zone] that keep the rules, with their volumes.

        A zone that gets nothing makes the objective 0. A floor under it keeps such schedules in order.
        """
        outcomes = self.outcomes(on)
        volume, fitness = outcomes.total.sum(axis=1), objective(outcomes.score, self.priority, STARVED)
        fitness[~(volume <= self.budget * (1 + SLACK))] = -np.inf
        self.least_volume = np.fmin.reduce(volume, initial=self.least_volume)
        if fitness.max() > self.best_fitness:
            winner = int(fitness.argmax())
            self.best, self.best_fitness = on[winner].copy(), float(fitness[winner])
            self.best_volume = float(volume[winner])
            self._learn(self.best, outcomes, winner)
        return fitness, volume

    def estimated_volume(self, on: Bools) -> Floats:
        cells = on.reshape(*on.shape[:-2], self.cell_volume.size)
        return np.asarray(cells @ self.cell_volume.ravel() + self._unzoned_volume)

    def begin(self, schedules: int, work_of_choosing: float, deadline: float) -> None:
        """A search of at most so many `schedules`. Choosing each is some work, beside that of solving it."""
        self._schedules_in_all, self._work_of_choosing, self.deadline = schedules + 1, work_of_choosing, deadline
        self.end_round(1)

    def rounds(self, count: int, size: int, may_stall: bool = True) -> Iterator[int]:
        """The rounds of one stage, which tries `size` schedules in each. It ends early if much work gains little."""
        work: list[float] = []  # before each round
        for done in range(count):
            work.append(self.scorer.work_done + self._work_of_choosing * self._schedules_done)
            since = min(bisect_right(work, work[-1] - WORK_WITHOUT_GAIN) - 1, done - _FEWEST_ROUNDS)
            if may_stall and since >= 0 and self.best_fitness < self.history[since - done - 1] * (1 + _NOTABLE_GAIN):
                self._schedules_in_all -= (count - done) * size
                return
            yield done
            self.end_round(size)

    def end_round(self, schedules: int) -> None:
        self.history.append(self.best_fitness)
        self._schedules_done += schedules
        self.progress((self._schedules_done - 1) / self._schedules_in_all)
        self.watch_clock()

    def watch_clock(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def _learn(self, on: Bools, outcomes: Outcomes, row: int) -> None:
        self.cell_score = self.rules.folded(outcomes.prospect[row])
        self.cell_volume = np.where(on, self.rules.folded(outcomes.supplied[row]), self.cell_volume)
        self._unzoned_volume = float(outcomes.total[row].sum() - outcomes.supplied[row].sum())
