"""How much a search does. It is counted in work, never in seconds, so that a seed fixes the result."""

import logging
from typing import NamedTuple

from hydronet.analysis import forecast
from hydronet.analysis.schedule import local, pricing, swarm
from hydronet.analysis.schedule.judge import WORK_WITHOUT_GAIN
from hydronet.analysis.schedule.rules import Rules
from hydronet.analysis.schedule.scoring import RunScorer, Scorer
from hydronet.errors import Notice, counted
from hydronet.network.clock import format_time
from hydronet.network.units import DAY, HOUR
from hydronet.physics.rows import BLOCK

QUICKER = "give a shorter --horizon, a longer --period or a --time-limit"
_MOST_WORK = 3e8  # links solved; most of a minute on one thread
_WORK_FOR_A_CELL = 0.1  # of choosing a schedule, beside that of solving it
_LEAST_AUCTIONS = 4
_LIKELY_WORK, _LIKELY_SCHEDULES = 5 * WORK_WITHOUT_GAIN, 160  # the greater, before the stages stall
_BLOCKS_BESIDE_THE_SEARCH = 5  # for the first schedules and the result
_USUAL_CELLS, _MANY_CELLS, _MANY_ZONES, _FEW_SCHEDULES = 500, 1000, 16, 500


class Effort(NamedTuple):
    auctions: int
    flights: int  # of the swarm
    rounds: int  # of local search
    tries: int  # in each of those

    @property
    def schedules(self) -> int:
        return self.auctions * pricing.OFFERS + self.flights * swarm.PARTICLES + self.rounds * self.tries


_SWARM_ALONE, _BEFORE_A_PROOF = Effort(0, swarm.ITERATIONS, 0, 0), Effort(10, 0, 100, 100)
_BY_PERIODS, _BY_RUNS = Effort(25, swarm.ITERATIONS, 600, 100), Effort(25, 10, 100, 16)


def usual_effort(optimizer: str, scorer: Scorer, rules: Rules, iterations: int | None) -> Effort:
    """`iterations` outranks the bound, for the swarm."""
    cells, most = rules.cycle * rules.shape[1], 1.0
    if optimizer.endswith("exact"):
        return _BEFORE_A_PROOF
    effort = _SWARM_ALONE if optimizer == "pso" else _BY_PERIODS
    if optimizer != "pso" and isinstance(scorer, RunScorer):
        effort, most = _BY_RUNS, max(cells / _USUAL_CELLS, 1.0)
    solving = min(scorer.work_for_a_schedule * effort.schedules, scorer.work_for_all_states)
    work = solving + work_of_choosing(rules) * effort.schedules
    scale = min(_MOST_WORK / work, most)
    auctions, flights, rounds = (max(int(count * scale), min(count, 1)) for count in effort[:3])
    if optimizer != "pso" and isinstance(scorer, RunScorer) and work * scale > WORK_WITHOUT_GAIN:
        # Where runs are slow, pricing gains the most for each of them. A few flights of the swarm gain nothing.
        auctions, flights = max(auctions + flights * swarm.PARTICLES // pricing.OFFERS, _LEAST_AUCTIONS), 0
    return Effort(auctions, iterations or flights, rounds, effort.tries)


def work_of_choosing(rules: Rules) -> float:
    """For one schedule, as so many links solved."""
    cells = rules.cycle * rules.shape[1]
    return _WORK_FOR_A_CELL * (cells * ((rules.most_switches or 0) + 1) + rules.cycle * local.CHANGES / 16)


def tell_time(scorer: RunScorer, effort: Effort, may_stall: bool, seconds_for_a_block: float, most: float) -> None:
    """From the time that one block of runs took. The time limit leaves at `most` so many seconds."""
    likely = max(_LIKELY_WORK / scorer.work_for_a_schedule, _LIKELY_SCHEDULES)
    if not may_stall:
        likely += effort.flights * swarm.PARTICLES
    threads = min(scorer.jobs, pricing.OFFERS // BLOCK)
    blocks = min(likely, effort.schedules) / BLOCK / threads + _BLOCKS_BESIDE_THE_SEARCH
    forecast.announce("The search", min(blocks * seconds_for_a_block, most), QUICKER)


def tell_size(optimizer: str, scorer: Scorer, rules: Rules, effort: Effort) -> None:
    periods, zones = rules.shape
    size = f"{counted(zones, 'zone')} in {counted(periods, 'period')} of {format_time(scorer.period)}"
    work = f"Trying up to {effort.schedules:,} schedules"
    if optimizer.endswith("exact"):
        work = f"Solving all {rules.periods * 2**zones:,} on-off states"
    elif isinstance(scorer, RunScorer):
        work += f", each by a run of {format_time(rules.periods * scorer.period)} hours"
    logging.getLogger("hydronet").info("%s are %s. %s.", size, counted(periods * zones, "choice"), work)


def size_warnings(scorer: Scorer, rules: Rules, effort: Effort) -> tuple[Notice, ...]:
    """What to pass, where the problem is too large for the effort."""
    (periods, zones), horizon = rules.shape, rules.periods * scorer.period
    is_large, is_starved = periods * zones > _MANY_CELLS, effort.schedules < _FEW_SCHEDULES
    remedies = ["--period 1:00"] * (is_large and scorer.period < HOUR)
    if horizon > DAY and (is_large or is_starved):
        remedies.append("--horizon 24:00" + " or --repeat" * (is_large and not rules.repeats))
    remedies += ["--zones auto:8"] * (is_large and zones > _MANY_ZONES)
    if not remedies:
        return ()
    message = f"This search is large, and may stop well short of the best rota. Pass {', and '.join(remedies)}."
    return (Notice("large-search", message),)
