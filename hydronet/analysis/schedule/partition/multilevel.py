"""From the graph down to a small one and back, several times over."""

from random import Random

from hydronet.analysis.schedule.partition.graph import Graph, large_groups, small_groups
from hydronet.analysis.schedule.partition.moves import redraw_pairs, shift_boundaries
from hydronet.analysis.schedule.partition.parts import Parts

_NODES_FOR_A_PART = 12  # in the smallest graph
_GROUPS_FOR_A_PART = 4  # at least, by weight
_LEAST_SHRINKING = 0.95
_REDRAWS_FOR_A_PART, _SWEEPS = 25, 6
_MOST_TRIES, _WORK_OF_ALL_TRIES, _WORK_FOR_A_PART = 16, 70_000, 500  # work is counted as so many nodes


def partition(graph: Graph, count: int) -> list[int]:
    """Each node's part, of `count` connected parts that all have some weight.

    No node may weigh more than a part's share. The graph may be in up to `count` pieces, each with some weight.
    """
    tries = min(_WORK_OF_ALL_TRIES // (len(graph.weight) + _WORK_FOR_A_PART * count) + 1, _MOST_TRIES)
    return min((_one_try(graph, count, Random(seed)) for seed in range(tries)), key=lambda parts: parts.cost).part_of


def _one_try(graph: Graph, count: int, rng: Random) -> Parts:
    most_weight, levels = sum(graph.weight) // (_GROUPS_FOR_A_PART * count), []
    while len(graph.weight) > _NODES_FOR_A_PART * count:
        group = small_groups(graph, most_weight, rng)
        if max(group) + 1 > _LEAST_SHRINKING * len(group):
            break
        levels.append((graph, group))
        graph = graph.contracted(group)
    parts = Parts(graph, large_groups(graph, count, rng))
    redraw_pairs(parts, _REDRAWS_FOR_A_PART * count, rng)
    shift_boundaries(parts, _SWEEPS, rng)
    for finer, group in reversed(levels):
        parts = Parts(finer, [parts.part_of[each] for each in group])
        shift_boundaries(parts, _SWEEPS, rng)
    return parts
