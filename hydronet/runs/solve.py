"""Solving one instant."""

from typing import TypedDict

from hydronet.hydraulics.convergence import Stopping
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.physics.outlets import demand_law
from hydronet.runs.periods import Periods
from hydronet.runs.preparation import setup_for
from hydronet.runs.runner import Runner, Settings
from hydronet.runs.solution import Solution
from hydronet.runs.variations import unvaried
from hydronet.runs.warnings import law_warnings


class SolverKeywords(TypedDict, total=False):
    """Those that `solve` and `simulate` share."""

    tolerance: float
    max_iterations: int | None
    stop: str
    initial: str | float
    demand_model: str | None
    min_pressure: float | None
    required_pressure: float | None


class RunKeywords(SolverKeywords, total=False):
    quality: str | None
    tank_step: str


def solve(
    network: NetworkLike,
    method: str = "gga",
    *,
    tolerance: float = 1e-6,
    max_iterations: int | None = None,
    stop: str = "sum",
    initial: str | float = "velocity",
    demand_model: str | None = None,
    min_pressure: float | None = None,
    required_pressure: float | None = None,
    keep_iterates: bool = False,
    time_limit: float | None = None,
) -> Solution:
    """Solve the network at time 0. Check `converged` on the result; `failure` says why it is not.

    `tolerance` bounds sum|dQ| / sum|Q|, or max|dQ / Q| with `stop="max"`. `initial` is "velocity",
    "linearized" or a flow in m3/s. `demand_model` is "dda", "shirzad" or "wagner", with pressures in m;
    the default is the file's. `keep_iterates` keeps every head and flow. `time_limit` is in seconds.
    """
    network = as_network(network)
    settings = Settings(
        Stopping(tolerance, max_iterations, stop), method, initial, keep_iterates=keep_iterates, time_limit=time_limit
    )
    law = demand_law(network.options, demand_model, min_pressure, required_pressure)
    setup, warnings = setup_for(network, law), law_warnings(network, law, min_pressure, required_pressure)
    return Periods(Runner(setup, settings)).instant(
        setup.course(watches=True), unvaried(setup.overrides), warnings, True, network
    )
