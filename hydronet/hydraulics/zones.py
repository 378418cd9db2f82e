"""Where water can get to, and what sets the head there, given the statuses.

Links that never close are contracted into zones once, so each search covers only the few that can.
The searches are plain loops, which run as they are for one solve and compiled for many.

A zone is *dry* if no water reaches it, and *grounded* if open links join it to a known head: a tank, a
reservoir or a node that a valve holds. Any other lies in a *pocket*, where only outlets can set the head.
"""

from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, BySwitch, ByZone, Floats, Ints
from hydronet.hydraulics.elements import Outlets, Switches
from hydronet.network.codes import ACTIVE, CLOSED, FCV, OPEN, PRV
from hydronet.network.model import Network
from hydronet.network.topology import components, grouped
from hydronet.physics.ops import formula, routine

GROUNDED, POCKET, DRY = 0.0, 1.0, 2.0
_VISITED = 3.0
# The head that a dry zone shows to the links around it, so that any that can feed it opens.
SUCTION = -1e10
NO_FLOW = 1e-10  # m3/s
_OPEN_LINKS, _WITH_VALVES, _AGAINST_VALVES, _ANY_WAY = range(4)


class Zones(NamedTuple):
    of_node: Ints
    has_source: Bools
    first_node: Ints
    nodes: Ints
    first_outlet: Ints
    outlets: Ints
    first_edge: Ints
    edge_switch: Ints
    edge_zone: Ints  # at the far end
    edge_is_forward: Bools
    rivals: Ints  # in pairs: pressure valves that hold the same node


class Supply(NamedTuple):
    """By zone. A pocket goes by the number of its first zone, where its totals stand."""

    state: ByZone  # GROUNDED, POCKET or DRY
    pull: ByZone  # what the links around it see added to its heads
    pocket: ByZone
    drawn: ByZone  # a pocket's fixed demands less its inflows
    least: ByZone  # the net flows from its valves that a pocket can take
    most: ByZone
    intake: ByZone  # the net flow that they give it
    scratch: ByZone
    queue: ByZone


class Passage(NamedTuple):
    """By switch: the directions that commands, check valves and full or empty tanks bar."""

    no_forward: BySwitch
    no_reverse: BySwitch


def build_zones(network: Network, switches: Switches, outlets: Outlets) -> Zones:
    is_plain = np.ones(len(network.link_ids), bool)
    is_plain[switches.link] = False
    of_node = components(len(network.node_ids), network.start[is_plain], network.end[is_plain])
    count = int(of_node.max()) + 1
    has_source = np.zeros(count, bool)
    has_source[of_node[network.sources]] = True
    upstream, downstream = of_node[switches.start], of_node[switches.end]
    joins = (upstream != downstream).nonzero()[0]
    first_edge, order = grouped(np.concatenate([upstream[joins], downstream[joins]]), count)
    far = np.concatenate([downstream[joins], upstream[joins]])
    edges = (np.concatenate([joins, joins])[order], far[order], order < len(joins))
    members = (*grouped(of_node, count), *grouped(of_node[outlets.node], count))
    return Zones(of_node, has_source, *members, first_edge, *edges, _rivals(switches))


def empty_supply(zones: Zones) -> Supply:
    return Supply(*np.zeros((len(Supply._fields), len(zones.has_source))))


def _rivals(switches: Switches) -> Ints:
    holders: dict[int, list[int]] = {}
    held, pairs = switches.held_node, []
    for valve in switches.holds_head.nonzero()[0].tolist():
        earlier = holders.setdefault(int(held[valve]), [])
        pairs += [(other, valve) if switches.kind[other] == PRV else (valve, other) for other in earlier]
        earlier.append(valve)
    return np.array(pairs, np.int64).ravel()


@routine
def settle(
    zones: Zones,
    switches: Switches,
    outlets: Outlets,
    target: Floats,
    passage: Passage,
    status: Floats,
    demand: Floats,
    capacity: Floats,
    supply: Supply,
) -> bool:
    """Make `status` one that can be solved, and fill `supply`. Returns whether there are pockets."""
    _choose_among_rivals(zones, switches.kind, target, status)
    state, zone_count, count = supply.state, len(zones.has_source), 0
    for zone in range(zone_count):
        state[zone], supply.pull[zone] = DRY, 0.0
        if zones.has_source[zone]:
            count = _enqueue(supply, zone, count, POCKET)
    count = _spread(zones, status, supply, 0, count, DRY, POCKET, _WITH_VALVES)
    may_float = False
    while count < zone_count:
        fed = _self_fed_zone(zones, outlets, passage, status, demand, capacity, supply, count)
        if fed < 0:
            count = _spread(zones, status, supply, 0, count, DRY, POCKET, _AGAINST_VALVES)
            break
        may_float = True
        count = _spread(zones, status, supply, count, _enqueue(supply, fed, count, POCKET), DRY, POCKET, _WITH_VALVES)
    for at in range(len(switches.kind)):
        may_float = may_float or (status[at] == ACTIVE and switches.kind[at] != PRV)
    for zone in range(zone_count):
        if state[zone] == DRY:
            supply.pull[zone] = SUCTION
        elif not may_float:
            state[zone] = GROUNDED
    return may_float and _find_pockets(zones, switches, outlets, status, demand, capacity, supply)


@formula
def _self_fed_zone(
    zones: Zones,
    outlets: Outlets,
    passage: Passage,
    status: Floats,
    demand: Floats,
    capacity: Floats,
    supply: Supply,
    first: int,
) -> int:
    """A zone that no source reaches but that has water or a head of its own; -1 if there is none.

    An inflow feeds a zone if it covers the fixed demands. An emitter that lets water in holds the head of a
    zone with an inflow, or one that the network could feed at a lower head. It never supplies an island.
    """
    found = -1
    for seed in range(len(zones.has_source)):
        if found < 0 and supply.state[seed] == DRY:
            last = _gather(zones, status, supply, seed, first, _OPEN_LINKS)
            drawn, has_inflow, lets_in, is_served = 0.0, False, False, False
            for at in range(first, last):
                zone = int(supply.queue[at])
                for place in range(zones.first_node[zone], zones.first_node[zone + 1]):
                    drawn += demand[zones.nodes[place]]
                    has_inflow = has_inflow or demand[zones.nodes[place]] < -NO_FLOW
                for place in range(zones.first_outlet[zone], zones.first_outlet[zone + 1]):
                    outlet = zones.outlets[place]
                    lets_in = lets_in or (outlets.low[outlet] < 0.0 and capacity[outlet] > 0.0)
                for edge in range(zones.first_edge[zone], zones.first_edge[zone + 1]):
                    switch = zones.edge_switch[edge]
                    barred = passage.no_reverse[switch] if zones.edge_is_forward[edge] else passage.no_forward[switch]
                    if supply.state[zones.edge_zone[edge]] == POCKET and (status[switch] == ACTIVE or not barred):
                        is_served = True
            if (has_inflow and drawn < NO_FLOW) or (lets_in and (has_inflow or is_served)):
                found = seed
    _unvisit(supply, DRY)
    return found


@formula
def _find_pockets(
    zones: Zones, switches: Switches, outlets: Outlets, status: Floats, demand: Floats, capacity: Floats, supply: Supply
) -> bool:
    """Every wet zone comes marked as a pocket. Ground those with a known head, and total the rest."""
    count = 0
    for zone in range(len(zones.has_source)):
        if zones.has_source[zone]:
            count = _enqueue(supply, zone, count, GROUNDED)
    for at in range(len(switches.kind)):
        if status[at] == ACTIVE and switches.kind[at] != FCV:
            zone = zones.of_node[switches.held_node[at]]
            if supply.state[zone] == POCKET and supply.state[zones.of_node[switches.start[at]]] != DRY:
                count = _enqueue(supply, zone, count, GROUNDED)
    _spread(zones, status, supply, 0, count, POCKET, GROUNDED, _OPEN_LINKS)
    has_pockets = False
    for seed in range(len(zones.has_source)):
        if supply.state[seed] == POCKET:
            has_pockets, drawn, least, most = True, 0.0, 0.0, 0.0
            for at in range(_gather(zones, status, supply, seed, 0, _OPEN_LINKS)):
                zone = int(supply.queue[at])
                for place in range(zones.first_node[zone], zones.first_node[zone + 1]):
                    drawn += demand[zones.nodes[place]]
                for place in range(zones.first_outlet[zone], zones.first_outlet[zone + 1]):
                    outlet = zones.outlets[place]
                    if capacity[outlet] > 0.0:
                        least += capacity[outlet] * outlets.low[outlet]
                        most += capacity[outlet] * outlets.full_share[outlet]
            supply.least[seed], supply.most[seed] = drawn + least, drawn + most
            supply.drawn[seed] = drawn
    _unvisit(supply, POCKET)
    return has_pockets


@formula
def gather_dry(zones: Zones, status: Floats, supply: Supply) -> int:
    """Queue the dry zones group by group, as links that are not closed join them. Returns their number."""
    count = 0
    for seed in range(len(zones.has_source)):
        if supply.state[seed] == DRY:
            count = _gather(zones, status, supply, seed, count, _ANY_WAY)
    _unvisit(supply, DRY)
    return count


@formula
def _gather(zones: Zones, status: Floats, supply: Supply, seed: int, first: int, passing: int) -> int:
    """Queue, from `first` on, the zones in the seed's state that links join to it. Returns where they end."""
    like = supply.state[seed]
    last = _spread(zones, status, supply, first, _enqueue(supply, seed, first, _VISITED), like, _VISITED, passing)
    for at in range(first, last):
        supply.pocket[int(supply.queue[at])] = seed
    return last


@formula
def _unvisit(supply: Supply, state: float) -> None:
    for zone in range(len(supply.state)):
        if supply.state[zone] == _VISITED:
            supply.state[zone] = state


@formula
def _enqueue(supply: Supply, zone: int, count: int, mark: float) -> int:
    supply.state[zone], supply.queue[count] = mark, zone
    return count + 1


@routine
def _spread(
    zones: Zones, status: Floats, supply: Supply, at: int, count: int, unmarked: float, mark: float, passing: int
) -> int:
    """Mark all that the zones queued from `at` on reach. Returns the new length of the queue.

    A valve reached only from behind has nothing to regulate, and is opened.
    """
    while at < count:
        near = int(supply.queue[at])
        for edge in range(zones.first_edge[near], zones.first_edge[near + 1]):
            switch, zone = zones.edge_switch[edge], zones.edge_zone[edge]
            if supply.state[zone] != unmarked or status[switch] == CLOSED:
                continue
            if status[switch] == ACTIVE:
                if passing < (_WITH_VALVES if zones.edge_is_forward[edge] else _AGAINST_VALVES):
                    continue
                if passing == _AGAINST_VALVES and not zones.edge_is_forward[edge]:
                    status[switch] = OPEN
            count = _enqueue(supply, zone, count, mark)
        at += 1
    return count


@formula
def _choose_among_rivals(zones: Zones, kind: Ints, target: Floats, status: Floats) -> None:
    """Of two PRVs the higher holds the node; of two PSVs the lower; a PRV feeds a PSV or starves it."""
    for pair in range(len(zones.rivals) // 2):
        first, second = zones.rivals[2 * pair], zones.rivals[2 * pair + 1]
        if status[first] == ACTIVE and status[second] == ACTIVE:
            is_first_higher = target[first] >= target[second]
            if kind[first] == kind[second]:
                status[second if is_first_higher == (kind[first] == PRV) else first] = CLOSED
            elif is_first_higher:
                status[first] = OPEN
            else:
                status[second] = CLOSED
