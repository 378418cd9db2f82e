"""Starting flows."""

import math

import numpy as np

from hydronet.arrays import Floats
from hydronet.errors import InputError
from hydronet.hydraulics.elements import STORAGE
from hydronet.hydraulics.equations import Branches, Equations
from hydronet.hydraulics.instant import Instant, State
from hydronet.hydraulics.methods.gga import newton_step
from hydronet.hydraulics.system import System
from hydronet.network.codes import PUMP
from hydronet.physics.status import first_status


def guessed_head(system: System) -> Floats:
    """Junctions start at a pressure that meets their demands. Flow steps do not depend on this guess."""
    return np.concatenate([system.network.elevation + max(system.law.required_pressure, 1.0), [0.0]])


def cold_state(system: System, instant: Instant, state: State) -> State:
    """A guess that keeps only the heads of the tanks and reservoirs."""
    switches, sources = system.switches, system.network.sources
    flow, head = system.design_flow.copy(), guessed_head(system)
    flow[switches.link] *= instant.speed
    head[sources] = state.head[sources]
    share = np.where(system.outlets.role == STORAGE, 0.0, 1.0)
    return State(flow, head, share, first_status(switches.holds_head, instant.mode), state.supply)


def check_start(initial: str | float) -> None:
    if initial not in ("velocity", "linearized") and (isinstance(initial, str) or not math.isfinite(initial)):
        raise InputError(f"There is no start {initial!r}. Use velocity, linearized or a flow.")


def given_state(branches: Branches, instant: Instant, guess: State, initial: str | float) -> State:
    if initial == "linearized":
        return _linearized(branches, instant, guess)
    # A pump's law says little at a flow that is not its own.
    is_pump = branches.system.network.link_kind == PUMP
    return guess._replace(flow=np.where(is_pump, guess.flow[branches.links], initial))


def _linearized(branches: Branches, instant: Instant, state: State) -> State:
    """Solve the network once with h = R Qmax Q, where Qmax is the total demand."""
    equations, links = Equations(branches, instant, state), branches.links
    total = np.maximum(instant.required, 0.0).sum() or float(np.median(state.flow[links]))
    lines = equations.linearise()
    plain = lines.conductance[links] > 0
    plain[branches.system.switches.link[branches.system.switches.law >= 0]] = False
    chord = equations.link_losses(np.full(links.stop, total))[0] / total
    drop = equations.link_drops()
    lines.conductance[links][plain] = 1 / chord[plain]
    lines.excess[links][plain] = (drop - chord * equations.flow[links])[plain]
    equations.advance(newton_step(equations, lines, couple_valves=False))
    return equations.state()
