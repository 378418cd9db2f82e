"""What the compiled solver needs beyond the timeline's: a Plan that threads share, and Scratch for each."""

from typing import Annotated, NamedTuple

import numpy as np

from hydronet.arrays import ByBranch, ByLink, ByNode, BySwitch, ByZone, Floats, Indices, Ints, One
from hydronet.hydraulics.system import NOTHING, System
from hydronet.hydraulics.zones import Passage
from hydronet.kernels.elimination import Elimination
from hydronet.kernels.ordering import plan_elimination
from hydronet.network.topology import grouped
from hydronet.physics.rows import padded

ByEntry = Annotated[Floats, "entry"]  # of the matrix's factor, and one more


class Plan(NamedTuple):
    start: Indices  # by branch, padded. The last node is the ground
    end: Indices
    is_link: Floats  # by link, padded: all are 1
    exponent: Floats
    least_slope: Floats
    first_link: Ints  # by zone
    links: Ints
    first_branch: Ints  # by node, for those that a valve may hold
    branches: Ints
    devices: Ints  # the switches with a law of their own
    holders: Ints  # the PRVs and PSVs
    elastic_tanks: Ints  # the nodes of all tanks for the stable tank step, and otherwise none
    elimination: Elimination


class Limits(NamedTuple):
    tolerance: float
    most_iterations: int  # of one solve
    most_solves: int  # of one call, so that Python can show progress and be interrupted
    event_room: int  # the most events that one solve and step can add


class Scratch(NamedTuple):
    drop: ByLink
    excess: ByBranch
    conductance: ByBranch
    is_free: ByBranch
    anchor: ByNode  # where the diagonal starts: ANCHOR for a fixed or dry node
    diagonal: ByNode
    change: ByNode
    called: BySwitch
    flips: BySwitch
    before: BySwitch
    passage: Passage
    weight: ByEntry
    factor: ByEntry
    is_dry: ByZone
    has_pockets: One
    has_pin: One
    is_irregular: One  # whether some zone is not grounded, so that demands bear on its state
    seepage: One  # the sum of its sizes


def make_plan(system: System, is_stable: bool) -> Plan | None:
    """None for a network whose matrix is too full."""
    start, end = (ends.astype(np.uint32) for ends in system.branch_ends())
    switches, friction, is_fixed = system.switches, system.friction, np.concatenate([system.is_fixed, [True]])
    elastic_tanks = system.network.tank_nodes if is_stable else NOTHING
    is_fixed[elastic_tanks] = False
    elimination = plan_elimination(start, end, is_fixed)
    if elimination is None:
        return None
    holders, is_held = switches.holds_head.nonzero()[0], np.zeros(len(is_fixed), bool)
    is_held[switches.held_node[holders]] = True
    ends = np.concatenate([start, end])
    touching = is_held[ends].nonzero()[0]
    first_branch, order = grouped(ends[touching], len(is_fixed))
    first_link, links = grouped(system.zones.of_node[system.network.start], len(system.zones.has_source))
    return Plan(
        start=padded(start),
        end=padded(end),
        is_link=padded(np.ones(system.link_count)),
        exponent=padded(friction.exponent),
        least_slope=padded(friction.least_slope),
        first_link=first_link,
        links=links,
        first_branch=first_branch,
        branches=touching[order] % len(start),
        devices=(switches.law >= 0).nonzero()[0],
        holders=holders,
        elastic_tanks=elastic_tanks,
        elimination=elimination,
    )
