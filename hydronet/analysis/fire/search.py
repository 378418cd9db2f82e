"""Drawing water at hydrants on trial, until each one's limit is found."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydronet.analysis.fire.bracket import Bracket
from hydronet.analysis.tasks import portion_size
from hydronet.arrays import Floats, Ints
from hydronet.errors import Notice
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.records import Override
from hydronet.network.topology import widest_pipe_area
from hydronet.physics.status import FLOW_MARGIN
from hydronet.runs.chunk import Chunk, ChunkSolver
from hydronet.runs.scenarios import Scenarios

# A cause is one of these, the number of a consumer's node, or the count of nodes plus the number of a pipe's link.
AT_HYDRANT, UNSOLVED = -2, -3
# No solution for these reasons means that the water is not there, so the pressure collapses.
_STARVED = ("valve-starves", "valve-cannot-sustain", "inflow-too-small")
_CLEARLY_STARVED = 2 * FLOW_MARGIN  # the solver overlooks a smaller deficit
_FIRST_VELOCITY = 4.0  # m/s in the hydrant's widest pipe
_LEAST_AREA = 1e-3  # m2, for a hydrant between pumps or valves
_TIE = 1e-6  # a consumer beyond the hydrant and level with it is not the cause


@dataclass(frozen=True)
class Criteria:
    """The limits, with the consumers and pipes that meet them before any fire, and the state that they are in then."""

    residual: float
    system_pressure: float
    max_velocity: float | None
    max_flow: float
    consumers: Ints
    pipes: Ints
    static_head: Floats  # by node
    static_flow: Floats  # by link


class Findings(NamedTuple):
    """By hydrant."""

    residual_pressure: Floats
    local_flow: Floats
    available_flow: Floats
    cause: Ints
    reason: list[Notice | None]


class Trials(NamedTuple):
    """By hydrant."""

    pressure: Floats
    own_strain: Floats
    own_cause: Ints
    strain: Floats  # the greatest of any limit
    cause: Ints
    failures: dict[int, Notice]


def search(solver: ChunkSolver, criteria: Criteria, nodes: Ints, needed: Floats) -> Findings:
    """Each trial serves both searches, and the first is at the needed flow, so that the verdict is exact."""
    count, network = len(nodes), solver.network
    local, available = Bracket(count, criteria.max_flow), Bracket(count, criteria.max_flow)
    static = criteria.static_head[nodes] - network.elevation[nodes]
    is_low = ~(static > criteria.residual)
    for bracket in (local, available):
        bracket.flow[is_low], bracket.cause[is_low] = 0.0, AT_HYDRANT
    residual = np.where(needed == 0, static, np.nan)
    failures: dict[int, Notice] = {}
    draw = np.where(needed > 0, needed, np.minimum(_first_guesses(network)[nodes], criteria.max_flow))
    rows = np.flatnonzero(~is_low | (needed > 0))
    ceiling = np.full(len(network.node_ids), np.inf)
    while len(rows):
        rows = rows[np.argsort(draw[rows], kind="stable")]  # lanes wait for the slowest, and like draws take like time
        trials = try_draws(solver, criteria, nodes[rows], draw[rows], ceiling)
        residual[rows] = np.where(draw[rows] == needed[rows], trials.pressure, residual[rows])
        failures |= {int(rows[at]): notice for at, notice in trials.failures.items()}
        local.record(rows, draw[rows], trials.own_strain, trials.own_cause)
        available.record(rows, draw[rows], trials.strain, trials.cause)
        draw = np.where(available.is_open, available.next_draw, local.next_draw)
        rows = np.flatnonzero(available.is_open | local.is_open)
    local_flow, flow = (np.where(each.cause == UNSOLVED, np.nan, each.flow) for each in (local, available))
    local_flow = np.where(available.cause == AT_HYDRANT, flow, np.where(local_flow < flow, flow, local_flow))
    reasons = [failures[row] if has_failed else None for row, has_failed in enumerate(np.isnan(local_flow + flow))]
    return Findings(residual, local_flow, flow, available.cause, reasons)


def try_draws(solver: ChunkSolver, criteria: Criteria, nodes: Ints, draws: Floats, ceiling: Floats) -> Trials:
    """`ceiling` is, by node, a draw that valves are known not to let through. The trials lower it.

    A draw above it is not solved. It has no solution, and only the slow numpy driver could show that again.
    """
    count, network = len(nodes), solver.network
    pressure, own_strain, strain = np.full(count, np.nan), np.full(count, np.inf), np.full(count, np.inf)
    own_cause, cause = np.full((2, count), AT_HYDRANT)
    failures: dict[int, Notice] = {}
    waiting = np.arange(count)
    while len(waiting := waiting[draws[waiting] <= ceiling[nodes[waiting]]]):
        rows, waiting = np.split(waiting, [portion_size(network)])
        chunk = solve_fires(solver, nodes[rows], draws[rows], criteria.max_velocity is not None)
        pressure[rows], own_strain[rows], strain[rows], cause[rows] = _strains(network, criteria, nodes[rows], chunk)
        for at, diagnosis in chunk.diagnoses.items():
            row, starved = int(rows[at]), diagnosis.starved_nodes
            if diagnosis.code not in _STARVED:
                failures[row] = chunk.failures[at]
            elif nodes[row] in starved:
                ceiling[starved] = np.minimum(ceiling[starved], draws[row] - diagnosis.deficit + _CLEARLY_STARVED)
    own_cause[list(failures)] = cause[list(failures)] = UNSOLVED
    return Trials(pressure, own_strain, own_cause, strain, cause, failures)


def solve_fires(solver: ChunkSolver, nodes: Ints, draws: Floats, keeps_flows: bool = False) -> Chunk:
    fires = [[Override(codes.EXTRA_DEMAND, *fire)] for fire in zip(nodes.tolist(), draws.tolist(), strict=True)]
    scenarios, unwanted = Scenarios(len(fires), overrides=fires), np.empty((len(fires), 0))
    chunk = replace(solver.empty_chunk(scenarios), required=unwanted, delivered=unwanted)
    return solver.solve(scenarios, chunk if keeps_flows else replace(chunk, flow=unwanted))


def _strains(network: Network, criteria: Criteria, nodes: Ints, chunk: Chunk) -> tuple[Floats, Floats, Floats, Ints]:
    """The hydrant's pressure and strain, and the greatest strain with its cause."""
    rows, consumers, pipes = np.arange(len(nodes)), criteria.consumers, criteria.pipes
    head, static = chunk.head[rows, nodes], criteria.static_head
    own = _pressure_strain(head.copy(), static[nodes], network.elevation[nodes] + criteria.residual)
    floor = network.elevation[consumers] + criteria.system_pressure
    others = [(consumers, _pressure_strain(chunk.head.take(consumers, axis=1), static[consumers], floor))]
    if criteria.max_velocity is not None:
        flow, before = chunk.flow.take(pipes, axis=1), criteria.static_flow[pipes]
        limit = np.copysign(criteria.max_velocity * network.area[pipes], flow - before)
        others.append((len(static) + pipes, (flow - before) / (limit - before)))
    own[np.isnan(own)] = np.inf
    strain, cause = own, np.full(len(nodes), AT_HYDRANT)
    for causes, strains in others:
        if len(causes):
            worst = strains.argmax(axis=1)  # which picks a NaN, where a consumer is cut off
            greatest = np.where(np.isnan(strains[rows, worst]), np.inf, strains[rows, worst])
            strain, cause = np.maximum(strain, greatest), np.where(greatest > strain + _TIE, causes[worst], cause)
    return head - network.elevation[nodes], own, strain, cause


def _pressure_strain(head: Floats, static: Floats, floor: Floats) -> Floats:
    """It takes the place of `head`, which is large."""
    strain = np.subtract(static, head, out=head)
    strain *= 1 / np.maximum(static - floor, 1e-12)
    return strain


def _first_guesses(network: Network) -> Floats:
    return _FIRST_VELOCITY * np.maximum(widest_pipe_area(network), _LEAST_AREA)
