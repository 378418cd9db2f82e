"""An instant of a run, as a network of its own."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from hydronet.errors import NoSolutionError
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network import codes
from hydronet.network.clock import is_peak, report_times
from hydronet.network.demand_overrides import DemandOverrides, turning_times
from hydronet.network.model import Network
from hydronet.network.records import Tank
from hydronet.network.shifting import starting_at
from hydronet.network.units import DAY
from hydronet.runs.simulate import Run
from hydronet.runs.times import whole_seconds
from hydronet.timeline.patterns import Timetable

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

    `time` is in seconds, or "peak" for the time of the greatest demand. The other arguments are those of
    the run, as in `simulate`. Raises NoSolutionError if the run ends before then.
    """
    network = as_network(network)
    seconds = seconds_of(network, "time", time)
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


def seconds_of(network: Network, name: str, time: float | str) -> int:
    """For an argument that is in seconds, or is "peak"."""
    return peak_time(network) if is_peak(time) else whole_seconds(name, time)


def peak_time(network: Network) -> int:
    """The first report time at which junctions require most. Inflows do not count against it.

    A network without a duration has its peak within one cycle of its demand patterns.
    """
    timetable, turns = Timetable(network), turning_times(network)
    times: Sequence[int] = report_times(network.times, network.times.duration)
    if not network.times.duration:
        times = sorted({0, *timetable.changes_before(_demand_cycle(network)).tolist(), *turns})
    totals = []
    for _, alike in groupby(times, lambda time: bisect_right(turns, time)):
        span = list(alike)
        overrides = DemandOverrides.at(network, span[0])
        totals += [np.maximum(overrides.applied_to(timetable.required(time)), 0).sum() for time in span]
    return times[int(np.argmax(np.array(totals) >= max(totals) * (1 - _ROUNDING)))]


def _demand_cycle(network: Network) -> int:
    """Seconds until the demands repeat. A long common cycle is cut to a week, or to the longest pattern."""
    used = set(network.demand_pattern.tolist()) - {codes.NO_PATTERN}
    lengths = [len(network.patterns[pattern]) * network.times.pattern_step for pattern in used]
    return min(math.lcm(*lengths), max([7 * DAY, *lengths]))


def _holding(tank: Tank, level: float) -> Tank:
    """A tank that is full or empty must be so to the last digit, or it would take or give water."""
    if level >= tank.max_level - _ROUNDING:
        return replace(tank, level=tank.max_level)
    return replace(tank, level=tank.min_level if level <= tank.min_level + _ROUNDING else level)
