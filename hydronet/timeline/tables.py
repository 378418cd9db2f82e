"""What a run reads and never changes, as flat arrays. `lowering` makes them from a network."""

from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats, Indices, Ints
from hydronet.hydraulics.system import Layout

AT_TIME, AT_CLOCK, ON_TANK, ON_RESERVOIR, ON_PRESSURE = range(5)
# What a clause of a rule reads. A time that is tested for equality is equal to any that has just passed.
CONSTANT, HEAD, FLOW, SIGNED_FLOW, STATUS, SETTING, JUNCTION_DEMAND, SOURCE_INFLOW, SYSTEM_DEMAND = range(9)
TANK_HEAD, FILL_TIME, DRAIN_TIME, TIME, CLOCK, PASSING_TIME, PASSING_CLOCK = range(9, 16)
# As a link's status in an override: open if it would be closed, and otherwise as commanded.
NOT_CLOSED = 3


class Steps(NamedTuple):
    """Seconds."""

    hydraulic: int
    report: int
    rule: int
    start_clock: int


class Patterns(NamedTuple):
    """The last pattern is a constant 1, for what has none."""

    step: int
    start: int
    interpolates: bool
    first: Ints
    kind: Ints
    values: Floats


class Demands(NamedTuple):
    is_fixed: bool  # whether the demand model is dda
    junctions: Ints
    node: Ints  # by category
    base: Floats
    pattern: Ints
    outlet_count: int  # the outlets that are demands, which come first
    emitter_outlet: Ints  # by node


class Junctions(NamedTuple):
    """By node, padded, for loops over blocks."""

    is_junction: Floats
    elevation: Floats
    zone: Indices


class Sources(NamedTuple):
    node: Ints
    head: Floats  # a reservoir's base head, or a tank's initial one
    pattern: Ints
    tank: Ints  # -1 for a reservoir
    first_link: Ints
    link: Ints
    sign: Floats  # 1 where the link's flow runs into the source


class Tanks(NamedTuple):
    """Volumes count from the minimum level."""

    node: Ints
    source: Ints
    floor: Floats
    top: Floats
    area: Floats
    capacity: Floats
    overflows: Bools
    first_point: Ints  # of its volume curve
    point_head: Floats
    point_volume: Floats


class Actions(NamedTuple):
    """Those of the controls, then those of the rules, then one for each pump with a speed pattern."""

    switch: Ints
    mode: Floats
    setting: Floats  # NaN to keep the present one
    gives_setting: Bools  # not so where a pump is just opened or closed, which also sets its speed
    is_firm: Bools
    speed_pattern: Ints  # for the last ones only


class Controls(NamedTuple):
    trigger: Ints
    place: Ints  # a tank for ON_TANK, else a node
    direction: Floats  # 1 for above, -1 for below
    value: Floats  # seconds or a head
    volume: Floats  # that of the tank at this head
    earliest: Floats
    on_pressure: Ints  # the numbers of those controls


class Rules(NamedTuple):
    first_clause: Ints  # by rule
    variable: Ints  # by clause: it asks whether a value lies inside a range, or outside it. NaN is neither
    place: Ints
    constant: Floats
    low: Floats
    high: Floats
    is_outside: Bools
    ends_group: Bools  # whether an AND or the rule's end follows
    rule: Ints  # by action, sorted by link and then by priority
    is_then: Bools
    priority: Floats
    same_setting: Floats
    reads_system_demand: bool


class Tariffs(NamedTuple):
    """By pump, what its energy and cost are found from."""

    weight: float  # of the water, in kN/m3
    switch: Ints
    price: Floats
    pattern: Ints
    has_curve: Bools  # of efficiency; without one, it has a single point
    first_point: Ints
    point_flow: Floats
    point_efficiency: Floats


class Model(NamedTuple):
    layout: Layout
    steps: Steps
    patterns: Patterns
    demands: Demands
    junctions: Junctions
    sources: Sources
    tanks: Tanks
    actions: Actions
    controls: Controls
    rules: Rules
    tariffs: Tariffs
    pipes: Ints
    resistance: Floats  # by link, padded
    mode: Floats  # by switch, as the file has it
    setting: Floats
    curve_ends: Floats  # by switch, twice: the flows at the ends of a pump's curve
    watches_dry_zones: bool  # whether a control, a rule or a PSV cares what happens in them
    has_power_pumps: bool


class Start(NamedTuple):
    """The state that each scenario starts from, and the commands that its statuses answer to."""

    is_guess: bool
    flow: Floats
    head: Floats
    share: Floats
    status: Floats
    mode: Floats
    is_stalled: Floats


class Course(NamedTuple):
    """What kind of run it is. Times are in seconds."""

    duration: int
    first_report: int
    report_step: int  # 0 to report every step
    like_epanet: bool  # in its tank step, and the ways of a filling tank. Otherwise the step is the stable one
    seeps: bool
    watches: bool  # whether to keep events and warnings
    logs_steps: bool
    start: Start
    reports_all: bool = False  # every step too, while steps still end at the report times
    settles: bool = False  # whether rules act at once, in a course without a duration
    bars_vacuum: Bools = np.zeros(0, bool)  # by node, or empty: where water that passes in a vacuum is a fault


class Overrides(NamedTuple):
    """Rows before `first[0]` hold in every scenario. The element of a link's row is its switch."""

    first: Ints  # by scenario, and one more; empty if no scenario has any of its own
    parameter: Ints
    element: Ints
    value: Floats
    start: Floats
    end: Floats


class Variations(NamedTuple):
    """How scenarios differ from the model: flat tables with a row for each, or empty."""

    scenarios: int
    period: int  # seconds; 0 where nothing goes by period
    periods: int
    demand: Floats  # [scenario, period, junction]
    demand_is_factor: bool
    roughness: Floats  # by pipe, as factors
    diameter: Floats
    source_head: Floats  # NaN to keep the model's
    output: Floats  # one a scenario: what to find the derivatives of
    overrides: Overrides


class Reports(NamedTuple):
    """Where results go: tables with a row for each report, read as flat, or empty where they are not wanted.

    Each scenario has `rows` of them. A run on its own is `rolling`: it fills them, and they are then replaced.
    """

    rows: int
    is_rolling: bool
    nodes: Ints  # those to keep
    links: Ints
    summary: Floats  # the columns of `reports.SUMMARY`
    head: Floats
    flow: Floats
    required: Floats
    delivered: Floats
    emitter: Floats
    leakage: Floats
    switches: Floats  # for each switch its status as users see it, then the commanded mode, then the setting
    balance: Floats  # by scenario: the fields of a Balance
    energy: Floats  # by scenario: see `energy.write_readings`
    by_inflow: Floats  # by scenario
    by_gain: Floats
    events: Floats  # rows of `events.EVENT`
    trace: Floats  # for each iteration of the last instant: the fields of a TraceRow after the first
