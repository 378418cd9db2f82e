"""Improving the best schedule by small changes."""

import numpy as np

from hydronet.analysis.schedule import outage
from hydronet.analysis.schedule.judge import Judge
from hydronet.arrays import Bools, Floats

_PATIENCE = 0.15  # of the rounds, without a gain


def improve(judge: Judge, rounds: int, tries: int, rng: np.random.Generator, share_done: float) -> None:
    weight, last_gain = judge.cell_volumes(), 0
    for done in range(rounds):
        assert judge.best is not None
        before, room = judge.best_fitness, judge.budget - judge.fitness(judge.best[None])[1][0]
        near = _neighbours(judge.best, 8 * tries, rng)
        added = (near * weight).sum(axis=(1, 2)) - (judge.best * weight).sum()
        near = near[
            (outage.off_streaks(near).max(axis=(1, 2)) <= judge.longest) & (added <= room + 0.1 * weight.mean())
        ]
        if len(near):
            judge.fitness(near[:tries])
        judge.end_round(share_done + (1 - share_done) * (done + 1) / rounds)
        last_gain = done if judge.best_fitness > before else last_gain
        if done - last_gain > _PATIENCE * rounds:
            return


def _neighbours(on: Bools, count: int, rng: np.random.Generator) -> Bools:
    """Up to two cells turned on and two off, half the time within one zone."""
    near, rows = np.repeat(on[None], count, axis=0), np.arange(count)
    zone = rng.integers(on.shape[1], size=count)
    for goal, chance in ((True, 0.9), (False, 0.8), (True, 0.3), (False, 0.25)):
        zone = np.where(rng.random(count) < 0.5, zone, rng.integers(on.shape[1], size=count))
        draw: Floats = rng.random((count, on.shape[0])) + (on.T[zone] != goal)
        moves = rng.random(count) < chance
        near[rows[moves], draw.argmax(axis=1)[moves], zone[moves]] = goal
    return near
