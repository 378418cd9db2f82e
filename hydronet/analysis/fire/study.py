"""The fire flow of every hydrant, one fire at a time."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain

import numpy as np

from hydronet.analysis.fire.baseline import beside_baseline, of_baseline
from hydronet.analysis.fire.bracket import AT_CAP
from hydronet.analysis.fire.criteria import AT_HYDRANT, UNSOLVED, Criteria, criteria_before_fire
from hydronet.analysis.fire.result import FireFlow
from hydronet.analysis.fire.search import Findings, search
from hydronet.analysis.forecast import Forecast
from hydronet.analysis.service import checked_amount, least_service_pressure, numbers_of
from hydronet.analysis.settling import ready_to_settle
from hydronet.analysis.tasks import even_shares, failure_warnings, results_of
from hydronet.arrays import Floats, Ints, pd
from hydronet.errors import InputError, NoSolutionError, Problem, counted, listing
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network import codes
from hydronet.network.labels import is_pandas
from hydronet.network.model import Network
from hydronet.network.units import FLOW_UNITS
from hydronet.physics.outlets import demand_law
from hydronet.runs.warnings import law_warnings
from hydronet.runs.workers import Recipe, Workers

USUAL_MAX_FLOW = 20_000 * FLOW_UNITS["GPM"][1]
_HYDRANTS_IN_A_TASK = 512
_GIVE_A_NEED = "Add --flow or --hydrants."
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
    baseline: FireFlow | NetworkLike | None = None,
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
    same), no water passes through a vacuum, and no pipe passes `max_velocity` (m/s). Controls and rules act. `flow`
    is the needed flow: one for all, or by junction ID, which then chooses the hydrants too. With a `baseline`, an older
    network or its result, only hydrants that are newly short or clearly weaker fail. Raises NoSolutionError if the
    network has no solution without a fire.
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
    if baseline is not None and np.isnan(needed).all():
        raise InputError(Problem("A baseline is compared by the needed flow, and none is given.", _GIVE_A_NEED))
    law = demand_law(network.options, demand_model, min_pressure, required_pressure)
    studied, unsettled = ready_to_settle(network, law, tolerance)
    with Workers(Recipe(studied, law, tolerance), jobs, scheduler) as workers:
        pressures = residual - _ROUNDING, system - _ROUNDING
        criteria, left_out = criteria_before_fire(workers.solver, network, *pressures, velocity, max_flow)
        work, remedy = f"Testing {counted(len(hydrants), 'hydrant')}", "choose junctions with --nodes or --hydrants"
        found = _search_all(workers, criteria, hydrants, needed, Forecast(work, remedy, progress))
    ids = network.name_nodes(hydrants)
    limits, places = zip(*map(partial(_limit, studied, criteria), ids, found.cause.tolist()), strict=True)
    failures = {name: reason for name, reason in zip(ids, found.reason, strict=True) if reason}
    result = FireFlow(
        network,
        residual,
        system,
        velocity,
        max_flow,
        ids,
        static_pressure=(criteria.static_head - studied.elevation)[hydrants],
        needed_flow=needed,
        residual_pressure=found.residual_pressure,
        local_flow=found.local_flow,
        available_flow=found.available_flow,
        limit=limits,
        limiting_id=places,
        failures=failures,
        warnings=(
            *law_warnings(network, law, min_pressure, required_pressure),
            *unsettled,
            *left_out,
            *failure_warnings("hydrant", failures),
        ),
        _law=law,
        _tolerance=tolerance,
        _studied=studied,
    )
    if baseline is None or isinstance(baseline, FireFlow):
        return result if baseline is None else beside_baseline(result, baseline)
    old_network = as_network(baseline)
    old_junctions = set(old_network.junction_ids)
    if not (shared := {name: need for name, need in zip(ids, needed.tolist(), strict=True) if name in old_junctions}):
        return beside_baseline(result, None)
    try:
        old = fire_flow(
            old_network,
            residual,
            flow=shared,
            system_pressure=system,
            max_velocity=velocity,
            max_flow=max_flow,
            demand_model=demand_model,
            min_pressure=min_pressure,
            required_pressure=required_pressure,
            tolerance=tolerance,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    except NoSolutionError as error:
        raise NoSolutionError(of_baseline(error.notice)) from error
    return beside_baseline(result, old)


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


def _search_all(
    workers: Workers, criteria: Criteria, hydrants: Ints, needed: Floats, progress: Callable[[float], None] | None
) -> Findings:
    shares = even_shares(len(hydrants), _HYDRANTS_IN_A_TASK)
    tasks = [partial(search, criteria=criteria, nodes=hydrants[rows], needed=needed[rows]) for rows in shares]
    *arrays, reasons = zip(*results_of(workers, tasks, progress), strict=True)
    residual, local, available, cause = map(np.concatenate, arrays)
    return Findings(residual, local, available, cause, list(chain(*reasons)))


def _limit(network: Network, criteria: Criteria, hydrant: str, cause: int) -> tuple[str | None, str | None]:
    if cause < 0:
        return {AT_HYDRANT: ("hydrant", hydrant), AT_CAP: ("max-flow", None), UNSOLVED: (None, None)}[cause]
    link = cause - len(network.node_ids)
    if link >= 0:
        return "velocity", network.link_ids[link]
    return "pressure" if criteria.is_served[cause] else "vacuum", network.node_ids[cause]
