"""A chunk of runs through time, and the little of it that a summary needs. Workers make both."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydronet.analysis.limits import Range
from hydronet.analysis.study.sources import Piece
from hydronet.analysis.study.spread import breaches
from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import Notice
from hydronet.network.model import Network
from hydronet.runs.batch import Batch
from hydronet.runs.chunk import Chunk, ChunkSolver, Keeping
from hydronet.runs.energy import Energy, energy_faults
from hydronet.runs.scenarios import Scenarios
from hydronet.timeline.balance import Balance

_SHORTFALL = [term.name for term in fields(Balance)].index("shortfall")


class Runs:
    """`converged`, `failed_at` and `unmet` are by scenario."""

    def __init__(self, network: Network, chunk: Chunk, diameter_factor: Floats | None) -> None:
        self._network, self._chunk, self._diameter_factor = network, chunk, diameter_factor
        self.converged, self.failed_at, self.failures = chunk.converged, chunk.failure_time, chunk.failures
        self.unmet = chunk.balance[:, _SHORTFALL]

    @cached_property
    def energy(self) -> Energy | None:
        """None for a network without pumps, or with faults in its energy data."""
        network = self._network
        return Energy._of(network, self._chunk.energy) if network.pumps and not energy_faults(network) else None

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

    def by_time(self, values: Floats) -> Floats:
        """An array of `instants` as [scenario, time, node or link]."""
        return values.reshape(len(self.converged), -1, values.shape[1])


class Order(NamedTuple):
    """What a worker is to keep."""

    keeping: Keeping
    limits: Range
    every: int  # of the report times, for the summary by time
    nodes: Ints  # of that summary
    wants_runs: bool

    @property
    def spans(self) -> Floats:
        """The seconds that each report time stands for: until the next, or the end."""
        return np.diff(self.keeping.times, append=self.keeping.duration).astype(float)


@dataclass(frozen=True)
class Digest:
    """Of the runs that converged. Arrays are [scenario, node] unless a remark says otherwise."""

    least: Floats
    time_of_least: Ints
    was_below: Bools
    was_above: Bools
    was_cut_off: Bools  # [node]
    seconds_below: Floats  # [node], summed
    unmet: Floats  # [node], summed
    pressure: Floats  # [scenario, time, node] for the summary by time
    shortfall: Floats  # [time, node] likewise, summed
    failures: dict[int, Notice]
    whole: tuple[Chunk, Floats | None] | None  # what Runs are made of


def simulate_piece(solver: ChunkSolver, piece: Piece, order: Order) -> Digest:
    scenarios = piece.scenarios(solver.network)
    chunk = solver.simulate(scenarios, order.keeping)
    rows = chunk.converged if chunk.failures else slice(None)
    shortfall = (chunk.required[rows] - chunk.delivered[rows]).clip(0).sum(axis=0)
    pressure = chunk.head[rows] - solver.network.elevation
    least, (is_below, is_above) = np.fmin.reduce(pressure, axis=1), breaches(pressure, order.limits)
    return Digest(
        least,
        order.keeping.times[(pressure == least[:, None]).argmax(axis=1)],
        is_below.max(axis=1),
        is_above.max(axis=1),
        np.isnan(pressure).max(axis=(0, 1), initial=False),
        order.spans @ is_below.sum(axis=0),
        order.spans @ shortfall,
        pressure[:, :: order.every].take(order.nodes, axis=2),
        shortfall[:: order.every, order.nodes],
        chunk.failures,
        (chunk, scenarios.diameter_factor) if order.wants_runs else None,
    )
