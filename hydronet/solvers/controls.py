"""Patterns and simple controls: what the network is asked to do at a given time."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats
from hydronet.network import codes
from hydronet.network.parts import Action
from hydronet.network.units import DAY
from hydronet.physics.status import HEAD_MARGIN
from hydronet.solvers.system import Commands, Instant, System

_ROUNDING = 1e-9


class Change(NamedTuple):
    """A command that changed something, and what gave it."""

    link: int
    mode: int
    setting: float
    cause: str


def obey(system: System, commands: Commands, actions: Iterable[tuple[Action, str]]) -> tuple[Commands, list[Change]]:
    """Apply actions in order, so that the last one on a link holds."""
    final: dict[int, Change] = {}
    for action, cause in actions:
        at, setting = int(system.switch_of_link[action.link]), action.setting
        if math.isnan(setting):
            is_pump = system.switches.kind[at] == codes.PUMP
            setting = float(action.mode == codes.OPEN) if is_pump else float(commands.setting[at])
        final[at] = Change(action.link, action.mode, setting, cause)
    changes = {at: c for at, c in final.items() if c.mode != commands.mode[at] or c.setting != commands.setting[at]}
    if not changes:
        return commands, []
    mode, settings = commands.mode.copy(), commands.setting.copy()
    for at, change in changes.items():
        mode[at], settings[at] = change.mode, change.setting
    return Commands(mode, settings), list(changes.values())


class Timetable:
    """Demands, reservoir heads and pump speeds by time."""

    def __init__(self, system: System) -> None:
        self._network = network = system.network
        patterns = (*network.patterns, (1.0,))  # the last stands for NO_PATTERN
        self._length = np.array([len(pattern) for pattern in patterns])
        self._first = np.cumsum(self._length) - self._length
        self._multipliers = np.concatenate(patterns)
        self._patterned_pumps = [pump for pump in network.pumps if pump.speed_pattern != codes.NO_PATTERN]

    def period(self, time: int) -> int:
        return (time + self._network.times.pattern_start) // self._network.times.pattern_step

    def multipliers(self, time: int) -> Floats:
        return self._multipliers[self._first + self.period(time) % self._length]

    def required(self, time: int) -> Floats:
        network = self._network
        demands = network.demand_base * self.multipliers(time)[network.demand_pattern]
        return np.bincount(network.demand_node, demands, len(network.node_ids)).astype(float, copy=False)

    def reservoir_heads(self, time: int) -> Floats:
        """By node; the entries of other nodes are their elevations."""
        return self._network.elevation * self.multipliers(time)[self._network.head_pattern]

    def speed_actions(self, time: int) -> list[tuple[Action, str]]:
        multipliers = self.multipliers(time) if self._patterned_pumps else ()
        return [
            (
                Action.of_setting(pump.link, codes.PUMP, max(float(multipliers[pump.speed_pattern]), 0.0)),
                f"speed pattern {self._network.pattern_ids[pump.speed_pattern]}",
            )
            for pump in self._patterned_pumps
        ]


class SimpleControls:
    """The enabled controls as arrays. Masks may have scenarios on a leading axis."""

    def __init__(self, system: System) -> None:
        self._network = network = system.network
        self.controls = [control for control in network.controls if control.enabled]
        self.node = np.array([control.node for control in self.controls], int)
        self.value = np.array([control.value for control in self.controls], float)
        trigger = np.array([control.trigger for control in self.controls], str)
        self.is_timer, self.is_clock = trigger == "time", trigger == "clocktime"
        self.is_above, self.is_below = trigger == "above", trigger == "below"
        self.on_pressure = (self.node >= 0) & (network.node_kind[self.node] == codes.JUNCTION)
        self.has_pressure_controls = bool(self.on_pressure.any())

    def due(self, time: int, lowest: Floats, highest: Floats) -> Bools:
        """Those that act before a solve, given by control the range of its source's head."""
        clock = (time + self._network.times.start_clock) % DAY
        is_time = (self.is_timer & (self.value == time)) | (self.is_clock & (self.value == clock))
        return is_time | (self._is_passed(lowest - _ROUNDING, highest + _ROUNDING) & ~self.on_pressure)

    def tripped(self, head: Floats, is_dry: Bools) -> Bools:
        """Those that act on a solution. A dry junction counts as having no pressure."""
        at_node = np.where(is_dry[..., self.node], self._network.elevation[self.node], head[..., self.node])
        return self._is_passed(at_node - HEAD_MARGIN, at_node + HEAD_MARGIN) & self.on_pressure

    def actions(self, chosen: Bools) -> list[tuple[Action, str]]:
        return [(self.controls[at].action, self.controls[at].name) for at in chosen.nonzero()[0].tolist()]

    def _is_passed(self, lowest: Floats, highest: Floats) -> Bools:
        return (self.is_below & (lowest <= self.value)) | (self.is_above & (highest >= self.value))


def opening_instant(system: System, controls: SimpleControls, time: int = 0, head: Floats | None = None) -> Instant:
    """The conditions at `time`, with tanks at their initial levels unless `head` gives the sources' heads."""
    timetable = Timetable(system)
    if head is None:
        head = timetable.reservoir_heads(time)
        head[system.tank_nodes] += [tank.level for tank in system.network.tanks]
    actions = timetable.speed_actions(time)
    if controls.controls:
        actions += controls.actions(controls.due(time, head[controls.node], head[controls.node]))
    return Instant(timetable.required(time), head, obey(system, system.initial_commands(), actions)[0])
