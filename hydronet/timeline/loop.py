"""The time loop, as EPANET 2.3 steps: solve, then let the flows run until something changes.

    while before_solve(...):
        solve each lane that is UNSOLVED
        after_solve(...)
        finish_steps(...)

Python runs these routines as they are, with any method as the solver, and `kernels.run` compiles them. Each
lane has its own scenario and clock, so none waits for another's events.
"""

from hydronet.hydraulics.gauges import set_dry_heads
from hydronet.hydraulics.zones import DRY
from hydronet.network.codes import ACTIVE, CLOSED, PSV
from hydronet.network.units import HOUR
from hydronet.physics.ops import formula, routine
from hydronet.physics.pumps import CONSTANT_POWER, STALL_LIFT
from hydronet.physics.rows import bits, lane, width
from hydronet.timeline import events
from hydronet.timeline.balance import TERMS, add_volumes, stop_seepage, tally_draws, write_balance
from hydronet.timeline.commands import note_seen_statuses, obey
from hydronet.timeline.concerns import note_concerns, watch_tanks
from hydronet.timeline.controls import (
    propose_due_controls,
    propose_pressure_controls,
    propose_speeds,
    seconds_to_controls,
)
from hydronet.timeline.energy import add_energy, write_readings
from hydronet.timeline.loading import load_scenarios, load_sources, restart
from hydronet.timeline.look_ahead import MOST_TRIES, end_look_ahead, try_step
from hydronet.timeline.overrides import apply_overrides
from hydronet.timeline.patterns import set_demands, turn_patterns
from hydronet.timeline.progress import (
    CONTROLS_FIGHT,
    DEMAND_SHUT_OFF,
    DUE,
    HALTED,
    IDLE,
    NO_SOLUTION,
    OPERATING,
    SOLVED,
    SOUND,
    TANKS_TOO_SMALL,
    UNSOLVED,
    Progress,
)
from hydronet.timeline.reports import report, report_row
from hydronet.timeline.rules import propose_rules
from hydronet.timeline.settling import refuse_vacuum, settle_rules
from hydronet.timeline.tables import Course, Model, Reports, Variations
from hydronet.timeline.tanks import advance_tanks, flickers, measure_inflows, seconds_to_limits

FLICKER, _MOST_FLICKERS = 2, 100  # steps this many seconds short, this many times in a row
_MOST_FIRINGS = 2  # of one pressure control in one instant


@formula
def before_solve(model: Model, course: Course, variations: Variations, reports: Reports, run: Progress) -> bool:
    """Give free lanes a scenario, and set the conditions of each instant that is due. Returns whether any is."""
    clock, taken = run.clock, lane(run.counters.scenarios, 0)
    for number in range(width(clock.phase)):
        own = lane(clock, number)
        if own.phase[0] == IDLE and taken[0] < variations.scenarios:
            own.scenario[0], own.phase[0], own.is_new[0], own.must_restart[0] = taken[0], DUE, 1.0, 1.0
            taken[0] += 1
    if bits(clock.is_new[0] > 0.0):
        load_scenarios(model, course, variations, run)
    if bits(clock.must_restart[0] > 0.0):
        restart(course.start, run)
    for number in range(width(clock.phase)):
        if lane(clock.phase, number)[0] == DUE:
            _begin_step(model, course, variations, reports, lane(run, number))
    if bits(clock.demands_are_stale[0] > 0.0):
        set_demands(model, variations, run)
    return bits(clock.phase[0] == UNSOLVED) != 0


@formula
def after_solve(model: Model, course: Course, variations: Variations, reports: Reports, run: Progress) -> None:
    """A lane that is SOLVED is OPERATING, or goes back to UNSOLVED: if something switches, or to look ahead."""
    for number in range(width(run.clock.phase)):
        if lane(run.clock.phase, number)[0] == SOLVED:
            if lane(run.ahead.tries, number)[0]:
                _review_look_ahead(model, course, lane(run, number))
            else:
                _review(model, course, reports, lane(run, number))
    is_study = course.settles or len(course.bars_vacuum) > 0
    wants_draws = course.duration > 0 or course.watches or len(reports.delivered) > 0 or is_study
    if wants_draws and bits(run.clock.phase[0] == OPERATING):
        tally_draws(model, run)
    for number in range(width(run.clock.phase) if is_study else 0):
        if course.settles and lane(run.clock.phase, number)[0] == OPERATING:
            settle_rules(model, course, reports, lane(run, number))
        if len(course.bars_vacuum) and lane(run.clock.phase, number)[0] == OPERATING:
            refuse_vacuum(model, course, lane(run, number))
    is_stable = not course.like_epanet and len(model.tanks.node) > 0
    for number in range(width(run.clock.phase) if is_stable else 0):
        own = lane(run, number)
        if own.clock.phase[0] == OPERATING:
            if own.ahead.tries[0]:
                end_look_ahead(model, course, own)
            elif own.clock.fault[0] == SOUND and own.clock.time[0] < course.duration:
                try_step(model, own, step_length(model, course, variations, own))


@formula
def finish_steps(model: Model, course: Course, variations: Variations, reports: Reports, run: Progress) -> None:
    for number in range(width(run.clock.phase)):
        if lane(run.clock.phase, number)[0] == OPERATING:
            _finish_step(model, course, variations, reports, lane(run, number))


@routine
def _begin_step(model: Model, course: Course, variations: Variations, reports: Reports, run: Progress) -> None:
    clock, commands, sources, stores = run.clock, run.commands, model.sources, run.stores
    turn_patterns(model, variations, run)
    if clock.is_new[0]:
        load_sources(model, variations, run)
    for source in range(len(sources.node)):
        head = stores.base_head[source] * run.draws.multiplier[int(stores.pattern[source])]
        run.state.head[sources.node[source]] = head if sources.tank[source] < 0 else stores.head[sources.tank[source]]
    if clock.time[0] >= clock.next_override[0]:
        apply_overrides(model, variations.overrides, run)
    if course.watches:
        events.log_tanks(model, reports, run)
    for at in range(len(model.controls.on_pressure)):
        commands.firings[model.controls.on_pressure[at]] = 0.0
    for switch in range(len(commands.mode) if model.has_power_pumps else 0):
        commands.was_stalled[switch], commands.is_stalled[switch] = commands.is_stalled[switch], 0.0
    propose_speeds(model, run)
    propose_due_controls(model, run, True)
    obey(model, course, reports, run)
    clock.phase[0], clock.fault[0], clock.is_new[0], run.effort.iterations[0] = UNSOLVED, SOUND, 0.0, 0.0


@routine
def _review(model: Model, course: Course, reports: Reports, run: Progress) -> None:
    clock, commands = run.clock, run.commands
    if model.watches_dry_zones:
        set_dry_heads(model.layout, run.instant, run.state)
    firings = 0 if clock.fault[0] == NO_SOLUTION else propose_pressure_controls(model, run)
    for switch in range(len(commands.mode) if firings else 0):
        commands.is_stalled[switch] = 0.0
    if firings or (model.has_power_pumps and clock.fault[0] == SOUND and _stall_pumps(model, run)):
        if firings <= _MOST_FIRINGS:
            obey(model, course, reports, run)
            clock.phase[0], clock.fault[0] = UNSOLVED, SOUND
            return
        clock.fault[0] = CONTROLS_FIGHT
    for switch in range(len(commands.mode) if model.watches_dry_zones and clock.fault[0] == SOUND else 0):
        if shuts_off_demand(model, run, switch):
            clock.fault[0] = DEMAND_SHUT_OFF
    for tank in range(len(model.tanks.node) if clock.flickers[0] > _MOST_FLICKERS else 0):
        if clock.fault[0] == SOUND and flickers(model.tanks, run.stores, tank, FLICKER):
            clock.fault[0] = TANKS_TOO_SMALL
    if course.seeps:
        stop_seepage(model, run)
    if (course.duration or course.settles) and clock.fault[0] != TANKS_TOO_SMALL:
        measure_inflows(model, run)
        note_seen_statuses(model, run)
    clock.phase[0], clock.seconds[0] = OPERATING, 0.0


@routine
def _review_look_ahead(model: Model, course: Course, run: Progress) -> None:
    """Try a shorter step if these flows bring an event forward."""
    clock, tried, seconds = run.clock, int(run.clock.seconds[0]), 0
    if clock.fault[0] == SOUND:
        measure_inflows(model, run)
        seconds = seconds_to_events(model, course, run, tried)
    if 0 < seconds < tried and run.ahead.tries[0] < MOST_TRIES:
        try_step(model, run, seconds)
    else:
        clock.phase[0], clock.seconds[0] = OPERATING, seconds


@formula
def _stall_pumps(model: Model, run: Progress) -> bool:
    """Stop the constant-power pumps that run against a dead end, where their lift has no bound."""
    switches, state, has_stalled = model.layout.switches, run.state, False
    for switch in range(len(switches.link)):
        if switches.law[switch] == CONSTANT_POWER and state.status[switch] != CLOSED:
            start, end = switches.start[switch], switches.end[switch]
            is_wet = state.supply.state[model.layout.zones.of_node[start]] != DRY
            if is_wet and state.head[end] - state.head[start] > STALL_LIFT:
                run.commands.is_stalled[switch], has_stalled = 1.0, True
    return has_stalled


@formula
def shuts_off_demand(model: Model, run: Progress, switch: int) -> bool:
    """A PSV that shuts off a fixed demand contradicts it, where a pipe that was told to close does not."""
    switches, supply, zone = model.layout.switches, run.state.supply, model.layout.zones.of_node
    if switches.kind[switch] != PSV or run.instant.mode[switch] != ACTIVE or run.state.status[switch] != CLOSED:
        return False
    start, behind = switches.start[switch], zone[switches.end[switch]]
    has_water = supply.state[zone[start]] != DRY and run.state.head[start] > model.layout.floor[start]
    return has_water and supply.state[behind] == DRY and supply.drawn[int(supply.pocket[behind])] > 0


@routine
def step_length(model: Model, course: Course, variations: Variations, run: Progress) -> int:
    """Seconds to the next step of any clock. A length that has been set already is a further limit."""
    steps, patterns, time = model.steps, model.patterns, int(run.clock.time[0])
    # EPANET counts to the next pattern step without taking the pattern start off again.
    longest = ((time + patterns.start) // patterns.step + 1) * patterns.step - time
    longest = min(longest, steps.hydraulic, steps.report - time % steps.report, course.duration - time)
    if time < course.first_report:
        longest = min(longest, course.first_report - time)
    elif course.report_step:
        longest = min(longest, course.report_step - (time - course.first_report) % course.report_step)
    if variations.period:
        longest = min(longest, variations.period - time % variations.period)
    if run.clock.seconds[0]:
        longest = min(longest, int(run.clock.seconds[0]))
    return int(min(longest, run.clock.next_override[0] - time))


@routine
def seconds_to_events(model: Model, course: Course, run: Progress, longest: int) -> int:
    return seconds_to_controls(model, run, seconds_to_limits(model.tanks, run.stores, longest, course.like_epanet))


@routine
def _finish_step(model: Model, course: Course, variations: Variations, reports: Reports, run: Progress) -> None:
    """A step without a solution ends a scenario of a batch, or a run with tanks, whose levels are then unknown."""
    clock, is_solved, seconds = run.clock, run.clock.fault[0] == SOUND, 0
    if course.watches:
        events.log_statuses(model, reports, run, is_solved)
        note_concerns(model, run, is_solved)
    if clock.time[0] < course.duration and (is_solved or (reports.is_rolling and not len(model.tanks.node))):
        longest = seconds_to_events(model, course, run, step_length(model, course, variations, run))
        seconds = _let_flow(model, course, run, longest)
    clock.seconds[0] = seconds
    if seconds and is_solved:
        add_volumes(model, run, seconds)
        add_energy(model, run, seconds)
        if course.watches:
            watch_tanks(model, run)
    elif is_solved and not course.duration:
        add_energy(model, run, HOUR)  # as EPANET prices a single instant
    if course.logs_steps:
        events.log_event(reports, run, events.STEP, 0, 0.0, 0.0, 0.0)
    row = report_row(course, reports, run)
    if row >= 0:
        report(model, reports, run, row)
    if not seconds and len(reports.balance):
        write_balance(run, reports.balance, int(clock.scenario[0]) * TERMS)
        write_readings(run, reports.energy, int(clock.scenario[0]))
    clock.steps[0], clock.all_iterations[0] = clock.steps[0] + 1, clock.all_iterations[0] + run.effort.iterations[0]
    clock.time[0], clock.flickers[0] = clock.time[0] + seconds, (clock.flickers[0] + 1) * (seconds <= FLICKER)
    clock.phase[0] = HALTED if not is_solved else DUE if seconds else IDLE


@formula
def _let_flow(model: Model, course: Course, run: Progress, longest: int) -> int:
    """With rules, go on a rule step at a time until one acts. Returns the seconds that have passed."""
    time, passed, has_rules, rule_step = int(run.clock.time[0]), 0, len(model.rules.rule) > 0, model.steps.rule
    while passed < longest:
        since = time + passed
        seconds = min(rule_step - since % rule_step, longest - passed) if has_rules else longest
        advance_tanks(model.tanks, run.stores, seconds, course.like_epanet)
        passed += seconds
        if has_rules and propose_rules(model, run, since + seconds, since):
            break
    return passed
