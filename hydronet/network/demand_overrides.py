"""What the overrides of one time make of the demands, for analyses that work on demands themselves."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.records import Override


class DemandOverrides(NamedTuple):
    """By node at one time, or by time at one node."""

    replacement: Floats  # NaN where the patterns hold
    factor: Floats
    extra: Floats

    @classmethod
    def at(cls, network: Network, time: int) -> "DemandOverrides":
        holding = (each for each in network.overrides if each.start <= time < each.end)
        return cls.of(len(network.node_ids), ((each, each.element) for each in holding))

    @classmethod
    def of(cls, count: int, placed: Iterable[tuple[Override, int | Bools]]) -> "DemandOverrides":
        """From overrides in their order, each with the places where it holds."""
        held = cls(np.full(count, np.nan), np.ones(count), np.zeros(count))
        for each, places in placed:
            if each.parameter == codes.DEMAND:
                held.replacement[places], held.factor[places] = each.value, 1.0
            elif each.parameter == codes.DEMAND_FACTOR:
                held.factor[places] *= each.value
            elif each.parameter == codes.EXTRA_DEMAND:
                held.extra[places] += each.value
        return held

    def applied_to(self, patterned: Floats) -> Floats:
        return np.where(np.isnan(self.replacement), patterned, self.replacement) * self.factor + self.extra


def with_constant_demands(network: Network, junctions: Ints, flows: Floats) -> Network:
    """In place of all their categories."""
    is_kept, is_drawn = ~np.isin(network.demand_node, junctions), flows != 0
    node = np.append(network.demand_node[is_kept], junctions[is_drawn])
    base = np.append(network.demand_base[is_kept], flows[is_drawn])
    pattern = np.append(network.demand_pattern[is_kept], np.full(is_drawn.sum(), codes.NO_PATTERN))
    order = np.argsort(node, kind="stable")
    return replace(network, demand_node=node[order], demand_base=base[order], demand_pattern=pattern[order])


def with_opening_demands(network: Network) -> Network:
    """The same at time 0, with demands that are replaced or scaled then in its arrays, where they can be varied."""
    others = tuple(each for each in network.overrides if each.parameter not in (codes.DEMAND, codes.DEMAND_FACTOR))
    if len(others) == len(network.overrides):
        return network
    held = DemandOverrides.at(network, 0)
    replaced = np.flatnonzero(~np.isnan(held.replacement))
    network = with_constant_demands(network, replaced, held.replacement[replaced])
    return replace(network, demand_base=network.demand_base * held.factor[network.demand_node], overrides=others)


def turning_times(network: Network) -> list[int]:
    """The times after 0 at which some override starts or ends."""
    return sorted({time for each in network.overrides for time in each.edges})


def drawing_junctions(network: Network) -> Ints:
    """The consumers, and the junctions that an override gives a demand."""
    drawn = (codes.DEMAND, codes.EXTRA_DEMAND)
    added = [each.element for each in network.overrides if each.parameter in drawn and each.value > 0]
    return np.union1d(network.consumers, np.array(added, int)) if added else network.consumers
