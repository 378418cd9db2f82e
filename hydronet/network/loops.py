"""Spanning trees and short loops of a graph."""

from collections import deque
from dataclasses import dataclass
from heapq import heappop, heappush

Loop = list[tuple[int, int]]  # (edge, +1 along it or -1 against it), in order round the loop
_Neighbours = list[list[tuple[int, int, int]]]  # by node: (other node, edge, sign towards it)


@dataclass(frozen=True)
class Tree:
    """Nodes in an order that has each after its parent, with the edge and sign from the parent to it."""

    nodes: list[int]
    parents: list[int]
    edges: list[int]
    signs: list[int]


class Graph:
    """Edges by number between numbered nodes. All nodes of known head should be merged into `root`,
    which makes a path between two sources a loop like any other.
    """

    def __init__(self, node_count: int, root: int, start: list[int], end: list[int]) -> None:
        self._count, self._root, self._start, self._end = node_count, root, start, end

    def breadth_first_tree(self, edges: list[int], spare: list[int]) -> Tree:
        """From the root along `edges`. A `spare` edge to the root is used only for nodes out of their reach."""
        neighbours = self._neighbours(edges)
        tree, is_reached = Tree([], [], [], []), [False] * self._count
        is_reached[self._root] = True
        for entries in (neighbours[self._root], *([(self._start[edge], edge, -1)] for edge in spare)):
            queue = deque([(self._root, entries)])
            while queue:
                parent, onward = queue.popleft()
                for node, edge, sign in onward:
                    if not is_reached[node]:
                        is_reached[node] = True
                        tree.nodes.append(node)
                        tree.parents.append(parent)
                        tree.edges.append(edge)
                        tree.signs.append(sign)
                        queue.append((node, neighbours[node]))
        return tree

    def short_loops(self, tree: Tree, edges: list[int]) -> list[Loop]:
        """A loop for each of `edges` outside the tree: the shortest that uses the tree and earlier edges only,
        which makes the loops independent. Working outwards from the root, a grid gets its faces.
        """
        rank = [0] * self._count
        for place, node in enumerate(tree.nodes, 1):
            rank[node] = place
        in_tree = set(tree.edges)
        closing = [edge for edge in edges if edge not in in_tree]
        closing.sort(key=lambda edge: max(rank[self._start[edge]], rank[self._end[edge]]))
        return self._close_in_turn(self._neighbours(tree.edges), closing, [1.0] * len(self._start))

    def light_loops(self, edges: list[int], weight: list[float]) -> list[Loop]:
        """Loops that share their lightest edges only: each is closed by its heaviest."""
        leader = list(range(self._count))

        def find(node: int) -> int:
            while leader[node] != node:
                leader[node] = leader[leader[node]]
                node = leader[node]
            return node

        spanning: list[int] = []
        closing: list[int] = []
        for edge in sorted(edges, key=weight.__getitem__):
            first, second = find(self._start[edge]), find(self._end[edge])
            leader[first] = second
            (closing if first == second else spanning).append(edge)
        return self._close_in_turn(self._neighbours(spanning), closing, weight)

    def _close_in_turn(self, neighbours: _Neighbours, closing: list[int], weight: list[float]) -> list[Loop]:
        loops = []
        for edge in closing:
            start, end = self._start[edge], self._end[edge]
            # Edges into the root are kept one-way: a search leaving it by all of them would cover the graph.
            if end == self._root:
                way_back = [(step, -sign) for step, sign in reversed(self._path(neighbours, start, end, weight))]
            else:
                way_back = self._path(neighbours, end, start, weight)
            loops.append([(edge, 1), *way_back])
            neighbours[start].append((end, edge, 1))
            if end != self._root:
                neighbours[end].append((start, edge, -1))
        return loops

    def _path(self, neighbours: _Neighbours, source: int, goal: int, weight: list[float]) -> Loop:
        came_by: dict[int, tuple[int, int, int]] = {}
        frontier = [(0.0, source, source, -1, 0)]
        while goal not in came_by:
            distance, node, *way = heappop(frontier)
            if node not in came_by:
                came_by[node] = (way[0], way[1], way[2])
                for other, edge, sign in neighbours[node] if node != goal else ():
                    if other not in came_by:
                        heappush(frontier, (distance + weight[edge], other, node, edge, sign))
        path = []
        while goal != source:
            goal, edge, sign = came_by[goal]
            path.append((edge, sign))
        return path[::-1]

    def _neighbours(self, edges: list[int]) -> _Neighbours:
        neighbours: _Neighbours = [[] for _ in range(self._count)]
        for edge in edges:
            neighbours[self._start[edge]].append((self._end[edge], edge, 1))
            neighbours[self._end[edge]].append((self._start[edge], edge, -1))
        return neighbours
