"""Sparse LDL' as flat lists of operations, the same for every lane.

Columns are taken a level of the elimination tree at a time. Those of a level do not depend on each
other, so the loops are long and have no branches.
"""

from typing import NamedTuple

from hydronet.arrays import Indices, Rows
from hydronet.physics.ops import formula, routine
from hydronet.physics.rows import blocks, wide


class Elimination(NamedTuple):
    first_pivot: Indices  # by level, and one more
    first_entry: Indices
    first_update: Indices
    pivot: Indices  # nodes
    row: Indices  # by entry, as nodes
    column: Indices
    target: Indices  # by update: the entry to add to, and the two whose product is added
    upper: Indices
    lower: Indices
    slot: Indices  # by branch: its entry, or one past the last where an end has a fixed head


@routine
def solve_in_place(plan: Elimination, diagonal: Rows, weight: Rows, factor: Rows, x: Rows) -> None:
    """Solve (diagonal - weights) x = x. The diagonal and the weights are used up."""
    pivot = plan.pivot
    for level in range(len(plan.first_pivot) - 1):
        for at in range(plan.first_pivot[level], plan.first_pivot[level + 1]):
            diagonal[pivot[at]] = 1.0 / diagonal[pivot[at]]
        for at in range(plan.first_entry[level], plan.first_entry[level + 1]):
            row, column, coupling = plan.row[at], plan.column[at], weight[at]
            ratio = coupling * diagonal[column]
            factor[at] = ratio
            diagonal[row] = diagonal[row] - ratio * coupling
            x[row] = x[row] + ratio * x[column]
        for at in range(plan.first_update[level], plan.first_update[level + 1]):
            target = plan.target[at]
            weight[target] = weight[target] + factor[plan.upper[at]] * weight[plan.lower[at]]
    _substitute_back(plan, diagonal, factor, x)


@routine
def solve_again(plan: Elimination, diagonal: Rows, factor: Rows, x: Rows) -> None:
    """For another x, with the diagonal and the factor that `solve_in_place` has left."""
    for at in range(len(plan.row)):
        x[plan.row[at]] = x[plan.row[at]] + factor[at] * x[plan.column[at]]
    _substitute_back(plan, diagonal, factor, x)


@formula
def _substitute_back(plan: Elimination, diagonal: Rows, factor: Rows, x: Rows) -> None:
    for block in blocks(x):
        wide(x)[block] = wide(x)[block] * wide(diagonal)[block]
    for back in range(len(plan.row)):
        at = len(plan.row) - 1 - back
        column = plan.column[at]
        x[column] = x[column] + factor[at] * x[plan.row[at]]
