"""Deriving each input's support: move it alone until the pressures break the acceptance rule."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hydronet.analysis.bands import greatest_head_loss, pressure_bands
from hydronet.analysis.fuzzy.inputs import Bounds
from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import InputError, Problem
from hydronet.runs.batch import usual_chunk_size
from hydronet.runs.chunk import ChunkSolver
from hydronet.runs.solution import Solution
from hydronet.runs.workers import Workers

_HAZEN_WILLIAMS_RANGE = (60.0, 150.0)
# The paper has Hazen-Williams only. These factors span about as much for the other formulas.
_OTHER_FACTORS = {"D-W": (0.1, 10.0), "C-M": (2 / 3, 1.5)}
_STRIDES = (1 / 64, 1 / 16, 1 / 4, 1 / 2)
_HALVINGS = 10


@dataclass(frozen=True)
class Rule:
    """How far the heads of `nodes` may stray from `head`."""

    nodes: Ints
    head: Floats
    greatest_loss: float

    def accepts(self, head: Floats) -> Bools:
        """For heads [scenario, node]. One without a solution is not accepted."""
        return self._ratio(np.abs(head[:, self.nodes] - self.head)) <= 1

    def ratio_of_ranges(self, low: Floats, high: Floats) -> float:
        """With every node at the farther end of its range of heads."""
        return float(self._ratio(np.maximum(self.head - low[self.nodes], high[self.nodes] - self.head)))

    def _ratio(self, change: Floats) -> Floats:
        """The change over what is allowed, in whichever band that is greatest."""
        shares, allowed = zip(*pressure_bands(self.greatest_loss), strict=True)
        ranks = [math.ceil(share * len(self.nodes) - 1e-9) - 1 for share in shares]
        return np.asarray((np.sort(change, axis=-1)[..., ranks] / allowed).max(axis=-1))


class Derivation(NamedTuple):
    """Bounds, and how many inputs the rule stopped in neither direction, or in one only."""

    bounds: Bounds
    unbounded: int
    half_bounded: int


def acceptance_rule(crisp: Solution, observed_head: Floats | None) -> Rule:
    network = crisp.network
    reference = crisp.head if observed_head is None else observed_head
    nodes = network.junctions[np.isfinite(reference + crisp.head)[network.junctions]]
    if not len(nodes):
        raise InputError(
            Problem("There is no pressure to judge the inputs by.", "Give a pressure or head at a junction.")
        )
    rule = Rule(nodes, reference[nodes], greatest_head_loss(crisp))
    if not rule.accepts(crisp.head[None])[0]:
        worst = network.node_ids[nodes[np.abs(crisp.head[nodes] - rule.head).argmax()]]
        cause = f"The model as it stands breaks the acceptance rule against the observed pressures, most at {worst!r}."
        raise InputError(Problem(cause, "Calibrate it first, or give bounds directly."))
    return rule


def derive_bounds(workers: Workers, rule: Rule, progress: Callable[[float], None]) -> Derivation:
    network = workers.solver.network
    bounds = Bounds.certain(network)
    farthest = np.concatenate(_farthest(bounds, network.options.headloss))
    reached = farthest.copy()
    moves = np.flatnonzero(farthest != np.tile(bounds.crisp, 2))
    groups = np.array_split(moves, len(moves) // usual_chunk_size(network) + 1)
    tasks = (
        partial(_reach, bounds=bounds, rule=rule, inputs=group % len(bounds.crisp), goal=farthest[group])
        for group in groups
    )
    for done, (group, ends) in enumerate(zip(groups, workers.map(tasks), strict=True)):
        reached[group] = ends
        progress((done + 1) / len(groups))
    bounds = replace(bounds, low=reached[: len(bounds.crisp)], high=reached[len(bounds.crisp) :])
    stops = (reached != farthest).reshape(2, -1).sum(axis=0)[bounds.uncertain]
    return Derivation(bounds, int((stops == 0).sum()), int((stops == 1).sum()))


def _farthest(bounds: Bounds, formula: str) -> tuple[Floats, Floats]:
    """A demand may fall to nothing, or double, as in the paper's nine-loop table. An inflow is certain."""
    demand, roughness = np.split(bounds.crisp, [bounds.demand_count])
    low, high = (
        _HAZEN_WILLIAMS_RANGE if formula == "H-W" else (roughness * factor for factor in _OTHER_FACTORS[formula])
    )
    lows = np.minimum(demand, 0.0), np.minimum(roughness, low)
    highs = demand + np.maximum(demand, 0.0), np.maximum(roughness, high)
    return np.concatenate(lows), np.concatenate(highs)


def _reach(solver: ChunkSolver, bounds: Bounds, rule: Rule, inputs: Ints, goal: Floats) -> Floats:
    """How far each input gets towards its goal. The whole way is tried first, as most inputs matter little."""
    start = bounds.crisp[inputs]

    def passes(rows: Ints, share: Floats | float) -> Bools:
        if not len(rows):
            return np.zeros(0, bool)
        values = np.tile(bounds.crisp, (len(rows), 1))
        values[np.arange(len(rows)), inputs[rows]] = start[rows] + share * (goal - start)[rows]
        return rule.accepts(solver.solve(bounds.scenarios(values)).head)

    good, bad = np.ones(len(inputs)), np.ones(len(inputs))
    limited = rows = np.flatnonzero(~passes(np.arange(len(inputs)), 1.0))
    good[limited] = 0.0
    for stride in _STRIDES:
        is_good = passes(rows, stride)
        good[rows[is_good]], bad[rows[~is_good]] = stride, stride
        rows = rows[is_good]
    for _ in range(_HALVINGS):
        middle = (good + bad)[limited] / 2
        is_good = passes(limited, middle)
        good[limited[is_good]], bad[limited[~is_good]] = middle[is_good], middle[~is_good]
    return np.where(good == 1, goal, start + good * (goal - start))
