"""Whole new schedules from the judge's estimates: each zone bids for water at a range of prices.

It moves every cell at once, so a large problem gets near its best in a few dozen runs.
"""

import numpy as np

from hydronet.analysis.schedule.judge import STARVED, Judge
from hydronet.analysis.schedule.spells import most_gainful
from hydronet.arrays import Bools, Floats, Ints

OFFERS, PRICES, STARTS = 16, 24, 4
_NOISE = (0.01, 0.5)  # on the scores, so that zones that are alike do not all choose the same hours
_MARGINS = np.linspace(-0.5, 2.0, OFFERS)  # left in the budget, in errors of the estimate
_HALVINGS = 30
_PATIENCE = 25  # rounds without any gain


def auction(judge: Judge, rounds: int, rng: np.random.Generator) -> None:
    bias, error, zones = 0.0, 0.01 * judge.budget, np.arange(judge.rules.shape[1])
    for done in judge.rounds(rounds, OFFERS):
        if done > _PATIENCE and judge.best_fitness == judge.history[-1 - _PATIENCE]:
            return
        bids = _bids(judge, rng)
        worth = judge.priority * np.log(np.maximum((bids * judge.cell_score).sum(axis=1), STARVED))
        water = judge.budget - judge.estimated_volume(np.zeros(judge.rules.shape, bool)) - bias - error * _MARGINS
        chosen = _awards(worth, (bids * judge.cell_volume).sum(axis=1), water)
        offers = bids[chosen, :, zones].transpose(0, 2, 1)
        estimate = judge.estimated_volume(offers)
        misses = judge.fitness(offers)[1] - estimate
        if len(misses := misses[np.isfinite(misses)]):
            bias, error = misses.mean() / 2, misses.std() + abs(misses.mean() - bias)


def _bids(judge: Judge, rng: np.random.Generator) -> Bools:
    """[bid, period, zone]: what each zone has now, and what it would choose at each price."""
    assert judge.best is not None
    noise = np.exp(rng.uniform(*np.log(_NOISE)))
    score = (judge.cell_score + 1e-3) * rng.lognormal(0.0, noise, (PRICES, *judge.rules.shape))
    volume = judge.cell_volume + 1e-6 * judge.cell_volume.mean() + 1e-300
    price = np.quantile(score[0] / volume, np.linspace(0, 1, PRICES), axis=0)
    price[0], price[-1] = 0.0, 100 * price[-1]
    return np.concatenate([judge.best[None], most_gainful(judge.rules, score - price[:, None] * volume, STARTS)])


def _awards(worth: Floats, volume: Floats, water: Floats) -> Ints:
    """[offer, zone]: one of each zone's bids [bid, zone], for the most worth within each amount of `water`."""
    offers, zones = np.arange(len(water)), np.arange(worth.shape[1])
    scale = volume.max(axis=0).sum() + 1e-300

    def at(log_price: Floats) -> Ints:
        return np.asarray((worth - np.exp(log_price)[:, None, None] * (volume / scale)).argmax(axis=1))

    cheap, dear = np.full((2, len(water)), [[-20.0], [20.0]])
    for _ in range(_HALVINGS):
        middle = (cheap + dear) / 2
        fits = volume[at(middle), zones].sum(axis=1) <= water
        cheap, dear = np.where(fits, cheap, middle), np.where(fits, middle, dear)
    chosen = at(dear)
    for _ in range(min(len(zones), PRICES)):  # what one price leaves over goes to whoever gains most by it
        taken = volume[chosen, zones]
        fits = volume - taken[:, None] <= (water - taken.sum(axis=1))[:, None, None]
        gain = np.where(fits, worth - worth[chosen, zones][:, None], 0.0).reshape(len(water), -1)
        gains = offers[gain.max(axis=1) > 0]
        bid, zone = np.divmod(gain.argmax(axis=1)[gains], len(zones))
        chosen[gains, zone] = bid
    return chosen
