"""Warnings about a network that is valid, but unlikely to be what its author meant."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools
from hydronet.errors import Notice, listing
from hydronet.network.codes import JUNCTION, PIPE, PUMP
from hydronet.network.model import Network
from hydronet.network.tank_heads import head_range
from hydronet.network.topology import cut_off, may_open

_MOST_FAULTS = 20
# For each formula: the usual range of roughness in SI, and what a value outside it suggests.
_USUAL_ROUGHNESS = {
    "H-W": (10.0, np.inf, "A Hazen-Williams C below 10 looks like a Darcy-Weisbach or Manning roughness"),
    "D-W": (0.0, 0.018, "A Darcy-Weisbach roughness this large looks like a Hazen-Williams C"),
    "C-M": (0.0, 1.0, "A Manning n above 1 looks like a Hazen-Williams C"),
}


class _Threshold(NamedTuple):
    name: str
    node: int
    is_below: bool
    head: float


def formula_mismatches(network: Network) -> Iterator[Notice]:
    low, high, suspicion = _USUAL_ROUGHNESS[network.options.headloss]
    is_odd = (network.roughness < low) | (network.roughness > high)
    is_odd &= (network.link_kind == PIPE) & np.isnan(network.resistance)
    yield from _naming(network.link_ids, is_odd, "unlikely-roughness", f"{suspicion}; check the HEADLOSS option")


def review(network: Network) -> Iterator[Notice]:
    """What `validate` adds to the reader's own warnings."""
    nodes, links, diameter = network.node_ids, network.link_ids, network.diameter
    islands = cut_off(network, np.ones(len(links), bool))
    yield from _naming(nodes, islands, "island", "No link joins these nodes to a reservoir or tank")
    shut_off = cut_off(network, may_open(network)) & ~islands
    yield from _naming(nodes, shut_off, "closed-off", "Links that never open cut these nodes off from every source")
    is_odd = (network.link_kind != PUMP) & ((diameter < 0.005) | (diameter > 10))
    yield from _naming(links, is_odd, "unlikely-diameter", "A diameter is below 5 mm or above 10 m; check its unit")
    yield from _naming(links, network.length > 1e5, "unlikely-length", "A pipe is longer than 100 km")
    if network.options.headloss == "H-W":
        yield from _naming(links, network.roughness > 200, "unlikely-roughness", "A Hazen-Williams C is above 200")
    is_odd = (network.node_kind == JUNCTION) & ((network.elevation < -500) | (network.elevation > 6000))
    yield from _naming(nodes, is_odd, "unlikely-elevation", "An elevation is below -500 m or above 6,000 m")
    yield from _thresholds_out_of_range(network)
    for fault in network.energy.faults[:_MOST_FAULTS]:
        yield fault.as_notice("energy-fault", "A fault leaves the pumps' energy unknown")
    for flaw in network.quality.flaws[:_MOST_FAULTS]:
        yield flaw.problem.as_notice("quality-fault", "A line of water quality cannot be used")


def _thresholds_out_of_range(network: Network) -> Iterator[Notice]:
    """Controls and rules that wait for a level which their tank cannot have."""
    low, high = head_range(network)
    tests = [
        _Threshold(f"Control {control.name}", control.node, control.trigger == "below", control.value)
        for control in network.controls
        if control.enabled and control.node >= 0
    ]
    tests += [
        _Threshold(f"A clause of {rule.name}", premise.index, "<" in premise.relation, premise.value)
        for rule in network.rules
        for group in rule.premises
        for premise in group
        if rule.enabled and premise.variable == "head" and premise.relation in ("<", "<=", ">", ">=")
    ]
    faulty = [test for test in tests if not low[test.node] <= test.head <= high[test.node]]
    tanks, unit = {tank.node: tank for tank in network.tanks}, network.units.length
    for name, node, is_below, head in faulty[:_MOST_FAULTS]:
        always_holds, tank_id = is_below == (head > high[node]), network.node_ids[node]
        levels = f"{tanks[node].min_level / unit.size:g} to {tanks[node].max_level / unit.size:g} {unit.label}"
        message = (
            f"{name} {'always holds' if always_holds else 'can never fire'}: tank {tank_id} has levels of {levels}."
        )
        yield Notice("condition-always-holds" if always_holds else "condition-never-holds", message, (tank_id,))


def _naming(ids: tuple[str, ...], chosen: Bools, code: str, message: str) -> Iterator[Notice]:
    if names := tuple(ids[at] for at in np.flatnonzero(chosen)):
        yield Notice(code, f"{message}: {listing(names)}.", names)
