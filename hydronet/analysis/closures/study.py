"""Shutting each link, and each segment, in turn."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, compress

import numpy as np

from hydronet.analysis.closures.equivalents import first_equivalents
from hydronet.analysis.closures.losses import Loss
from hydronet.analysis.closures.result import Criticality, Shutdowns
from hydronet.analysis.closures.segments import NO_SEGMENT, Segmentation, Shutdown
from hydronet.analysis.closures.shutting import Terms, open_network, shut
from hydronet.analysis.closures.valves import WHOLE_LINK, isolation_valves, stays_shut
from hydronet.analysis.fittings import throttling_warnings, with_throttling_wells
from hydronet.analysis.forecast import Forecast
from hydronet.analysis.service import least_service_pressure, numbers_of
from hydronet.analysis.settling import ready_to_settle
from hydronet.analysis.tasks import even_shares, failure_warnings, results_of
from hydronet.arrays import Floats, Ints, pd
from hydronet.errors import InputError, Notice, Problem, counted, listing
from hydronet.hydraulics.system import NOTHING
from hydronet.inp.reader import FilePath, NetworkLike, as_network
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw, demand_law
from hydronet.runs.scenarios import Scenarios
from hydronet.runs.times import checked_duration
from hydronet.runs.workers import Recipe, Workers

_MOST_NAMED = 10
_INSTANTS_IN_A_TASK, _OUTAGES_IN_A_TASK = 256, 32


def criticality(
    network: NetworkLike,
    valves: "FilePath | pd.DataFrame | None" = None,
    *,
    outage: float | None = None,
    links: Iterable[str] | None = None,
    demand_model: str | None = None,
    min_pressure: float | None = None,
    required_pressure: float | None = None,
    tolerance: float = 1e-6,
    encoding: str | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Criticality:
    """The demand that is lost when each link is closed: at time 0, or from then on for `outage` seconds.

    `valves` adds segments. It is a valve layer as wntr keeps it (a DataFrame, or a table's path in this `encoding`),
    "file" for the model's valve links, or "tcv" for its TCVs. `links` keeps to those links and their segments, and
    names every consumer hit rather than the worst ten. Demand is pressure-driven: as in the file, or else by Wagner's
    law from 0 to 20 psi. Controls and rules act. Raises NoSolutionError if the open network has no solution.
    """
    network = as_network(network)
    law = _law(network, demand_model, min_pressure, required_pressure)
    seconds = None if outage is None else checked_duration(network, outage, "outage")
    if seconds == 0:
        raise InputError("The outage has no length. Give one, or leave it out for a single instant.")
    closed = np.arange(len(network.link_ids)) if links is None else numbers_of(links, network.link_numbers, "link")
    shutdowns = [Shutdown(link, NOTHING) for link in closed[:, None]]
    isolation = None
    if valves is not None:
        segmentation = Segmentation(network, isolation_valves(network, valves, encoding))
        isolation = _Isolation(network, segmentation, None if links is None else closed, seconds)
        shutdowns += isolation.shutdowns()

    studied, unsettled = (with_throttling_wells(network), []) if seconds else ready_to_settle(network, law, tolerance)
    with Workers(Recipe(studied, law, tolerance), jobs, scheduler) as workers:
        baseline, bars_vacuum = open_network(workers.solver, tolerance, seconds)
        most_named = _MOST_NAMED if links is None else len(network.node_ids)
        terms = Terms(tolerance, seconds, most_named, baseline, bars_vacuum)
        remedy = "choose links with --links" + (", or give a shorter --outage" if seconds else "")
        forecast = Forecast(f"Testing {counted(len(shutdowns), 'closure')}", remedy, progress)
        open_flow = workers.solver.solve(Scenarios(1), settles=not seconds).flow[0]
        losses = _shut_all(workers, terms, shutdowns, open_flow, forecast)

    closures = Shutdowns._of(network, network.name_links(closed), losses[: len(closed)], baseline.demand, seconds)
    of_model = *unsettled, *throttling_warnings(network, studied, open_flow)
    warnings = *of_model, *_open_warnings(network, terms), *failure_warnings("closure", closures.failures)
    result = Criticality(network, baseline.demand, baseline.shortfall, seconds, closures, warnings, law)
    return isolation.added_to(result, losses[len(closed) :]) if isolation else result


def _shut_all(
    workers: Workers,
    terms: Terms,
    shutdowns: Sequence[Shutdown],
    open_flow: Floats,
    progress: Callable[[float], None] | None,
) -> list[Loss]:
    """Lanes wait for the slowest, so shutdowns that stop a like flow, and need like iterations, go side by side."""
    flow = np.abs(open_flow).tolist()
    equivalent = first_equivalents(workers.solver.network, shutdowns).tolist()
    order = sorted(dict.fromkeys(equivalent), key=lambda at: sum(flow[link] for link in shutdowns[at].links.tolist()))
    shares = even_shares(len(order), _OUTAGES_IN_A_TASK if terms.outage else _INSTANTS_IN_A_TASK)
    tasks = [partial(shut, terms=terms, shutdowns=[shutdowns[at] for at in order[rows]]) for rows in shares]
    losses = dict(zip(order, chain(*results_of(workers, tasks, progress)), strict=True))
    return [losses[at] for at in equivalent]


def _law(network: Network, model: str | None, min_pressure: float | None, required_pressure: float | None) -> DemandLaw:
    if model == "dda":
        cause = "Fixed demands are delivered at any pressure, so they would hide what a closure costs."
        raise InputError(Problem(cause, "Use the demand model wagner or shirzad."))
    options = network.options
    if not options.pressure_driven:
        options = replace(
            options, min_pressure=0.0, required_pressure=least_service_pressure(network), pressure_exponent=0.5
        )
    return demand_law(options, model or "wagner", min_pressure, required_pressure)


def _open_warnings(network: Network, terms: Terms) -> list[Notice]:
    baseline = terms.baseline
    if not baseline.demand:
        return [Notice("no-demand", "Nothing is drawn at this time, so nothing can be lost. Choose another with --at.")]
    warnings = []
    if ids := network.name_nodes(np.flatnonzero(baseline.mean(0, terms.outage or 1) > terms.noise)):
        message = f"These are short with nothing shut, and only what they lose beyond that is counted: {listing(ids)}."
        warnings.append(Notice("short-when-open", message, ids))
    if ids := network.name_nodes(np.flatnonzero(~terms.bars_vacuum)):
        message = "Water passes these junctions in a vacuum with nothing shut, so a vacuum there limits no flow. "
        warnings.append(Notice("vacuum-when-open", f"{message}Check their elevations: {listing(ids)}.", ids))
    return warnings


class _Isolation:
    """The segments to shut, and the pairs of them that a failed valve joins."""

    def __init__(self, network: Network, segmentation: Segmentation, links: Ints | None, outage: int | None) -> None:
        self._network, self._segmentation = network, segmentation
        self._segments, sides = np.arange(segmentation.count), np.sort(segmentation.sides, axis=1)
        self._valves = np.arange(len(sides))
        if links is not None:
            self._segments = np.setdiff1d(segmentation.of_link[links], NO_SEGMENT)
            self._valves = np.flatnonzero(np.isin(sides, self._segments).any(axis=1))
        self._sides = [(low, high) for low, high in sides[self._valves].tolist()]
        alone = np.union1d(self._segments, sides[self._valves]).tolist()
        self._is_shut = stays_shut(network, outage or 0)[segmentation.valves.link[self._valves]]
        joined = compress(self._sides, ~self._is_shut)
        self._cases = list(dict.fromkeys([*zip(alone, alone, strict=True), *joined]))

    def shutdowns(self) -> list[Shutdown]:
        return [self._segmentation.shutdown(*dict.fromkeys(pair)) for pair in self._cases]

    def added_to(self, result: Criticality, losses: Sequence[Loss]) -> Criticality:
        network, parts, chosen = self._network, self._segmentation, self._segments.tolist()
        loss_of, names = dict(zip(self._cases, losses, strict=True)), parts.valves.ids
        table = partial(Shutdowns._of, network, demand=result.demand, outage=result.outage)
        segments = table(_segment_ids(chosen), [loss_of[each, each] for each in chosen])
        alone = np.reshape([[loss_of[each, each].shortfall for each in pair] for pair in self._sides], (-1, 2))
        # A valve that is shut already cannot fail to shut, so at worst one of its two segments is lost.
        worse = [pair[side] for pair, side in zip(self._sides, alone.argmax(axis=1).tolist(), strict=True)]
        lost = zip(self._sides, worse, self._is_shut, strict=True)
        of_valves = [loss_of[(one, one) if is_shut else pair] for pair, one, is_shut in lost]
        valves = table(tuple(names[at] for at in self._valves), of_valves)
        warnings = *failure_warnings("segment", segments.failures), *failure_warnings("valve", valves.failures)
        nodes = parts.valves.node[self._valves].tolist()
        return replace(
            result,
            warnings=result.warnings + warnings,
            segments=segments,
            segment_nodes=tuple(network.name_nodes(parts.nodes[each]) for each in chosen),
            segment_links=tuple(network.name_links(parts.links[each]) for each in chosen),
            segment_valves=tuple(tuple(names[at] for at in parts.boundary[each]) for each in chosen),
            valves=valves,
            valve_segments=tuple(_segment_ids(dict.fromkeys(pair)) for pair in self._sides),
            valve_links=network.name_links(parts.valves.link[self._valves]),
            valve_nodes=tuple(None if node == WHOLE_LINK else network.node_ids[node] for node in nodes),
            valve_increase=np.where(self._is_shut, 0.0, valves.shortfall - alone.min(axis=1)),
        )


def _segment_ids(segments: Iterable[int]) -> tuple[str, ...]:
    return tuple(str(segment + 1) for segment in segments)
