"""The paper's particle swarm, on binary choices."""

import numpy as np

from hydronet.analysis.schedule import outage
from hydronet.analysis.schedule.judge import Judge
from hydronet.analysis.schedule.rules import Rules
from hydronet.analysis.schedule.spells import most_gainful
from hydronet.arrays import Bools, Floats

PARTICLES, ITERATIONS, INERTIA, PULL = 30, 1000, 0.9, 2.0
_TOP_SPEED, _RANDOM_FLIPS = 4.0, 3.0
_FIRST_PRICE, _TOP_PRICE, _DEARER, _CHEAPER = 0.05, 1e6, 1.3, 0.7
_STARTS = 8


def fly(judge: Judge, iterations: int, may_stall: bool, rng: np.random.Generator) -> None:
    """A velocity is the urge to be on (positive) or off; a choice that goes against it flips with a chance
    that grows with its size. A few flip at random, or a swarm that has gathered would never move again.
    """
    assert judge.best is not None
    rules = judge.rules
    shape, weight = (PARTICLES, *rules.shape), judge.cell_volume
    on = rng.random(shape) < judge.budget / max(weight.sum(), 1e-300)
    own_best, own_fitness = np.broadcast_to(judge.best, shape).copy(), np.full(PARTICLES, -np.inf)
    velocity, (misjudged, price) = np.zeros(shape, np.float32), np.zeros((2, PARTICLES))
    for _ in judge.rounds(iterations, PARTICLES, may_stall):
        if rules.limit_outages_only:
            on = _trimmed(on, weight, judge.budget - misjudged, rules.longest_outage, rng)
        else:
            on = _nearest_kept(on, weight, price, rules, rng)
        fitness, volume = judge.fitness(on)
        price = np.where(
            volume > judge.budget, np.minimum(_DEARER * price + _FIRST_PRICE, _TOP_PRICE), _CHEAPER * price
        )
        misjudged = np.where(np.isnan(volume), 0.0, volume - on.reshape(PARTICLES, -1) @ weight.ravel())
        is_better = fitness > own_fitness
        own_best[is_better], own_fitness[is_better] = on[is_better], fitness[is_better]
        here, (own, common, luck) = on.astype(np.float32), rng.random((3, *shape), np.float32)
        velocity = np.clip(
            INERTIA * velocity + PULL * (own * (own_best - here) + common * (judge.best - here)),
            -_TOP_SPEED,
            _TOP_SPEED,
        )
        on = on ^ ((luck < velocity * (1 - 2 * here) / _TOP_SPEED) | (luck > 1 - _RANDOM_FLIPS / weight.size))


def _nearest_kept(on: Bools, weight: Floats, price: Floats, rules: Rules, rng: np.random.Generator) -> Bools:
    """Within all the rules. Each particle pays its own price for water, which rises while it is over the budget."""
    wish = (2.0 * on - 1) * rng.uniform(0.1, 1.0, on.shape)
    return most_gainful(rules, wish - price[:, None, None] * weight / max(weight.mean(), 1e-300), _STARTS)


def _trimmed(on: Bools, weight: Floats, budget: Floats, longest: int, rng: np.random.Generator) -> Bools:
    """End outages that are too long, then turn off spare cells at random until the budget should hold.

    The judge has the last word: a particle that is still over never becomes anyone's best.
    """
    on = outage.enforced(on, longest)
    for phase in rng.permutation(min(longest + 1, on.shape[1])):
        excess = on.reshape(len(on), -1) @ weight.ravel() - budget
        if not len(over := (excess > 0).nonzero()[0]):
            break
        periods = slice(phase, None, longest + 1)
        is_spare, order = outage.spare(on[over], longest)[:, periods], rng.permutation(weight[periods].size)
        saving = (is_spare * weight[periods]).reshape(len(over), -1)[:, order]
        is_cut = np.empty(saving.shape, bool)
        is_cut[:, order] = (saving > 0) & (saving.cumsum(axis=1) - saving < excess[over, None])
        on[over, periods] &= ~is_cut.reshape(is_spare.shape)
    return on
