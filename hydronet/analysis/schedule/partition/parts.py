"""A graph's parts, and what they cost."""

import math
from collections.abc import Iterable

from hydronet.analysis.schedule.partition.graph import Graph


class Parts:
    """`part_of` gives each node's part, numbered from 0. `cut` is the number of links between parts."""

    def __init__(self, graph: Graph, part_of: list[int]) -> None:
        whole_parts = graph.contracted(part_of)
        self.graph, self.part_of, self.weight = graph, part_of, whole_parts.weight
        self.cut = sum(sum(links.values()) for links in whole_parts.links) // 2
        self._total, self._squares = sum(self.weight), sum(weight * weight for weight in self.weight)

    @property
    def cost(self) -> float:
        return self._cost(self.cut, self._squares)

    def cost_after(self, giver: int, taker: int, weight: int, more_cut: int) -> float:
        """If that weight went from one part to the other. No part may be left without weight."""
        if self.weight[giver] == weight or self.weight[taker] == -weight:
            return math.inf
        return self._cost(self.cut + more_cut, self._squares_after(giver, taker, weight))

    def move(self, node: int, taker: int) -> None:
        giver, weight = self.part_of[node], self.graph.weight[node]
        if giver == taker:
            return
        self.cut += self.more_cut([node], taker)
        self._squares = self._squares_after(giver, taker, weight)
        self.weight[giver] -= weight
        self.weight[taker] += weight
        self.part_of[node] = taker

    def more_cut(self, nodes: list[int], taker: int) -> int:
        """How many more links would be cut, if these nodes of one part went to another."""
        giver, moving, more = self.part_of[nodes[0]], set(nodes), 0
        for node in nodes:
            for neighbour, number in self.graph.links[node].items():
                if self.part_of[neighbour] == taker:
                    more -= number
                elif self.part_of[neighbour] == giver and neighbour not in moving:
                    more += number
        return more

    def crossings(self, nodes: Iterable[int]) -> list[tuple[int, int]]:
        """Each of the nodes with each of its neighbours in another part."""
        part_of, links = self.part_of, self.graph.links
        return [(node, other) for node in nodes for other in links[node] if part_of[other] != part_of[node]]

    def _squares_after(self, giver: int, taker: int, weight: int) -> int:
        return self._squares + 2 * weight * (weight + self.weight[taker] - self.weight[giver])

    def _cost(self, cut: int, squares: int) -> float:
        """A tenth more links cut is about as bad as weights that stray from their mean by a further 4%."""
        unevenness = math.sqrt(len(self.weight) * squares - self._total * self._total) / self._total
        return (cut + len(self.weight) / 2) * (1 + unevenness * (2 + 10 * unevenness))
