"""An instant of a run, as a network of its own."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

import numpy as np

from hydronet.errors import NoSolutionError
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network.clock import report_times
from hydronet.network.demand_overrides import DemandOverrides, turning_times
from hydronet.network.model import Network
from hydronet.network.records import Tank
from hydronet.network.shifting import starting_at
from hydronet.runs.simulate import Run
from hydronet.runs.times import whole_seconds
from hydronet.timeline.patterns import Timetable

PEAK = "peak"
_ROUNDING = 1e-9


def snapshot(
    network: NetworkLike,
    time: float | str,
    *,
    tank_step: str = "epanet",
    tolerance: float = 1e-6,
    demand_model: str | None = None,
    min_pressure: float | None = None,
    required_pressure: float | None = None,
    progress: Callable[[int], None] | None = None,
) -> Network:
    """A network whose time 0 is that instant of the run: tanks, statuses and demands are as the run left them, and
    patterns, controls, rules and timed changes go on from there.

    `time` is in seconds, or "peak" for the report time with the greatest demand. The other arguments are those of
    the run, as in `simulate`. Raises NoSolutionError if the run ends before then.
    """
    network = as_network(network)
    seconds = peak_time(network) if time == PEAK else whole_seconds("time", time)
    run = Run(
        network,
        at=seconds,
        tank_step=tank_step,
        tolerance=tolerance,
        demand_model=demand_model,
        min_pressure=min_pressure,
        required_pressure=required_pressure,
        progress=progress,
    )
    *_, last = run
    if run.failure and last.time < seconds:
        raise NoSolutionError(run.failure)
    mode, setting = last._commands
    return replace(
        starting_at(network, seconds),
        tanks=tuple(_holding(tank, float(last.pressure[tank.node])) for tank in network.tanks),
        mode=np.array(mode, network.mode.dtype),
        setting=np.array(setting, float),
    )


def peak_time(network: Network) -> int:
    """The first report time at which junctions require most. Inflows do not count against it."""
    timetable, times = Timetable(network), report_times(network.times, network.times.duration)
    turns = turning_times(network)
    totals = []
    for _, alike in groupby(times, lambda time: bisect_right(turns, time)):
        span = list(alike)
        overrides = DemandOverrides.at(network, span[0])
        totals += [np.maximum(overrides.applied_to(timetable.required(time)), 0).sum() for time in span]
    return times[int(np.argmax(np.array(totals) >= max(totals) * (1 - _ROUNDING)))]


def _holding(tank: Tank, level: float) -> Tank:
    """A tank that is full or empty must be so to the last digit, or it would take or give water."""
    if level >= tank.max_level - _ROUNDING:
        return replace(tank, level=tank.max_level)
    return replace(tank, level=tank.min_level if level <= tank.min_level + _ROUNDING else level)
