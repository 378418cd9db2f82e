"""Go to the corner that the derivatives point at, solve, and repeat until their signs hold."""

import numpy as np

from hydronet.analysis.fuzzy.box import Box, Record, scores
from hydronet.arrays import Bools, Floats, Ints
from hydronet.physics.losses import DARCY_WEISBACH, resistance_powers
from hydronet.runs.chunk import Chunk, ChunkSolver

_MOST_MOVES = 14
_DARCY_POWER = 0.25  # about how a loss grows with roughness; only its sign must be right


def climb(
    solver: ChunkSolver, box: Box, goals: Ints, corners: Bools | None, crisp: Floats, enough: float
) -> tuple[Record, Floats]:
    """Climb from `corners`, or from the middle. A goal is done when its derivatives promise less than the
    share `enough` of what it has gained over the `crisp` outputs. Returns each one's own best too.
    """
    record = box.new_record()
    if corners is None:
        middle = np.tile(box.cut.crisp, (len(goals), 1))
        corners = _gains(solver, box, None, solver.solve(box.cut.scenarios(middle, goals // 2)), goals) > 0
        record.solves += len(goals)
    base = scores(np.broadcast_to(crisp, (len(goals), len(crisp))), goals)
    best, best_corners, promise = np.full(len(goals), -np.inf), corners.copy(), np.zeros(corners.shape)
    caution, going = np.zeros(len(goals), int), np.arange(len(goals))
    for _ in range(_MOST_MOVES):
        outputs, chunk = box.visit(solver, record, corners, goals[going] // 2)
        reached = scores(outputs, goals[going])
        is_better = reached > best[going]
        gains = _gains(solver, box, corners, chunk, goals[going])
        better = going[is_better]
        best[better], best_corners[better] = reached[is_better], corners[is_better]
        promise[better] = np.maximum(gains[is_better] * (1 - 2 * corners[is_better].view(np.int8)), 0.0)
        caution[going] = np.where(is_better, caution[going] // 2, caution[going] + 1)
        # Moving every input at once can overshoot. Then only the most promising move, fewer each time.
        flips = promise[going] > 0
        for row in np.flatnonzero(caution[going]):
            flips[row] = _most_promising(promise[going[row]], caution[going[row]])
        with np.errstate(invalid="ignore"):
            is_worth_it = (promise[going] * flips).sum(axis=1) > enough * np.abs(best - base)[going] + 1e-12
        corners, going = (best_corners[going] ^ flips)[is_worth_it], going[is_worth_it]
        if not len(going):
            break
    return record, best


def try_neighbours(solver: ChunkSolver, box: Box, corners: Bools) -> Record:
    """Move each input alone. This finds what derivatives miss, such as a valve that would open."""
    record, inputs = box.new_record(), corners.shape[1]
    box.visit(solver, record, np.unique((corners[:, None] ^ np.eye(inputs, dtype=bool)).reshape(-1, inputs), axis=0))
    return record


def _most_promising(promise: Floats, caution: int) -> Bools:
    promising, chosen = np.flatnonzero(promise > 0), np.zeros(len(promise), bool)
    order, count = promising[np.argsort(-promise[promising], kind="stable")], len(promising)
    halvings = max(count.bit_length() - 1, 0)
    chosen[order[: count >> caution] if caution <= halvings else order[caution - halvings :][:1]] = True
    return chosen


def _gains(solver: ChunkSolver, box: Box, corners: Bools | None, chunk: Chunk, goals: Ints) -> Floats:
    """About how much each goal's score would gain as each uncertain input went from low to high.

    `chunk` has the solutions and derivatives at `corners`, or at the middle of the box.
    """
    network, cut, law = solver.network, box.cut, solver.system.friction.law
    demands, roughnesses = np.split(box.uncertain, [np.searchsorted(box.uncertain, cut.demand_count)])
    junctions, pipes = network.junctions[demands], network.pipes[roughnesses - cut.demand_count]
    by_roughness = chunk.head.take(network.start[pipes], axis=1)
    by_roughness -= chunk.head.take(network.end[pipes], axis=1)
    by_roughness *= chunk.by_gain.take(pipes, axis=1)
    if corners is None:
        by_roughness /= cut.crisp[roughnesses]
    else:
        by_roughness /= corners[:, len(demands) :] * box.width[roughnesses] + cut.low[roughnesses]
    by_roughness *= _DARCY_POWER if law == DARCY_WEISBACH else resistance_powers(law)[1]
    gains = np.concatenate([chunk.by_inflow.take(junctions, axis=1), by_roughness], axis=1)
    gains *= box.width[box.uncertain]
    gains *= (1.0 - 2 * (goals % 2))[:, None]
    gains[np.isnan(gains)] = gains[~chunk.converged] = 0.0
    return gains
