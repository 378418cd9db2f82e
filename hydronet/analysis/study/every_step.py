"""The runs of a batch are judged at every hydraulic step, and kept at their report times only."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydronet.analysis.extremes import Extreme
from hydronet.analysis.limits import Range
from hydronet.analysis.study.spread import breaches, served
from hydronet.arrays import Bools, Floats, slices
from hydronet.network.model import Network
from hydronet.runs.chunk import Chunk, ChunkSolver, Keeping
from hydronet.runs.scenarios import Scenarios
from hydronet.timeline.reports import SUMMARY

_TIME, _SECONDS = SUMMARY.index("time"), SUMMARY.index("seconds")
_MORE_ROOM = 4


class AtNodes(NamedTuple):
    """Arrays [scenario, node]. Those of a run that failed mean nothing."""

    least: Floats
    time_of_least: Floats
    was_below: Bools
    was_above: Bools
    was_cut_off: Bools
    seconds_below: Floats
    unmet: Floats


class Overview(NamedTuple):
    """Of the consumers and links of each run. It means nothing for a run that failed."""

    least: Floats  # [scenario, node], and NaN where nobody draws
    time_of_least: Floats
    seconds_below: Floats  # [scenario], for which some consumer is below the limit
    cut_off: Floats  # [scenario], the number of consumers
    top_flow: Floats  # [scenario, link]


class JudgedRuns:
    """`room` is a guess at the most steps in a run. There is an `overview` if links are kept."""

    def __init__(self, solver: ChunkSolver, scenarios: Scenarios, keeping: Keeping, limits: Range, room: int) -> None:
        self._solver, self._scenarios, self._keeping = solver, scenarios, keeping
        self.steps = solver.simulate_first_steps(scenarios, keeping.duration, keeping.nodes, room, keeping.links)
        self.at_nodes, self.overview = _judged(solver.network, self.steps, limits)
        # Runs that need more room are made again, fewer at a time, so that they take no more memory.
        self._is_cut_short, size = self.steps.summary[:, -1, _SECONDS] > 0, max(scenarios.count // _MORE_ROOM, 1)
        for rows in slices(scenarios.count, size):
            if self._is_cut_short[rows].any():
                again = JudgedRuns(solver, scenarios[rows], keeping, limits, _MORE_ROOM * room)
                for array, part in zip(self._arrays(), again._arrays(), strict=True):
                    array[rows] = part

    def _arrays(self) -> tuple[Floats | Bools, ...]:
        return *self.at_nodes, *(self.overview or ())

    def reports(self) -> Chunk:
        """At the report times. They are picked from the steps, unless the steps lack some."""
        steps, keeping = self.steps, self._keeping
        is_report = np.isin(steps.summary[..., _TIME], keeping.times)
        if np.count_nonzero(is_report) < self._scenarios.count * len(keeping.times):
            return self._solver.simulate(self._scenarios, keeping)
        summary, head, flow, required, delivered = (
            table[is_report].reshape(len(table), len(keeping.times), table.shape[2])
            for table in (steps.summary, steps.head, steps.flow, steps.required, steps.delivered)
        )
        return replace(steps, summary=summary, head=head, flow=flow, required=required, delivered=delivered)


def _judged(network: Network, steps: Chunk, limits: Range) -> tuple[AtNodes, Overview | None]:
    counts = np.count_nonzero(~np.isnan(steps.summary[..., _TIME]), axis=1).clip(1)
    used = slice(counts.max())
    head, flow, required, delivered = (
        each[:, used] for each in (steps.head, steps.flow, steps.required, steps.delivered)
    )
    times, seconds = (np.nan_to_num(steps.summary[:, used, column]) for column in (_TIME, _SECONDS))
    runs, rows = np.nonzero(np.arange(counts.max()) >= counts[:, None])
    for table in (head, flow, required, delivered):  # a run with fewer steps repeats its last, for no seconds
        table[runs, rows] = table[runs, counts[runs] - 1]

    def over_time(values: Floats | Bools) -> Floats:
        """Summed run by run, in the order of steps, so that no result depends on the other runs."""
        total = np.zeros(values[:, 0].shape)
        if values.any():
            total += (values * seconds[..., None]).sum(axis=1)
        return total

    pressure = head - network.elevation
    is_dry, (is_below, is_above) = np.isnan(pressure), breaches(pressure, limits)
    at_nodes = AtNodes(
        *Extreme.lowest_of_runs(pressure, times),
        was_below=is_below.max(axis=1),
        was_above=is_above.max(axis=1),
        was_cut_off=is_dry.max(axis=1),
        seconds_below=over_time(is_below),
        unmet=over_time((required - delivered).clip(0)),
    )
    if not flow.size:
        return at_nodes, None
    is_served = served(network, required)
    return at_nodes, Overview(
        *Extreme.lowest_of_runs(np.where(is_served, pressure, np.nan), times),
        seconds_below=((is_below & is_served).any(axis=2) * seconds).sum(axis=1),
        cut_off=(is_dry & is_served).any(axis=1).sum(axis=1).astype(float),
        top_flow=np.abs(flow).max(axis=1),
    )
