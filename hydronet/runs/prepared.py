"""A model that is prepared once, and then solved or simulated again and again with other values."""

import threading
from functools import partial

import numpy as np

from hydronet.arrays import Ints
from hydronet.errors import Notice
from hydronet.hydraulics.convergence import Stopping
from hydronet.hydraulics.system import NOTHING
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network.labels import Labelled
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw, demand_law
from hydronet.runs.periods import Periods
from hydronet.runs.preparation import Setup
from hydronet.runs.runner import Runner, Settings
from hydronet.runs.scenarios import Scenarios, checked_scenario
from hydronet.runs.simulate import Run, collected
from hydronet.runs.simulation import Repeat, Simulation
from hydronet.runs.solution import Solution
from hydronet.runs.times import run_times
from hydronet.runs.variations import lower_scenarios
from hydronet.runs.warnings import law_warnings
from hydronet.timeline.tables import Course

_MOST_GROWTHS = 4  # of the links that can be switched; after these, all can


class PreparedModel:
    """Made by `prepare`. A result never depends on the calls before it, and threads can share the model.

    The arguments of `solve` and `simulate` are those of `solve_batch` and `simulate_batch`, for one scenario.
    """

    def __init__(self, network: Network, law: DemandLaw, settings: Settings, warnings: tuple[Notice, ...]) -> None:
        self.network, self._law, self._settings, self._warnings = network, law, settings, warnings
        self._threads, self._growths = threading.local(), 0
        self._set_up(NOTHING)

    def __repr__(self) -> str:
        return f"<PreparedModel of {len(self.network.node_ids):,} nodes and {len(self.network.link_ids):,} links>"

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return PreparedModel, (self.network, self._law, self._settings, self._warnings)

    def solve(
        self,
        demand_factor: Labelled | None = None,
        roughness_factor: Labelled | None = None,
        *,
        demand: Labelled | None = None,
        diameter_factor: Labelled | None = None,
        source_head: Labelled | None = None,
        tank_level: Labelled | None = None,
        link_open: Labelled | None = None,
        pump_speed: Labelled | None = None,
    ) -> Solution:
        """Time 0, starting from the model's own solution."""
        given = demand_factor, roughness_factor, demand, diameter_factor, source_head, tank_level, link_open, pump_speed
        scenario = checked_scenario(self.network, 0, given)
        periods, course = self._engine(scenario)
        setup = periods.runner.setup
        variations = lower_scenarios(setup.system, setup.overrides, scenario)
        return periods.instant(course, variations, self._warnings, False, scenario.shown_network(self.network))

    def simulate(
        self,
        demand_factor: Labelled | None = None,
        roughness_factor: Labelled | None = None,
        *,
        demand: Labelled | None = None,
        diameter_factor: Labelled | None = None,
        source_head: Labelled | None = None,
        tank_level: Labelled | None = None,
        link_open: Labelled | None = None,
        pump_speed: Labelled | None = None,
        period: int | None = None,
        duration: int | None = None,
    ) -> Simulation:
        network = self.network
        given = demand_factor, roughness_factor, demand, diameter_factor, source_head, tank_level, link_open, pump_speed
        scenario = checked_scenario(network, network.times.pattern_step if period is None else period, given)
        return collected(self._run(scenario.copied(), duration, self._engine(scenario)[0].runner))

    def _run(self, scenario: Scenarios, duration: int | None, runner: Runner | None = None) -> Run:
        """A repeated run gets a runner of its own, since two may be read side by side."""
        network, runner = self.network, runner or Runner(self._engine(scenario)[0].runner.setup, self._settings, 1)
        variations = lower_scenarios(
            runner.setup.system, runner.setup.overrides, scenario, run_times(network, duration, None)[0]
        )
        run = Run._of(runner, variations, duration, self._warnings, scenario.shown_network(network))
        run._repeat = Repeat(partial(self._run, scenario), duration is None)
        return run

    def _set_up(self, switched: Ints) -> None:
        setup = Setup(self.network, self._law, switched, any_junction_draws=True)
        self._ready = setup, setup.course(watches=True, start=Runner(setup, self._settings, 1).solved_start())

    def _engine(self, scenario: Scenarios) -> tuple[Periods, Course]:
        setup, course = self._ready
        if scenario.link_open is not None:
            switched = scenario.switched_links(self.network)
            while (setup.system.switch_of_link[switched] < 0).any():
                self._growths += 1
                every = np.arange(len(self.network.link_ids))
                self._set_up(
                    every if self._growths > _MOST_GROWTHS else np.union1d(setup.system.switches.link, switched)
                )
                setup, course = self._ready
        periods: Periods | None = getattr(self._threads, "periods", None)
        if periods is None or periods.runner.setup is not setup:
            periods = self._threads.periods = Periods(Runner(setup, self._settings, 1))
        return periods, course


def prepare(
    network: NetworkLike,
    *,
    tolerance: float = 1e-6,
    demand_model: str | None = None,
    min_pressure: float | None = None,
    required_pressure: float | None = None,
) -> PreparedModel:
    """For an optimiser's loop. Each solve starts from the model's own solution, and nothing is prepared twice."""
    network = as_network(network)
    law = demand_law(network.options, demand_model, min_pressure, required_pressure)
    warnings = law_warnings(network, law, min_pressure, required_pressure)
    return PreparedModel(network, law, Settings(Stopping(tolerance)), warnings)
