"""A well that is modelled as a fixed inflow has no solution once a shutdown leaves its water nowhere to go."""

from itertools import pairwise

import numpy as np

from hydronet.analysis.closures.segments import Shutdown
from hydronet.network import codes
from hydronet.network.demand_overrides import DemandOverrides, turning_times
from hydronet.network.model import Network
from hydronet.network.records import Override
from hydronet.network.topology import components, may_open
from hydronet.timeline.patterns import Timetable


def self_supplied(network: Network, shutdown: Shutdown, seconds: int) -> list[Override]:
    """A real well would throttle. So an island counts as served, and is left out, while it has inflow to spare."""
    passable = may_open(network)
    passable[shutdown.links] = False
    island = components(len(network.node_ids), network.start[passable], network.end[passable])
    is_stranded, timetable = ~np.isin(island, island[network.sources]), Timetable(network)
    turns = [time for time in turning_times(network) if time < seconds]
    overrides = []
    for start, end in pairwise(sorted({0, *timetable.changes_before(seconds).tolist(), *turns, seconds})):
        required = DemandOverrides.at(network, start).applied_to(timetable.required(start))
        is_left_out = is_stranded & (np.bincount(island, required)[island] < 0) & (required != 0)
        is_left_out[shutdown.nodes] &= required[shutdown.nodes] < 0  # its own consumers go without
        until = end if end < seconds else np.inf
        overrides += [Override(codes.DEMAND, node, 0.0, start, until) for node in is_left_out.nonzero()[0].tolist()]
    return overrides
