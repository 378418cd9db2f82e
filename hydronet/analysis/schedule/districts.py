"""Splitting a network into connected districts of like demand, with few pipes between them.

METIS (Karypis and Kumar) does the partitioning. It promises neither a consumer in every part nor connected
parts, so each of its answers is mended, and the best is kept.
"""

import numpy as np
import pymetis
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import InputError, Problem, counted
from hydronet.network.model import Network
from hydronet.network.topology import components

_WEIGHT_UNITS = 1_000_000  # METIS takes whole numbers
_SLACKS = (30, 100, 200)  # thousandths by which a part may pass its share
_MOST_TRIES, _NODES_IN_ALL_TRIES = 24, 500_000
_LEAST_NODES_FOR_A_PART = 4  # with fewer, METIS may give up and say so on standard output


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
    nodes = np.flatnonzero(np.isin(island, island[is_consumer]))
    ends = np.append(network.start, network.end), np.append(network.end, network.start)
    pipes = csr_array((np.ones(len(ends[0]), int), ends), (len(island), len(island)))[nodes][:, nodes]
    graph = _Graph(pipes, _capped(_mean_demand(network)[nodes], count), is_consumer[nodes])
    tries = range(min(_MOST_TRIES, _NODES_IN_ALL_TRIES // len(nodes) + 1))
    best = min((graph.mended(graph.parts(count, seed, islands == 1), count) for seed in tries), key=graph.cost)
    numbers = {part: at for at, part in enumerate(dict.fromkeys(best[graph.is_consumer].tolist()), 1)}
    return {name: f"Z{numbers[part]}" for name, part in zip(network.name_nodes(nodes), best.tolist(), strict=True)}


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


class _Graph:
    def __init__(self, pipes: csr_array, demand: Floats, is_consumer: Bools) -> None:
        self._pipes, self._demand, self.is_consumer = pipes, demand, is_consumer
        self._start, self._end = pipes.nonzero()

    def parts(self, count: int, seed: int, is_connected: bool) -> Ints:
        if len(self._demand) < _LEAST_NODES_FOR_A_PART * count:
            return np.arange(len(self._demand))
        found = pymetis.part_graph(
            count,
            pymetis.CSRAdjacency(self._pipes.indptr.tolist(), self._pipes.indices.tolist()),
            vweights=(1 + _WEIGHT_UNITS * self._demand).astype(int).tolist(),
            eweights=self._pipes.data.tolist(),
            recursive=False,
            options=pymetis.Options(seed=seed, contig=int(is_connected), ufactor=_SLACKS[seed % len(_SLACKS)]),
        )
        return np.array(found.vertex_part)

    def cost(self, part: Ints) -> float:
        """A tenth more pipes cut is as bad as demands that stray from the mean by a twentieth."""
        demand = np.bincount(part, self._demand)
        return float(np.log1p((part[self._start] != part[self._end]).sum()) + 2 * demand.std() / demand.mean())

    def mended(self, part: Ints, count: int) -> Ints:
        """Exactly `count` parts, each connected and with a consumer."""
        while True:
            is_inner = part[self._start] == part[self._end]
            part = components(len(part), self._start[is_inner], self._end[is_inner])
            demand, consumers = np.bincount(part, self._demand), np.bincount(part, self.is_consumer)
            if len(demand) > count or not consumers.all():
                part = self._merged(part, np.where(consumers > 0, demand, -1.0))
            elif len(demand) < count:
                part = self._split(part, int(np.where(consumers > 1, demand, -1.0).argmax()))
            else:
                return part

    def _merged(self, part: Ints, demand: Floats) -> Ints:
        """The lightest part that has a neighbour joins its lightest one."""
        is_cut = part[self._start] != part[self._end]
        own, other = part[self._start[is_cut]], part[self._end[is_cut]]
        first = np.lexsort((demand[other], demand[own]))[0]
        return np.where(part == own[first], other[first], part)

    def _split(self, part: Ints, heavy: int) -> Ints:
        """Between two consumers that are far apart, each node going to the nearer."""
        nodes = np.flatnonzero(part == heavy)
        inside, consumers = self._pipes[nodes][:, nodes], np.flatnonzero(self.is_consumer[nodes])
        far, distances = consumers[0], []
        for _ in range(3):
            distances.append(dijkstra(inside, indices=far, unweighted=True))
            far = consumers[distances[-1][consumers].argmax()]
        part = part.copy()
        part[nodes[distances[-1] < distances[-2]]] = part.max() + 1
        return part
