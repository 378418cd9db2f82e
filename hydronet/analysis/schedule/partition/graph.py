"""A weighted graph, and smaller graphs whose nodes are connected groups of its nodes."""

import heapq
from collections.abc import Iterable
from random import Random
from typing import NamedTuple


class Graph(NamedTuple):
    weight: list[int]
    links: list[dict[int, int]]  # for each node, the number of links to each neighbour

    def contracted(self, group: list[int]) -> "Graph":
        """One node for each group. Groups are numbered from 0, without gaps."""
        count = max(group) + 1
        smaller = Graph([0] * count, [{} for _ in range(count)])
        for own, weight, links in zip(group, self.weight, self.links, strict=True):
            smaller.weight[own] += weight
            merged = smaller.links[own]
            for neighbour, number in links.items():
                if (other := group[neighbour]) != own:
                    merged[other] = merged.get(other, 0) + number
        return smaller


def make_graph(weight: list[int], links: Iterable[tuple[int, int]]) -> Graph:
    graph = Graph(weight, [{} for _ in weight])
    for start, end in links:
        if start != end:
            graph.links[start][end] = graph.links[end][start] = graph.links[start].get(end, 0) + 1
    return graph


def shuffled(items: Iterable[int], rng: Random) -> list[int]:
    """Python does not promise that `Random.shuffle` stays the same from one version to the next."""
    return sorted(items, key=lambda _: rng.random())


def small_groups(graph: Graph, most_weight: int, rng: Random) -> list[int]:
    """Pair each node with the neighbour that leaves the fewest links outside the pair. Dead ends join any group."""
    leader, weight = list(range(len(graph.weight))), graph.weight.copy()
    is_grouped, degree = [False] * len(leader), [sum(links.values()) for links in graph.links]
    for node in shuffled(range(len(leader)), rng):
        if is_grouped[node]:
            continue
        partner, best_tie = None, 0.0
        for neighbour, number in graph.links[node].items():
            if is_grouped[neighbour] and len(graph.links[node]) > 1:
                continue
            tie = number / (degree[node] + degree[neighbour] - number)
            other_weight = weight[leader[neighbour]]
            if tie > best_tie and (weight[node] + other_weight <= most_weight or not (weight[node] and other_weight)):
                partner, best_tie = neighbour, tie
        if partner is not None:
            is_grouped[node] = is_grouped[partner] = True
            leader[node] = leader[partner]
            weight[leader[node]] += weight[node]
    return _numbered(leader)


def large_groups(graph: Graph, count: int, rng: Random) -> list[int]:
    """The lightest group joins a light neighbour with many links to it, until `count` groups are left."""
    weight, links = graph.weight.copy(), [each.copy() for each in graph.links]
    members = {node: [node] for node in range(len(weight))}
    queue = sorted((weight[node], node) for node in members)
    while len(members) > count:
        queued_weight, light = heapq.heappop(queue)
        if light not in members or queued_weight != weight[light] or not links[light]:
            continue
        appeal = {other: number * (1 + rng.random()) / (1 + weight[other]) for other, number in links[light].items()}
        partner = max(appeal, key=appeal.__getitem__)
        for other, number in links[light].items():
            del links[other][light]
            if other != partner:
                links[other][partner] = links[partner][other] = links[partner].get(other, 0) + number
        weight[partner] += weight[light]
        members[partner] += members.pop(light)
        heapq.heappush(queue, (weight[partner], partner))
    group_of = {node: group for group, nodes in enumerate(members.values()) for node in nodes}
    return [group_of[node] for node in range(len(weight))]


def _numbered(labels: list[int]) -> list[int]:
    numbers: dict[int, int] = {}
    return [numbers.setdefault(label, len(numbers)) for label in labels]
