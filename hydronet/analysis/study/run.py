"""Running a study chunk by chunk, and its summary by node."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Generic, TypedDict, TypeVar

import numpy as np

from hydronet.analysis.forecast import Forecast
from hydronet.analysis.limits import Range, checked_range
from hydronet.analysis.study.sources import Piece, Source
from hydronet.analysis.study.spread import PressureTally, Spread, breaches
from hydronet.analysis.usual_limits import usual_pressures
from hydronet.errors import InputError, Notice, counted, named
from hydronet.network.codes import EMITTER, JUNCTION, SETTING, STATUS
from hydronet.network.model import Network
from hydronet.physics.outlets import demand_law
from hydronet.physics.status import NEGATIVE_PRESSURE
from hydronet.runs.batch import Batch, as_batch, usual_chunk_size
from hydronet.runs.chunk import Chunk, ChunkSolver
from hydronet.runs.scenarios import Scenarios
from hydronet.runs.warnings import law_warnings
from hydronet.runs.workers import Recipe, Workers

_NAMED_FAILURES = 100
_Answer = TypeVar("_Answer")
_Results = TypeVar("_Results")


class Settings(TypedDict, total=False):
    """The keywords of a Study."""

    pressure: Range | None
    percentiles: Sequence[float]
    tolerance: float
    demand_model: str | None
    min_pressure: float | None
    required_pressure: float | None
    jobs: int | None
    scheduler: str | None
    progress: Callable[[float], None] | None


class Study(ABC, Generic[_Answer, _Results]):
    """Iterate once for (number of the first scenario, results) by chunk. `spread` finishes whatever is left."""

    _remedy = "solve fewer scenarios, or share them with a cluster by --scheduler"

    def __init__(
        self,
        network: Network,
        source: Source,
        *,
        pressure: Range | None = None,
        percentiles: Sequence[float] = (5, 50, 95),
        tolerance: float = 1e-6,
        demand_model: str | None = None,
        min_pressure: float | None = None,
        required_pressure: float | None = None,
        jobs: int | None = 1,
        scheduler: str | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        if not percentiles or not all(0 <= percent <= 100 for percent in percentiles):
            raise InputError("Give one or more percentiles, each from 0 to 100.")
        self.network, self.source, self._percents, self._progress = network, source, sorted(set(percentiles)), progress
        self.law = demand_law(network.options, demand_model, min_pressure, required_pressure)
        self._opening_warnings = law_warnings(network, self.law, min_pressure, required_pressure)
        self.limits = usual_pressures(network.units) if pressure is None else checked_range("pressure", pressure)
        self._by_node = PressureTally(network.node_kind == JUNCTION)
        self._was_cut_off, self.failed = np.zeros(len(network.node_ids), bool), 0
        self._failures: dict[str, Notice] = {}
        recipe = Recipe(network, self.law, tolerance, source.overridden(STATUS, SETTING), source.overridden(EMITTER))
        self._chunks = self._solve(Workers(recipe, jobs, scheduler))

    def __iter__(self) -> Iterator[tuple[int, _Results]]:
        return self._chunks

    @abstractmethod
    def _chunk_size(self) -> int: ...

    @abstractmethod
    def _task(self, piece: Piece) -> Callable[[ChunkSolver], _Answer]:
        """What a worker does. It must be small, as it may be sent to another machine."""

    @abstractmethod
    def _add(self, first: int, solver: ChunkSolver, answer: _Answer) -> _Results:
        """Count a worker's answer into the summary."""

    def _solve(self, workers: Workers) -> Iterator[tuple[int, _Results]]:
        total, size = self.source.count, self._chunk_size()
        firsts = range(0, total, size)
        tasks = (self._task(self.source.piece(first, min(size, total - first))) for first in firsts)
        forecast = Forecast(f"Solving {counted(total, 'scenario')}", self._remedy, self._progress)
        with workers:
            for first, answer in zip(firsts, workers.map(tasks), strict=True):
                results = self._add(first, workers.solver, answer)
                forecast(min((first + size) / total, 1.0))
                yield first, results

    def _note_failures(self, first: int, failures: Mapping[int, Notice]) -> None:
        self.failed += len(failures)
        for row in sorted(failures)[: _NAMED_FAILURES - len(self._failures)]:
            self._failures[self.source.name(first + row)] = failures[row]

    def spread(self) -> Spread:
        for _ in self:
            pass
        counts = self.source.count, self.failed
        return Spread(*self._by_node.statistics(self._percents), self.network, *counts, self.limits, self.warnings())

    def _tallies(self) -> list[PressureTally]:
        return [self._by_node]

    def warnings(self) -> tuple[Notice, ...]:
        network, notices = self.network, list(self._opening_warnings)
        if self.failed:
            name, first = next(iter(self._failures.items()))
            message = f"{self.failed:,} of {self.source.count:,} scenarios have no solution and are left out."
            notices.append(Notice("scenarios-failed", f"{message} In {name}: {first.message}", tuple(self._failures)))
        if ids := network.name_nodes(np.flatnonzero(self._was_cut_off)):
            notices.append(
                Notice("cut-off", f"Cut off from every source in some scenarios: {named('junction', ids)}.", ids)
            )
        negative = network.junctions[self._by_node.low[network.junctions] < NEGATIVE_PRESSURE]
        if self.law.model == "dda" and (ids := network.name_nodes(negative)):
            message = f"Pressure is negative in some scenarios at {named('junction', ids)}; see --demand-model."
            notices.append(Notice("negative-pressure", message, ids))
        if bins := [tally.percentiles.bins for tally in self._tallies() if not tally.percentiles.is_exact]:
            message = f"With this many values, percentiles are good to about {1 / min(bins):.1%} of each one's range."
            notices.append(Notice("percentiles-binned", message))
        return tuple(notices)


class InstantStudy(Study[tuple[Scenarios, Chunk], Batch]):
    """Of time 0."""

    def _chunk_size(self) -> int:
        return usual_chunk_size(self.network)

    def _task(self, piece: Piece) -> Callable[[ChunkSolver], tuple[Scenarios, Chunk]]:
        return partial(_solve_piece, piece=piece)

    def _add(self, first: int, solver: ChunkSolver, answer: tuple[Scenarios, Chunk]) -> Batch:
        batch = as_batch(solver, *answer)
        self._note_failures(first, batch.failures)
        pressure = batch.pressure[batch.converged] if batch.failures else batch.pressure
        self._by_node.add(pressure, *breaches(pressure, self.limits))
        self._was_cut_off |= np.isnan(pressure).any(axis=0)
        return batch


def _solve_piece(solver: ChunkSolver, piece: Piece) -> tuple[Scenarios, Chunk]:
    scenarios = piece.scenarios(solver.network)
    return scenarios, solver.solve(scenarios)
