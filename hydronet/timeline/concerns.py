"""What deserves a warning in one lane. `runs.warnings` puts it into words."""

import math

from hydronet.arrays import Floats
from hydronet.hydraulics.zones import DRY, GROUNDED
from hydronet.network.codes import CLOSED, PUMP
from hydronet.physics.ops import formula, routine
from hydronet.physics.status import NEGATIVE_PRESSURE
from hydronet.timeline.progress import Progress
from hydronet.timeline.tables import Model
from hydronet.timeline.tanks import STILL

NODE_CONCERNS = (
    "cut-off",
    "inflow-too-small",
    "head-not-set",
    "emitter-inflow",
    "negative-pressure",
    "siphon",
    "suction",
)
CONCERNS = (*NODE_CONCERNS, "no-operating-point", "pump-cannot-lift", "pump-beyond-curve")
_CUT_OFF, _SMALL_INFLOW, _HEAD_NOT_SET, _EMITTER_INFLOW, _NEGATIVE, _SIPHON, _SUCTION = range(7)
_STALLED, _CANNOT_LIFT, _BEYOND_CURVE = range(7, 10)
_DEEPEST_SIPHON = -10.1  # m; water at 20 degrees C boils at about this pressure
_FLOW_NOISE = 1e-9
_SWINGS_OF_SEVERAL, _SWINGS_OF_ONE = 3, 5
_LEAST_SWING = 0.01  # m


@routine
def note_concerns(model: Model, run: Progress, is_solved: bool) -> None:
    zones, supply, flags = model.layout.zones, run.state.supply, run.watch.node_concerns
    for zone in range(len(zones.has_source)):
        if supply.state[zone] == GROUNDED or supply.pull[zone] == 0.0:
            continue
        for place in range(zones.first_node[zone], zones.first_node[zone + 1]):
            node = zones.nodes[place]
            if supply.state[zone] == DRY or is_solved:
                _note(run, flags, node, _CUT_OFF if supply.state[zone] == DRY else _HEAD_NOT_SET)
            if is_solved and supply.state[zone] == DRY and run.instant.required[node] < 0:
                _note(run, flags, node, _SMALL_INFLOW)
    if is_solved and run.draws.lowest_pressure[0] < NEGATIVE_PRESSURE:
        _note_low_pressures(model, run)
    for switch in range(len(run.state.status)):
        if model.layout.switches.kind[switch] == PUMP:
            concern = _STALLED if run.commands.is_stalled[switch] else _pump_concern(model, run, switch)
            if concern == _STALLED or (concern and is_solved):
                _note(run, run.watch.switch_concerns, switch, concern)


@formula
def _note(run: Progress, flags: Floats, place: int, concern: int) -> None:
    flags[place] = int(flags[place]) | 1 << concern
    if math.isnan(run.watch.concern_time[concern]):
        run.watch.concern_time[concern] = run.clock.time[0]


@formula
def _note_low_pressures(model: Model, run: Progress) -> None:
    layout, head, passes = model.layout, run.state.head, run.watch.passes_water
    if not model.demands.is_fixed:
        for node in range(len(layout.elevation)):
            passes[node] = 0.0
        for link in range(len(layout.start)):
            if abs(run.state.flow[link]) > _FLOW_NOISE:
                passes[layout.start[link]] = passes[layout.end[link]] = 1.0
    for node in range(len(layout.elevation)):
        pressure = head[node] - layout.elevation[node]
        if pressure < NEGATIVE_PRESSURE and not layout.is_fixed[node]:
            if run.state.supply.state[layout.zones.of_node[node]] == DRY:
                continue
            concern = _SIPHON if passes[node] and pressure < _DEEPEST_SIPHON else _SUCTION
            _note(run, run.watch.node_concerns, node, _NEGATIVE if model.demands.is_fixed else concern)
            if run.draws.emitter[node] < -_FLOW_NOISE:
                _note(run, run.watch.node_concerns, node, _EMITTER_INFLOW)


@formula
def _pump_concern(model: Model, run: Progress, switch: int) -> int:
    """0 for none."""
    layout, head, speed = model.layout, run.state.head, run.instant.setting[switch]
    start, end, flow = (
        layout.switches.start[switch],
        layout.switches.end[switch],
        run.state.flow[layout.switches.link[switch]],
    )
    if flow > _FLOW_NOISE:
        is_on_curve = model.curve_ends[2 * switch] * speed <= flow <= model.curve_ends[2 * switch + 1] * speed
        return _BEYOND_CURVE if head[start] > head[end] or not is_on_curve else 0
    is_stopped = run.instant.mode[switch] != CLOSED and run.state.status[switch] == CLOSED
    has_water = run.state.supply.state[layout.zones.of_node[start]] != DRY and head[start] > layout.floor[start]
    return _CANNOT_LIFT if is_stopped and has_water and head[end] < layout.ceiling[end] else 0


@formula
def watch_tanks(model: Model, run: Progress) -> None:
    """After a step: tanks that have run empty, and levels that swing though nothing was switched."""
    tanks, stores, watch, swinging = model.tanks, run.stores, run.watch, 0
    for tank in range(len(tanks.node)):
        has_emptied = stores.head[tank] <= tanks.floor[tank] and stores.inflow[tanks.source[tank]] < -STILL
        if has_emptied and math.isnan(watch.empty_time[tank]):
            watch.empty_time[tank] = run.clock.time[0] + run.clock.seconds[0]
        rise = stores.head[tank] - run.state.head[tanks.node[tank]]
        swings = rise * watch.rise[tank] < -_LEAST_SWING * _LEAST_SWING and not watch.has_changes[0]
        watch.rise[tank], watch.swings[tank] = rise, watch.swings[tank] + 1 if swings else 0.0
        swinging += watch.swings[tank] >= _SWINGS_OF_SEVERAL
    for tank in range(len(tanks.node) if swinging else 0):
        if watch.swings[tank] >= (_SWINGS_OF_SEVERAL if swinging > 1 else _SWINGS_OF_ONE):
            watch.has_swung[tank] = 1.0
    watch.has_changes[0] = 0.0
