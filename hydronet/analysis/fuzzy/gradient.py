"""Go to the corner that the derivatives point at, solve, and repeat until their signs hold."""

import numpy as np

from hydronet.analysis.fuzzy.box import Box, Record, scores
from hydronet.analysis.tasks import portion_size
from hydronet.arrays import Bools, Floats, Ints, slices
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
    record, size = box.new_record(), portion_size(solver.network)
    if corners is None:
        corners = np.concatenate(
            [_first_corners(solver, box, record, goals[rows]) for rows in slices(len(goals), size)]
        )
    if box.shortcuts:
        corners = corners.copy()
        box.shortcuts.set_dead_ends(corners, goals)
    climbs = _Climbs(goals, corners, scores(np.broadcast_to(crisp, (len(goals), len(crisp))), goals), enough)
    waiting = np.arange(len(goals))
    while len(waiting):  # a queue, so that lanes stay full while the longest climbs go on
        rows, waiting = np.split(waiting, [size])
        tried = climbs.next_corners[rows]
        outputs, chunk = box.visit(solver, record, tried, goals[rows] // 2)
        going = climbs.learn(rows, scores(outputs, goals[rows]), _gains(solver, box, tried, chunk, goals[rows]))
        waiting = np.append(going, waiting)
    return record, climbs.best


class _Climbs:
    """For each goal its best corner so far, what moving each input from there promises, and the corner to try next."""

    def __init__(self, goals: Ints, corners: Bools, crisp_scores: Floats, enough: float) -> None:
        self.best, self.next_corners = np.full(len(goals), -np.inf), corners.copy()
        self._best_corners, self._promise = corners.copy(), np.zeros(corners.shape)
        self._caution, self._moves = np.zeros((2, len(goals)), int)
        self._crisp_scores, self._enough = crisp_scores, enough

    def learn(self, rows: Ints, reached: Floats, gains: Floats) -> Ints:
        """From the scores and gains at the next corners of these rows. Returns the rows that go on."""
        is_better, caution = reached > self.best[rows], self._caution
        better = rows[is_better]
        self.best[better], self._best_corners[better] = reached[is_better], self.next_corners[better]
        gains *= 1 - 2 * self.next_corners[rows].view(np.int8)
        self._promise[better] = np.maximum(gains, 0.0, out=gains)[is_better]
        caution[rows] = np.where(is_better, caution[rows] // 2, caution[rows] + 1)
        self._moves[rows] += 1
        # Moving every input at once can overshoot. Then only the most promising move, fewer each time.
        promise = self._promise[rows]
        flips, promised = promise > 0, promise.sum(axis=1)
        for at in np.flatnonzero(caution[rows]):
            flips[at] = _most_promising(promise[at], caution[rows[at]])
            promised[at] = promise[at] @ flips[at]
        self.next_corners[rows] = self._best_corners[rows] ^ flips
        with np.errstate(invalid="ignore"):
            is_worth_it = promised > self._enough * np.abs(self.best[rows] - self._crisp_scores[rows]) + 1e-12
        return rows[is_worth_it & (self._moves[rows] < _MOST_MOVES)]


def _first_corners(solver: ChunkSolver, box: Box, record: Record, goals: Ints) -> Bools:
    """Where the derivatives at the middle point. One solve serves both goals of an output."""
    outputs, row = np.unique(goals // 2, return_inverse=True)
    chunk = solver.solve(box.cut.scenarios(np.tile(box.cut.crisp, (len(outputs), 1)), outputs))
    record.solves += len(outputs)
    return _gains(solver, box, None, chunk, 2 * outputs)[row] * (1 - 2 * (goals % 2))[:, None] > 0


def try_loaded_corners(solver: ChunkSolver, box: Box) -> Record:
    assert box.shortcuts
    record, loaded = box.new_record(), box.shortcuts.loaded_corner
    box.visit(solver, record, np.stack([loaded, ~loaded]))
    return record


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
    if box.shortcuts:
        gains[:, box.shortcuts.dead_end_pipes] = 0.0
    return gains
