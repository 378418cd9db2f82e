"""The objective and the limits, and the best schedule that has met them so far."""

import math
import time
from collections.abc import Callable

import numpy as np

from hydronet.analysis.schedule import outage
from hydronet.analysis.schedule.scoring import Scorer
from hydronet.arrays import Bools, Floats

SLACK = 1e-9  # of the budget, for round-off
_STARVED = 1e-9
_DUTIES = 49


class OutOfTime(Exception):
    pass


def objective(score: Floats, floor: float = 0.0) -> Floats:
    """The geometric mean over zones of each one's mean score, for [..., period, zone]."""
    mean = np.einsum("...pz->...z", score) / score.shape[-2]  # several times quicker than mean over this axis
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.log(np.maximum(mean, floor)).mean(axis=-1)))


class Judge:
    def __init__(self, scorer: Scorer, budget: float, longest: int, progress: Callable[[float], None]) -> None:
        self.scorer, self.budget, self.longest, self.progress = scorer, budget, longest, progress
        self.shape = scorer.required.shape
        self.best: Bools | None = None
        self.best_fitness, self.least_volume, self.deadline = -math.inf, math.inf, math.inf
        self.history: list[float] = []

    def fitness(self, on: Bools) -> tuple[Floats, Floats]:
        """Of schedules [schedule, period, zone] that keep the outage rule, with their volumes.

        A zone that gets nothing makes the objective 0. A floor under it keeps such schedules in order.
        """
        outcomes = self.scorer.outcomes(on)
        volume, fitness = outcomes.total.sum(axis=1), objective(outcomes.score, _STARVED)
        fitness[~(volume <= self.budget * (1 + SLACK))] = -np.inf
        self.least_volume = np.fmin.reduce(volume, initial=self.least_volume)
        if fitness.max() > self.best_fitness:
            self.best, self.best_fitness = on[fitness.argmax()].copy(), float(fitness.max())
        return fitness, volume

    def end_round(self, share: float) -> None:
        self.history.append(self.best_fitness)
        self.progress(share)
        self.watch_clock()

    def watch_clock(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def cell_volumes(self) -> Floats:
        """About what each cell takes when it is on."""
        supplied = self.scorer.outcomes(np.ones((1, *self.shape), bool)).supplied[0]
        return np.where(np.isnan(supplied), self.scorer.required, supplied)

    def try_plain_schedules(self) -> Bools | None:
        """Try the thriftiest schedules, and return the plain rotation with the most supply that fits."""
        self.fitness(
            np.array([outage.cheapest(cost, self.longest) for cost in (self.scorer.required, self.cell_volumes())])
        )
        for duty in np.linspace(1, 1 / (self.longest + 1), _DUTIES):
            on = outage.rotation(*self.shape, duty, self.longest)
            if np.isfinite(self.fitness(on[None])[0][0]):
                return on
        return None
