"""Solve and analyse water distribution networks. All values are SI.

Each name is imported on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hydronet.errors import HydronetError, InputError, NoSolutionError, Notice, Problem
from hydronet.version import __version__

if TYPE_CHECKING:
    from hydronet.analysis.agreement import Agreement, agreement
    from hydronet.analysis.calibration.result import Calibration
    from hydronet.analysis.calibration.run import calibrate
    from hydronet.analysis.closures.result import Criticality
    from hydronet.analysis.closures.study import criticality
    from hydronet.analysis.compare import compare
    from hydronet.analysis.comparison import Comparison
    from hydronet.analysis.export import to_wntr
    from hydronet.analysis.fire.hydrants import read_hydrants
    from hydronet.analysis.fire.result import FireFlow
    from hydronet.analysis.fire.study import fire_flow
    from hydronet.analysis.fuzzy.cuts import fuzzy
    from hydronet.analysis.fuzzy.inputs import Bounds, read_bounds
    from hydronet.analysis.fuzzy.result import Fuzzy
    from hydronet.analysis.limits import Check, check
    from hydronet.analysis.loggers.fit import Fit
    from hydronet.analysis.loggers.sensors import TimedReadings
    from hydronet.analysis.penalties import Curves, read_curves
    from hydronet.analysis.performance import Performance, performance
    from hydronet.analysis.readings import Readings, read_readings
    from hydronet.analysis.schedule.plan import schedule
    from hydronet.analysis.schedule.result import Schedule
    from hydronet.analysis.schedule.zones import read_zones
    from hydronet.analysis.sensitivity import Sensitivity, sensitivity
    from hydronet.analysis.snapshot import snapshot
    from hydronet.analysis.study.monte_carlo import monte_carlo
    from hydronet.analysis.study.spread import Spread
    from hydronet.analysis.what_if import change
    from hydronet.inp.reader import read, validate
    from hydronet.inp.wntr_model import from_wntr
    from hydronet.network.builder import NetworkBuilder
    from hydronet.network.model import Network
    from hydronet.output.network_file import write
    from hydronet.output.report.page import report
    from hydronet.runs.batch import Batch, solve_batch
    from hydronet.runs.batch_runs import SimulationBatch, simulate_batch
    from hydronet.runs.energy import Energy
    from hydronet.runs.prepared import PreparedModel, prepare
    from hydronet.runs.simulate import Run, simulate
    from hydronet.runs.simulation import Simulation
    from hydronet.runs.solution import Solution
    from hydronet.runs.solve import solve
    from hydronet.samples import examples

_HOMES = {
    "analysis.agreement": ("Agreement", "agreement"),
    "analysis.calibration.run": ("calibrate",),
    "analysis.calibration.result": ("Calibration",),
    "analysis.compare": ("compare",),
    "analysis.comparison": ("Comparison",),
    "analysis.export": ("to_wntr",),
    "analysis.closures.result": ("Criticality",),
    "analysis.closures.study": ("criticality",),
    "analysis.fire.hydrants": ("read_hydrants",),
    "analysis.fire.result": ("FireFlow",),
    "analysis.fire.study": ("fire_flow",),
    "analysis.fuzzy.cuts": ("fuzzy",),
    "analysis.fuzzy.result": ("Fuzzy",),
    "analysis.fuzzy.inputs": ("Bounds", "read_bounds"),
    "analysis.limits": ("Check", "check"),
    "analysis.penalties": ("Curves", "read_curves"),
    "analysis.performance": ("Performance", "performance"),
    "analysis.loggers.fit": ("Fit",),
    "analysis.loggers.sensors": ("TimedReadings",),
    "analysis.readings": ("Readings", "read_readings"),
    "analysis.schedule.plan": ("schedule",),
    "analysis.schedule.result": ("Schedule",),
    "analysis.schedule.zones": ("read_zones",),
    "analysis.sensitivity": ("Sensitivity", "sensitivity"),
    "analysis.snapshot": ("snapshot",),
    "analysis.study.monte_carlo": ("monte_carlo",),
    "analysis.study.spread": ("Spread",),
    "analysis.what_if": ("change",),
    "inp.reader": ("read", "validate"),
    "inp.wntr_model": ("from_wntr",),
    "network.builder": ("NetworkBuilder",),
    "network.model": ("Network",),
    "output.network_file": ("write",),
    "output.report.page": ("report",),
    "samples": ("examples",),
    "runs.simulate": ("Run", "simulate"),
    "runs.simulation": ("Simulation",),
    "runs.batch": ("Batch", "solve_batch"),
    "runs.batch_runs": ("SimulationBatch", "simulate_batch"),
    "runs.energy": ("Energy",),
    "runs.prepared": ("PreparedModel", "prepare"),
    "runs.solution": ("Solution",),
    "runs.solve": ("solve",),
}

__all__ = [
    "Agreement",
    "Batch",
    "Bounds",
    "Calibration",
    "Check",
    "Comparison",
    "Criticality",
    "Curves",
    "Energy",
    "FireFlow",
    "Fit",
    "Fuzzy",
    "HydronetError",
    "InputError",
    "Network",
    "NetworkBuilder",
    "NoSolutionError",
    "Notice",
    "Performance",
    "PreparedModel",
    "Problem",
    "Readings",
    "Run",
    "Schedule",
    "Sensitivity",
    "Simulation",
    "SimulationBatch",
    "Solution",
    "Spread",
    "TimedReadings",
    "__version__",
    "agreement",
    "calibrate",
    "change",
    "check",
    "compare",
    "criticality",
    "examples",
    "fire_flow",
    "from_wntr",
    "fuzzy",
    "monte_carlo",
    "performance",
    "prepare",
    "read",
    "read_bounds",
    "read_curves",
    "read_hydrants",
    "read_readings",
    "read_zones",
    "report",
    "schedule",
    "sensitivity",
    "simulate",
    "simulate_batch",
    "snapshot",
    "solve",
    "solve_batch",
    "to_wntr",
    "validate",
    "write",
]


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
