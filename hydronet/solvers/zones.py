"""Which nodes are dry, given the statuses.

Links that never close are contracted into zones once, so each search covers only the few that can.
The searches are plain loops, which run as they are for one solve and compiled for many.
"""

from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.network.codes import ACTIVE, CLOSED, OPEN, PRV, PSV
from hydronet.network.model import Network
from hydronet.network.topology import components, grouped
from hydronet.physics.ops import formula
from hydronet.solvers.parts import Switches

# The head that a dry zone shows to the valves around it: it sucks water in, unless it has an inflow
# to get rid of. A wet zone is marked by 0.
SUCTION = -1e6
_UNREACHED, _VISITED = 1.0, 2.0


class Zones(NamedTuple):
    of_node: Ints
    has_source: Bools
    first_node: Ints
    nodes: Ints
    first_edge: Ints
    edge_switch: Ints
    edge_zone: Ints  # at the far end
    edge_is_forward: Bools
    rivals: Ints  # [pair, 2]: pressure valves that hold the same node


def build_zones(network: Network, switches: Switches) -> Zones:
    is_plain = np.ones(len(network.link_ids), bool)
    is_plain[switches.link] = False
    of_node = components(len(network.node_ids), network.start[is_plain], network.end[is_plain])
    count = int(of_node.max()) + 1
    has_source = np.zeros(count, bool)
    has_source[of_node[network.sources]] = True
    upstream, downstream = of_node[switches.start], of_node[switches.end]
    joins = np.flatnonzero(upstream != downstream)
    first_edge, order = grouped(np.concatenate([upstream[joins], downstream[joins]]), count)
    far = np.concatenate([downstream[joins], upstream[joins]])
    edges = (np.tile(joins, 2)[order], far[order], order < len(joins))
    first_node, nodes = grouped(of_node, count)
    return Zones(of_node, has_source, first_node, nodes, first_edge, *edges, _rivals(switches))


def held_nodes(switches: Switches) -> Ints:
    """The node whose head each switch holds if it is an active PRV or PSV."""
    return np.where(switches.kind == PRV, switches.end, switches.start)


def _rivals(switches: Switches) -> Ints:
    holders: dict[int, list[int]] = {}
    held, pairs = held_nodes(switches), []
    for valve in np.flatnonzero((switches.kind == PRV) | (switches.kind == PSV)).tolist():
        earlier = holders.setdefault(int(held[valve]), [])
        pairs += [(other, valve) if switches.kind[other] == PRV else (valve, other) for other in earlier]
        earlier.append(valve)
    return np.array(pairs, np.int64).reshape(-1, 2)


@formula
def settle(zones: Zones, kind: Ints, target: Floats, status: Floats, demand: Floats, pull: Floats, queue: Ints) -> bool:
    """Make `status` one that can be solved, and fill `pull` by zone. Returns whether any zone is dry."""
    _choose_among_rivals(zones, kind, target, status)
    count = 0
    for zone in range(len(zones.has_source)):
        pull[zone] = _UNREACHED
        if zones.has_source[zone]:
            pull[zone], queue[count] = 0.0, zone
            count += 1
    for backwards in range(2):
        if count < len(zones.has_source):
            count = _spread(zones, status, pull, queue, count, 0.0, backwards == 1)
    if count == len(zones.has_source):
        return False
    for seed in range(len(zones.has_source)):
        if pull[seed] == _UNREACHED:
            pull[seed], queue[0] = _VISITED, seed
            size, drawn = _spread(zones, status, pull, queue, 1, _VISITED, True), 0.0
            for at in range(size):
                for place in range(zones.first_node[queue[at]], zones.first_node[queue[at] + 1]):
                    drawn += demand[zones.nodes[place]]
            for at in range(size):
                pull[queue[at]] = -SUCTION if drawn < 0.0 else SUCTION
    return True


@formula
def _spread(zones: Zones, status: Floats, pull: Floats, queue: Ints, count: int, mark: float, backwards: bool) -> int:
    """Mark all that the queued zones reach. A valve reached only from behind has nothing to regulate."""
    at = 0
    while at < count:
        for edge in range(zones.first_edge[queue[at]], zones.first_edge[queue[at] + 1]):
            switch, zone = zones.edge_switch[edge], zones.edge_zone[edge]
            if pull[zone] != _UNREACHED or status[switch] == CLOSED:
                continue
            if status[switch] == ACTIVE and not zones.edge_is_forward[edge]:
                if not backwards:
                    continue
                status[switch] = OPEN
            pull[zone], queue[count] = mark, zone
            count += 1
        at += 1
    return count


@formula
def _choose_among_rivals(zones: Zones, kind: Ints, target: Floats, status: Floats) -> None:
    """Of two PRVs the higher holds the node; of two PSVs the lower; a PRV feeds a PSV or starves it."""
    for pair in range(len(zones.rivals)):
        first, second = zones.rivals[pair, 0], zones.rivals[pair, 1]
        if status[first] == ACTIVE and status[second] == ACTIVE:
            is_first_higher = target[first] >= target[second]
            if kind[first] == kind[second]:
                status[second if is_first_higher == (kind[first] == PRV) else first] = CLOSED
            elif is_first_higher:
                status[first] = OPEN
            else:
                status[second] = CLOSED
