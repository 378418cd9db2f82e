"""What to warn of in a finished schedule."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from hydronet.analysis.schedule.scoring import Instants, Scorer
from hydronet.analysis.schedule.tally import Outcomes
from hydronet.arrays import Bools, Floats
from hydronet.errors import Notice, listing
from hydronet.network.clock import format_time, time_words
from hydronet.physics.outlets import DemandLaw
from hydronet.physics.status import NEGATIVE_PRESSURE

_NOTABLE_FALL = 0.01  # of a tank's range
_NOTABLE_SHARE = 0.02  # of the water required
_EMPTY = 1e-3  # m above the least level


def tank_levels(scorer: Scorer, instants: Instants) -> Floats:
    """[instant, tank]"""
    return instants.pressure[:, len(scorer.tally.drawing) :]


def concerns(scorer: Scorer, law: DemandLaw, outcome: Outcomes, instants: Instants) -> Iterator[Notice]:
    if starved := tuple(np.array(scorer.zones.names)[outcome.score.max(axis=0) < 1e-3].tolist()):
        message = f"Never supplied at a useful pressure, so the objective is about 0: {listing(starved)}."
        yield Notice("zone-unserved", message, starved)
    if law.model == "dda" and outcome.lowest.min() < NEGATIVE_PRESSURE:
        moment = time_words(scorer.network, int(outcome.lowest.argmin()) * scorer.period)
        message = f"Pressure is negative at a supplied consumer at {moment}; see --demand-model."
        yield Notice("negative-pressure", message)
    if scorer.first_failure:
        message = f"States without a solution were left out. The first: {scorer.first_failure.message}"
        yield Notice("scenarios-failed", message)
    yield from _of_tanks(scorer, instants)


def of_rota(scorer: Scorer, on: Bools, outcome: Outcomes, budget: float | None) -> Iterator[Notice]:
    """Where the rota is not the kind of rationing that a user expects."""
    required, supplied = float(scorer.total_required.sum()), float(outcome.total.sum())
    lost_to_pressure = np.maximum(scorer.required - outcome.supplied, 0.0)[on].sum()
    unused = 0.0 if budget is None else min(budget, required) - supplied
    if min(unused, lost_to_pressure - scorer.required[~on].sum()) > _NOTABLE_SHARE * required:
        message = f"Low pressure, and not the shortage, limits the supply to {supplied / required:.0%} of the need."
        yield Notice("pressure-limits-supply", f"{message} If consumers need less pressure, give --required-pressure.")
    if on.shape[1] > 1 and (spans := list(_spans(np.asarray(~on.any(axis=1)), scorer.period))):
        message = f"Every zone is off at once: {listing(spans)} after the start."
        yield Notice("all-zones-off", f"{message} Mains may drain, and nobody can fetch water from another zone.")


def _spans(holds: Bools, period: int) -> Iterator[str]:
    for is_held, alike in groupby(range(len(holds)), holds.__getitem__):
        numbers = list(alike)
        if is_held:
            yield f"{format_time(numbers[0] * period)} to {format_time((numbers[-1] + 1) * period)}"


def _of_tanks(scorer: Scorer, instants: Instants) -> Iterator[Notice]:
    network, times = scorer.network, instants.seconds.cumsum() - instants.seconds
    lower, dry = {}, {}
    for tank, name, level in zip(network.tanks, network.tank_ids, tank_levels(scorer, instants).T, strict=True):
        depth, is_empty = tank.max_level - tank.min_level, level <= tank.min_level + _EMPTY
        if depth > 0 and level[0] - level[-1] > _NOTABLE_FALL * depth:
            lower[name] = f"{name} (by {(level[0] - level[-1]) / depth:.0%} of its range)"
        if (empties := is_empty[1:] & ~is_empty[:-1]).any():
            dry[name] = f"{name} at {time_words(network, times[1 + empties.argmax()])}"
    if lower:
        message = f"The rota ends with tanks lower than they began: {listing([*lower.values()])}."
        yield Notice("tanks-lower", message, tuple(lower))
    if dry:
        yield Notice("tank-runs-dry", f"The rota runs a tank dry: {listing([*dry.values()])}.", tuple(dry))
