"""Driving the time loop, in a kernel or in Python, and doing for it what only Python can."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydronet.hydraulics.adjoint import Adjoint
from hydronet.hydraulics.convergence import Stopping, TraceRow
from hydronet.hydraulics.driver import Driver, Iterate, Origin
from hydronet.hydraulics.equations import Branches
from hydronet.hydraulics.failures import POCKET_FAILURES, Failure
from hydronet.hydraulics.instant import State
from hydronet.hydraulics.methods import method_named
from hydronet.hydraulics.start import check_start, cold_state, given_state
from hydronet.hydraulics.system import NOTHING, System
from hydronet.kernels.engine import kernel, uses_kernels
from hydronet.kernels.plan import Limits, Plan, Scratch
from hydronet.kernels.run import FINISHED, GAVE_UP, run_on
from hydronet.physics.rows import Allocator, lane
from hydronet.runs.faults import timeline_failure
from hydronet.runs.preparation import Setup
from hydronet.runs.variations import EMPTY, unvaried
from hydronet.timeline import loop
from hydronet.timeline.loading import load_friction
from hydronet.timeline.look_ahead import return_to_instant
from hydronet.timeline.progress import DUE, HALTED, IDLE, NO_SOLUTION, POCKET_AT_FAULT, SOLVED, UNSOLVED, Progress
from hydronet.timeline.reports import COLUMNS
from hydronet.timeline.tables import Course, Model, Reports, Start, Variations

_KERNEL_ITERATIONS = 50  # a solve that needs more needs the numpy driver's remedies
_LINK_SOLVES_IN_A_CALL = 1_000_000
_LARGE, _LINKS_BY_NODE_IN_A_MESH = 5000, 1.6  # a real network has about 1.2 links for each node
_SCRATCH = Allocator(Scratch)


@dataclass(frozen=True)
class Settings:
    """How instants are solved. The fields are the arguments of `solve` and `Run`."""

    stopping: Stopping
    method: str = "gga"
    initial: str | float = "velocity"
    is_stable: bool = False
    full_trace: bool = False
    keep_iterates: bool = False
    time_limit: float | None = None

    def __post_init__(self) -> None:
        check_start(self.initial)
        if self.method != "gga":
            method_named(self.method)

    @property
    def suit_kernel(self) -> bool:
        is_usual = self.method == "gga" and self.stopping.test == "sum" and self.initial == "velocity"
        return is_usual and not (self.full_trace or self.keep_iterates or self.time_limit is not None)


class Halt(NamedTuple):
    """An instant without a solution."""

    scenario: int
    time: int
    failure: Failure


class Runner:
    """Holds the lanes of one thread. `begin` some scenarios, then `advance` for as long as that returns True.

    `lanes` are asked for by a caller with many solves to do. The numpy engine has one lane in any case.
    """

    def __init__(self, setup: Setup, settings: Settings, lanes: int | None = None) -> None:
        self.setup, self.settings = setup, settings
        wants_kernel = settings.suit_kernel and (lanes is not None or not _is_large_mesh(setup.system))
        compiled = setup.compiled(settings.is_stable) if wants_kernel and uses_kernels() else None
        self._lanes = lanes if lanes and compiled else 1
        self.run = setup.new_progress(self._lanes)
        self._phase = self.run.clock.phase.reshape(-1)
        self._kernel: Callable[[Course, Variations, Reports], int] | None = None
        self._driver: Driver | None = None
        self._varies_pipes = False, False
        self._failures: dict[int, Failure] = {}
        self.halts: list[Halt] = []
        # Of the last instant, as far as Python solved it.
        self.trace: list[TraceRow] = []
        self.iterates: list[Iterate] = []
        if compiled:
            self._take_kernel(*compiled)

    @property
    def is_compiled(self) -> bool:
        return self._kernel is not None

    def begin(self, course: Course, variations: Variations) -> None:
        clock, varies_pipes = self.run.clock, (len(variations.roughness) > 0, len(variations.diameter) > 0)
        if varies_pipes != self._varies_pipes:
            load_friction(self.setup.model, self.run)
            self._varies_pipes = varies_pipes
        self.course, self._variations, self.halts, self.trace, self.iterates = course, variations, [], [], []
        self.run.counters.scenarios[0] = clock.phase[0] = clock.scenario[0] = clock.demand_row[0] = 0.0

    def advance(self, reports: Reports) -> bool:
        """Go on for a while, or until a rolling run's reports are full. Returns whether there is more to do."""
        if self._kernel is None:
            self._step_in_python(_flattened(reports))
        else:
            while (answer := self._kernel(self.course, self._variations, reports)) == GAVE_UP:
                for number in (self._phase == UNSOLVED).nonzero()[0].tolist():
                    self._solve_with_care(number, reports)
            if answer == FINISHED:
                return False
        for number in (self._phase == HALTED).nonzero()[0].tolist():
            self._note_halt(number)
        return bool(self._phase.any()) or self.run.counters.scenarios.item(0) < self._variations.scenarios

    def solved_start(self) -> Start:
        """The model's own solution at time 0, or a guess where it has none."""
        setup, run = self.setup, lane(self.run, 0)
        self.begin(setup.course(), unvaried(setup.overrides))
        nowhere = Reports(1, False, NOTHING, NOTHING, np.empty(COLUMNS), *[EMPTY] * 13)
        while self.advance(nowhere):
            pass
        solved = *run.state[:4], run.instant.mode, run.commands.is_stalled
        return setup.cold if self.halts else Start(False, *(rows.copy() for rows in solved))

    def _take_kernel(self, model: Model, plan: Plan) -> None:
        setup, stopping, code, run = self.setup, self.settings.stopping, kernel(run_on, self._lanes), self.run
        work = _SCRATCH.allocate(setup.counts | {"entry": len(plan.elimination.row) + 1}, self._lanes)
        iterations = min(stopping.max_iterations or _KERNEL_ITERATIONS, _KERNEL_ITERATIONS)
        solves = _LINK_SOLVES_IN_A_CALL // (setup.system.link_count + 20) + 1
        limits = Limits(float(stopping.tolerance), int(iterations), solves, setup.event_room)
        run.effort.is_foreign[0] = 1.0
        # It must not refer to the Runner, or the lanes' memory would wait for the garbage collector.
        self._kernel = lambda *task: code(model, plan, limits, *task, run, work)

    def _step_in_python(self, reports: Reports) -> None:
        model, course, variations, run = self.setup.model, self.course, self._variations, self.run
        if run.clock.phase[0] != UNSOLVED:
            self.trace, self.iterates = [], []
        if not loop.before_solve(model, course, variations, reports, run):
            return
        if run.ahead.tries[0]:
            self._solve_ahead(0, run)
        else:
            self._solve(0, run, reports)
        run.effort.is_foreign[0] = 0.0
        loop.after_solve(model, course, variations, reports, run)
        loop.finish_steps(model, course, variations, reports, run)

    def _solve_with_care(self, number: int, reports: Reports) -> None:
        """From a guess, since the kernel's state may have diverged."""
        run = lane(self.run, number)
        if run.ahead.tries[0]:
            return_to_instant(self.setup.model, run)
            self._solve_ahead(number, run)
            return
        guess = cold_state(self.setup.system, run.instant, run.state)
        _take_over(run.state, guess)
        run.effort.is_guess[0] = 1.0
        self.trace = kernel_trace(reports, int(run.effort.iterations[0]), self.trace) if len(reports.trace) else []
        self._solve(number, run, reports)
        run.effort.is_foreign[0] = 1.0

    def _solve(self, number: int, run: Progress, reports: Reports) -> None:
        driver, effort, state, initial = self._numpy_driver(), run.effort, run.state, self.settings.initial
        origin: Origin = "guess" if effort.is_guess[0] else "solved"
        if origin == "guess" and initial != "velocity":
            origin, state = "given", given_state(driver.branches, run.instant, state, initial)
        outcome = driver.run(run.instant, state, origin, self.course.seeps)
        _take_over(run.state, outcome.state)
        done = int(effort.iterations[0])
        self.trace += [row._replace(iteration=done + row.iteration) for row in outcome.trace]
        self.iterates += [row._replace(iteration=done + row.iteration) for row in outcome.iterates[bool(done) :]]
        effort.is_guess[0], effort.iterations[0], run.clock.phase[0] = 0.0, done + len(outcome.trace), SOLVED
        effort.change[0], effort.head_error[0], effort.mass_error[0] = (
            outcome.trace[-1][1:] if outcome.trace else (np.nan,) * 3
        )
        if failure := outcome.failure:
            self._failures[number] = failure
            run.clock.fault[0] = POCKET_AT_FAULT if failure.code in POCKET_FAILURES else NO_SOLUTION
        elif len(self._variations.output):
            scenario = int(run.clock.scenario[0])
            derivatives = Adjoint(driver.branches, run.instant, run.state).of(int(self._variations.output[scenario]))
            for table, values in zip((reports.by_inflow, reports.by_gain), derivatives, strict=True):
                table.reshape(-1, len(values))[scenario] = values

    def _solve_ahead(self, number: int, run: Progress) -> None:
        """For the stable tank step. To the numpy driver, the tanks are the first outlets."""
        storage, state = run.ahead.storage, run.state
        instant = run.instant._replace(capacity=np.concatenate([storage, run.instant.capacity]))
        start = state._replace(share=np.concatenate([np.zeros(len(storage)), state.share]))
        outcome = self._elastic_driver.run(instant, start, "solved")
        flow, share = outcome.state.flow[: self.setup.system.link_count], outcome.state.share[len(storage) :]
        _take_over(state, outcome.state._replace(flow=flow, share=share))
        run.clock.phase[0] = SOLVED
        if outcome.failure:
            self._failures[number], run.clock.fault[0] = outcome.failure, NO_SOLUTION

    @cached_property
    def _elastic_driver(self) -> Driver:
        system = self.setup.system
        elastic = System(system.network, system.law, *system.options, elastic_tanks=True)
        return Driver(Branches(elastic), method_named(self.settings.method), self.settings.stopping)

    def _numpy_driver(self) -> Driver:
        if self._driver is None or self._driver.branches is not self.setup.branches:
            given = self.settings
            self._driver = Driver(
                self.setup.branches, method_named(given.method), given.stopping, given.keep_iterates, given.time_limit
            )
        return self._driver

    def _note_halt(self, number: int) -> None:
        run = lane(self.run, number)
        clock, is_solvers = run.clock, run.clock.fault[0] in (NO_SOLUTION, POCKET_AT_FAULT)
        failure = self._failures[number] if is_solvers else timeline_failure(self.setup, self.course, run)
        self.halts.append(Halt(int(clock.scenario[0]), int(clock.time[0] - clock.seconds[0]), failure))
        clock.phase[0], clock.must_restart[0] = DUE if clock.seconds[0] else IDLE, 1.0


def _is_large_mesh(system: System) -> bool:
    """Listing its factorisation for a kernel takes longer than several solves with the numpy engine's library."""
    return system.link_count >= max(_LARGE, _LINKS_BY_NODE_IN_A_MESH * system.node_count)


def kernel_trace(reports: Reports, iterations: int, known: list[TraceRow]) -> list[TraceRow]:
    """The rows of an instant: those that are `known`, and the kernel's from there up to `iterations`."""
    rows = reports.trace[3 * len(known) : 3 * iterations].reshape(-1, 3).tolist()
    return known + [TraceRow(number, *row) for number, row in enumerate(rows, len(known) + 1)]


def _flattened(reports: Reports) -> Reports:
    return tuple.__new__(Reports, (each.ravel() if isinstance(each, np.ndarray) else each for each in reports))


def _take_over(state: State, solved: State) -> None:
    state.flow[: len(solved.flow)] = solved.flow
    for rows, values in zip((*state[1:4], *state.supply), (*solved[1:4], *solved.supply), strict=True):
        rows[:] = values
