"""Choosing an optimizer, and running its stages."""

import math
import time
from typing import NamedTuple

import numpy as np

from hydronet.analysis.forecast import Forecast
from hydronet.analysis.schedule import exact, local, pricing, swarm
from hydronet.analysis.schedule.effort import (
    QUICKER,
    size_warnings,
    tell_size,
    tell_time,
    usual_effort,
    work_of_choosing,
)
from hydronet.analysis.schedule.judge import Judge, OutOfTime, objective
from hydronet.analysis.schedule.refusal import refusal
from hydronet.analysis.schedule.rotation import fullest_rotation, try_thriftiest
from hydronet.analysis.schedule.scoring import RunScorer, has_memory
from hydronet.errors import InputError, Notice, Problem, announce
from hydronet.network.model import Network

OPTIMIZERS = ("auto", "pso", "exact")
_EXACT_BY_CHOICE, _EXACT_AT_MOST = 6500, 100_000  # on-off states over all periods


class Finding(NamedTuple):
    """What a search has to say beside its schedule."""

    optimizer: str
    upper_bound: float | None = None
    rotation_objective: float | None = None
    stopped: str | None = None
    history: tuple[float, ...] = ()
    warnings: tuple[Notice, ...] = ()


def choose_optimizer(optimizer: str, network: Network, periods: int, zones: int) -> str:
    states = exact.choice_count(periods, zones)
    if optimizer == "exact" and has_memory(network):
        cause = "The exact optimizer needs periods that do not affect each other, so no tanks, controls or rules."
        raise InputError(Problem(cause, "Use --optimizer auto."))
    if optimizer == "exact" and states > _EXACT_AT_MOST:
        cause = f"{zones} zones have 2^{zones} on-off states in each of {periods} periods, too many to solve them all."
        raise InputError(Problem(cause, "Use --optimizer auto, or fewer --zones."))
    if optimizer == "auto":
        return "auto-exact" if states <= _EXACT_BY_CHOICE and not has_memory(network) else "pso+local"
    return optimizer


def search(judge: Judge, optimizer: str, iterations: int | None, deadline: float, seed: int) -> Finding:
    """Leaves its schedule as the judge's best. Before a proof it finds a good one, in case that is cut short."""
    scorer, rules, rng, is_exact = judge.scorer, judge.rules, np.random.default_rng(seed), optimizer.endswith("exact")
    effort = usual_effort(optimizer, scorer, rules, iterations)
    tell_size(optimizer, scorer, rules, effort)
    warnings = () if is_exact else size_warnings(scorer, rules, effort)
    for notice in warnings:
        announce(notice)
    may_stall, started = optimizer != "pso" and iterations is None, time.monotonic()
    try_thriftiest(judge)
    if isinstance(scorer, RunScorer):
        tell_time(scorer, effort, may_stall, time.monotonic() - started, deadline - started)
    elif not is_exact and deadline == math.inf:
        judge.progress = Forecast("The search", QUICKER, judge.progress)
    plain, bound, stopped = _start(judge, is_exact), None, None
    scorer.between_chunks = judge.watch_clock
    try:
        judge.begin(effort.schedules * (2 if is_exact else 1), work_of_choosing(rules), deadline)
        pricing.auction(judge, effort.auctions, rng)
        swarm.fly(judge, effort.flights, may_stall, rng)
        local.improve(judge, effort.rounds, effort.tries, rng)
        if is_exact:
            bound = exact.Program(judge).maximise(is_quick=optimizer != "exact")
            judge.end_round(effort.schedules)
    except (OutOfTime, KeyboardInterrupt) as reason:
        stopped = "time-limit" if isinstance(reason, OutOfTime) else "interrupt"
        warnings += (Notice("stopped-early", "The search was cut short. This is the best schedule so far."),)
    scorer.between_chunks = lambda: None
    judge.progress(1.0)
    return Finding("exact" if is_exact else optimizer, bound, plain, stopped, tuple(judge.history), warnings)


def _start(judge: Judge, is_exact: bool) -> float | None:
    """Make sure that the judge has a schedule that fits. Returns the objective of the plain rotation, if one does."""
    rules = judge.rules
    rotation = fullest_rotation(judge)
    is_small = exact.choice_count(rules.periods, rules.shape[1]) <= _EXACT_BY_CHOICE
    if judge.best is None and (is_exact or is_small) and not has_memory(judge.scorer.network):
        exact.Program(judge).try_least_volume()
    if judge.best is None:
        raise refusal(judge)
    return None if rotation is None else float(objective(judge.outcomes(rotation[None]).score, judge.priority)[0])
