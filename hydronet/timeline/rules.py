"""The rules of one lane, which are tested at their own time step between solves."""

import math

from hydronet.hydraulics.zones import DRY
from hydronet.network.codes import ACTIVE, CLOSED, OPEN, PUMP
from hydronet.network.units import DAY
from hydronet.physics.ops import formula, routine
from hydronet.timeline import tables
from hydronet.timeline.commands import propose
from hydronet.timeline.events import note_fight
from hydronet.timeline.progress import POCKET_AT_FAULT, Progress
from hydronet.timeline.tables import Model
from hydronet.timeline.tanks import STILL


@routine
def propose_rules(model: Model, run: Progress, time: int, since: int) -> bool:
    """Propose the actions that change something at `time`; the last test was at `since`. Returns whether any does.

    A rule holds when each of its groups has a clause that does. For each link, the first action that applies
    is the one to take.
    """
    rules, actions, holds = model.rules, model.actions, run.commands.holds
    for rule in range(len(holds)):
        is_true, in_group = True, False
        for clause in range(rules.first_clause[rule], rules.first_clause[rule + 1]):
            if not in_group:
                value = _value(model, run, clause, time, since)
                is_inside = rules.low[clause] <= value <= rules.high[clause]
                in_group = is_inside != rules.is_outside[clause] and not math.isnan(value)
            if rules.ends_group[clause]:
                is_true, in_group = in_group, False
                if not is_true:
                    break
        holds[rule] = is_true
    first, leader, acts = len(model.controls.trigger), -1, False
    for at in range(len(rules.rule)):
        if (holds[rules.rule[at]] > 0) != rules.is_then[at]:
            continue
        action, leading = first + at, first + leader
        if leader < 0 or actions.switch[leading] != actions.switch[action]:
            leader = at
            if _has_effect(model, run, action, rules.same_setting[at]):
                propose(actions, run.commands, action)
                acts = True
        elif rules.priority[at] == rules.priority[leader] and rules.rule[at] != rules.rule[leader]:
            is_reset = abs(actions.setting[action] - actions.setting[leading]) > 0
            if is_reset or actions.mode[action] != actions.mode[leading]:
                note_fight(run.watch, actions.switch[action], time, leading, action)
    return acts


@formula
def _has_effect(model: Model, run: Progress, action: int, same_setting: float) -> bool:
    actions, commands = model.actions, run.commands
    switch, mode = actions.switch[action], actions.mode[action]
    if actions.gives_setting[action]:
        present = _setting(model, switch, commands.mode[switch], commands.setting[switch])
        return not abs(actions.setting[action] - present) <= same_setting
    if actions.is_firm[action]:
        return mode != commands.mode[switch]
    status = commands.seen_status[switch] if math.isnan(commands.forced_mode[switch]) else commands.mode[switch]
    return mode == (OPEN if status == CLOSED else CLOSED)


@formula
def _setting(model: Model, switch: int, mode: float, setting: float) -> float:
    """NaN for a valve that is held open or closed."""
    return setting if mode == ACTIVE or model.layout.switches.kind[switch] == PUMP else math.nan


@formula
def _value(model: Model, run: Progress, clause: int, time: int, since: int) -> float:
    variable, place, constant = model.rules.variable[clause], model.rules.place[clause], model.rules.constant[clause]
    if variable >= tables.TIME:
        clock = time + model.steps.start_clock
        if variable <= tables.CLOCK:
            return time if variable == tables.TIME else clock % DAY
        ago = time - int(constant) if variable == tables.PASSING_TIME else (clock - int(constant)) % DAY
        return int(constant) + (ago < 0 or ago >= time - since)
    if variable == tables.TANK_HEAD:
        return run.stores.head[place]
    if variable >= tables.FILL_TIME:
        inflow, fills = run.stores.inflow[model.tanks.source[place]], variable == tables.FILL_TIME
        to_go = model.tanks.capacity[place] * fills - run.stores.volume[place]
        return to_go / inflow if (inflow if fills else -inflow) > STILL else math.nan
    if variable == tables.HEAD:
        # Where a pocket lacks water, or has too much, its head stands for one that runs away.
        pull = run.state.supply.pull[model.layout.zones.of_node[place]]
        is_wet = run.state.supply.state[model.layout.zones.of_node[place]] != DRY
        return run.state.head[place] + (pull if is_wet and run.clock.fault[0] == POCKET_AT_FAULT else 0.0)
    if variable == tables.FLOW:
        return abs(run.state.flow[place])
    if variable == tables.SIGNED_FLOW:
        return run.state.flow[place]
    if variable == tables.STATUS:
        return run.commands.seen_status[place]
    if variable == tables.SETTING:
        return _setting(model, place, run.commands.ordered_mode[place], run.instant.setting[place])
    if variable == tables.JUNCTION_DEMAND:
        return run.draws.delivered[place] + run.draws.emitter[place] + run.draws.leakage[place]
    if variable == tables.SOURCE_INFLOW:
        return run.stores.inflow[place]
    return run.draws.system_demand[0] if variable == tables.SYSTEM_DEMAND else constant
