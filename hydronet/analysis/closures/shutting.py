"""Solving the network with one shutdown after another: at an instant, or through an outage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydronet.analysis.closures.inflows import self_supplied
from hydronet.analysis.closures.losses import Baseline, Loss, Lost, shortfalls
from hydronet.analysis.closures.outage import mean_loss, run_alone, run_together
from hydronet.analysis.closures.segments import Shutdown
from hydronet.analysis.tasks import portions
from hydronet.errors import NoSolutionError
from hydronet.network import codes
from hydronet.network.records import Override
from hydronet.runs.chunk import ChunkSolver
from hydronet.runs.scenarios import Scenarios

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
        run = run_alone(solver, tolerance, [], outage)
        states = ((step.required[0], step.delivered[0], int(step.seconds[0])) for step in run)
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
    outage, baseline = terms.outage or 1, terms.baseline
    runs = run_together(solver, terms.tolerance, commands, outage, baseline.step_count)
    for shutdown, run in zip(shutdowns, runs, strict=True):
        try:
            mean, first_short = mean_loss(run, shutdown, baseline, outage)
        except NoSolutionError as error:
            yield Loss.unknown(error.notice)
        else:
            yield mean.summed_up(terms.most_named, terms.noise)[0]._replace(first_short=first_short)
