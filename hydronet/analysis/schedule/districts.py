"""Splitting a network into connected districts of like demand, with few pipes between them."""

import numpy as np

from hydronet.analysis.schedule.partition.graph import make_graph
from hydronet.analysis.schedule.partition.multilevel import partition
from hydronet.arrays import Floats
from hydronet.errors import InputError, Problem, counted
from hydronet.network.model import Network
from hydronet.network.topology import components

_WEIGHT_UNITS = 1_000_003  # a prime, so that round shares of the demand do not fall where round-off decides


def districts(network: Network, count: int) -> dict[str, str]:
    """Each node's district, from Z1 up. A part of the network that is cut off and has no consumer gets none."""
    is_consumer = np.isin(np.arange(len(network.node_ids)), network.consumers)
    if not 1 <= count <= is_consumer.sum():
        cause = f"{counted(int(is_consumer.sum()), 'consumer')} cannot make {counted(count, 'zone')}."
        raise InputError(Problem(cause, "Give from 1 to that many."))
    island = components(len(is_consumer), network.start, network.end)
    if (islands := len(np.unique(island[is_consumer]))) > count:
        cause = f"The consumers lie in {islands} separate networks, and a zone must be connected."
        raise InputError(Problem(cause, f"Give auto:{islands} or more."))
    is_kept = np.isin(island, island[is_consumer])
    weight = np.zeros(len(island), int)
    weight[is_consumer] = 1 + _WEIGHT_UNITS * _capped(_mean_demand(network)[is_consumer], count)
    place, links = is_kept.cumsum() - 1, is_kept[network.start]
    ends = zip(place[network.start[links]].tolist(), place[network.end[links]].tolist(), strict=True)
    part_of = np.array(partition(make_graph(weight[is_kept].tolist(), ends), count))
    numbers = {part: at for at, part in enumerate(dict.fromkeys(part_of[is_consumer[is_kept]].tolist()), 1)}
    names = network.name_nodes(np.flatnonzero(is_kept))
    return {name: f"Z{numbers[part]}" for name, part in zip(names, part_of.tolist(), strict=True)}


def _mean_demand(network: Network) -> Floats:
    means = np.array([*(np.mean(pattern) for pattern in network.patterns), 1.0])
    demand = np.maximum(network.demand_base * means[network.demand_pattern], 0.0)
    return np.bincount(network.demand_node, demand, len(network.node_ids)).astype(float)


def _capped(demand: Floats, count: int) -> Floats:
    """Shares of 1. A consumer with more than a district's share makes one of its own, and the rest share evenly."""
    largest = np.sort(demand)[::-1][:count]
    even = (demand.sum() - largest.cumsum() + largest) / np.arange(count, 0, -1)
    demand = np.minimum(demand, even.min()) + 1e-300
    return np.asarray(demand / demand.sum())
