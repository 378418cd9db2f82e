"""A network prepared for solving."""

from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.hydraulics import elements
from hydronet.hydraulics.elements import Friction, Outlets, Switches
from hydronet.hydraulics.zones import Zones, build_zones
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.physics.losses import NO_PASSAGE
from hydronet.physics.outlets import DemandLaw
from hydronet.physics.pumps import fit_pump

NOTHING: Ints = np.zeros(0, int)


class Layout(NamedTuple):
    """A System as flat arrays, for the routines that also run compiled."""

    start: Ints  # by link
    end: Ints
    design_flow: Floats
    elevation: Floats  # by node
    is_fixed: Bools
    floor: Floats  # the heads at which a tank is empty and full; infinite elsewhere
    ceiling: Floats
    friction: Friction
    switches: Switches
    outlets: Outlets
    zones: Zones


class System:
    """All that stays the same from one solve of a network to the next. Threads can share it.

    `switchable` links and `emitting` junctions are those that scenarios may command or give an emitter.
    With `elastic_tanks`, the heads of tanks are unknowns too.
    """

    def __init__(
        self,
        network: Network,
        law: DemandLaw,
        switchable: Ints = NOTHING,
        emitting: Ints = NOTHING,
        any_junction_draws: bool = False,
        elastic_tanks: bool = False,
    ) -> None:
        self.network, self.law, self.has_elastic_tanks = network, law, elastic_tanks
        self.options = switchable, emitting, any_junction_draws
        self.node_count, self.link_count = len(network.node_ids), len(network.link_ids)
        self.is_fixed = network.node_kind != codes.JUNCTION
        self.is_fixed[network.tank_nodes] = not elastic_tanks
        pump_laws = [fit_pump(pump) for pump in network.pumps]
        self.design_flow = elements.design_flows(network, pump_laws)
        self.friction = elements.lower_friction(network)
        placeholders = NOTHING if law.model == "dda" else (self.friction.resistance > NO_PASSAGE).nonzero()[0]
        also = np.concatenate([switchable, placeholders])
        self.switches = elements.lower_switches(network, pump_laws, self.design_flow, also)
        self.switch_of_link = np.full(self.link_count, -1)
        self.switch_of_link[self.switches.link] = np.arange(len(self.switches.link))

        draws, emits = np.zeros(self.node_count, bool), network.emitter > 0
        draws[network.junctions if any_junction_draws else network.demand_node] = emits[emitting] = True
        for override in network.overrides:
            if override.parameter in (codes.DEMAND, codes.EMITTER):
                (draws if override.parameter == codes.DEMAND else emits)[override.element] = True
        storage = network.tank_nodes if elastic_tanks else NOTHING
        self.outlets = elements.lower_outlets(network, law, draws.nonzero()[0], emits.nonzero()[0], storage)
        self.zones = build_zones(network, self.switches, self.outlets)

        self.floor, self.ceiling = np.full(self.node_count, -np.inf), np.full(self.node_count, np.inf)
        for tank in network.tanks:
            bottom = network.elevation[tank.node]
            self.floor[tank.node] = bottom + tank.min_level
            self.ceiling[tank.node] = np.inf if tank.overflow else bottom + tank.max_level
        by_link, by_node = (network.start, network.end, self.design_flow), (network.elevation, self.is_fixed)
        self.layout = Layout(
            *by_link, *by_node, self.floor, self.ceiling, self.friction, self.switches, self.outlets, self.zones
        )

    def branch_ends(self) -> tuple[Ints, Ints]:
        """Of the links, then of the outlets, which run to a ground node that comes after the real ones."""
        ground = np.full(len(self.outlets.node), self.node_count)
        return np.concatenate([self.network.start, self.outlets.node]), np.concatenate([self.network.end, ground])
