"""The equations of one instant, and the iterate that a method improves.

Links and outlets are both branches. Outlets run to a ground node that comes after the real ones.
A method sees only `Lines`: each branch's flow as a straight line in its head drop.
"""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.hydraulics.convergence import RUNAWAY_FLOW
from hydronet.hydraulics.devices import device_loss, device_step
from hydronet.hydraulics.elements import STORAGE
from hydronet.hydraulics.instant import Instant, State
from hydronet.hydraulics.laplacian import Laplacian
from hydronet.hydraulics.pockets import are_pulled_alike, engage_outlets, is_pinned, weigh_pockets
from hydronet.hydraulics.system import System
from hydronet.hydraulics.zones import DRY, GROUNDED, Passage, Supply, empty_supply, settle
from hydronet.network.codes import ACTIVE, CLOSED, PRV
from hydronet.physics import losses, outlets
from hydronet.physics import status as rules

# Links at a time, so that the many temporary arrays of a loss formula stay in the processor's cache.
_BLOCK = 5000
_WILD_HEAD = 1e4


class Lines(NamedTuple):
    """A branch's flow changes by conductance * (excess + the change in its head drop)."""

    conductance: Floats  # 0 where the flow is not free
    excess: Floats  # head drop less loss
    imbalance: Floats  # by node: inflow less outflow
    head_error: float


class Step(NamedTuple):
    flow: Floats  # changes, by branch
    head: Floats  # changes, by node


class Branches:
    """The graph of a System, with the matrices that its solves share. Not for two threads at once."""

    def __init__(self, system: System) -> None:
        from scipy.sparse import csc_array  # slow to import, and the compiled engine seldom needs it

        self.system = system
        switches = system.switches
        self.ground = system.node_count
        self.start, self.end = system.branch_ends()
        self.count = len(self.start)
        self.links = slice(0, system.link_count)
        self.outlets = slice(system.link_count, self.count)
        ends = np.column_stack([self.start, self.end]).ravel()
        signs, first = np.tile([-1.0, 1.0], self.count), np.arange(0, 2 * self.count + 1, 2)
        self.incidence = csc_array((signs, ends, first), shape=(self.ground + 1, self.count))
        self.devices = [
            (law, at, switches.link[at], switches.terms[:, :, at], switches.table[:, :, at])
            for law in set(switches.law.tolist()) - {-1}
            for at in [np.flatnonzero(switches.law == law)]
        ]

    @cached_property
    def laplacian(self) -> Laplacian:
        return Laplacian(self.start, self.end, np.append(self.system.is_fixed, True))


class Equations:
    def __init__(self, branches: Branches, instant: Instant, state: State, seeps: bool = False) -> None:
        self.branches, self.instant, self._seeps = branches, instant, seeps
        self.system = system = branches.system
        self.mode, self.fixed_demand, self.capacity = instant.mode, instant.demand[:-1], instant.capacity
        self.base = system.outlets.base
        if system.has_elastic_tanks:
            tanks = system.network.tank_nodes
            self.base = np.concatenate([state.head[tanks], self.base[len(tanks) :]])
        self.head, self.share = state.head.copy(), state.share.copy()
        self.flow = np.zeros(branches.count)
        self.flow[branches.links] = state.flow[branches.links]
        self._total_seepage = 0.0
        self.exact_friction = 0.0
        start, end = system.switches.start, system.switches.end
        self.no_forward, self.no_reverse = rules.barred_directions(
            system.switches.kind,
            self.mode,
            system.switches.one_way,
            *(values[start] for values in (state.head, system.floor, system.ceiling)),
            *(values[end] for values in (state.head, system.floor, system.ceiling)),
        )
        self.supply = empty_supply(system.zones)
        self.is_dry: Bools = np.zeros(system.node_count, bool)
        self.status = state.status.copy()
        self.has_pockets = self._settle(self.status, self.supply)
        self._impose_statuses()

    def state(self) -> State:
        return State(self.flow.copy(), self.head.copy(), self.share, self.status, self.supply)

    def link_drops(self) -> Floats:
        return self.head.take(self.system.network.start) - self.head.take(self.system.network.end)

    def link_losses(self, flow: Floats, drop: Floats | None = None) -> tuple[Floats, Floats]:
        """Loss and slope of every link. With the present `drop`, idle links get a slope that ends their flow."""
        instant, friction, loss, slope = self.instant, self.system.friction, np.empty(len(flow)), np.empty(len(flow))
        for first in range(0, len(flow), _BLOCK):
            block = slice(first, first + _BLOCK)
            last = (
                instant.minor[block],
                friction.least_slope[block],
                losses.UNKNOWN_DROP if drop is None else drop[block],
            )
            if friction.law == losses.DARCY_WEISBACH:
                sizes = instant.resistance[block], instant.roughness[block], instant.reynolds[block]
                loss[block], slope[block] = losses.darcy_weisbach(flow[block], *sizes, *last, self.exact_friction)
            else:
                loss[block], slope[block] = losses.power_law(
                    flow[block], instant.resistance[block], friction.exponent[block], *last
                )
        for law, at, link, terms, table in self.branches.devices:
            loss[link], slope[link] = device_loss(
                law,
                flow[link],
                self.instant.speed[at],
                terms,
                table,
                -self.instant.start_lift[at],
                loss[link],
                slope[link],
            )
        return loss, slope

    def linearise(self, slopes: Literal["tangents", "chords", "mixed"] = "tangents") -> Lines:
        """Chords run through zero flow. Mixed slopes, for after a Newton step, use them on idle links only."""
        branches, table = self.branches, self.system.outlets
        conductance, excess = np.zeros(branches.count), np.zeros(branches.count)
        drop = self.link_drops()
        loss, slope = self.link_losses(
            self.flow[branches.links], None if slopes == "tangents" else drop * (slopes == "mixed")
        )
        np.divide(1.0, slope, out=conductance[branches.links])
        np.subtract(drop, loss, out=excess[branches.links])
        conductance[self.unfree_links] = excess[self.unfree_links] = 0.0
        head_error = max(excess.max(), -excess.min())
        if len(table.node):
            law = table.span, table.exponent, table.low, table.high, table.full_share
            excess[branches.outlets], rise, miss = outlets.outlet_line(
                self.share, self.head[table.node] - self.base, *law
            )
            if self.system.has_elastic_tanks:  # their law is a straight line, whose slope a level at rest hides
                rise[table.role == STORAGE] = 1.0
            conductance[branches.outlets] = self.wet_capacity * rise
            head_error = max(head_error, (miss * (self.wet_capacity > 0)).max())
            if self.has_pockets:
                zones, first = self.system.zones, branches.outlets.start
                engage_outlets(zones, table, self.supply, self.share, self.capacity, conductance, first)
        return Lines(conductance, excess, self.imbalance(self.flow), float(head_error))

    def imbalance(self, flow: Floats) -> Floats:
        inflow = self.branches.incidence @ flow
        inflow[:-1] -= self.fixed_demand
        inflow[self.unbalanced_nodes] = 0.0
        return inflow

    def advance(self, step: Step) -> Floats:
        """Take a step, within the limits of pumps and outlets. Returns the flows from before it."""
        branches, table, before = self.branches, self.system.outlets, self.flow
        self.head = self.head + step.head
        self.flow = flow = before + step.flow
        for law, at, link, terms, segments in branches.devices:
            flow[link] = device_step(law, before[link], flow[link], self.instant.speed[at], terms, segments)
        if len(table.node):
            change = step.flow[branches.outlets] / np.maximum(self.wet_capacity, 1e-300)
            self.share = outlets.limit_share(self.share + change, table.low, table.full_share)
            flow[branches.outlets] = self.wet_capacity * self.share
        self._let_seep()
        if len(self.holding_links):
            flow[self.holding_links] = before[self.holding_links]
            flow[self.holding_links] += self.holding_sign * self.imbalance(flow)[self.held_nodes]
        if self.has_pockets:
            self._pin_pockets()
        return before

    def called_status(self, flips: Ints) -> Floats:
        switches, instant = self.system.switches, self.instant
        head = self.head
        if self.has_dry or self.has_pockets:
            head = np.where(self.is_dry, 0.0, head[:-1]) + self.supply.pull[self.system.zones.of_node]
        ends = head[switches.start], head[switches.end]
        limits = (
            self.no_forward,
            self.no_reverse,
            *rules.lift_limits(flips, instant.start_lift, instant.stop_lift, instant.spare_lift),
        )
        flow = rules.beyond_seepage(self.flow[switches.link], self._total_seepage)
        called = rules.next_status(
            switches.kind, self.mode, self.status, flow, *ends, instant.target, instant.minor[switches.link], *limits
        )
        if self.has_pockets:
            zone = self.system.zones.of_node
            called = np.where(
                are_pulled_alike(self.supply, zone[switches.start], zone[switches.end]), self.status, called
            )
        return called.astype(float)

    def switch_to(self, called: Floats) -> bool:
        """Adopt these statuses as far as they can be solved. Returns whether any has changed."""
        if np.array_equal(called, self.status):
            return False
        switches, settled = self.system.switches, called.copy()
        self.has_pockets = self._settle(settled, self.supply)
        if np.array_equal(settled, self.status):
            self._pin_pockets()
            return False
        opens = (self.status == CLOSED) & (settled != CLOSED)
        self.flow[switches.link[opens]] = rules.restart_flow(switches.design_flow, self.no_forward)[opens]
        flow = self.flow[self.branches.links]  # what wrong statuses let run away would only halve at each step
        np.copyto(flow, np.sign(flow) * self.system.design_flow, where=np.abs(flow) > RUNAWAY_FLOW)
        self.status = settled
        self._impose_statuses()
        return True

    def settled(self, called: Floats) -> Floats:
        """The statuses nearest to those called for that can be solved."""
        status = called.copy()
        self._settle(status, empty_supply(self.system.zones))
        return status

    def _settle(self, status: Floats, supply: Supply) -> bool:
        system, passage = self.system, Passage(self.no_forward, self.no_reverse)
        parts = system.zones, system.switches, system.outlets
        return settle(*parts, self.instant.target, passage, status, self.fixed_demand, self.capacity, supply)

    def _impose_statuses(self) -> None:
        system, network, switches = self.system, self.system.network, self.system.switches
        was_dry, self.is_dry = self.is_dry, (self.supply.state == DRY)[system.zones.of_node]
        self.has_dry = bool(self.is_dry.any())
        if was_dry.any():
            refilled = was_dry[network.start] & was_dry[network.end]
            self.flow[self.branches.links][refilled] = system.design_flow[refilled]
        stopped = switches.link[self.status == CLOSED]
        if self.has_dry:
            stopped = np.concatenate([stopped, np.flatnonzero(self.is_dry[network.start])])
        is_active = (self.status == ACTIVE) & ~self.is_dry[switches.start]
        holds, limits = is_active & switches.holds_head, is_active & ~switches.holds_head
        self.flow[stopped] = 0.0
        self.flow[switches.link[limits]] = self.instant.target[limits]
        self.wet_capacity = self.capacity * ~self.is_dry[system.outlets.node]
        self.flow[self.branches.outlets] = self.wet_capacity * self.share
        self.unfree_links = np.concatenate([stopped, switches.link[is_active]])
        self.holding_links, self.held_nodes = switches.link[holds], switches.held_node[holds]
        self.holding_sign = np.where(switches.kind[holds] == PRV, -1.0, 1.0)
        self.head[self.held_nodes] = self.instant.target[holds]
        self._given_nodes = np.flatnonzero(np.append(system.is_fixed | self.is_dry, True))
        self._let_seep()
        self._pin_pockets()

    def _let_seep(self) -> None:
        if self._seeps:
            switches, is_grounded = self.system.switches, (self.supply.state == GROUNDED)[self.system.zones.of_node]
            at = np.flatnonzero((self.status == CLOSED) & is_grounded[switches.start] & is_grounded[switches.end])
            seepage = rules.seepage(self.head[switches.start[at]] - self.head[switches.end[at]])
            self.flow[switches.link[at]], self._total_seepage = seepage, np.abs(seepage).sum()

    def _pin_pockets(self) -> None:
        zones, self.pinned_zones = self.system.zones, []
        if self.has_pockets:
            weigh_pockets(zones, self.system.switches, self.status, self.flow, self.supply)
            pulled = self.supply.pull.nonzero()[0].tolist()
            self.pinned_zones = [zone for zone in pulled if is_pinned(self.supply, zone)]
        pinned = zones.nodes[zones.first_node[self.pinned_zones]]
        if len(pinned):  # a wild iterate must not outweigh the pull
            self.head[pinned] = np.clip(self.head[pinned], -_WILD_HEAD, _WILD_HEAD)
        self.unbalanced_nodes = np.concatenate([self._given_nodes, pinned])
        self.anchored_nodes = np.concatenate([self.unbalanced_nodes, self.held_nodes])
