"""Patterns and simple controls: what the network is asked to do at a given time."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.parts import Action
from hydronet.physics.ops import Values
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

    def __init__(self, network: Network) -> None:
        self._network = network
        patterns = (*network.patterns, (1.0,))  # the last stands for NO_PATTERN
        self._length = np.array([len(pattern) for pattern in patterns])
        self._first = np.cumsum(self._length) - self._length
        self._multipliers = np.concatenate(patterns)
        self._patterned_pumps = [pump for pump in network.pumps if pump.speed_pattern != codes.NO_PATTERN]
        self._heads_vary = bool((network.head_pattern != codes.NO_PATTERN).any())
        self._period = -1

    def required(self, time: int) -> Floats:
        self._turn_to(time)
        return self._required

    def reservoir_heads(self, time: int) -> Floats:
        """By node; the entries of other nodes are their elevations."""
        self._turn_to(time)
        return self._heads.copy()

    def speed_actions(self, time: int) -> list[tuple[Action, str]]:
        self._turn_to(time)
        return self._speeds

    def _turn_to(self, time: int) -> None:
        network = self._network
        period = (time + network.times.pattern_start) // network.times.pattern_step
        if period == self._period:
            return
        self._period, multipliers = period, self._multipliers[self._first + period % self._length]
        demands = network.demand_base * multipliers.take(network.demand_pattern)
        self._required = np.bincount(network.demand_node, demands, len(network.node_ids)).astype(float, copy=False)
        self._required.flags.writeable = False  # every step of the period shares it
        self._heads = (
            network.elevation * multipliers.take(network.head_pattern) if self._heads_vary else network.elevation
        )
        self._speeds = [
            (
                Action.of_setting(pump.link, codes.PUMP, max(float(multipliers[pump.speed_pattern]), 0.0)),
                f"speed pattern {network.pattern_ids[pump.speed_pattern]}",
            )
            for pump in self._patterned_pumps
        ]


def is_passed(direction: Values, head: Values, threshold: Values, margin: float = _ROUNDING) -> Values:
    """Whether a head is above (direction 1) or below (-1) a control's threshold."""
    return direction * (head - threshold) >= -margin


class SimpleControls:
    """The enabled controls as arrays. Heads and masks may have scenarios on a leading axis."""

    def __init__(self, system: System) -> None:
        self._network = network = system.network
        self.controls = [control for control in network.controls if control.enabled]
        self._node = np.array([control.node for control in self.controls], int)
        self._value = np.array([control.value for control in self.controls], float)
        self._trigger = np.array([control.trigger for control in self.controls], str)
        self._direction = np.where(self._trigger == "above", 1.0, -1.0)
        self.on_pressure = (self._node >= 0) & (network.node_kind[self._node] == codes.JUNCTION)
        self.has_pressure_controls = bool(self.on_pressure.any())

    def due_at_start(self, head: Floats) -> Bools:
        """Those that act before the first solve."""
        is_time = (self._node < 0) & (
            self._value == np.where(self._trigger == "time", 0, self._network.times.start_clock)
        )
        on_level = (self._node >= 0) & ~self.on_pressure
        return is_time | (on_level & is_passed(self._direction, head[..., self._node], self._value))

    def tripped(self, head: Floats, is_dry: Bools) -> Bools:
        """Those that act on a solution. A dry junction counts as having no pressure."""
        at_node = np.where(is_dry[..., self._node], self._network.elevation[self._node], head[..., self._node])
        return self.on_pressure & is_passed(self._direction, at_node, self._value, HEAD_MARGIN)

    def actions(self, chosen: Bools) -> list[tuple[Action, str]]:
        return [(self.controls[at].action, self.controls[at].name) for at in chosen.nonzero()[0].tolist()]


def opening_instant(system: System, controls: SimpleControls, head: Floats | None = None) -> Instant:
    """The conditions at time 0, with tanks at their initial levels unless `head` gives the sources' heads."""
    timetable = Timetable(system.network)
    if head is None:
        head = timetable.reservoir_heads(0)
        head[system.tank_nodes] += [tank.level for tank in system.network.tanks]
    actions = timetable.speed_actions(0) + controls.actions(controls.due_at_start(head))
    return Instant(timetable.required(0), head, obey(system, system.initial_commands(), actions)[0])
