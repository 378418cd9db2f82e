"""The box of inputs at one level, and the record of what solves at its corners have reached.

Outputs are the heads by node, then the flows by link. Goal 2 i is the least of output i; 2 i + 1 the greatest.
A corner has a truth for each uncertain input: whether it is at its high end.
"""

import numpy as np

from hydronet.analysis.fuzzy.inputs import Bounds
from hydronet.analysis.fuzzy.shortcuts import Shortcuts
from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import Notice
from hydronet.runs.chunk import Chunk, ChunkSolver


class Record:
    """For each goal the best score so far and its corner. A score is minus a least value, or a greatest one."""

    def __init__(self, outputs: int, inputs: int) -> None:
        self.score = np.full(2 * outputs, -np.inf)
        # A corner is packed into bytes, which the goals that have it share. A copy for each would be far larger.
        self._corner = np.array([bytes((inputs + 7) // 8)], object).repeat(2 * outputs)
        self._inputs = inputs
        self.solves = self.failed = 0
        self.first_failure: Notice | None = None

    def corners(self, goals: Ints) -> Bools:
        packed = np.frombuffer(b"".join(self._corner[goals]), np.uint8).reshape(len(goals), (self._inputs + 7) // 8)
        return np.unpackbits(packed, axis=1, count=self._inputs).view(bool)

    def add(self, corners: Bools, values: Floats, failures: dict[int, Notice]) -> None:
        """Every solve widens the bounds of every output."""
        self.solves, self.failed = self.solves + len(values), self.failed + len(failures)
        self.first_failure = self.first_failure or next(iter(failures.values()), None)
        packed = np.array([row.tobytes() for row in np.packbits(corners, axis=1)], object)
        for side, (sign, extreme) in enumerate(((-1, np.fmin), (1, np.fmax))):
            best = extreme.reduce(values)
            better = np.flatnonzero(sign * best > self.score[side::2])
            self.score[2 * better + side] = sign * best[better]
            self._corner[2 * better + side] = packed[(values == best)[:, better].argmax(axis=0)]

    def merge(self, other: "Record") -> None:
        better = other.score > self.score
        self.score[better], self._corner[better] = other.score[better], other._corner[better]
        self.solves, self.failed = self.solves + other.solves, self.failed + other.failed
        self.first_failure = self.first_failure or other.first_failure


class Box:
    def __init__(self, cut: Bounds, uncertain: Ints, outputs: int, shortcuts: Shortcuts | None = None) -> None:
        self.cut, self.uncertain, self._outputs, self.shortcuts = cut, uncertain, outputs, shortcuts
        self.width = cut.high - cut.low
        # Each input's place in a corner. A certain input has no width, so any place will do for it.
        self._place = np.zeros(len(self.width), int)
        self._place[uncertain] = np.arange(len(uncertain))

    def new_record(self) -> Record:
        return Record(self._outputs, len(self.uncertain))

    def values(self, corners: Bools) -> Floats:
        values: Floats = corners.take(self._place, axis=1) * self.width
        values += self.cut.low
        return values

    def visit(
        self, solver: ChunkSolver, record: Record, corners: Bools, probed: Ints | None = None
    ) -> tuple[Floats, Chunk]:
        """Solve and record these corners. Returns their outputs, and their derivatives of `probed` outputs."""
        chunk = solver.solve(self.cut.scenarios(self.values(corners), probed))
        outputs = np.concatenate([chunk.head, chunk.flow], axis=1)
        record.add(corners, outputs, chunk.failures)
        return outputs, chunk


def scores(outputs: Floats, goals: Ints) -> Floats:
    """Each row's score for its own goal. A row without a solution scores worst."""
    return np.nan_to_num(
        outputs[np.arange(len(goals)), goals // 2] * (2 * (goals % 2) - 1), nan=-np.inf, neginf=-np.inf
    )
