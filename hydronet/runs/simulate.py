"""A run through time, period by period or collected."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Self

import numpy as np

from hydronet.arrays import Floats
from hydronet.errors import InputError, Notice
from hydronet.hydraulics.convergence import Stopping
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.network.quality_data import AGE
from hydronet.physics.outlets import DemandLaw, demand_law
from hydronet.quality.substance import Substance, chosen_substance, quality_warnings
from hydronet.runs.ages import AgeTrend
from hydronet.runs.energy import Energy, energy_warnings
from hydronet.runs.journal import Journal
from hydronet.runs.periods import Periods
from hydronet.runs.preparation import setup_for
from hydronet.runs.quality import MassBalance, Transport
from hydronet.runs.runner import Runner, Settings
from hydronet.runs.simulation import Repeat, Simulation
from hydronet.runs.solution import Solution
from hydronet.runs.times import at_time, run_times
from hydronet.runs.variations import unvaried
from hydronet.runs.warnings import law_warnings, run_warnings
from hydronet.timeline import events
from hydronet.timeline.balance import TERMS, Balance, write_balance
from hydronet.timeline.energy import reading_count, write_readings
from hydronet.timeline.tables import Variations

TANK_STEPS = ("epanet", "stable")


class Run:
    """Iterate once for a Solution at each report time, and at any time without a solution. It keeps none,
    so its memory does not grow. Afterwards it has `events`, `balance`, `energy`, `warnings` and `failure`.

    `duration` (s) defaults to the file's. With `at`, the run ends at that time and reports it alone.
    `quality` is "file", "age", "chemical" or "trace:ID"; with it the run also has a `mass_balance`.
    `tank_step="stable"` lets close tanks settle. `full_trace` keeps each iteration's residuals, and is slower.
    `progress` is called with each time reached. The rest are as in `solve`.
    """

    _repeat: Repeat | None = None

    def __init__(
        self,
        network: NetworkLike,
        method: str = "gga",
        *,
        duration: int | None = None,
        at: int | None = None,
        quality: str | None = None,
        tank_step: str = "epanet",
        tolerance: float = 1e-6,
        max_iterations: int | None = None,
        stop: str = "sum",
        initial: str | float = "velocity",
        demand_model: str | None = None,
        min_pressure: float | None = None,
        required_pressure: float | None = None,
        full_trace: bool = False,
        progress: Callable[[int], None] | None = None,
    ) -> None:
        network = as_network(network)
        law = demand_law(network.options, demand_model, min_pressure, required_pressure)
        settings = Settings(
            Stopping(tolerance, max_iterations, stop), method, initial, is_stable(tank_step), full_trace
        )
        setup, warnings = setup_for(network, law), law_warnings(network, law, min_pressure, required_pressure)
        substance = None if quality is None else chosen_substance(network, quality)
        warnings += quality_warnings(network, substance) if substance else ()
        self._start(Runner(setup, settings), unvaried(setup.overrides), duration, at, warnings, network, substance)
        self.progress: Callable[[int], None] | None = progress
        if at is None:
            self._repeat = Repeat(partial(Run._alike, network, law, settings, warnings, substance), duration is None)

    @classmethod
    def _alike(
        cls,
        network: Network,
        law: DemandLaw,
        settings: Settings,
        warnings: tuple[Notice, ...],
        substance: Substance | None,
        duration: int,
    ) -> Self:
        run, setup = cls.__new__(cls), setup_for(network, law)
        run._start(Runner(setup, settings), unvaried(setup.overrides), duration, None, warnings, network, substance)
        run._repeat = Repeat(partial(cls._alike, network, law, settings, warnings, substance), False)
        return run

    @classmethod
    def _of(
        cls, runner: Runner, variations: Variations, duration: int | None, warnings: tuple[Notice, ...], shown: Network
    ) -> Self:
        run = cls.__new__(cls)
        run._start(runner, variations, duration, None, warnings, shown)
        return run

    def _start(
        self,
        runner: Runner,
        variations: Variations,
        duration: int | None,
        at: int | None,
        warnings: tuple[Notice, ...],
        shown: Network,
        substance: Substance | None = None,
    ) -> None:
        self._runner, self._opening_warnings, setup = runner, warnings, runner.setup
        self.network, self.method, self.demand_model = shown, runner.settings.method, setup.system.law.model
        self.duration, self._first_report = run_times(self.network, duration, at)
        self.substance = substance
        self._transport = Transport(shown, substance) if substance else None
        self.events = Journal(setup)
        self.progress, self._keeps_all = None, False
        self.failure: Notice | None = None
        self._is_one_time, self._takes_every_step = at is not None, False
        self._watchers: list[Callable[[Solution], None]] = []
        self._ages = AgeTrend(shown) if substance and substance.kind == AGE else None
        self._solutions = self._solve_periods(variations)

    def __repr__(self) -> str:
        return f"<Run by {self.method} to {format_time(self.duration)}: {self.steps:,} steps taken>"

    def __iter__(self) -> Iterator[Solution]:
        return (solution for solution in self._solutions if solution._is_report)

    def _every_step(self) -> Iterator[Solution]:
        """In place of the report times. A run to one instant still gives that instant alone."""
        self._takes_every_step = True
        return iter(self) if self._is_one_time else self._solutions

    def _watch(self, watcher: Callable[[Solution], None]) -> None:
        """Show it every step, while the run's reader gets the report times. Call this before the run is read."""
        self._takes_every_step = True
        self._watchers.append(watcher)

    @property
    def steps(self) -> int:
        return int(self._runner.run.clock.steps[0])

    @property
    def iterations(self) -> int:
        return int(self._runner.run.clock.all_iterations[0])

    @property
    def balance(self) -> Balance:
        terms = np.empty(TERMS)
        write_balance(self._runner.run, terms, 0)
        return Balance(*terms.tolist())

    @property
    def mass_balance(self) -> MassBalance | None:
        return self._transport.balance() if self._transport else None

    @property
    def energy(self) -> Energy:
        """Of the pumps. Raises InputError if the file's [ENERGY] has faults."""
        return Energy._of(self.network, self._readings())

    def _readings(self) -> Floats:
        readings = np.empty(reading_count(len(self.network.pumps)))
        write_readings(self._runner.run, readings, 0)
        return readings

    @property
    def warnings(self) -> tuple[Notice, ...]:
        found = run_warnings(self._runner.setup, self._runner.run, self.duration) if self.steps else ()
        of_ages = self._ages.warnings() if self._ages else ()
        return (*self._opening_warnings, *found, *of_ages, *energy_warnings(self.network))

    def _solve_periods(self, variations: Variations) -> Iterator[Solution]:
        runner = self._runner
        course = runner.setup.course(
            self.duration, self._first_report, like_epanet=not runner.settings.is_stable, watches=True
        )
        course = course._replace(logs_steps=self.progress is not None)
        # The trend of ages needs the hours before the first report too.
        every_step = self._takes_every_step or bool(self._ages and self._first_report)
        reports = range(self._first_report, self.duration + 1, course.report_step)
        periods = Periods(runner).through_time(
            course, variations, self.network, self._record, self._transport, self._keeps_all, every_step
        )
        for solution, seconds in periods:
            if solution.failure and not self.failure:
                ends_early = not seconds and solution.time < self.duration
                self.failure = at_time(self.network, solution.failure, solution.time, ends_early)
            if every_step and solution.converged and solution.time not in reports:
                solution.__dict__["_is_report"] = False  # it is frozen, but nobody has seen it yet
            if self._ages:
                self._ages.add(solution)
            for watcher in self._watchers:
                watcher(solution)
            yield solution

    def _record(self, rows: Floats) -> None:
        is_step = rows[:, 1] == events.STEP
        self.events.record(rows[~is_step])
        if self.progress:
            for time in rows[is_step, 0].tolist():
                self.progress(int(time))


def is_stable(tank_step: str) -> bool:
    if tank_step not in TANK_STEPS:
        raise InputError(f"There is no tank step {tank_step!r}. Use epanet or stable.")
    return tank_step == "stable"


def simulate(
    network: NetworkLike,
    method: str = "gga",
    *,
    duration: int | None = None,
    at: int | None = None,
    quality: str | None = None,
    tank_step: str = "epanet",
    tolerance: float = 1e-6,
    max_iterations: int | None = None,
    stop: str = "sum",
    initial: str | float = "velocity",
    demand_model: str | None = None,
    min_pressure: float | None = None,
    required_pressure: float | None = None,
    full_trace: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Simulation:
    """Run the network through time and keep every report period. The arguments are those of `Run`."""
    run = Run(
        network,
        method,
        duration=duration,
        at=at,
        quality=quality,
        tank_step=tank_step,
        tolerance=tolerance,
        max_iterations=max_iterations,
        stop=stop,
        initial=initial,
        demand_model=demand_model,
        min_pressure=min_pressure,
        required_pressure=required_pressure,
        full_trace=full_trace,
        progress=progress,
    )
    return collected(run)


def collected(run: Run) -> Simulation:
    run._keeps_all = True
    periods = tuple(run)
    outcome = periods, tuple(run.events), run.balance, run.warnings, run.failure
    effort = run.duration, run.steps, run.iterations
    totals = run._readings(), run.substance, run.mass_balance
    return Simulation(*outcome, run.network, run.method, run.demand_model, *effort, *totals, run._repeat)
