"""The times at which to solve a model, and its value for each reading."""

import math
from dataclasses import replace

import numpy as np

from hydronet.analysis.loggers.sensors import TimedReadings, datum_of, place_of
from hydronet.arrays import Floats, Ints
from hydronet.errors import InputError, Notice, Problem
from hydronet.network.clock import format_time
from hydronet.network.codes import TANK
from hydronet.network.model import Network
from hydronet.runs.times import checked_duration

_SHORTEST_STEP, _STEP_FOR_UNEVEN_TIMES = 60, 300
_FEW_STEPS, _STEPS_FOR_EACH_TIME = 1500, 4


class Sampler:
    """The readings in one row, sensor after sensor. A run gives its `nodes` and `links` at the times of `grid`.

    Between two of those times levels and qualities move evenly, and all else holds, as within any step of a run.
    """

    def __init__(self, network: Network, readings: TimedReadings, follows_quality: bool = False) -> None:
        if readings.has_quality and not follows_quality:
            raise InputError(Problem("The readings have samples of water quality.", "Those are for compare alone."))
        if not readings.count:
            raise InputError("There are no readings within the run.")
        self.network, self.readings, sensors = network, readings, readings.sensors
        self.sensor: Ints = np.repeat(np.arange(len(sensors)), [len(sensor.times) for sensor in sensors])
        self.times: Ints = np.concatenate([sensor.times for sensor in sensors])
        self.values: Floats = np.concatenate([sensor.values for sensor in sensors])
        self.step = _step(network, np.unique(self.times))
        self.end = checked_duration(self.on_grid(network), -(-readings.end // self.step) * self.step)
        self.grid = np.arange(0, self.end + 1, self.step)
        self.grid_row = self.times // self.step

        places = np.array([place_of(network, sensor.id, sensor.quantity) for sensor in sensors])
        is_flow = np.array([sensor.quantity == "flow" for sensor in sensors])
        self.nodes, self.links = places[~is_flow], places[is_flow]
        self.is_flow = is_flow[self.sensor]
        self.is_sampled = np.array([sensor.quantity == "quality" for sensor in sensors])[~is_flow]  # by `nodes`
        self.datum = np.array([datum_of(network, at, each.quantity) for at, each in zip(places, sensors, strict=True)])[
            self.sensor
        ]
        self._column = np.argsort(np.argsort(is_flow, kind="stable"))[self.sensor]
        is_even = np.append((network.node_kind[self.nodes] == TANK) | self.is_sampled, np.zeros(len(self.links), bool))[
            self._column
        ]
        self._between = np.flatnonzero(is_even & (self.times % self.step > 0))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        duration, last = self.network.times.duration, self.readings.end
        message = (
            f"The readings go on to {format_time(last)}, so the run goes beyond the file's {format_time(duration)}."
        )
        return self.readings.warnings + (Notice("run-extended", message),) * (last > duration)

    def on_grid(self, network: Network) -> Network:
        """The network, reporting at each time of the grid."""
        times = network.times
        if (times.report_step, times.report_start) == (self.step, 0):
            return network
        steps = {"report_step": self.step, "hydraulic_step": min(times.hydraulic_step, self.step)}
        return replace(network, times=replace(times, report_start=0, **steps))

    def modelled(self, head: Floats, flow: Floats) -> Floats:
        """[..., reading], from the heads or qualities at `nodes` and the flows in `links` as [..., time, element]."""
        table, between = np.concatenate([head, flow], axis=-1), self._between
        values = table[..., self.grid_row, self._column]
        later = table[..., self.grid_row[between] + 1, self._column[between]]
        values[..., between] += (later - values[..., between]) * (self.times[between] % self.step / self.step)
        return values - self.datum

    def at_start(self) -> tuple[Floats, Floats]:
        """The heads by node and flows by link that were read at time 0."""
        head, flow = np.full(len(self.network.node_ids), np.nan), np.full(len(self.network.link_ids), np.nan)
        read, is_first = np.full(len(self.readings.sensors), np.nan), self.times == 0
        read[self._column[is_first]] = (self.values + self.datum)[is_first]
        at_nodes, flow[self.links] = np.split(read, [len(self.nodes)])
        head[self.nodes[~self.is_sampled]] = at_nodes[~self.is_sampled]
        return head, flow


def _step(network: Network, times: Ints) -> int:
    """One that meets every reading, unless that would take far more steps than there are readings."""
    report_step = network.times.report_step
    exact = math.gcd(int(np.gcd.reduce(times)), report_step)
    is_affordable = times[-1] // exact <= max(_FEW_STEPS, _STEPS_FOR_EACH_TIME * len(times))
    if exact == report_step or (exact >= _SHORTEST_STEP and is_affordable):
        return exact
    return math.gcd(_STEP_FOR_UNEVEN_TIMES, report_step, network.times.pattern_step)
