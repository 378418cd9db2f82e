"""When the simple controls of one lane act."""

import math

from hydronet.hydraulics.zones import POCKET
from hydronet.network.codes import CLOSED, OPEN
from hydronet.network.units import DAY
from hydronet.physics.ops import formula
from hydronet.physics.status import HEAD_MARGIN
from hydronet.timeline.commands import propose, would_change
from hydronet.timeline.events import note_fight
from hydronet.timeline.progress import Progress
from hydronet.timeline.tables import AT_CLOCK, AT_TIME, ON_RESERVOIR, ON_TANK, Model
from hydronet.timeline.tanks import STILL, seconds_to

_ROUNDING = 1e-9


@formula
def propose_speeds(model: Model, run: Progress) -> None:
    actions, commands = model.actions, run.commands
    for at in range(len(actions.speed_pattern)):
        action = len(actions.switch) - len(actions.speed_pattern) + at
        speed, switch = max(run.draws.multiplier[actions.speed_pattern[at]], 0.0), actions.switch[action]
        propose(actions, commands, action)
        commands.proposed_mode[switch], commands.proposed_setting[switch] = OPEN if speed > 0 else CLOSED, speed


@formula
def propose_due_controls(model: Model, run: Progress, with_timers: bool) -> None:
    """Those that act before the solve. Two timers, or two level controls, that disagree are a fight."""
    controls, commands, time = model.controls, run.commands, run.clock.time[0]
    clock = (int(time) + model.steps.start_clock) % DAY
    for at in range(len(controls.trigger)):
        trigger, place, value = controls.trigger[at], controls.place[at], controls.value[at]
        if trigger <= AT_CLOCK:
            is_due = with_timers and value == (time if trigger == AT_TIME else clock)
        elif trigger == ON_TANK:  # a level counts as passed a second early
            still_to_go = controls.direction[at] * (controls.volume[at] - run.stores.volume[place])
            is_due = still_to_go <= abs(run.stores.inflow[model.tanks.source[place]])
            is_due = is_due or controls.direction[at] * (run.stores.head[place] - value) >= -_ROUNDING
        else:
            is_due = trigger == ON_RESERVOIR and controls.direction[at] * (run.state.head[place] - value) >= -_ROUNDING
        if is_due and time >= controls.earliest[at]:
            switch = model.actions.switch[at]
            rival, rival_mode = int(commands.proposer[switch]), commands.proposed_mode[switch]
            disagrees = not math.isnan(rival_mode) and rival_mode != model.actions.mode[at]
            if (
                disagrees
                and rival < len(controls.trigger)
                and (controls.trigger[rival] <= AT_CLOCK) == (trigger <= AT_CLOCK)
            ):
                note_fight(run.watch, switch, time, rival, at)
            propose(model.actions, commands, at)


@formula
def propose_pressure_controls(model: Model, run: Progress) -> int:
    """Those that a solution trips. Returns the most times that one which changes something has now done so."""
    controls, commands, supply, most = model.controls, run.commands, run.state.supply, 0
    for place in range(len(controls.on_pressure)):
        at = controls.on_pressure[place]
        node, switch = controls.place[at], model.actions.switch[at]
        zone = model.layout.zones.of_node[node]
        head = run.state.head[node] + (supply.pull[zone] if supply.state[zone] == POCKET else 0.0)
        if controls.direction[at] * (head - controls.value[at]) >= -HEAD_MARGIN:
            was_renewed = commands.is_renewed[switch]
            propose(model.actions, commands, at)
            commands.is_renewed[switch] = was_renewed
    for place in range(len(controls.on_pressure)):
        at = controls.on_pressure[place]
        switch = model.actions.switch[at]
        if commands.proposer[switch] == at and not math.isnan(commands.proposed_mode[switch]):
            if would_change(model.actions, commands, at):
                commands.firings[at], commands.is_renewed[switch] = commands.firings[at] + 1, 1.0
                most = max(most, int(commands.firings[at]))
            else:
                commands.proposed_mode[switch] = math.nan
    return most


@formula
def seconds_to_controls(model: Model, run: Progress, longest: int) -> int:
    """At most `longest`: seconds until a timer or a level control changes something."""
    controls, stores, time = model.controls, run.stores, int(run.clock.time[0])
    clock = (time + model.steps.start_clock) % DAY
    for at in range(len(controls.trigger)):
        trigger, tank, direction, wait = controls.trigger[at], controls.place[at], controls.direction[at], 0
        if trigger == AT_TIME:
            wait = int(controls.value[at]) - time
        elif trigger == AT_CLOCK:
            wait = int(controls.value[at]) - clock
            wait += DAY * (wait <= 0)
        elif trigger == ON_TANK and direction * stores.inflow[model.tanks.source[tank]] > STILL:
            is_ahead = direction * (controls.value[at] - stores.head[tank]) > 0
            wait = seconds_to(model.tanks, stores, tank, controls.volume[at]) if is_ahead else 0
        if 0 < wait < longest and time + wait >= controls.earliest[at]:
            is_otherwise = run.commands.seen_status[model.actions.switch[at]] != model.actions.mode[at]
            if is_otherwise or would_change(model.actions, run.commands, at):
                longest = wait
    return longest
