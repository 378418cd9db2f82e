"""Drawing water at hydrants on trial, until each one's limit is found."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydronet.analysis.fire.bracket import Bracket
from hydronet.analysis.fire.criteria import AT_HYDRANT, UNSOLVED, Criteria, strains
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

# No solution for these reasons means that the water is not there, so the pressure collapses.
_STARVED = ("valve-starves", "valve-cannot-sustain", "inflow-too-small")
_CLEARLY_STARVED = 2 * FLOW_MARGIN  # the solver overlooks a smaller deficit
_FIRST_VELOCITY = 4.0  # m/s in the hydrant's widest pipe
_LEAST_AREA = 1e-3  # m2, for a hydrant between pumps or valves
_RUNGS = 1.5 ** -np.arange(22.0)  # the draws to try at a hydrant that is low at rest, as shares of the greatest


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
    ceiling, is_low = np.full(len(network.node_ids), np.inf), ~(static > criteria.residual)
    for row in np.flatnonzero(is_low).tolist():
        _start_low_hydrant(solver, criteria, nodes[row], needed[row], row, (local, available), ceiling)
    residual = np.where(needed == 0, static, np.nan)
    failures: dict[int, Notice] = {}
    draw = np.where(needed > 0, needed, np.minimum(_first_guesses(network)[nodes], criteria.max_flow))
    rows = np.flatnonzero(available.is_open | local.is_open | (needed > 0))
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


def _start_low_hydrant(
    solver: ChunkSolver,
    criteria: Criteria,
    node: int,
    needed: float,
    row: int,
    brackets: tuple[Bracket, Bracket],
    ceiling: Floats,
) -> None:
    """One that is below the residual at rest gives nothing, unless a draw starts a pump or opens a valve.

    The search then goes on from the needed flow if that is safe, and otherwise from the greatest safe draw below it.
    """
    draws = np.zeros(0)
    if _may_respond(solver, criteria):
        draws = (needed if needed > 0 else criteria.max_flow) * _RUNGS
    trials = try_draws(solver, criteria, np.full(len(draws), node), draws, ceiling)
    rows, outcomes = np.array([row]), ((trials.own_strain, trials.own_cause), (trials.strain, trials.cause))
    for bracket, (strain, cause) in zip(brackets, outcomes, strict=True):
        if not len(safe := np.flatnonzero(strain <= 1)):
            bracket.flow[row], bracket.cause[row] = 0.0, AT_HYDRANT
            continue
        for rung in range(max(safe[0] - 1, 0), safe[0] + 1):
            bracket.record(rows, draws[[rung]], strain[[rung]], cause[[rung]])


def _may_respond(solver: ChunkSolver, criteria: Criteria) -> bool:
    """Whether a draw could switch anything: by a rule, a pressure control, or a power pump that has stalled."""
    network = solver.network
    is_stalled = (
        pump.power and network.mode[pump.link] and not criteria.static_flow[pump.link] for pump in network.pumps
    )
    return bool(network.rules or len(solver.setup.model.controls.on_pressure) or any(is_stalled))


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
        chunk = solve_fires(solver, nodes[rows], draws[rows])
        pressure[rows], own_strain[rows], strain[rows], cause[rows] = strains(network, criteria, nodes[rows], chunk)
        for at, diagnosis in chunk.diagnoses.items():
            row, starved = int(rows[at]), diagnosis.starved_nodes
            if network.rules:  # which may answer a draw at one of these nodes, and not at another
                starved = starved[starved == nodes[row]]
            if diagnosis.code not in _STARVED:
                failures[row] = chunk.failures[at]
            elif nodes[row] in starved:
                ceiling[starved] = np.minimum(ceiling[starved], draws[row] - diagnosis.deficit + _CLEARLY_STARVED)
    own_cause[list(failures)] = cause[list(failures)] = UNSOLVED
    return Trials(pressure, own_strain, own_cause, strain, cause, failures)


def solve_fires(solver: ChunkSolver, nodes: Ints, draws: Floats) -> Chunk:
    fires = [[Override(codes.EXTRA_DEMAND, *fire)] for fire in zip(nodes.tolist(), draws.tolist(), strict=True)]
    scenarios, unwanted = Scenarios(len(fires), overrides=fires), np.empty((len(fires), 0))
    chunk = replace(solver.empty_chunk(scenarios), required=unwanted, delivered=unwanted)
    return solver.solve(scenarios, chunk, settles=True)


def _first_guesses(network: Network) -> Floats:
    return _FIRST_VELOCITY * np.maximum(widest_pipe_area(network), _LEAST_AREA)
