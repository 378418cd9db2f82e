"""The symmetric matrix of the gradient method: ordered once, then refactored in its numbers only."""

from typing import TYPE_CHECKING

import numpy as np

from hydronet.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from qdldl import Solver

# A diagonal this large holds a node's head still, without changing the matrix's pattern.
ANCHOR = 1e40


class SingularStep(Exception):
    """The step's linear system has no solution."""


class Laplacian:
    def __init__(self, start: Ints, end: Ints, is_fixed: Bools) -> None:
        from scipy.sparse import csc_array  # slow to import, and the compiled engine seldom needs it

        size, count = len(is_fixed), len(start)
        couples = ~(is_fixed[start] | is_fixed[end])
        row, column = (np.where(couples, np.minimum(start, end), end), np.where(couples, np.maximum(start, end), end))
        keys, slot = np.unique(np.concatenate([np.arange(size) * (size + 1), column * size + row]), return_inverse=True)
        self._diagonal = slot[:size]
        slots = np.column_stack([self._diagonal[start], self._diagonal[end], slot[size:]]).ravel()
        signs = np.ones((count, 3))
        signs[:, 2] = -1.0 * couples
        self._assembly = csc_array((signs.ravel(), slots, np.arange(0, 3 * count + 1, 3)), shape=(len(keys), count))
        first = np.append(0, self._diagonal + 1)
        self._matrix = csc_array((np.zeros(len(keys)), keys % size, first), shape=(size, size))
        self._factor: Solver = None

    def factorise(self, conductance: Floats, anchored: Ints) -> None:
        import qdldl

        self._matrix.data = self._assembly @ conductance
        self._matrix.data[self._diagonal[anchored]] = ANCHOR
        self._anchored = anchored
        try:
            if self._factor is None:
                self._factor = qdldl.Solver(self._matrix, upper=True)
            else:
                self._factor.update(self._matrix, upper=True)
        except (RuntimeError, ValueError) as error:
            raise SingularStep from error

    def solve(self, inflow: Floats) -> Floats:
        """The head changes that carry away this inflow by node."""
        change: Floats = self._factor.solve(inflow)
        change[self._anchored] = 0.0
        return change

    def elimination_levels(self) -> tuple[Ints, int]:
        """Each node's height in the tree of the library's ordering, and the updates that factoring takes."""
        self.factorise(np.ones(self._assembly.shape[1]), np.arange(len(self._diagonal)))
        lower, _, order = self._factor.factors()
        counts, height = np.diff(lower.indptr).astype(int), [1] * len(order)
        children = counts.nonzero()[0]
        for child, parent in zip(children.tolist(), lower.indices[lower.indptr[children]].tolist(), strict=True):
            height[parent] = max(height[parent], height[child] + 1)
        return np.array(height)[np.argsort(order)], int((counts * (counts - 1) // 2).sum())
