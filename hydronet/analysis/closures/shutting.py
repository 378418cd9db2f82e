"""Solving the network with one shutdown after another: at an instant, or through an outage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydronet.analysis.closures.inflows import self_supplied
from hydronet.analysis.closures.losses import Baseline, Loss, Lost, shortfalls
from hydronet.analysis.closures.segments import Shutdown
from hydronet.analysis.tasks import portions
from hydronet.errors import NoSolutionError
from hydronet.hydraulics.convergence import Stopping
from hydronet.network import codes
from hydronet.network.records import Override
from hydronet.runs.chunk import ChunkSolver
from hydronet.runs.periods import Periods
from hydronet.runs.runner import Runner, Settings
from hydronet.runs.scenarios import Scenarios
from hydronet.runs.solution import Solution
from hydronet.runs.times import at_time
from hydronet.runs.variations import lower_scenarios

_INFLOW_FAILURES = ("inflow-trapped", "setting-not-held")


@dataclass(frozen=True)
class Terms:
    """What every shutdown of a study is judged by."""

    tolerance: float
    outage: int | None
    most_named: int
    baseline: Baseline

    @property
    def noise(self) -> float:
        return self.tolerance * self.baseline.demand


def open_network(solver: ChunkSolver, tolerance: float, outage: int | None) -> Baseline:
    """Raises NoSolutionError if there is no solution with nothing shut."""
    if outage:
        periods = _steps(_periods(solver, tolerance), [], outage)
        states = ((step.required, step.delivered, seconds) for step, seconds in periods)
    else:
        chunk = solver.solve(Scenarios(1, overrides=[[]]))
        if chunk.failures:
            raise NoSolutionError(chunk.failures[0])
        states = ((required, delivered, 1) for required, delivered in zip(chunk.required, chunk.delivered, strict=True))
    steps, volume = [], 0.0
    for required, delivered, seconds in states:
        short = shortfalls(required, delivered)
        steps.append((seconds, short.nonzero()[0], short[short > 0]))
        volume += seconds * float(np.maximum(required, 0.0).sum())
    return Baseline(steps, volume / (outage or 1), solver.system.node_count)


def shut(shared: ChunkSolver, terms: Terms, shutdowns: Sequence[Shutdown]) -> list[Loss]:
    """Each link that can close costs a little in every solve, so these get a solver of their own."""
    network, switched = shared.network, np.unique(np.concatenate([each.links for each in shutdowns]))
    solver = ChunkSolver(network, shared.system.law, terms.tolerance, switched, any_junction_draws=False)
    judge = _through_outage if terms.outage else _at_instant
    commands = [[Override(codes.STATUS, link, codes.CLOSED) for link in each.links.tolist()] for each in shutdowns]
    losses = list(judge(solver, terms, shutdowns, commands))
    for at, loss in enumerate(losses):
        is_flooded = loss.failure and loss.failure.code in _INFLOW_FAILURES
        if is_flooded and (left_out := self_supplied(network, shutdowns[at], terms.outage or 1)):
            (losses[at],) = judge(solver, terms, [shutdowns[at]], [commands[at] + left_out])
    return losses


def _at_instant(
    solver: ChunkSolver, terms: Terms, shutdowns: Sequence[Shutdown], commands: Sequence[Sequence[Override]]
) -> Iterator[Loss]:
    before = terms.baseline.mean(0, 1)
    for rows in portions(solver.network, len(shutdowns)):
        some = shutdowns[rows]
        scenarios = Scenarios(len(some), overrides=commands[rows])
        chunk = solver.solve(scenarios, replace(solver.empty_chunk(scenarios), flow=np.empty((len(some), 0))))
        lost = Lost.of(some, chunk.head, chunk.required, chunk.delivered, before)
        for row, loss in enumerate(lost.summed_up(terms.most_named, terms.noise)):
            yield Loss.unknown(chunk.failures[row]) if row in chunk.failures else loss


def _through_outage(
    solver: ChunkSolver, terms: Terms, shutdowns: Sequence[Shutdown], commands: Sequence[Sequence[Override]]
) -> Iterator[Loss]:
    """Every step counts, and not only the report times, since a tank runs dry between those."""
    periods, outage, count = _periods(solver, terms.tolerance), terms.outage or 1, solver.system.node_count
    for shutdown, overrides in zip(shutdowns, commands, strict=True):
        mean, first_short = Lost(np.zeros((1, count)), np.zeros(1), np.zeros(1), np.zeros((1, count), bool)), np.nan
        try:
            for step, seconds in _steps(periods, overrides, outage):
                before = terms.baseline.mean(step.time, step.time + seconds)
                lost = Lost.of([shutdown], step.head[None], step.required[None], step.delivered[None], before)
                mean = mean.added(lost, seconds / outage)
                if np.isnan(first_short) and lost.is_affected.any():
                    first_short = step.time
        except NoSolutionError as error:
            yield Loss.unknown(error.notice)
        else:
            yield mean.summed_up(terms.most_named, terms.noise)[0]._replace(first_short=first_short)


def _periods(solver: ChunkSolver, tolerance: float) -> Periods:
    return Periods(Runner(solver.setup, Settings(Stopping(tolerance)), lanes=1))


def _steps(periods: Periods, overrides: Sequence[Override], outage: int) -> Iterator[tuple[Solution, int]]:
    """With the seconds of each. Raises NoSolutionError at the first without a solution."""
    setup = periods.runner.setup
    variations = lower_scenarios(setup.system, setup.overrides, Scenarios(1, overrides=[overrides]), outage)
    for step, seconds in periods.through_time(setup.course(outage, 0, 0), variations, setup.network):
        if step.failure and step.time < outage:
            raise NoSolutionError(at_time(step.network, step.failure, step.time))
        if seconds:
            yield step, seconds
