"""Finding the fairest schedule, or scoring a given one."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from hydronet.analysis.schedule.concerns import concerns, of_rota, tank_levels
from hydronet.analysis.schedule.judge import Judge, objective
from hydronet.analysis.schedule.periods import Periods
from hydronet.analysis.schedule.result import Schedule
from hydronet.analysis.schedule.rules import Rules, make_rules
from hydronet.analysis.schedule.scoring import PeriodScorer, RunScorer, Scorer, has_memory
from hydronet.analysis.schedule.search import OPTIMIZERS, Finding, choose_optimizer, search
from hydronet.analysis.schedule.tally import Outcomes
from hydronet.analysis.schedule.zones import count_periods, make_zones
from hydronet.arrays import Bools
from hydronet.errors import InputError, NoSolutionError, Notice, announce, listing
from hydronet.inp.override_patterns import with_patterns_for_overrides
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network import codes
from hydronet.network.clock import format_time
from hydronet.network.labels import Labelled, in_order, is_pandas
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw, demand_law
from hydronet.runs.simulate import is_stable
from hydronet.runs.times import checked_duration
from hydronet.runs.warnings import law_warnings
from hydronet.runs.workers import Recipe, Workers


def schedule(
    network: NetworkLike,
    available: float | None = None,
    *,
    volume: float | None = None,
    zones: Mapping[str, str] | str | None = None,
    rota: Labelled | None = None,
    horizon: int | None = None,
    period: int | None = None,
    max_outage: int | None = None,
    min_on: int | None = None,
    max_switches: int | None = None,
    no_switching: Sequence[tuple[int, int]] = (),
    never_cut: Sequence[str] = (),
    weights: Mapping[str, float] | None = None,
    repeat: bool = False,
    optimizer: str = "auto",
    iterations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    tank_step: str = "epanet",
    tolerance: float = 1e-6,
    demand_model: str | None = "shirzad",
    min_pressure: float | None = None,
    required_pressure: float | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Schedule:
    """Choose who is supplied when, within the share `available` of the water required, or a `volume` (m3).

    `zones` maps junctions to zones, or is "tags" or "auto:N"; by default each consumer is its own. Times are
    seconds; `max_outage` defaults to two periods. A supply lasts `min_on` or to the horizon, and a zone is switched
    at most `max_switches` times, never within a (from, until) of `no_switching` on the clock. With `repeat`
    every day has the same rota. With a `rota[period, zone]` that is scored and nothing is searched.
    `optimizer` is auto, pso or exact. At the `time_limit`, or on Ctrl-C, the best so far is returned.
    """
    network = as_network(network)
    started = time.monotonic()
    if optimizer not in OPTIMIZERS:
        raise InputError(f"There is no optimizer {optimizer!r}. Use one of {', '.join(OPTIMIZERS)}.")
    budgets = [amount for amount in (available, volume) if amount is not None]
    if len(budgets) > 1 or (not budgets and rota is None) or not all(0 < amount < math.inf for amount in budgets):
        raise InputError("Give the water available, above zero, either as a share or as a volume.")
    if seed < 0 or (iterations is not None and iterations < 1):
        raise InputError("The seed must be 0 or more, and the iterations 1 or more.")
    periods, period = count_periods(network, horizon, period)
    network = _with_patterned_demands(network, periods * period)
    law = demand_law(network.options, demand_model, min_pressure, required_pressure)
    zoning = make_zones(network, zones).weighted({} if weights is None else weights)
    checked_duration(network, periods * period)
    clock = Periods(periods, period, network.times.start_clock)
    if rota is not None and max_outage is None:
        max_outage = periods * period
    rules = make_rules(clock, zoning, max_outage, min_on, max_switches, no_switching, never_cut, repeat)
    optimizer = "given" if rota is not None else choose_optimizer(optimizer, network, periods, len(zoning.names))
    recipe = Recipe(network, law, tolerance, is_stable=is_stable(tank_step) and bool(network.tanks))
    with Workers(recipe, jobs, scheduler) as workers:
        scorer = (
            RunScorer(workers, zoning, periods, period, recipe.is_stable)
            if has_memory(network)
            else PeriodScorer(workers, zoning, periods, period)
        )
        budget = volume if available is None else available * float(scorer.total_required.sum())
        warnings = law_warnings(network, law, min_pressure, required_pressure) + zoning.warnings
        if rota is not None:
            return _result(scorer, law, rules, budget, _checked_rota(rota, scorer), Finding(optimizer), warnings)
        assert budget is not None
        judge = Judge(scorer, rules, budget, progress or (lambda share: None))
        found = search(judge, optimizer, iterations, math.inf if time_limit is None else started + time_limit, seed)
        assert judge.best is not None
        return _result(scorer, law, rules, budget, rules.spread(judge.best), found, warnings)


def _with_patterned_demands(network: Network, horizon: int) -> Network:
    """The water to share out is reckoned from patterns, so changes to demands must be in them."""
    on_demands = tuple(each for each in network.overrides if each.parameter < codes.EMITTER)
    if not on_demands:
        return network
    if ids := tuple({network.node_ids[each.element]: 0 for each in on_demands if each.parameter == codes.EXTRA_DEMAND}):
        announce(Notice("draw-rationed", f"A schedule rations an extra_demand like any other: {listing(ids)}.", ids))
    options, times = replace(network.options, pressure_driven=False), replace(network.times, duration=horizon)
    patterned = with_patterns_for_overrides(replace(network, overrides=on_demands, options=options, times=times))
    others = tuple(each for each in network.overrides if each.parameter >= codes.EMITTER)
    times = replace(patterned.times, duration=network.times.duration)
    return replace(patterned, overrides=others, options=network.options, times=times)


def _period_label(label: object) -> str:
    return format_time(label.total_seconds()) if isinstance(label, timedelta) else str(label)


def _checked_rota(rota: Labelled, scorer: Scorer) -> Bools:
    on = in_order("rota", rota, scorer.zones.names)
    if is_pandas(rota) and rota.ndim == 2 and len(on) == len(scorer.required):
        periods = Periods(len(on), scorer.period, scorer.network.times.start_clock)
        numbers = periods.named_by([_period_label(label) for label in rota.index])
        if numbers is None:
            raise InputError("Label a rota's rows by period or by time since the start, or pass a plain array.")
        on = on[np.argsort(numbers)]
    if on.shape != scorer.required.shape or not np.isin(on, (0, 1)).all():
        raise InputError(f"A rota is 0 or 1 by period and zone, with the shape {scorer.required.shape}.")
    return on.astype(bool)


def _result(
    scorer: Scorer,
    law: DemandLaw,
    rules: Rules,
    budget: float | None,
    on: Bools,
    found: Finding,
    warnings: tuple[Notice, ...],
) -> Schedule:
    network, outcome = scorer.network, Outcomes(*(array[0] for array in scorer.outcomes(on[None])))
    if np.isnan(outcome.total).any():
        assert scorer.first_failure
        raise NoSolutionError(scorer.first_failure)
    value, instants = float(objective(outcome.score, scorer.zones.priority)), scorer.instants(on)
    supplied, levels = np.zeros(len(network.node_ids)), tank_levels(scorer, instants)
    supplied[scorer.tally.nodes] = instants.seconds @ np.maximum(instants.delivered, 0.0)
    return Schedule(
        network,
        law,
        scorer.zones,
        scorer.period,
        found.optimizer,
        on=on,
        score=outcome.score,
        supplied=outcome.supplied,
        required=scorer.required,
        total_supplied=outcome.total,
        total_required=scorer.total_required,
        objective=value,
        upper_bound=None if found.upper_bound is None else max(found.upper_bound, value),  # the solver's tolerances
        rotation_objective=found.rotation_objective,
        available_volume=budget,
        stopped=found.stopped,
        solves=scorer.solves,
        history=found.history,
        warnings=(
            *warnings,
            *concerns(scorer, law, outcome, instants),
            *of_rota(scorer, on, outcome, budget),
            *found.warnings,
        ),
        repeats=rules.repeats and "repeat" not in rules.broken_by(on),
        broken_rules=rules.broken_by(on),
        consumer_supplied=supplied[network.consumers],
        consumer_required=scorer.required_by_node[network.consumers],
        tank_levels=np.array([levels[0], levels.min(axis=0), levels[-1]]),
    )
