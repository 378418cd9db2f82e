"""Two ways to improve parts. Both keep every part connected."""

import heapq
import math
from collections import deque
from random import Random

from hydronet.analysis.schedule.partition.graph import Graph
from hydronet.analysis.schedule.partition.parts import Parts

_FARTHEST_SEARCH = 100  # nodes, for a way round a node that leaves its part


def redraw_pairs(parts: Parts, steps: int, rng: Random) -> None:
    """Join two neighbouring parts, and split them again at the best link of a random spanning tree.

    Early steps may raise the cost a little, which lets weight pass through one part to the next.
    """
    graph, part_of = parts.graph, parts.part_of
    links = [(node, other) for node, others in enumerate(graph.links) for other in others if node < other]
    for step in range(steps if parts.cut else 0):
        root = other = 0
        while part_of[root] == part_of[other]:
            root, other = links[int(rng.random() * len(links))]
        giver, taker = part_of[root], part_of[other]
        parent = _spanning_tree(parts, root, taker, rng)
        weight, cut = _subtree_sums(graph, parent)
        cut_now = sum(graph.links[a][b] for a, b in parts.crossings(parent) if part_of[a] == giver and b in parent)
        costs = {
            node: parts.cost_after(giver, taker, weight[node] - parts.weight[taker], cut[node] - cut_now)
            for node in parent
        }
        top = min(costs, key=costs.__getitem__)
        if costs[top] <= parts.cost * (1 + 0.4 * (1 - step / steps) * rng.random() / len(parts.weight)):
            for node, above in parent.items():
                is_taken = node == top or (node != root and part_of[above] == taker)
                parts.move(node, taker if is_taken else giver)


def _spanning_tree(parts: Parts, root: int, other_part: int, rng: Random) -> dict[int, int]:
    """Each node's parent, parents first, over the root's part and another. It prefers neighbours with many links."""
    pair, parent, queue = (parts.part_of[root], other_part), {}, [(0.0, root, root)]
    while queue:
        _, node, above = heapq.heappop(queue)
        if node not in parent:
            parent[node] = above
            for neighbour, number in parts.graph.links[node].items():
                if neighbour not in parent and parts.part_of[neighbour] in pair:
                    heapq.heappush(queue, (rng.random() / number, neighbour, node))
    return parent


def _subtree_sums(graph: Graph, parent: dict[int, int]) -> tuple[dict[int, int], dict[int, int]]:
    """For the subtree of each node: its weight, and the number of links from it to the rest of the tree."""
    rank = {node: at for at, node in enumerate(parent)}
    weight, cut = {node: graph.weight[node] for node in parent}, dict.fromkeys(parent, 0)
    for node in reversed(parent):
        for neighbour, number in graph.links[node].items():
            if rank.get(neighbour, math.inf) < rank[node]:
                later, earlier = node, neighbour
                while later != earlier:  # the link leaves each subtree on the tree's path between its ends
                    cut[later] += number
                    later = parent[later]
                    if rank[later] < rank[earlier]:
                        later, earlier = earlier, later
        if rank[node]:
            weight[parent[node]] += weight[node]
    return weight, cut


def shift_boundaries(parts: Parts, sweeps: int, rng: Random) -> None:
    """Move nodes on a boundary to the other side. Early sweeps may raise the cost, by up to about one link."""
    part_of, best, least_cost = parts.part_of, parts.part_of.copy(), parts.cost
    crossings = parts.crossings(range(len(part_of)))
    for sweep in reversed(range(sweeps)):
        leeway = 1.2 * sweep / sweeps / (parts.cut + len(parts.weight))
        touched = [node for node, _ in crossings]
        for node, neighbour in sorted(crossings, key=lambda _: rng.random()):
            giver, taker = part_of[node], part_of[neighbour]
            if giver == taker:
                continue
            limit = parts.cost * (1 + leeway * rng.random())
            moving = _with_dependants(parts, node)
            weight = sum(parts.graph.weight[each] for each in moving)
            if moving and parts.cost_after(giver, taker, weight, parts.more_cut(moving, taker)) <= limit:
                for each in moving:
                    parts.move(each, taker)
                    touched += [each, *parts.graph.links[each]]
        crossings = parts.crossings(dict.fromkeys(touched))
        if parts.cost <= least_cost:
            best, least_cost = part_of.copy(), parts.cost
    for node, part in enumerate(best):
        parts.move(node, part)


def _with_dependants(parts: Parts, node: int) -> list[int]:
    """The node, and those that only it joins to the rest of its part. Empty if a short search cannot tell.

    A search spreads from each neighbour, and searches that meet become one. The last one left holds the rest.
    """
    part_of, links, own = parts.part_of, parts.graph.links, parts.part_of[node]
    search_of = {neighbour: neighbour for neighbour in links[node] if part_of[neighbour] == own}
    found, waiting = {start: [start] for start in search_of}, dict.fromkeys(search_of, 1)
    queue, moving = deque(search_of), [node]
    while len(found) > 1:
        if len(search_of) > _FARTHEST_SEARCH:
            return []
        here = queue.popleft()
        search = search_of[here]
        for neighbour in links[here]:
            if neighbour == node or part_of[neighbour] != own:
                continue
            if neighbour not in search_of:
                search_of[neighbour] = search
                found[search].append(neighbour)
                waiting[search] += 1
                queue.append(neighbour)
            elif (met := search_of[neighbour]) != search:
                search_of.update(dict.fromkeys(found[met], search))
                found[search] += found.pop(met)
                waiting[search] += waiting[met]
        waiting[search] -= 1
        if not waiting[search] and len(found) > 1:
            moving += found.pop(search)
    return moving
