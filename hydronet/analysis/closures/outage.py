"""Running the network through an outage. Every step counts, since a tank runs dry between report times."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hydronet.analysis.closures.losses import Baseline, Lost
from hydronet.analysis.closures.segments import Shutdown
from hydronet.arrays import Floats, Ints, slices
from hydronet.errors import NoSolutionError
from hydronet.hydraulics.convergence import Stopping
from hydronet.network.demand_overrides import drawing_junctions
from hydronet.network.records import Override
from hydronet.physics.rows import BLOCK
from hydronet.runs.chunk import Chunk, ChunkSolver
from hydronet.runs.periods import Periods
from hydronet.runs.runner import Runner, Settings
from hydronet.runs.scenarios import Scenarios
from hydronet.runs.times import at_time
from hydronet.runs.variations import lower_scenarios

_MOST_VALUES = 4_000_000  # in one table of [run, step, node]
_SPARE_STEPS = 16


class Steps(NamedTuple):
    """Some steps of one run. The tables are [step, node], for `nodes`."""

    nodes: Ints
    time: Floats
    seconds: Floats
    head: Floats
    required: Floats
    delivered: Floats


def run_alone(
    solver: ChunkSolver, tolerance: float, overrides: Sequence[Override], outage: int, node_count: int
) -> Iterator[Steps]:
    """One step at a time, in little memory. Raises NoSolutionError at the first step without a solution."""
    setup, nodes = solver.setup, np.arange(node_count)
    course = setup.course(outage, 0, 0)._replace(bars_vacuum=solver.bars_vacuum)
    periods = Periods(Runner(setup, Settings(Stopping(tolerance)), lanes=1))
    variations = lower_scenarios(setup.system, setup.overrides, Scenarios(1, overrides=[overrides]), outage)
    for step, seconds in periods.through_time(course, variations, setup.network):
        if step.failure and step.time < outage:
            raise NoSolutionError(at_time(step.network, step.failure, step.time))
        if seconds:
            tables = (table[None, :node_count] for table in (step.head, step.required, step.delivered))
            yield Steps(nodes, np.array([step.time], float), np.array([seconds], float), *tables)


def run_together(
    solver: ChunkSolver, tolerance: float, commands: Sequence[Sequence[Override]], outage: int, baseline: Baseline
) -> Iterator[Iterator[Steps]]:
    """As `run_alone` for each, but in lanes wherever all the steps fit in memory."""
    network, room = solver.network, baseline.step_count * 3 // 2 + _SPARE_STEPS
    nodes = np.union1d(drawing_junctions(network), network.demand_node[network.demand_base < 0])
    fitting = _MOST_VALUES // (room * max(len(nodes), 1)) // BLOCK * BLOCK
    if not fitting or len(commands) == 1:
        yield from (run_alone(solver, tolerance, overrides, outage, baseline.node_count) for overrides in commands)
        return

    def steps_of(chunk: Chunk, row: int, overrides: Sequence[Override]) -> Iterator[Steps]:
        time, seconds = chunk.summary[row, :, 0], chunk.summary[row, :, 1]
        if chunk.failure_time[row] < outage:
            raise NoSolutionError(chunk.failures[row])
        if np.nansum(seconds) < outage:  # it needed more room, or lost its steps by failing just as the outage ended
            yield from run_alone(solver, tolerance, overrides, outage, baseline.node_count)
        else:
            taken = slice(np.count_nonzero(seconds > 0))
            tables = chunk.head[row, taken], chunk.required[row, taken], chunk.delivered[row, taken]
            yield Steps(nodes, time[taken], seconds[taken], *tables)

    for rows in slices(len(commands), fitting):
        some = commands[rows]
        chunk = solver.simulate_first_steps(Scenarios(len(some), overrides=some), outage, nodes, room)
        yield from (steps_of(chunk, row, overrides) for row, overrides in enumerate(some))


def mean_loss(run: Iterable[Steps], shutdown: Shutdown, baseline: Baseline, outage: int) -> tuple[Lost, float]:
    """Over the outage, and the time at which a consumer is first short."""
    count, first_short = baseline.node_count, np.nan
    mean = Lost(np.zeros((1, count)), np.zeros(1), np.zeros(1), np.zeros((1, count), bool))
    always_judged = np.zeros(count, bool)
    always_judged[shutdown.nodes] = always_judged[baseline.nodes] = True
    for steps in run:
        # Most consumers get all their water at every step, and need no further look.
        columns = np.flatnonzero(always_judged[steps.nodes] | ~(steps.delivered >= steps.required).all(axis=0))
        nodes, weight = steps.nodes[columns], steps.seconds / outage
        inside = shutdown._replace(nodes=np.flatnonzero(np.isin(nodes, shutdown.nodes)))
        before = baseline.means(steps.time, steps.time + steps.seconds, nodes)
        tables = steps.head[:, columns], steps.required[:, columns], steps.delivered[:, columns]
        lost = Lost.of([inside] * len(weight), *tables, before)
        mean.by_node[0, nodes] += weight @ lost.by_node
        mean.inside[0] += weight @ lost.inside
        mean.cut_off[0] += weight @ lost.cut_off
        mean.is_affected[0, nodes] |= lost.is_affected.any(axis=0)
        if np.isnan(first_short) and lost.is_affected.any():
            first_short = float(steps.time[lost.is_affected.any(axis=1).argmax()])
    return mean, first_short
