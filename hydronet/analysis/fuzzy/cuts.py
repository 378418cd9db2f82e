"""The alpha cuts of every head and flow."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hydronet.analysis.forecast import Forecast, stages
from hydronet.analysis.fuzzy.acceptance import acceptance_rule, derive_bounds
from hydronet.analysis.fuzzy.inputs import Bounds, bounds_for
from hydronet.analysis.fuzzy.ranges import Ranges
from hydronet.analysis.fuzzy.result import Fuzzy
from hydronet.analysis.fuzzy.search import choose_search
from hydronet.analysis.readings import Readings, readings_for
from hydronet.arrays import Ints
from hydronet.errors import InputError, Notice, counted, listing, wrong_kind
from hydronet.hydraulics.system import NOTHING
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network.demand_overrides import with_opening_demands
from hydronet.network.model import Network
from hydronet.physics.outlets import demand_law
from hydronet.runs.solution import Solution
from hydronet.runs.solve import solve
from hydronet.runs.workers import Recipe, Workers

MOST_LEVELS = 101
# For the progress. The unit of work is the search for one output at one level.
_WORK_TO_DERIVE, _USUAL_TRIALS = 0.2, 5


def fuzzy(
    network: NetworkLike,
    demand: float | None = None,
    roughness: float | None = None,
    *,
    bounds: Bounds | None = None,
    observed: Readings | None = None,
    together: bool = False,
    levels: int = 5,
    search: str = "auto",
    nodes: Sequence[str] | None = None,
    links: Sequence[str] | None = None,
    seed: int = 0,
    tolerance: float = 1e-6,
    demand_model: str | None = None,
    min_pressure: float | None = None,
    required_pressure: float | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Fuzzy:
    """Bound every head and flow at time 0 under triangular demands and roughnesses.

    The inputs vary by the shares `demand` and `roughness`, or as `bounds` says. With neither, bounds are
    derived by the acceptance rule, against the model's own pressures or the `observed` ones. With `together`
    they shrink by one factor until the ranges keep that rule. `search` is auto, vertex, genetic or gradient.
    `nodes` and `links` limit the search to those IDs; () means none.
    """
    network = with_opening_demands(as_network(network))
    if not isinstance(bounds, Bounds | None):
        raise wrong_kind("bounds", bounds, "Bounds", "For a file, use read_bounds.")
    if not isinstance(observed, Readings | None):
        raise wrong_kind("observed", observed, "Readings", "For a file, use read_readings.")
    has_shares = demand is not None or roughness is not None
    if has_shares + (bounds is not None) + (observed is not None) > 1:
        raise InputError("Give shares, or bounds, or observed pressures to derive bounds from; not several.")
    if not 2 <= levels <= MOST_LEVELS or seed < 0:
        raise InputError(f"Give from 2 to {MOST_LEVELS} levels, and a seed of 0 or more.")
    bounds = Bounds.from_shares(network, demand or 0.0, roughness or 0.0) if has_shares else bounds
    bounds, observed = bounds and bounds_for(network, bounds), observed and readings_for(network, observed)
    candidates = len(bounds.uncertain) if bounds else len(network.consumers) + len(network.pipes)
    choose_search(search, candidates, len(network.link_ids))  # a hopeless one is refused before any work
    law = demand_law(network.options, demand_model, min_pressure, required_pressure)
    crisp = solve(
        network,
        tolerance=tolerance,
        demand_model=demand_model,
        min_pressure=min_pressure,
        required_pressure=required_pressure,
    )
    crisp.require_converged()
    alpha, outputs = np.linspace(0, 1, levels), _outputs(network, nodes, links)
    remedy = "choose results with --nodes or --links" + (", or give fewer --levels" if levels > 2 else "")
    show = Forecast(f"Bounding {counted(len(outputs), 'result')}", remedy, progress)
    rule = acceptance_rule(crisp, observed.head if observed else None) if together or bounds is None else None
    with Workers(Recipe(network, law, tolerance), jobs, scheduler) as workers:
        trial_outputs = _USUAL_TRIALS * len(network.junctions) if together else 0
        works = _WORK_TO_DERIVE * candidates if bounds is None else 0, trial_outputs, (levels - 1) * len(outputs)
        (deriving, shrinking, searching), derived = stages(show, *works), None
        if bounds is None:
            assert rule
            derived = derive_bounds(workers, rule, deriving)
            bounds = derived.bounds
        ranges = Ranges(workers, crisp, bounds, rule, seed)
        final = partial(ranges.searched, alpha, search, outputs, lambda done: searching(done / (levels - 1)))
        result = _together(ranges, final, shrinking) if together else final(None)
    if derived:
        result = replace(result, unbounded=derived.unbounded, half_bounded=derived.half_bounded)
    if result.acceptance_ratio is not None and result.acceptance_ratio > 1:
        message = "Each input keeps the acceptance rule alone, but together they move the pressures"
        message += f" {result.acceptance_ratio:,.1f} times as far as it allows. Add --together for ranges that keep it."
        result = replace(result, warnings=(*result.warnings, Notice("rule-broken-together", message)))
    show(1.0)
    if observed and (unused := _unused_readings(crisp, observed)):
        message = f"Bounds are derived from pressures at junctions, so these readings are not used: {listing(unused)}."
        result = replace(result, warnings=(*result.warnings, Notice("reading-unused", message, unused)))
    return result


def _unused_readings(crisp: Solution, observed: Readings) -> tuple[str, ...]:
    network, is_unused = crisp.network, np.isnan(crisp.head)
    is_unused[network.sources] = True
    nodes = network.name_nodes(np.flatnonzero(is_unused & np.isfinite(observed.head)))
    return nodes + network.name_links(np.flatnonzero(np.isfinite(observed.flow)))


def _outputs(network: Network, nodes: Sequence[str] | None, links: Sequence[str] | None) -> Ints:
    count = len(network.node_ids)
    nodes, links = ([names] if isinstance(names, str) else names for names in (nodes, links))
    heads = np.arange(count) if nodes is None else [network.node_index(name) for name in nodes]
    flows = np.arange(len(network.link_ids)) if links is None else [network.link_index(name) for name in links]
    return np.unique(np.concatenate([heads, count + np.array(flows)])).astype(int)


def _together(ranges: Ranges, final: Callable[[float], Fuzzy], progress: Callable[[float], None]) -> Fuzzy:
    from hydronet.analysis.fuzzy.together import shrunk

    numbers = itertools.count()

    def trial(factor: float) -> Fuzzy:
        done, alpha = next(numbers), np.array([0.0, 1.0])
        return ranges.searched(
            alpha, "auto", NOTHING, lambda share: progress(min((done + share) / _USUAL_TRIALS, 1)), factor
        )

    return shrunk(trial, final)
