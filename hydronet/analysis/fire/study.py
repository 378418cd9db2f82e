"""The fire flow of every hydrant, one fire at a time."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain

import numpy as np

from hydronet.analysis.fire.bracket import AT_CAP
from hydronet.analysis.fire.result import FireFlow
from hydronet.analysis.fire.search import AT_HYDRANT, UNSOLVED, Criteria, Findings, search
from hydronet.analysis.forecast import Forecast
from hydronet.analysis.service import checked_amount, least_service_pressure, numbers_of
from hydronet.analysis.tasks import even_shares, failure_warnings, results_of
from hydronet.arrays import Floats, Ints, pd
from hydronet.errors import InputError, NoSolutionError, Notice, Problem, counted, listing
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network import codes
from hydronet.network.demand_overrides import drawing_junctions
from hydronet.network.labels import is_pandas
from hydronet.network.model import Network
from hydronet.network.units import FLOW_UNITS
from hydronet.physics.outlets import demand_law
from hydronet.runs.chunk import ChunkSolver
from hydronet.runs.scenarios import Scenarios
from hydronet.runs.warnings import law_warnings
from hydronet.runs.workers import Recipe, Workers

USUAL_MAX_FLOW = 20_000 * FLOW_UNITS["GPM"][1]
_HYDRANTS_IN_A_TASK = 512
_ROUNDING = 1e-7  # m. A valve that is set to a limit keeps it


def fire_flow(
    network: NetworkLike,
    residual: float | None = None,
    *,
    flow: "float | Mapping[str, float] | pd.Series | None" = None,
    nodes: Iterable[str] | None = None,
    system_pressure: float | None = None,
    max_velocity: float | None = None,
    max_flow: float = USUAL_MAX_FLOW,
    demand_model: str | None = None,
    min_pressure: float | None = None,
    required_pressure: float | None = None,
    tolerance: float = 1e-6,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> FireFlow:
    """The greatest extra draw (m3/s) at each junction, or at those in `nodes`, at time 0.

    The hydrant keeps `residual` (m; 20 psi or 14.06 m by default), consumers keep `system_pressure` (by default the
    same), and no pipe passes `max_velocity` (m/s). `flow` is the needed flow: one for all, or by junction ID, which
    then chooses the hydrants too. Raises NoSolutionError if the network has no solution without a fire.
    """
    network = as_network(network)
    residual = least_service_pressure(network) if residual is None else checked_amount("residual", residual)
    system = residual if system_pressure is None else checked_amount("system_pressure", system_pressure)
    velocity = None if max_velocity is None else checked_amount("max_velocity", max_velocity, may_be_zero=False)
    max_flow = checked_amount("max_flow", max_flow, may_be_zero=False)
    hydrants, needed = _hydrants(network, nodes, flow)
    if beyond := network.name_nodes(hydrants[needed > max_flow]):
        cause = f"The needed flow at {listing(beyond)} is above the greatest flow that is tried."
        raise InputError(Problem(cause, "Check its unit, or raise --max-flow."))
    law = demand_law(network.options, demand_model, min_pressure, required_pressure)
    with Workers(Recipe(network, law, tolerance), jobs, scheduler) as workers:
        criteria, left_out = _criteria(workers.solver, residual - _ROUNDING, system - _ROUNDING, velocity, max_flow)
        work, remedy = f"Testing {counted(len(hydrants), 'hydrant')}", "choose junctions with --nodes or --hydrants"
        found = _search_all(workers, criteria, hydrants, needed, Forecast(work, remedy, progress))
    ids = network.name_nodes(hydrants)
    limits, places = zip(*map(partial(_limit, network), ids, found.cause.tolist()), strict=True)
    failures = {name: reason for name, reason in zip(ids, found.reason, strict=True) if reason}
    return FireFlow(
        network,
        residual,
        system,
        velocity,
        max_flow,
        ids,
        static_pressure=(criteria.static_head - network.elevation)[hydrants],
        needed_flow=needed,
        residual_pressure=found.residual_pressure,
        local_flow=found.local_flow,
        available_flow=found.available_flow,
        limit=limits,
        limiting_id=places,
        failures=failures,
        warnings=(
            *law_warnings(network, law, min_pressure, required_pressure),
            *left_out,
            *failure_warnings("hydrant", failures),
        ),
        _law=law,
        _tolerance=tolerance,
    )


def _hydrants(network: Network, nodes: Iterable[str] | None, flow: object) -> tuple[Ints, Floats]:
    by_id = None
    if isinstance(flow, Mapping) or is_pandas(flow):
        by_id = {str(name): value for name, value in flow.items()}
        numbers_of(by_id, network.node_numbers, "node")
    chosen = by_id if nodes is None else nodes
    hydrants = network.junctions if chosen is None else numbers_of(chosen, network.node_numbers, "node")
    if sources := network.name_nodes(hydrants[network.node_kind[hydrants] != codes.JUNCTION]):
        raise InputError(f"A hydrant stands at a junction, not at a tank or reservoir: {listing(sources)}.")
    if not len(hydrants):
        raise InputError("The network has no junction to draw from.")
    if by_id is None:
        return hydrants, np.full(len(hydrants), np.nan if flow is None else checked_amount("flow", flow))
    given = (by_id.get(name, np.nan) for name in network.name_nodes(hydrants))
    return hydrants, np.array([value if value != value else checked_amount("flow", value) for value in given], float)


def _criteria(
    solver: ChunkSolver, residual: float, system_pressure: float, max_velocity: float | None, max_flow: float
) -> tuple[Criteria, list[Notice]]:
    """With warnings that list what is left out, as it breaks a limit before any fire."""
    network, static = solver.network, solver.solve(Scenarios(1))
    if static.failures:
        raise NoSolutionError(static.failures[0])
    consumers, pipes, head, flow = drawing_junctions(network), network.pipes, static.head[0], static.flow[0]
    is_low = ~((head - network.elevation)[consumers] > system_pressure)
    is_fast = network.velocity(flow)[pipes] >= (max_velocity or np.inf)
    left_out = (
        ("low-before-fire", "Consumers below the system pressure", network.name_nodes(consumers[is_low])),
        ("fast-before-fire", "Pipes above the velocity limit", network.name_links(pipes[is_fast])),
    )
    warnings = [
        Notice(code, f"{subject} before any fire are left out of that limit: {listing(ids)}.", ids)
        for code, subject, ids in left_out
        if ids
    ]
    limits = residual, system_pressure, max_velocity, max_flow
    return Criteria(*limits, consumers[~is_low], pipes[~is_fast], head, flow), warnings


def _search_all(
    workers: Workers, criteria: Criteria, hydrants: Ints, needed: Floats, progress: Callable[[float], None] | None
) -> Findings:
    shares = even_shares(len(hydrants), _HYDRANTS_IN_A_TASK)
    tasks = [partial(search, criteria=criteria, nodes=hydrants[rows], needed=needed[rows]) for rows in shares]
    *arrays, reasons = zip(*results_of(workers, tasks, progress), strict=True)
    residual, local, available, cause = map(np.concatenate, arrays)
    return Findings(residual, local, available, cause, list(chain(*reasons)))


def _limit(network: Network, hydrant: str, cause: int) -> tuple[str | None, str | None]:
    if cause < 0:
        return {AT_HYDRANT: ("hydrant", hydrant), AT_CAP: ("max-flow", None), UNSOLVED: (None, None)}[cause]
    link = cause - len(network.node_ids)
    return ("pressure", network.node_ids[cause]) if link < 0 else ("velocity", network.link_ids[link])
