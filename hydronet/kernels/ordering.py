"""The order of elimination, and the lists of operations that follow from it, in one compiled pass.

It is minimum degree, many nodes at a time: each round takes nodes of the least degree that are not neighbours,
and so is a level. A library's ordering, with the lists worked out after it, took longer than a whole solve
of a real network, which is nearly a tree. A dense mesh needs the library's better order, and takes it.
"""

from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Indices, Ints
from hydronet.hydraulics.laplacian import Laplacian
from hydronet.kernels.elimination import Elimination
from hydronet.kernels.engine import kernel
from hydronet.physics.ops import formula, routine

MOST_UPDATES = 30_000_000
_USUAL_UPDATES = 8  # for each branch; real networks need about 2
_LEVELS, _ENTRIES, _UPDATES, _EDGES = range(4)
_END, _GONE = 0, -1  # edge 0 stands for none; the degree of a node that has been eliminated


class _Graph(NamedTuple):
    """Edge e has the halves 2 e and 2 e + 1, each in the linked list of one of its ends."""

    start: Indices  # by branch
    end: Indices
    is_fixed: Bools
    given_level: Ints  # by node, or empty to go by degree
    first_half: Indices  # by node
    degree: Ints
    touched: Ints  # the last round in which a neighbour was eliminated
    edge_to: Indices  # from the node last looked round
    seen_from: Ints
    waiting: Indices
    next_half: Indices  # by half
    far_node: Indices
    entry: Indices  # by edge
    counts: Ints


def plan_elimination(start: Indices, end: Indices, is_fixed: Bools) -> Elimination | None:
    """None where the factor is so full that its list of updates would not fit in memory."""
    lists = _listed(start, end, is_fixed, np.zeros(0, np.int64), _USUAL_UPDATES * len(start) + 1000)
    if lists is None:
        levels, updates = Laplacian(start.astype(int), end.astype(int), is_fixed).elimination_levels()
        lists = _listed(start, end, is_fixed, levels.astype(np.int64), updates) if updates <= MOST_UPDATES else None
    return lists


def _listed(start: Indices, end: Indices, is_fixed: Bools, given_level: Ints, most_updates: int) -> Elimination | None:
    nodes, edges, counts = len(is_fixed), len(start) + most_updates + 1, np.zeros(4, np.int64)
    degree, touched, seen_from = np.zeros((3, nodes), np.int64)
    first_half, edge_to, waiting = np.zeros((3, nodes), np.uint32)
    next_half, far_node, entry = (np.empty(size, np.uint32) for size in (2 * edges, 2 * edges, edges))
    by_node = given_level, first_half, degree, touched, edge_to, seen_from, waiting
    graph = _Graph(start, end, is_fixed, *by_node, next_half, far_node, entry, counts)

    def sizes(levels: int, entries: int, updates: int) -> list[int]:
        return [levels + 1] * 3 + [nodes, entries, entries] + [updates] * 3 + [len(start)]

    lists = Elimination(*(np.empty(size, np.uint32) for size in sizes(nodes, edges, most_updates)))
    if not kernel(order_nodes, 1)(graph, lists):
        return None
    return Elimination(*(table[:size] for table, size in zip(lists, sizes(*counts[:3].tolist()), strict=True)))


def order_nodes(graph: _Graph, lists: Elimination) -> int:
    """Returns 0 where the lists have too little room."""
    counts, degree, left, taken = graph.counts, graph.degree, len(graph.degree), len(graph.degree)
    counts[_EDGES] = 1
    for branch in range(len(graph.start)):
        start, end = _whole(graph.start[branch]), _whole(graph.end[branch])
        lists.slot[branch] = _END
        if not (graph.is_fixed[start] or graph.is_fixed[end]):
            if graph.degree[start] > graph.degree[end]:
                start, end = end, start
            _look_round(graph, start)
            lists.slot[branch] = _edge(graph, start, end)
    for node in range(left):
        graph.waiting[node] = node
    least = level = 0
    while left:
        level, done = level + 1, len(degree) - left
        lists.first_pivot[level - 1], lists.first_entry[level - 1] = done, counts[_ENTRIES]
        lists.first_update[level - 1] = counts[_UPDATES]
        # Short levels are slow, so after one a little more fill is allowed.
        most, least, kept = max(least, 1) + (1 + least // 8) * (16 * taken < left), len(degree), 0
        for place in range(left):
            node = _whole(graph.waiting[place])
            is_free = degree[node] <= most and graph.touched[node] < level
            if graph.given_level[node] == level if len(graph.given_level) else is_free:
                if not _eliminate(graph, lists, node, level):
                    return 0
                lists.pivot[done], done = node, done + 1
            else:
                graph.waiting[kept], kept = node, kept + 1
        left, taken = kept, left - kept
        for place in range(left):
            least = min(least, degree[graph.waiting[place]])
    lists.first_pivot[level], lists.first_entry[level] = len(degree), counts[_ENTRIES]
    lists.first_update[level], counts[_LEVELS], graph.entry[_END] = counts[_UPDATES], level, counts[_ENTRIES]
    for update in range(counts[_UPDATES]):
        lists.target[update] = graph.entry[lists.target[update]]
    for branch in range(len(graph.start)):
        lists.slot[branch] = graph.entry[lists.slot[branch]]
    return 1


@formula
def _whole(index: int) -> int:
    """As a signed number, since numba makes a float of a mix of signed and unsigned ones."""
    return _GONE + index + 1


@formula
def _eliminate(graph: _Graph, lists: Elimination, node: int, level: int) -> bool:
    counts, half, first = graph.counts, _whole(graph.first_half[node]), graph.counts[_ENTRIES]
    pairs = graph.degree[node] * (graph.degree[node] - 1) // 2
    if counts[_UPDATES] + pairs > len(lists.target):
        return False
    graph.degree[node], end = _GONE, first
    while half != _END:
        far = _whole(graph.far_node[half])
        if graph.degree[far] != _GONE:
            lists.row[end], lists.column[end], graph.entry[half >> 1] = far, node, end
            graph.degree[far], graph.touched[far], end = graph.degree[far] - 1, level, end + 1
        half = _whole(graph.next_half[half])
    for upper in range(first, end - 1):
        _look_round(graph, _whole(lists.row[upper]))
        for lower in range(upper + 1, end):
            update = counts[_UPDATES]
            lists.target[update] = _edge(graph, _whole(lists.row[upper]), _whole(lists.row[lower]))
            lists.upper[update], lists.lower[update], counts[_UPDATES] = upper, lower, update + 1
    counts[_ENTRIES] = end
    return True


@routine
def _look_round(graph: _Graph, node: int) -> None:
    """Note the edge to each neighbour, and unlink those that are gone."""
    half, before = _whole(graph.first_half[node]), _END
    while half != _END:
        far, following = graph.far_node[half], _whole(graph.next_half[half])
        if graph.degree[far] != _GONE:
            graph.seen_from[far], graph.edge_to[far], before = node + 1, half >> 1, half
        elif before == _END:
            graph.first_half[node] = following
        else:
            graph.next_half[before] = following
        half = following


@routine
def _edge(graph: _Graph, node: int, other: int) -> int:
    """The edge from the node last looked round to another, which is added if it is new."""
    if graph.seen_from[other] == node + 1:
        return _whole(graph.edge_to[other])
    edge = graph.counts[_EDGES]
    graph.counts[_EDGES] = edge + 1
    for half, near, far in ((2 * edge, node, other), (2 * edge + 1, other, node)):
        graph.far_node[half], graph.next_half[half], graph.first_half[near] = far, graph.first_half[near], half
        graph.degree[near] += 1
    return edge
