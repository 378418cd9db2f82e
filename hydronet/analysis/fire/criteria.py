"""The limits that a fire must keep, and how much of each a draw uses up."""

from dataclasses import dataclass

import numpy as np

from hydronet.analysis.fittings import throttling_warnings
from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import NoSolutionError, Notice, listing
from hydronet.network.demand_overrides import drawing_junctions
from hydronet.network.model import Network
from hydronet.physics.status import STILL_FLOW, VACUUM
from hydronet.runs.chunk import Chunk, ChunkSolver
from hydronet.runs.scenarios import Scenarios

# A cause is one of these, the number of a junction's node, or the count of nodes plus the number of a pipe's link.
AT_HYDRANT, UNSOLVED = -2, -3
_TIE = 1e-6  # a consumer beyond the hydrant and level with it is not the cause
_NOMINAL_MARGIN = 10.0  # m, for a node that has no pressure to spare before the fire
_DEEPER_VACUUM = 1.0  # m by which a fire may deepen a vacuum that the model has already


@dataclass(frozen=True)
class Criteria:
    """The limits, with the consumers and pipes that meet them before any fire, and the state that they are in then."""

    residual: float
    max_velocity: float | None
    max_flow: float
    is_served: Bools  # by node: the consumers that must keep the system pressure. Other junctions must avoid a vacuum
    floor: Floats  # by node, the head to keep
    pipes: Ints
    static_head: Floats  # by node
    static_flow: Floats  # by link


def criteria_before_fire(
    solver: ChunkSolver, own: Network, residual: float, system: float, max_velocity: float | None, max_flow: float
) -> tuple[Criteria, list[Notice]]:
    """With warnings that list what breaks a limit before any fire. `own` is the network without the study's parts."""
    network, static = solver.network, solver.solve(Scenarios(1), settles=True)
    if static.failures:
        raise NoSolutionError(static.failures[0])
    consumers, pipes, head, flow = drawing_junctions(own), own.pipes, static.head[0], static.flow[0]
    pressure, is_served = head - network.elevation, np.zeros(len(head), bool)
    is_served[consumers] = pressure[consumers] > system
    is_fast = network.velocity(flow)[pipes] >= (max_velocity or np.inf)
    is_boiling = (pressure <= VACUUM) & _passes_water(network, static.flow)[0]
    floor = np.where(is_boiling, head - _DEEPER_VACUUM, network.elevation + np.where(is_served, system, VACUUM))
    remarks = (
        (
            "low-before-fire",
            "Consumers below the system pressure before any fire are left out of that limit",
            network.name_nodes(consumers[~is_served[consumers]]),
        ),
        (
            "fast-before-fire",
            "Pipes above the velocity limit before any fire are left out of that limit",
            network.name_links(pipes[is_fast]),
        ),
        (
            "vacuum-before-fire",
            "Water passes these junctions in a vacuum before any fire, and a fire may hardly deepen it. "
            "Check their elevations",
            network.name_nodes(np.flatnonzero(is_boiling)),
        ),
    )
    warnings = [Notice(code, f"{words}: {listing(ids)}.", ids) for code, words, ids in remarks if ids]
    warnings += throttling_warnings(own, network, flow)
    return Criteria(residual, max_velocity, max_flow, is_served, floor, pipes[~is_fast], head, flow), warnings


def strains(network: Network, criteria: Criteria, nodes: Ints, chunk: Chunk) -> tuple[Floats, Floats, Floats, Ints]:
    """The hydrant's pressure and strain, and the greatest strain with its cause. It overwrites the chunk's heads."""
    rows, pipes, static = np.arange(len(nodes)), criteria.pipes, criteria.static_head
    head = chunk.head[rows, nodes]
    own = _pressure_strain(head.copy(), static[nodes], network.elevation[nodes] + criteria.residual)
    own[np.isnan(own)] = np.inf
    others = [_at_junctions(network, criteria, chunk, own)]
    if criteria.max_velocity is not None and len(pipes):
        flow, before = chunk.flow.take(pipes, axis=1), criteria.static_flow[pipes]
        limit = np.copysign(criteria.max_velocity * network.area[pipes], flow - before)
        greatest, worst = _greatest((flow - before) / (limit - before))
        others.append((greatest, len(static) + pipes[worst]))
    strain, cause = own, np.full(len(nodes), AT_HYDRANT)
    for greatest, its_cause in others:
        strain, cause = np.maximum(strain, greatest), np.where(greatest > strain + _TIE, its_cause, cause)
    return head - network.elevation[nodes], own, strain, cause


def _at_junctions(network: Network, criteria: Criteria, chunk: Chunk, own: Floats) -> tuple[Floats, Ints]:
    """A vacuum counts only where water passes. That is looked up only for trials in which it may be the limit."""
    table = _pressure_strain(chunk.head, criteria.static_head, criteria.floor)
    table[:, network.sources] = 0.0
    if len(dry := np.flatnonzero(np.isnan(criteria.static_head))):
        table[:, dry] = np.fmax(table[:, dry], 0.0)
    greatest, worst = _greatest(table)
    if len(doubtful := np.flatnonzero(~criteria.is_served[worst] & (greatest > own))):
        counts = criteria.is_served | _passes_water(network, chunk.flow[doubtful])
        greatest[doubtful], worst[doubtful] = _greatest(np.where(counts, table[doubtful], 0.0))
    return greatest, worst


def _greatest(table: Floats) -> tuple[Floats, Ints]:
    """The strain of each trial, and its column. It is infinite where a consumer is cut off."""
    worst = table.argmax(axis=1)  # which picks a NaN
    greatest = table[np.arange(len(table)), worst]
    return np.where(np.isnan(greatest), np.inf, greatest), worst


def _passes_water(network: Network, flow: Floats) -> Bools:
    """[trial, node], from flows [trial, link]."""
    passes = np.zeros((len(flow), len(network.node_ids)), bool)
    for nodes, is_moving in zip(passes, np.abs(flow) > STILL_FLOW, strict=True):
        nodes[network.start[is_moving]] = nodes[network.end[is_moving]] = True
    return passes


def _pressure_strain(head: Floats, static: Floats, floor: Floats) -> Floats:
    """It takes the place of `head`, which is large."""
    unstrained = np.where(static > floor, static, floor + _NOMINAL_MARGIN)
    strain = np.subtract(unstrained, head, out=head)
    strain *= 1 / np.maximum(unstrained - floor, 1e-12)
    return strain
