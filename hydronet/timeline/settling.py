"""What a study of fires or closures asks of an instant in one lane, beyond what EPANET does.

EPANET first tests its rules one rule step after the start. A study has only the one instant, so its rules act at
once, with the clock and the tanks standing still, until they change nothing more.
"""

from hydronet.physics.ops import formula, routine
from hydronet.physics.status import HEAD_MARGIN, STILL_FLOW, VACUUM
from hydronet.timeline.commands import obey
from hydronet.timeline.controls import propose_due_controls, propose_speeds
from hydronet.timeline.progress import CONTROLS_FIGHT, NEEDS_VACUUM, NO_SOLUTION, RULES_FIGHT, SOUND, UNSOLVED, Progress
from hydronet.timeline.rules import propose_rules
from hydronet.timeline.tables import Course, Model, Reports

_SPARE_ROUNDS, _MOST_ROUNDS = 4, 40
_JUST_AFTER = 1  # s; a rule for the hours after 7:00 holds for a fire at 7:00


@routine
def settle_rules(model: Model, course: Course, reports: Reports, run: Progress) -> None:
    """Send the lane back to UNSOLVED if a rule acts on its solution. Controls then act as in the next step of a run."""
    clock, commands = run.clock, run.commands
    if clock.fault[0] == NO_SOLUTION or clock.fault[0] == CONTROLS_FIGHT:
        return
    if clock.rule_rounds[0] and _is_as_last_tested(run):  # a control has undone what the rules did
        return
    if not propose_rules(model, run, _JUST_AFTER, _JUST_AFTER):
        return
    if clock.rule_rounds[0] >= min(2 * len(commands.holds) + _SPARE_ROUNDS, _MOST_ROUNDS):
        clock.fault[0] = RULES_FIGHT
        return
    for switch in range(len(commands.mode)):
        commands.tested_mode[switch], commands.tested_setting[switch] = commands.mode[switch], commands.setting[switch]
        commands.is_stalled[switch] = 0.0
    for at in range(len(commands.firings)):
        commands.firings[at] = 0.0
    propose_speeds(model, run)
    propose_due_controls(model, run, False)
    obey(model, course, reports, run)
    clock.phase[0], clock.fault[0], clock.rule_rounds[0] = UNSOLVED, SOUND, clock.rule_rounds[0] + 1


@formula
def _is_as_last_tested(run: Progress) -> bool:
    has_changed = False
    for switch in range(len(run.commands.mode)):
        has_changed = has_changed or has_changed_since_test(run, switch)
    return not has_changed


@formula
def has_changed_since_test(run: Progress, switch: int) -> bool:
    commands = run.commands
    is_reset = commands.setting[switch] != commands.tested_setting[switch]
    return is_reset or commands.mode[switch] != commands.tested_mode[switch]


@routine
def refuse_vacuum(model: Model, course: Course, run: Progress) -> None:
    if run.clock.fault[0] == SOUND and run.draws.lowest_pressure[0] < VACUUM:
        for link in range(len(model.layout.start)):
            if draws_vacuum(model, course, run, link):
                run.clock.fault[0] = NEEDS_VACUUM


@formula
def upstream_end(model: Model, run: Progress, link: int) -> int:
    return int(model.layout.start[link] if run.state.flow[link] > 0.0 else model.layout.end[link])


@formula
def draws_vacuum(model: Model, course: Course, run: Progress, link: int) -> bool:
    """Whether the link takes water from a junction at which that water would boil."""
    node = upstream_end(model, run, link)
    is_boiling = run.state.head[node] - model.layout.elevation[node] < VACUUM - HEAD_MARGIN
    return is_boiling and course.bars_vacuum[node] and abs(run.state.flow[link]) > STILL_FLOW
