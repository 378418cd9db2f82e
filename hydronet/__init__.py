"""Solve and analyse water distribution networks. All values are SI.

Each name is imported on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydronet.errors import HydronetError, InputError, NoSolutionError, Notice, Problem
from hydronet.version import __version__

if TYPE_CHECKING:
    from hydronet.analysis.agreement import Agreement, agreement
    from hydronet.analysis.compare import Comparison, compare
    from hydronet.analysis.limits import Check, check
    from hydronet.analysis.readings import Readings, read_readings
    from hydronet.inp.reader import read, validate
    from hydronet.inp.wntr_model import from_wntr
    from hydronet.network.builder import NetworkBuilder
    from hydronet.network.model import Network
    from hydronet.simulation.run import Run, Simulation, simulate
    from hydronet.solvers.batch import Batch, solve_batch
    from hydronet.solvers.solution import Solution
    from hydronet.solvers.solve import solve

_HOMES = {
    'analysis.agreement': ('Agreement', 'agreement'),
    'analysis.compare': ('Comparison', 'compare'),
    'analysis.limits': ('Check', 'check'),
    'analysis.readings': ('Readings', 'read_readings'),
    'inp.reader': ('read', 'validate'),
    'inp.wntr_model': ('from_wntr',),
    'network.builder': ('NetworkBuilder',),
    'network.model': ('Network',),
    'simulation.run': ('Run', 'Simulation', 'simulate'),
    'solvers.batch': ('Batch', 'solve_batch'),
    'solvers.solution': ('Solution',),
    'solvers.solve': ('solve',),
}

__all__ = ['Agreement', 'Batch', 'Check', 'Comparison', 'HydronetError', 'InputError', 'Network', 'NetworkBuilder', 'NoSolutionError', 'Notice', 'Problem', 'Readings', 'Run', 'Simulation', 'Solution', '__version__', 'agreement', 'check', 'compare', 'from_wntr', 'read', 'read_readings', 'simulate', 'solve', 'solve_batch', 'validate']


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
