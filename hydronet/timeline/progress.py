"""All that changes during a run, as rows with a value for each lane."""

from typing import Annotated, NamedTuple

from hydronet.arrays import (
    ByBranch,
    ByControl,
    ByNode,
    ByOutlet,
    ByPattern,
    BySource,
    BySwitch,
    ByTank,
    ByZone,
    Floats,
    One,
)
from hydronet.hydraulics.instant import Instant, State

# A lane goes round these phases. It is HALTED after a step without a solution, until the cause has been read.
IDLE, DUE, UNSOLVED, SOLVED, OPERATING, HALTED = range(6)
# Why an instant has no solution. Where a pocket is at fault, a pressure control may still put things right.
SOUND, NO_SOLUTION, POCKET_AT_FAULT, CONTROLS_FIGHT, DEMAND_SHUT_OFF, TANKS_TOO_SMALL, RULES_FIGHT, NEEDS_VACUUM = (
    range(8)
)

ByRule = Annotated[Floats, "rule"]
ByPump = Annotated[Floats, "pump"]
ByConcern = Annotated[Floats, "concern"]


class Clock(NamedTuple):
    phase: One
    scenario: One
    time: One
    seconds: One  # the length of the present step
    steps: One
    all_iterations: One
    flickers: One  # very short steps in a row
    fault: One
    is_new: One  # whether its scenario is still to be loaded
    must_restart: One
    pattern_time: One  # the first time with the present multipliers
    demand_row: One  # where the present demands start in their table
    demands_are_stale: One
    next_override: One
    rule_rounds: One  # how often rules have acted on an instant that settles


class Counters(NamedTuple):
    """Shared by the lanes, and kept in the first."""

    scenarios: One
    reports: One
    events: One


class Effort(NamedTuple):
    """What the timeline tells a solver of the state, and what the solver tells of the present instant."""

    is_guess: One
    is_foreign: One  # the state is not the one that the kernel left
    is_disturbed: One  # statuses must be settled again
    iterations: One
    change: One
    head_error: One
    mass_error: One


class Commands(NamedTuple):
    """By switch: what controls and rules have said, and what outranks that. NaN stands for nothing."""

    mode: BySwitch
    setting: BySwitch
    proposed_mode: BySwitch
    proposed_setting: BySwitch
    proposer: BySwitch  # an action's number
    is_renewed: BySwitch  # whether a firm action has named it in this step
    forced_mode: BySwitch
    forced_setting: BySwitch
    is_stalled: BySwitch
    was_stalled: BySwitch
    ordered_mode: BySwitch  # with overrides, but not stalls
    seen_status: BySwitch  # as rules and timers see it
    tested_mode: BySwitch  # as it was when rules last acted on an instant that settles
    tested_setting: BySwitch
    firings: ByControl  # in the present instant
    holds: ByRule


class Draws(NamedTuple):
    multiplier: ByPattern
    gross: ByNode  # the demand categories that draw water, without those that bring it
    system_demand: One
    replacement: ByNode  # from overrides
    factor: ByNode
    extra: ByNode
    delivered: ByNode
    emitter: ByNode
    leakage: ByNode
    lowest_pressure: One


class Stores(NamedTuple):
    base_head: BySource
    pattern: BySource
    inflow: BySource
    head: ByTank
    volume: ByTank
    initial_volume: ByTank
    spilled: ByTank
    rounded: ByTank


class Flows(NamedTuple):
    """The terms of the water balance, as rates or as volumes."""

    from_reservoirs: One
    to_reservoirs: One
    from_inflows: One
    delivered: One
    emitter: One
    leakage: One
    seepage: One
    required: One
    shortfall: One


class Meter(NamedTuple):
    """The pumps' use so far."""

    seconds: One
    joint_peak_kw: One
    is_on: ByPump
    seconds_on: ByPump
    starts: ByPump
    efficient_seconds: ByPump  # each weighted by the efficiency
    volume: ByPump
    kwh: ByPump
    peak_kw: ByPump
    cost: ByPump


class Watch(NamedTuple):
    """What events and warnings are made from."""

    status: BySwitch  # as the events so far have it
    fullness: ByTank
    concern_time: ByConcern  # [node or switch, concern]: when it was first met; it holds where the bit below is set
    node_concerns: ByNode  # a bit for each
    switch_concerns: BySwitch
    stalls: BySwitch  # how often a constant-power pump has stalled
    stall_end: BySwitch  # of the last one; NaN while it lasts
    passes_water: ByNode
    has_changes: One
    change_time: BySwitch
    streak: BySwitch
    change_cause: BySwitch
    fight_time: BySwitch
    first_fighter: BySwitch
    second_fighter: BySwitch
    empty_time: ByTank
    rise: ByTank
    inflow: ByTank
    boundary: ByNode  # each junction's demand and reservoir's head, when a tank's level last turned
    swings: ByTank
    has_swung: ByTank


class LookAhead(NamedTuple):
    """For the stable tank step. `look_ahead` says what the rows after `storage` hold, and when."""

    tries: One  # 0 while the lane solves its instant
    storage: ByTank  # area over the step's length; 0 likewise
    flow: ByBranch
    head: ByNode
    share: ByOutlet
    status: BySwitch
    zone_state: ByZone
    pull: ByZone
    delivered: ByNode
    emitter: ByNode
    leakage: ByNode
    lowest_pressure: One
    iterations: One
    change: One
    head_error: One
    mass_error: One


class Progress(NamedTuple):
    clock: Clock
    counters: Counters
    instant: Instant
    state: State
    effort: Effort
    commands: Commands
    draws: Draws
    stores: Stores
    rates: Flows
    volumes: Flows
    meter: Meter
    watch: Watch
    ahead: LookAhead
