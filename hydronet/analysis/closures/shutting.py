"""Solving the network with one shutdown after another: at an instant, or through an outage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydronet.analysis.closures.losses import Baseline, Loss, Lost, shortfalls
from hydronet.analysis.closures.outage import mean_loss, run_alone, run_together
from hydronet.analysis.closures.segments import Shutdown
from hydronet.analysis.fittings import with_siphon_limited
from hydronet.analysis.tasks import portions
from hydronet.arrays import Bools
from hydronet.errors import NoSolutionError
from hydronet.hydraulics.failures import Failure
from hydronet.hydraulics.system import NOTHING
from hydronet.network import codes
from hydronet.network.records import Override
from hydronet.runs.chunk import ChunkSolver
from hydronet.runs.scenarios import Scenarios

_VACUUM = "needs-vacuum"
_MOST_SIPHONS = 60  # one after another, in one shutdown


@dataclass(frozen=True)
class Terms:
    """What every shutdown of a study is judged by."""

    tolerance: float
    outage: int | None
    most_named: int
    baseline: Baseline
    bars_vacuum: Bools  # by node; not where the open network has a vacuum already

    @property
    def noise(self) -> float:
        return self.tolerance * self.baseline.demand


def open_network(solver: ChunkSolver, tolerance: float, outage: int | None) -> tuple[Baseline, Bools]:
    """With the nodes at which no water passes in a vacuum. Raises NoSolutionError if there is no solution."""
    bars_vacuum = np.ones(solver.system.node_count, bool)
    while True:
        wary = solver.barring_vacuum(bars_vacuum)
        try:
            return _baseline(wary, tolerance, outage), bars_vacuum
        except NoSolutionError as error:
            failure = _diagnosis(wary, [], outage) if error.notice.code == _VACUUM else None
            if failure is None or failure.code != _VACUUM:
                raise
            bars_vacuum[failure.nodes] = False


def _baseline(solver: ChunkSolver, tolerance: float, outage: int | None) -> Baseline:
    if outage:
        run = run_alone(solver, tolerance, [], outage, solver.system.node_count)
        states = ((step.required[0], step.delivered[0], int(step.seconds[0])) for step in run)
    else:
        chunk = solver.solve(Scenarios(1, overrides=[[]]), settles=True)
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
    solver = solver.barring_vacuum(terms.bars_vacuum)
    commands = [[Override(codes.STATUS, link, codes.CLOSED) for link in each.links.tolist()] for each in shutdowns]
    losses = zip(_losses(solver, terms, shutdowns, commands), shutdowns, commands, strict=True)
    return [_without_vacuum(solver, terms, *case) for case in list(losses)]


def _without_vacuum(
    solver: ChunkSolver, terms: Terms, loss: Loss, shutdown: Shutdown, commands: Sequence[Override]
) -> Loss:
    """Where the loss is unknown because water would pass in a vacuum, solve again with that siphon limited."""
    for _ in range(_MOST_SIPHONS):
        if loss.failure is None or loss.failure.code != _VACUUM:
            break
        failure = loss.diagnosis or _diagnosis(solver, commands, terms.outage)
        if failure is None or failure.code != _VACUUM:
            break
        # The others mostly recover once the deepest is limited, and many valves at once may not settle.
        crest = int(failure.upstream_ends[0])
        network = with_siphon_limited(solver.network, crest, failure.links[failure.upstream_ends == crest])
        bars_vacuum = np.pad(solver.bars_vacuum, (0, len(network.node_ids) - len(solver.bars_vacuum)))
        solver = ChunkSolver(
            network, solver.system.law, terms.tolerance, shutdown.links, any_junction_draws=False, starts_cold=True
        )
        solver = solver.barring_vacuum(bars_vacuum)
        (limited,) = _losses(solver, terms, [shutdown], [commands])
        if limited.failure and limited.failure.code != _VACUUM:
            break  # the vacuum is the cause that the user can look into
        loss = limited
    return loss


def _diagnosis(solver: ChunkSolver, commands: Sequence[Override], outage: int | None) -> Failure | None:
    case = Scenarios(1, overrides=[commands])
    chunk = solver.simulate_first_steps(case, outage, NOTHING, 1) if outage else solver.solve(case, settles=True)
    return chunk.diagnoses.get(0)


def _losses(
    solver: ChunkSolver, terms: Terms, shutdowns: Sequence[Shutdown], commands: Sequence[Sequence[Override]]
) -> Iterator[Loss]:
    return (_through_outage if terms.outage else _at_instant)(solver, terms, shutdowns, commands)


def _at_instant(
    solver: ChunkSolver, terms: Terms, shutdowns: Sequence[Shutdown], commands: Sequence[Sequence[Override]]
) -> Iterator[Loss]:
    before = terms.baseline.mean(0, 1)
    for rows in portions(solver.network, len(shutdowns)):
        some = shutdowns[rows]
        scenarios = Scenarios(len(some), overrides=commands[rows])
        without_flows = replace(solver.empty_chunk(scenarios), flow=np.empty((len(some), 0)))
        chunk, own = solver.solve(scenarios, without_flows, settles=True), slice(len(before))
        lost = Lost.of(some, chunk.head[:, own], chunk.required[:, own], chunk.delivered[:, own], before)
        for row, loss in enumerate(lost.summed_up(terms.most_named, terms.noise)):
            yield Loss.unknown(chunk.failures[row], chunk.diagnoses.get(row)) if row in chunk.failures else loss


def _through_outage(
    solver: ChunkSolver, terms: Terms, shutdowns: Sequence[Shutdown], commands: Sequence[Sequence[Override]]
) -> Iterator[Loss]:
    outage, baseline = terms.outage or 1, terms.baseline
    runs = run_together(solver, terms.tolerance, commands, outage, baseline)
    for shutdown, run in zip(shutdowns, runs, strict=True):
        try:
            mean, first_short = mean_loss(run, shutdown, baseline, outage)
        except NoSolutionError as error:
            yield Loss.unknown(error.notice)
        else:
            yield mean.summed_up(terms.most_named, terms.noise)[0]._replace(first_short=first_short)
