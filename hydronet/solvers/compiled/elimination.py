"""Sparse LDL' as flat lists of operations, the same for every lane.

Columns are taken a level of the elimination tree at a time. Those of a level do not depend on each
other, so the loops are long and have no branches.
"""

from typing import Any, NamedTuple

import numpy as np

from hydronet.arrays import Bools, Ints
from hydronet.network.topology import grouped
from hydronet.solvers.compiled.jit import part
from hydronet.solvers.laplacian import Pattern

MOST_UPDATES = 30_000_000


class Elimination(NamedTuple):
    levels: Ints  # [level + 1, 3]: where each level starts among the pivots, entries and updates
    pivot: Ints  # nodes
    entry: Ints  # [entry, 2]: row and column, as nodes
    update: Ints  # [update, 3]: the entry to add to, and the two whose product is added
    slot: Ints  # by branch: its entry, or one past the last where an end has a fixed head


def plan_elimination(pattern: Pattern, start: Ints, end: Ints, is_fixed: Bools) -> Elimination | None:
    """None where the factor is so full that its list of updates would not fit in memory."""
    order, first, row = pattern
    size, counts = len(order), np.diff(first)
    if (counts * (counts - 1) // 2).sum() > MOST_UPDATES:
        return None
    column = np.repeat(np.arange(size), counts)
    level = _levels(size, column[first[:-1][counts > 0]], row[first[:-1][counts > 0]])
    depth = int(level.max()) + 1
    first_pivot, pivots = grouped(level, depth)
    first_entry, entries = grouped(level[column], depth)
    place = np.empty(len(row) + 1, np.int64)
    place[entries], place[-1] = np.arange(len(row)), len(row)
    keys = column * size + row

    later = first[column + 1][entries] - entries - 1  # entries below each in its column
    update_ends = np.append(0, np.cumsum(later))
    upper = np.repeat(entries, later)
    lower = upper + 1 + np.arange(len(upper)) - np.repeat(update_ends[:-1], later)
    target = np.searchsorted(keys, row[upper] * size + row[lower])

    position = np.empty(size, np.int64)
    position[order] = np.arange(size)
    ends = position[start], position[end]
    slot = np.searchsorted(keys, np.minimum(*ends) * size + np.maximum(*ends))
    slot[is_fixed[start] | is_fixed[end]] = len(row)
    tables = (
        np.column_stack([first_pivot, first_entry, update_ends[first_entry]]),
        order[pivots],
        np.column_stack([order[row[entries]], order[column[entries]]]),
        np.column_stack([place[target], place[upper], place[lower]]),
        place[slot],
    )
    return Elimination(*(np.ascontiguousarray(table, np.uint32) for table in tables))


def _levels(size: int, children: Ints, parents: Ints) -> Ints:
    level = [0] * size
    for child, parent in zip(children.tolist(), parents.tolist(), strict=True):
        if level[parent] <= level[child]:
            level[parent] = level[child] + 1
    return np.array(level)


@part
def solve_in_place(plan: Any, diagonal: Any, weight: Any, factor: Any, x: Any) -> None:
    """Solve (diagonal - weights) x = x. The diagonal and the weights are used up."""
    levels, pivot, entry, update, _ = plan
    for level in range(len(levels) - 1):
        for at in range(levels[level, 0], levels[level + 1, 0]):
            diagonal[pivot[at]] = 1.0 / diagonal[pivot[at]]
        for at in range(levels[level, 1], levels[level + 1, 1]):
            row, column, coupling = entry[at, 0], entry[at, 1], weight[at]
            ratio = coupling * diagonal[column]
            factor[at] = ratio
            diagonal[row] = diagonal[row] - ratio * coupling
            x[row] = x[row] + ratio * x[column]
        for at in range(levels[level, 2], levels[level + 1, 2]):
            target = update[at, 0]
            weight[target] = weight[target] + factor[update[at, 1]] * weight[update[at, 2]]
    for node in range(len(pivot)):
        x[node] = x[node] * diagonal[node]
    for back in range(len(entry)):
        at = len(entry) - 1 - back
        column = entry[at, 1]
        x[column] = x[column] + factor[at] * x[entry[at, 0]]
