"""Solving one chunk of scenarios in lanes. None depends on another, or on how they are split into chunks."""

import copy
import threading
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import Notice
from hydronet.hydraulics.convergence import Stopping
from hydronet.hydraulics.diagnosis import explain
from hydronet.hydraulics.failures import Failure
from hydronet.hydraulics.system import NOTHING
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw
from hydronet.physics.rows import BLOCK
from hydronet.runs.preparation import Setup
from hydronet.runs.runner import Runner, Settings
from hydronet.runs.scenarios import Scenarios
from hydronet.runs.times import at_time, run_times
from hydronet.runs.variations import EMPTY, lower_scenarios
from hydronet.timeline import reports
from hydronet.timeline.balance import TERMS
from hydronet.timeline.energy import reading_count
from hydronet.timeline.patterns import Timetable
from hydronet.timeline.tables import Course, Reports


@dataclass
class Chunk:
    """Results [scenario, ...], with [scenario, time, ...] for runs. They are NaN from where a scenario failed.

    Arrays that were not asked for have no columns.
    """

    summary: Floats
    head: Floats
    flow: Floats
    required: Floats
    delivered: Floats
    balance: Floats  # [scenario, the fields of a Balance]
    energy: Floats  # [scenario, the meter's readings]
    by_inflow: Floats  # [scenario, node]
    by_gain: Floats
    failure_time: Floats  # [scenario]
    failures: dict[int, Notice] = field(default_factory=dict)
    diagnoses: dict[int, Failure] = field(default_factory=dict)  # what `failures` puts into words

    @property
    def converged(self) -> Bools:
        return np.isnan(self.failure_time)

    @property
    def iterations(self) -> Ints:
        return np.nan_to_num(self.summary[..., reports.SUMMARY.index("iterations")]).astype(int)

    def part(self, rows: slice) -> Self:
        return type(self)(*(array[rows] for array in self._arrays()))  # type: ignore[arg-type]

    def fill(self, rows: slice, other: Self) -> None:
        for array, values in zip(self._arrays(), other._arrays(), strict=True):
            array[rows] = values

    def _arrays(self) -> list[Floats]:
        return [getattr(self, each.name) for each in fields(self)[:-2]]


@dataclass(frozen=True)
class Keeping:
    """What to keep of runs: these nodes and links at these times, with their demands or without."""

    duration: int
    first_report: int
    report_step: int
    nodes: Ints
    links: Ints
    demands: bool = False

    @classmethod
    def of(cls, network: Network, duration: int | None, nodes: Ints, links: Ints, demands: bool = False) -> Self:
        """At the network's report times."""
        return cls(*run_times(network, duration, None), network.times.report_step, nodes, links, demands)

    @property
    def times(self) -> Ints:
        return np.arange(self.first_report, self.duration + 1, self.report_step)


class ChunkSolver:
    """Prepared once for a network; threads can share it.

    `switched` are the links that scenarios command, and `emitting` the junctions that they give an emitter.
    Without `any_junction_draws`, they may give a demand only to junctions that have one.
    With `starts_cold`, an instant starts from a guess. That suits a single scenario that is far from the model.
    """

    def __init__(
        self,
        network: Network,
        law: DemandLaw,
        tolerance: float,
        switched: Ints = NOTHING,
        emitting: Ints = NOTHING,
        is_stable: bool = False,
        any_junction_draws: bool = True,
        starts_cold: bool = False,
    ) -> None:
        self.bars_vacuum = np.zeros(0, bool)
        self.network, self._threads = network, threading.local()
        self._settings = Settings(Stopping(tolerance), is_stable=is_stable)
        self.setup = Setup(network, law, switched, emitting, any_junction_draws)
        self.system, self._starts_cold = self.setup.system, starts_cold

    def barring_vacuum(self, nodes: Bools) -> Self:
        """The same solver, but a scenario fails where water leaves one of these nodes in a vacuum."""
        solver = copy.copy(self)
        solver.bars_vacuum = nodes
        return solver

    @cached_property
    def opening_demand(self) -> Floats:
        """By node, what the model's patterns require at time 0."""
        return Timetable(self.network).required(0)

    def empty_chunk(self, scenarios: Scenarios, keeping: Keeping | None = None) -> Chunk:
        """For time 0, or with `keeping` for runs. At time 0 demands are left out where the scenarios tell them."""
        count, nodes, links = scenarios.count, self.system.node_count, self.system.link_count
        shape: tuple[int, ...] = (count,)
        if keeping is None:
            required = nodes * (bool(self.network.overrides) or scenarios.overrides is not None)
            delivered = nodes * (self.system.law.model != "dda")
        else:
            shape, nodes, links = (count, len(keeping.times)), len(keeping.nodes), len(keeping.links)
            required = delivered = nodes * keeping.demands
        has_derivatives = scenarios.output is not None
        return Chunk(
            summary=np.empty((*shape, reports.COLUMNS)),
            head=np.empty((*shape, nodes)),
            flow=np.empty((*shape, links)),
            required=np.empty((*shape, required)),
            delivered=np.empty((*shape, delivered)),
            balance=np.empty((count, TERMS * (keeping is not None))),
            energy=np.empty((count, reading_count(len(self.network.pumps)) * (keeping is not None))),
            by_inflow=np.empty((count, nodes * has_derivatives)),
            by_gain=np.empty((count, links * has_derivatives)),
            failure_time=np.empty(count),
        )

    def solve(self, scenarios: Scenarios, into: Chunk | None = None, settles: bool = False) -> Chunk:
        """Time 0 of each scenario, starting from the model's own solution. If it `settles`, rules act on it too."""
        course = self._instant._replace(settles=True) if settles and self.network.rules else self._instant
        everything = np.arange(self.system.node_count), np.arange(self.system.link_count)
        return self._run(course, scenarios, into or self.empty_chunk(scenarios), *everything)

    def simulate(self, scenarios: Scenarios, keeping: Keeping, into: Chunk | None = None) -> Chunk:
        return self._simulate(scenarios, keeping, keeping.report_step, into or self.empty_chunk(scenarios, keeping))

    def simulate_first_steps(
        self, scenarios: Scenarios, duration: int, nodes: Ints, room: int, links: Ints = NOTHING
    ) -> Chunk:
        """Results at each of the first `room` steps. The summary has each step's time and length.

        It is NaN in the rows after a scenario's last step, and in all the rows of one that failed.
        """
        keeping = Keeping(room - 1, 0, 1, nodes, links, demands=True)  # which has that many rows
        chunk = self.empty_chunk(scenarios, keeping)
        chunk.summary[:] = np.nan
        return self._simulate(scenarios, replace(keeping, duration=duration), 0, chunk)

    def _simulate(self, scenarios: Scenarios, keeping: Keeping, report_step: int, chunk: Chunk) -> Chunk:
        like_epanet = not self._settings.is_stable
        course = self.setup.course(keeping.duration, keeping.first_report, report_step, like_epanet=like_epanet)
        self._run(course, scenarios, chunk, keeping.nodes, keeping.links)
        for row, notice in chunk.failures.items():
            chunk.failures[row] = at_time(self.setup.network, notice, int(chunk.failure_time[row]))
        return chunk

    @cached_property
    def _instant(self) -> Course:
        return self.setup.course(start=None if self._starts_cold else self._runner().solved_start())

    def _runner(self) -> Runner:
        if not hasattr(self._threads, "runner"):
            self._threads.runner = Runner(self.setup, self._settings, BLOCK)
        runner: Runner = self._threads.runner
        return runner

    def _run(self, course: Course, scenarios: Scenarios, chunk: Chunk, nodes: Ints, links: Ints) -> Chunk:
        runner, rows = self._runner(), chunk.summary.shape[1] if chunk.summary.ndim == 3 else 1
        by_report = chunk.summary, chunk.head, chunk.flow, chunk.required, chunk.delivered
        by_scenario = chunk.balance, chunk.energy, chunk.by_inflow, chunk.by_gain
        kept = (np.ascontiguousarray(places, np.int64) for places in (nodes, links))
        tables = Reports(
            rows, False, next(kept), next(kept), *by_report, EMPTY, EMPTY, EMPTY, *by_scenario, EMPTY, EMPTY
        )
        course = course._replace(bars_vacuum=self.bars_vacuum)
        runner.begin(course, lower_scenarios(self.system, self.setup.overrides, scenarios, course.duration))
        while runner.advance(tables):
            pass
        chunk.failure_time[:] = np.nan
        for scenario, time, failure in sorted(runner.halts, key=lambda halt: halt.scenario):
            chunk.failures[scenario], chunk.failure_time[scenario] = explain(self.network, failure), time
            chunk.diagnoses[scenario] = failure
            reached = max(-((course.first_report - time) // course.report_step), 0) if course.report_step else 0
            for table in by_report:
                table.reshape(scenarios.count, rows, table.shape[-1])[scenario, reached:] = np.nan
            for table in by_scenario:
                table[scenario] = np.nan
        return chunk
