"""What deserves a warning in one lane. `runs.warnings` puts it into words."""

import math

from hydronet.arrays import Floats
from hydronet.hydraulics.zones import DRY, GROUNDED
from hydronet.network.codes import CLOSED, PUMP
from hydronet.physics.ops import formula, routine
from hydronet.physics.status import NEGATIVE_PRESSURE, VACUUM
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
    "negative-pressure-at-consumer",  # has no warning of its own
)
CONCERNS = (*NODE_CONCERNS, "no-operating-point", "pump-cannot-lift", "pump-beyond-curve")
_CUT_OFF, _SMALL_INFLOW, _HEAD_NOT_SET, _EMITTER_INFLOW, _NEGATIVE, _SIPHON, _SUCTION, _AT_CONSUMER = range(8)
_STALLED, _CANNOT_LIFT, _BEYOND_CURVE = range(8, 11)
_CONCERNS = len(CONCERNS)
_FLOW_NOISE = 1e-9
_SWINGS_OF_SEVERAL, _SWINGS_OF_ONE = 3, 5
_LEAST_SWING = 0.01  # m
_BEYOND_DEMANDS = 1.05  # a tank's inflow must change by this many times as much as the demands do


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
            _note_stall(run, switch, concern == _STALLED)


@formula
def _note(run: Progress, flags: Floats, place: int, concern: int) -> None:
    if not int(flags[place]) & 1 << concern:
        flags[place] = int(flags[place]) | 1 << concern
        run.watch.concern_time[place * _CONCERNS + concern] = run.clock.time[0]


@formula
def _note_stall(run: Progress, switch: int, is_stalled: bool) -> None:
    watch = run.watch
    if is_stalled != math.isnan(watch.stall_end[switch]):
        watch.stalls[switch] += 1.0 * is_stalled
        watch.stall_end[switch] = math.nan if is_stalled else run.clock.time[0]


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
            concern = _SIPHON if passes[node] and pressure < VACUUM else _SUCTION
            _note(run, run.watch.node_concerns, node, _NEGATIVE if model.demands.is_fixed else concern)
            if run.instant.required[node] > 0.0:
                _note(run, run.watch.node_concerns, node, _AT_CONSUMER)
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
    """After a step: tanks that have run empty, and levels that swing though no switch or pattern moved them."""
    tanks, stores, watch, swinging = model.tanks, run.stores, run.watch, 0
    demand_change, head_change, is_measured = 0.0, 0.0, False
    for tank in range(len(tanks.node)):
        inflow = stores.inflow[tanks.source[tank]]
        if stores.head[tank] <= tanks.floor[tank] and inflow < -STILL and math.isnan(watch.empty_time[tank]):
            watch.empty_time[tank] = run.clock.time[0] + run.clock.seconds[0]
        rise = stores.head[tank] - run.state.head[tanks.node[tank]]
        swings = rise * watch.rise[tank] < -_LEAST_SWING * _LEAST_SWING and not watch.has_changes[0]
        if swings and not is_measured:
            demand_change, head_change, is_measured = _demand_change(model, run), _head_change(model, run), True
        if swings and watch.swings[tank]:  # only then are the changes those of a single step
            swings = abs(inflow - watch.inflow[tank]) > _BEYOND_DEMANDS * demand_change and abs(rise) > head_change
        watch.rise[tank], watch.inflow[tank] = rise, inflow
        watch.swings[tank] = watch.swings[tank] + 1 if swings else 0.0
        swinging += watch.swings[tank] >= _SWINGS_OF_SEVERAL
    for tank in range(len(tanks.node) if swinging else 0):
        if watch.swings[tank] >= (_SWINGS_OF_SEVERAL if swinging > 1 else _SWINGS_OF_ONE):
            watch.has_swung[tank] = 1.0
    watch.has_changes[0] = 0.0


@routine
def _demand_change(model: Model, run: Progress) -> float:
    """The sum of the junctions' changes since the last call."""
    boundary, change = run.watch.boundary, 0.0
    for node in range(len(model.layout.elevation)):
        if not model.layout.is_fixed[node]:
            change += abs(run.instant.required[node] - boundary[node])
            boundary[node] = run.instant.required[node]
    return change


@routine
def _head_change(model: Model, run: Progress) -> float:
    """The greatest of the reservoirs' changes since the last call."""
    sources, boundary, change = model.sources, run.watch.boundary, 0.0
    for source in range(len(sources.node)):
        if sources.tank[source] < 0:
            node = sources.node[source]
            change = max(change, abs(run.state.head[node] - boundary[node]))
            boundary[node] = run.state.head[node]
    return change
