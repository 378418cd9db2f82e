"""A chunk of runs through time, and the little of it that a summary needs. Workers make both."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydronet.analysis.limits import Range
from hydronet.analysis.study.every_step import JudgedRuns, Overview
from hydronet.analysis.study.sources import Piece
from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import Notice
from hydronet.network.model import Network
from hydronet.runs.batch import Batch
from hydronet.runs.chunk import Chunk, ChunkSolver, Keeping
from hydronet.runs.energy import Energy, energy_faults
from hydronet.runs.scenarios import Scenarios
from hydronet.timeline.balance import Balance

_TERMS = [term.name for term in fields(Balance)]


def run_totals(network: Network, chunk: Chunk) -> dict[str, Floats]:
    """By scenario. A network without pumps, or with faults in its energy data, has no `kwh` or `cost_per_day`."""
    totals = {name: chunk.balance[:, _TERMS.index(name)] for name in ("leakage", "emitter")}
    if network.pumps and not energy_faults(network):
        energy = Energy._of(network, chunk.energy)
        totals |= {"kwh": np.asarray(energy.total_kwh), "cost_per_day": np.asarray(energy.cost_per_day)}
    return totals


class Runs:
    """`converged`, `failed_at`, `unmet` and the `totals` are by scenario."""

    def __init__(self, network: Network, chunk: Chunk, diameter_factor: Floats | None, overview: Overview) -> None:
        self._network, self._chunk, self._diameter_factor = network, chunk, diameter_factor
        self.converged, self.failed_at, self.failures = chunk.converged, chunk.failure_time, chunk.failures
        self.unmet, self.totals = chunk.balance[:, _TERMS.index("shortfall")], run_totals(network, chunk)
        self.overview = overview

    @property
    def top_velocity(self) -> Floats:
        velocity = self._network.velocity(self.overview.top_flow)
        if self._diameter_factor is not None:
            velocity[:, self._network.pipes] /= self._diameter_factor**2
        return velocity.max(axis=1)

    @cached_property
    def instants(self) -> Batch:
        """A row for each report time of each scenario in turn, NaN from where a run failed."""
        chunk, wider, times = self._chunk, self._diameter_factor, self._chunk.head.shape[1]
        count = len(self.converged) * times
        head, flow, delivered, required = (
            each.reshape(count, -1) for each in (chunk.head, chunk.flow, chunk.delivered, chunk.required)
        )
        varied = Scenarios(count, diameter_factor=None if wider is None else wider.repeat(times, axis=0))
        verdicts = self.converged.repeat(times), np.zeros(count, int)
        return Batch(self._network, head, flow, *verdicts, {}, varied, delivered, required)


class Order(NamedTuple):
    """What a worker is to keep."""

    keeping: Keeping
    limits: Range
    every: int  # of the report times, for the summary by time
    nodes: Ints  # of that summary
    wants_runs: bool
    room: int  # for the steps of a run


@dataclass(frozen=True)
class Digest:
    """Of the runs that converged. Arrays are [scenario, node] unless a remark says otherwise."""

    least: Floats
    time_of_least: Floats
    was_below: Bools
    was_above: Bools
    was_cut_off: Bools  # [node]
    seconds_below: Floats  # [node], summed
    unmet: Floats  # [node], summed
    pressure: Floats  # [scenario, time, node] for the summary by time
    shortfall: Floats  # [time, node] likewise, summed
    failures: dict[int, Notice]
    totals: dict[str, Floats]  # [scenario]
    whole: tuple[Chunk, Floats | None, Overview] | None  # what Runs are made of


def simulate_piece(solver: ChunkSolver, piece: Piece, order: Order) -> Digest:
    scenarios = piece.scenarios(solver.network)
    runs, network = JudgedRuns(solver, scenarios, order.keeping, order.limits, order.room), solver.network
    steps, judged = runs.steps, runs.at_nodes
    rows, chunk = steps.converged, runs.reports() if order.wants_runs or len(order.nodes) else None
    pressure = shortfall = np.zeros((np.count_nonzero(rows), len(order.keeping.times[:: order.every]), 0))
    if chunk:
        head, required, delivered = (
            each[:, :: order.every].take(order.nodes, axis=2)[rows & chunk.converged]
            for each in (chunk.head, chunk.required, chunk.delivered)
        )
        pressure, shortfall = head - network.elevation[order.nodes], (required - delivered).clip(0)
    return Digest(
        least=judged.least[rows],
        time_of_least=judged.time_of_least[rows],
        was_below=judged.was_below[rows],
        was_above=judged.was_above[rows],
        was_cut_off=judged.was_cut_off[rows].max(axis=0, initial=False),
        seconds_below=judged.seconds_below[rows].sum(axis=0),
        unmet=judged.unmet[rows].sum(axis=0),
        pressure=pressure,
        shortfall=shortfall.sum(axis=0),
        failures=steps.failures,
        totals={name: values[rows] for name, values in run_totals(network, steps).items()},
        whole=(chunk, scenarios.diameter_factor, runs.overview) if chunk and runs.overview else None,
    )
