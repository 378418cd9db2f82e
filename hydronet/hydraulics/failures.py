"""Why the equations of an instant have no solution."""

from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Ints
from hydronet.hydraulics.convergence import RUNAWAY_FLOW
from hydronet.hydraulics.equations import Equations, Lines
from hydronet.hydraulics.system import NOTHING
from hydronet.hydraulics.zones import POCKET
from hydronet.network.codes import ACTIVE, CLOSED, OPEN, PBV, PSV, PUMP
from hydronet.network.topology import cut_off
from hydronet.physics.losses import LEAST_SLOPE
from hydronet.physics.status import FLOW_MARGIN

# With these the heads still say which way things are wrong, so a pressure control may put them right.
POCKET_FAILURES = ("valve-starves", "inflow-too-small", "setting-not-held", "inflow-trapped")
_MOST_JUMPS = 6


class Failure(NamedTuple):
    code: str
    links: Ints = NOTHING
    nodes: Ints = NOTHING
    controls: tuple[str, ...] = ()
    # Where fixed demands exceed all that can reach them: the nodes that share that supply, and what they lack (m3/s).
    starved_nodes: Ints = NOTHING
    deficit: float = 0.0
    upstream_ends: Ints = NOTHING  # of each of the links, where they draw a vacuum


class BreakerWatch:
    """A PBV's loss jumps where enough water is forced back through it, and an answer may lie in the jump."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        self._valves = np.flatnonzero((equations.system.switches.kind == PBV) & (equations.mode == ACTIVE))
        self._links = equations.system.switches.link[self._valves]
        self._was_forced, self._jumps = np.zeros(len(self._links), bool), np.zeros(len(self._links), int)

    def after_step(self) -> None:
        if len(self._links):
            flow, instant = self._equations.flow[self._links], self._equations.instant
            is_forced = instant.minor[self._links] * flow * np.abs(flow) < -instant.target[self._valves]
            self._was_forced, self._jumps = is_forced, self._jumps + (is_forced != self._was_forced)

    def failure(self) -> Failure | None:
        jumping = self._links[self._jumps > _MOST_JUMPS]
        return Failure("breaker-reversed", jumping) if len(jumping) else None


def why_no_solution(equations: Equations) -> Failure | None:
    """For equations that have come to rest."""
    supply, of_node = equations.supply, equations.system.zones.of_node
    for pocket in equations.pinned_zones:
        inside = ((supply.state == POCKET) & (supply.pocket == pocket))[of_node]
        if supply.intake[pocket] < supply.least[pocket] - 2 * FLOW_MARGIN:
            deficit = float(supply.least[pocket] - supply.intake[pocket])
            return _starved(equations, inside)._replace(starved_nodes=np.flatnonzero(inside), deficit=deficit)
        if supply.intake[pocket] > supply.most[pocket] + 2 * FLOW_MARGIN:
            return _flooded(equations, inside)
    return short_circuit(equations)


def short_circuit(equations: Equations) -> Failure | None:
    """Valves without loss that close a loop, or join known heads, and whose head drops do not add up."""
    network, flow = equations.system.network, equations.flow[equations.branches.links]
    if np.abs(flow).max() < RUNAWAY_FLOW:
        return None
    is_rigid = (network.link_kind > PUMP) & (equations.link_losses(flow)[1] <= LEAST_SLOPE)
    is_rigid[equations.holding_links] = True
    links = np.flatnonzero(is_rigid & (np.abs(flow) > 0.1 * RUNAWAY_FLOW))
    merged = np.where(equations.system.is_fixed, equations.branches.ground, np.arange(len(network.node_ids)))
    while len(links):  # what is left when dead ends are pruned lies on a loop
        ends = merged[np.stack([network.start[links], network.end[links]])]
        is_on_loop = (np.bincount(ends.ravel())[ends] > 1).all(axis=0)
        if is_on_loop.all():
            return Failure("valves-contradict", links)
        links = links[is_on_loop]
    return None


def worst_place(code: str, equations: Equations, lines: Lines) -> Failure:
    link = np.nan_to_num(np.abs(lines.excess[equations.branches.links]), nan=np.inf).argmax()
    node = np.nan_to_num(np.abs(lines.imbalance[:-1]), nan=np.inf).argmax()
    return Failure(code, np.array([link]), np.array([node]))


def _starved(equations: Equations, inside: Bools) -> Failure:
    system, switches = equations.system, equations.system.switches
    is_shut_psv = (switches.kind == PSV) & (equations.mode == ACTIVE) & (equations.status == CLOSED)
    passable = np.ones(system.link_count, bool)
    passable[switches.link] = (equations.status != CLOSED) | is_shut_psv
    consumers = np.flatnonzero(inside & (equations.fixed_demand > 0))
    if cut_off(system.network, passable)[inside].all():
        return Failure("inflow-too-small", nodes=consumers)
    feeds = ((equations.status == ACTIVE) | is_shut_psv) & inside[switches.end] & ~inside[switches.start]
    return Failure("valve-starves", switches.link[feeds & ~equations.is_dry[switches.start]], consumers)


def _flooded(equations: Equations, inside: Bools) -> Failure:
    switches = equations.system.switches
    regulates = (equations.mode == ACTIVE) & (equations.status != OPEN) & ~equations.no_forward
    outlets = switches.link[regulates & inside[switches.start] & ~inside[switches.end]]
    inflows = np.flatnonzero(inside & (equations.fixed_demand < 0))
    return Failure("setting-not-held" if len(outlets) else "inflow-trapped", outlets, inflows)
