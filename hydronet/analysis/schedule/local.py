"""Improving the best schedule by small changes. Many are drawn, and the judge's estimates pick those to solve."""

import numpy as np

from hydronet.analysis.schedule.judge import STARVED, Judge
from hydronet.arrays import Bools, Floats, Ints

_PATIENCE = 0.25  # of the rounds, without a gain
CHANGES, _BUNDLES = 400, 2000
_LEEWAY = 0.1  # of a cell's volume, by which an estimate may pass the budget
_FIELD = 8  # the likeliest bundles from which those to solve are drawn, for each one solved


def improve(judge: Judge, rounds: int, tries: int, rng: np.random.Generator) -> None:
    last_gain, joined = 0, np.zeros((0, *judge.rules.shape), bool)
    for done in judge.rounds(0 if judge.rules.never_cut.all() else rounds, tries):
        if done - last_gain > _PATIENCE * rounds + 1:
            return
        start, before = judge.best, judge.best_fitness
        assert start is not None
        near = _promising(judge, *_changes(judge, rng), tries - len(joined), rng)
        if len(near := np.concatenate([joined, near])):
            volume_before = judge.best_volume
            fitness, volume = judge.fitness(near)
            joined = _joined(judge, near != start, fitness - before, volume - volume_before)[-tries // 4 :]
        last_gain = done if judge.best_fitness > before else last_gain


def _joined(judge: Judge, changed: Bools, gain: Floats, added: Floats) -> Bools:
    """The best schedule with one, two or more of the other changes that gained, while they should fit the budget.

    A large schedule has many gains that do not depend on each other, and a round would otherwise keep only one.
    """
    assert judge.best is not None
    gainers = np.argsort(-gain, kind="stable")[: (gain > 0).sum()]
    schedules, room = [judge.best], judge.budget - judge.best_volume
    is_taken = changed[gainers[:1]].any(axis=0)
    for other in gainers[1:]:
        if added[other] > room or (changed[other] & is_taken).any():
            continue
        both = schedules[-1] ^ changed[other]
        if not np.any(list(judge.rules.breaches(both).values())):
            schedules.append(both)
            is_taken, room = is_taken | changed[other], room - added[other]
    return np.array(schedules)[1:]


def _changes(judge: Judge, rng: np.random.Generator) -> tuple[Ints, Bools]:
    """Zones, and for each a new cycle [period, change] within the rules: slid, or with spells painted over."""
    assert judge.best is not None
    rules, each = judge.rules, np.arange(CHANGES)
    # A zone that is always on has little to gain, so those with outages are drawn more often.
    time_off = (~judge.best).mean(axis=0)
    odds = (time_off + 0.5 * time_off.mean() + 1e-9) * ~rules.never_cut
    zone, period = rng.choice(len(odds), CHANGES, p=odds / odds.sum()), np.arange(rules.cycle)[:, None]
    slide = rng.integers(-2, 3, CHANGES) * (rng.random(CHANGES) < 0.1)
    on = judge.best[(period + slide) % rules.cycle, zone]
    for chance in (np.where(slide, 0.0, 1.0), 0.5, 0.15):
        is_edge = on != np.roll(on, 1, axis=0)
        at = (rng.random(on.shape) + is_edge * (rng.random(CHANGES) < 0.6)).argmax(axis=0)
        longest = max(rules.longest_outage, rules.shortest_supply)
        length = np.where(rng.random(CHANGES) < 0.65, 1, rng.integers(1, longest + 1, CHANGES))
        first = (at - length * (rng.random(CHANGES) < 0.5)) % rules.cycle
        is_painted = ((period - first) % rules.cycle < length) & (rng.random(CHANGES) < chance)
        on = np.where(is_painted, ~on[first, each], on)
    is_useful = (on != judge.best[:, zone]).any(axis=0) & ~np.any(list(rules.breaches(on).values()), axis=0)
    return zone[is_useful], on[:, is_useful]


def _promising(judge: Judge, zone: Ints, on: Bools, tries: int, rng: np.random.Generator) -> Bools:
    """Schedules with up to three of the changes each, which should fit the budget and may well gain."""
    best = judge.best
    assert best is not None
    if not len(zone):
        return best[None][:0]
    sums = (judge.cell_score * best).sum(axis=0)[zone], (judge.cell_score[:, zone] * on).sum(axis=0)
    gain = judge.priority[zone] * np.log((sums[1] + STARVED) / (sums[0] + STARVED))
    added = (judge.cell_volume[:, zone] * (1.0 * on - best[:, zone])).sum(axis=0)
    bundles = rng.integers(len(zone), size=(_BUNDLES, 3))
    is_used = np.arange(3) < rng.choice([1, 2, 2, 3], (_BUNDLES, 1))
    for earlier, later in ((0, 1), (0, 2), (1, 2)):
        is_used[:, later] &= zone[bundles[:, later]] != zone[bundles[:, earlier]]
    room = judge.budget - judge.estimated_volume(best) + _LEEWAY * judge.cell_volume.mean() * rng.random()
    fitting = np.flatnonzero((added[bundles] * is_used).sum(axis=1) <= room)
    likeliest = fitting[np.argsort(-(gain[bundles] * is_used).sum(axis=1)[fitting], kind="stable")[: _FIELD * tries]]
    # The estimates miss how zones affect each other, so half are drawn from further down.
    chosen = np.concatenate([likeliest[: tries // 2], rng.permutation(likeliest[tries // 2 :])])[:tries]
    near, (row, place) = np.repeat(best[None], len(chosen), axis=0), is_used[chosen].nonzero()
    change = bundles[chosen][row, place]
    near[row, :, zone[change]] = on[:, change].T
    return near
