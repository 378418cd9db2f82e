"""A network's patterns, tanks, controls and rules, lowered to the flat arrays of a Model."""

import math
from collections.abc import Sequence

import numpy as np

from hydronet.arrays import Floats, Ints, first_places
from hydronet.hydraulics import elements
from hydronet.hydraulics.system import System
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.records import Action, Control, Premise, Rule
from hydronet.network.tank_levels import dead_volume
from hydronet.network.topology import grouped
from hydronet.network.units import FOOT
from hydronet.physics.losses import CUBIC_FOOT
from hydronet.physics.pumps import SEGMENTS
from hydronet.physics.rows import padded
from hydronet.timeline import tables
from hydronet.timeline.energy import lower_tariffs
from hydronet.timeline.patterns import lower_patterns
from hydronet.timeline.tables import Actions, Controls, Demands, Junctions, Model, Rules, Sources, Steps, Tanks
from hydronet.timeline.tanks import volume_at

_ROOM = CUBIC_FOOT / FOOT**3  # EPANET's rounded cubic foot makes a tank hold 5 parts in a million more
# Settings closer than EPANET's 0.001 ft, ft3/s or plain units count as unchanged.
_SAME_SETTING = {codes.PRV: 3.048e-4, codes.PSV: 3.048e-4, codes.PBV: 3.048e-4, codes.FCV: 2.83e-5}
_TIMERS = {"time": tables.AT_TIME, "clocktime": tables.AT_CLOCK}
_TIMES = {"time": (tables.TIME, tables.PASSING_TIME), "clocktime": (tables.CLOCK, tables.PASSING_CLOCK)}
_OF_TANKS = {"head": tables.TANK_HEAD, "filltime": tables.FILL_TIME, "draintime": tables.DRAIN_TIME}
_PLAIN = {
    "head": tables.HEAD,
    "flow": tables.FLOW,
    "signed flow": tables.SIGNED_FLOW,
    "system demand": tables.SYSTEM_DEMAND,
}


def lower_model(system: System) -> tuple[Model, list[str]]:
    """With the name of what gives each action."""
    network, switches, times = system.network, system.switches, system.network.times
    tanks, tank_of = _tanks(network), {tank.node: at for at, tank in enumerate(network.tanks)}
    controls = [control for control in network.controls if control.enabled]
    rules = [rule for rule in network.rules if rule.enabled and (rule.then or rule.otherwise)]
    of_rules = sorted(
        (
            (action, number, is_then)
            for number, rule in enumerate(rules)
            for is_then, actions in ((True, rule.then), (False, rule.otherwise))
            for action in actions
        ),
        key=lambda entry: (entry[0].link, -rules[entry[1]].priority),
    )
    paced = [pump for pump in network.pumps if pump.speed_pattern != codes.NO_PATTERN]
    actions = [control.action for control in controls] + [entry[0] for entry in of_rules]
    names = [control.name for control in controls] + [rules[entry[1]].name for entry in of_rules]
    names += [f"speed pattern {network.pattern_ids[pump.speed_pattern]}" for pump in paced]
    actions += [Action(pump.link, codes.OPEN, 1.0) for pump in paced]
    lowered_controls = _controls(network, controls, tanks, tank_of)
    model = Model(
        system.layout,
        Steps(times.hydraulic_step, times.report_step, times.rule_step, times.start_clock),
        lower_patterns(network),
        _demands(system),
        _junctions(system),
        _sources(network, tanks),
        tanks,
        _actions(system, actions, np.array([pump.speed_pattern for pump in paced], int)),
        lowered_controls,
        _rules(system, rules, of_rules, tank_of),
        lower_tariffs(system),
        network.pipes,
        padded(system.friction.resistance),
        network.mode[switches.link].astype(float),
        np.where(np.isnan(setting := network.setting[switches.link]), 0.0, setting),
        _curve_ends(system),
        bool(len(lowered_controls.on_pressure) or rules or codes.PSV in switches.kind.tolist()),
        any(pump.power for pump in network.pumps),
    )
    return model, names


def _columns(rows: Sequence[Sequence[float]], count: int) -> Floats:
    return np.ascontiguousarray(np.array(rows, float).reshape(-1, count).T)


def _pattern_numbers(network: Network, pattern: Ints) -> Ints:
    return pattern.astype(int) % (len(network.patterns) + 1)


def _demands(system: System) -> Demands:
    network, outlets, emitter_outlet = system.network, system.outlets, np.zeros(system.node_count, int)
    emitters = (outlets.role == elements.EMITTER).nonzero()[0]
    emitter_outlet[outlets.node[emitters]] = emitters
    categories = network.demand_node, network.demand_base, _pattern_numbers(network, network.demand_pattern)
    count = int(np.count_nonzero(outlets.role == elements.DEMAND))
    return Demands(system.law.model == "dda", network.junctions, *categories, count, emitter_outlet)


def _junctions(system: System) -> Junctions:
    network = system.network
    return Junctions(
        is_junction=padded((network.node_kind == codes.JUNCTION).astype(float)),
        elevation=padded(network.elevation),
        zone=padded(system.zones.of_node.astype(np.uint32)),
    )


def _tanks(network: Network) -> Tanks:
    rows, points, first_point = [], [], [0]
    for tank in network.tanks:
        bottom = network.elevation.item(tank.node)
        rows.append((tank.node, bottom + tank.min_level, bottom + tank.max_level, tank.area, tank.overflow))
        if tank.volume_curve:
            below = dead_volume(tank)
            points += [(bottom + level, (volume - below) * _ROOM) for level, volume in tank.volume_curve]
        first_point.append(len(points))
    node, floor, top, area, overflows = _columns(rows, 5)
    places = node.astype(int), network.sources.searchsorted(node)
    sizes = floor, top, area * _ROOM, np.empty(len(node))
    tanks = Tanks(*places, *sizes, overflows > 0, np.array(first_point), *_columns(points, 2))
    tanks.capacity[:] = [volume_at(tanks, at, head) for at, head in enumerate(top.tolist())]
    return tanks


def _sources(network: Network, tanks: Tanks) -> Sources:
    nodes, ends = network.sources, np.concatenate([network.start, network.end])
    head, tank = network.elevation[nodes], np.full(len(nodes), -1)
    head[tanks.source] += [each.level for each in network.tanks]
    tank[tanks.source] = np.arange(len(tanks.source))
    touching = (network.node_kind != codes.JUNCTION)[ends].nonzero()[0]
    first_link, order = grouped(nodes.searchsorted(ends[touching]), len(nodes))
    is_end, link = np.divmod(touching[order], len(network.start))
    return Sources(
        nodes, head, _pattern_numbers(network, network.head_pattern[nodes]), tank, first_link, link, 2.0 * is_end - 1
    )


def _actions(system: System, actions: list[Action], speed_pattern: Ints) -> Actions:
    link, mode, setting, is_firm = _columns([(each.link, each.mode, each.setting, each.firm) for each in actions], 4)
    switch, gives_setting = system.switch_of_link[link.astype(int)], setting == setting
    setting = np.where(~gives_setting & (system.switches.kind[switch] == codes.PUMP), mode == codes.OPEN, setting)
    return Actions(switch, mode, setting, gives_setting, is_firm > 0, speed_pattern)


def _controls(network: Network, controls: list[Control], tanks: Tanks, tank_of: dict[int, int]) -> Controls:
    def row(control: Control) -> tuple[float, ...]:
        node, value, direction = control.node, control.value, 1.0 if control.trigger == "above" else -1.0
        if node < 0:
            return _TIMERS[control.trigger], 0, direction, int(value), 0.0, control.earliest
        if node in tank_of:
            return (
                tables.ON_TANK,
                tank_of[node],
                direction,
                value,
                volume_at(tanks, tank_of[node], value),
                control.earliest,
            )
        trigger = tables.ON_PRESSURE if network.node_kind[node] == codes.JUNCTION else tables.ON_RESERVOIR
        return trigger, node, direction, value, 0.0, control.earliest

    trigger, place, *rest = _columns(list(map(row, controls)), 6)
    direction, value, volume, earliest = rest
    on_pressure = (trigger == tables.ON_PRESSURE).nonzero()[0]
    return Controls(trigger.astype(int), place.astype(int), direction, value, volume, earliest, on_pressure)


def _rules(
    system: System, rules: list[Rule], actions: list[tuple[Action, int, bool]], tank_of: dict[int, int]
) -> Rules:
    clauses = [
        (*_reading(system, premise, tank_of), *_range(premise), premise.relation == "<>", at == len(group))
        for rule in rules
        for group in rule.premises
        for at, premise in enumerate(group, 1)
    ]
    first_clause = first_places(sum(map(len, rule.premises)) for rule in rules)
    variable, place, constant, low, high, is_outside, ends_group = _columns(clauses, 7)
    kinds = system.network.link_kind
    rule, is_then, priority, same_setting = _columns(
        [
            (number, then, rules[number].priority, _SAME_SETTING.get(kinds.item(action.link), 1e-3))
            for action, number, then in actions
        ],
        4,
    )
    by_clause = variable.astype(int), place.astype(int), constant, low, high, is_outside > 0, ends_group > 0
    by_action = rule.astype(int), is_then > 0, priority, same_setting
    return Rules(first_clause, *by_clause, *by_action, tables.SYSTEM_DEMAND in variable.tolist())


def _reading(system: System, premise: Premise, tank_of: dict[int, int]) -> tuple[int, int, float]:
    """(variable, place, constant)"""
    network, name, index = system.network, premise.variable, premise.index
    if name in _TIMES:
        return _TIMES[name][premise.relation in ("=", "<>")], 0, premise.value
    if name in _OF_TANKS and index in tank_of:
        return _OF_TANKS[name], tank_of[index], 0.0
    if name in _PLAIN:
        return _PLAIN[name], index, 0.0
    if name == "demand":
        if network.node_kind[index] == codes.JUNCTION:
            return tables.JUNCTION_DEMAND, index, 0.0
        return tables.SOURCE_INFLOW, int(np.searchsorted(network.sources, index)), 0.0
    if name in ("status", "setting") and (switch := int(system.switch_of_link[index])) >= 0:
        return tables.STATUS if name == "status" else tables.SETTING, switch, 0.0
    if name == "status":
        return tables.CONSTANT, 0, network.mode[index]
    return (
        tables.CONSTANT,
        0,
        network.setting[index] if name == "setting" and network.mode[index] == codes.ACTIVE else math.nan,
    )


def _range(premise: Premise) -> tuple[float, float]:
    value, relation = premise.value, premise.relation
    if relation in ("=", "<>"):
        return value - premise.margin, value + premise.margin
    if premise.variable == "status":
        return np.inf, -np.inf
    # As EPANET has it, < and > hold within the margin, and <= and >= only beyond it. Times are exact.
    strict, loose = (-1.0, 0.0) if premise.variable in _TIMES else (premise.margin, -premise.margin)
    reach = loose if "=" in relation else strict
    return (-np.inf, value + reach) if "<" in relation else (value - reach, np.inf)


def _curve_ends(system: System) -> Floats:
    ends = np.array([0.0, np.inf] * len(system.switches.link))
    for pump in system.network.pumps:
        if system.switches.law[at := system.switch_of_link[pump.link]] == SEGMENTS:
            ends[2 * at : 2 * at + 2] = pump.curve[0][0], pump.curve[-1][0]
    return ends
