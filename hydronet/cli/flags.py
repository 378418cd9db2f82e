"""The flags as click hands them over, and as the keywords of the library."""

from dataclasses import dataclass
from typing import Literal, TypedDict

Kind = Literal["flow", "pressure", "head", "velocity", "gradient", "volume", "time", "concentration", "quality"]


@dataclass(frozen=True)
class Amount:
    """A number as it was typed. What it is in SI depends on the file, so `Request.in_si` converts it."""

    number: float
    unit: str  # empty for a bare number
    kind: Kind


Span = tuple[Amount | None, Amount | None]


class Flags(TypedDict, total=False):
    """Each command has some of them. Amounts are not yet in SI, and times of a run are still text."""

    path: str
    encoding: str | None
    no_cache: bool
    units: str

    set: tuple[str, ...]
    scenarios: str | None
    scenario: str | None

    eps: bool
    duration: str | None
    at: str | None
    tank_step: str
    quality: str | None

    demand_model: str | None
    min_pressure: Amount | None
    required_pressure: Amount | None

    method: str
    tolerance: float
    max_iterations: int | None
    stop: str
    initial: str
    trace: bool
    iterates: bool
    time_limit: Amount | None
    seed: int
    jobs: int | None
    scheduler: str | None

    crs: str | None
    output: str | None
    format: str | None
    table: str | None
    show_all: bool
    nodes: list[str] | None
    links: list[str] | None
    plot: str | None
    force: bool

    # check, report and diff
    pressure: Span | None
    velocity: Span | None
    headloss: Span | None
    concentration: Span | None
    delivered: float | None
    age: Amount | None
    limits: str | None
    tank_level: Span | None
    pump_starts: int | None
    warm_up: int | None
    time_margin: int | None
    ignore_shorter: int | None
    baseline_file: str | None
    baseline: str
    max_pressure_change: Amount | None

    # compare and calibrate
    methods: list[str] | None
    reference: str | None
    observed: str | None
    start: str | None
    dates: str | None
    quantity: str | None
    min_ns: float | None
    max_rmse: Amount | None
    values: bool
    timings: bool
    groups: str
    hold_out: float | None
    write_inp: str | None

    # fireflow and criticality
    flow: Amount | None
    residual: Amount | None
    system_pressure: Amount | None
    max_velocity: Amount | None
    max_flow: Amount | None
    hydrants: str | None
    valves: str | None
    outage: int | None
    max_shortfall: float | None

    # batch, sensitivity, fuzzy and performance
    samples: int | None
    demand: float | None
    roughness: float | None
    percentiles: list[str]
    by_scenario: bool
    node: str | None
    link: str | None
    bounds: str | None
    together: bool
    levels: int
    search: str
    write_bounds: str | None
    min_index: float | None
    curves: str | None
    beside: str | None
    fuzzy: bool

    # schedule
    available: tuple[str, ...]
    volume: Amount | None
    demand_models: tuple[str, ...]
    zones: str | None
    write_zones: str | None
    max_outage: int | None
    min_on: int | None
    max_switches: int | None
    no_switching: tuple[tuple[int, int], ...]
    never_cut: tuple[str, ...]
    weight: tuple[tuple[str, float], ...]
    repeat: bool
    horizon: str | None
    period: int | None
    optimizer: str
    iterations: int | None
    evaluate: str | None
    export_inp: str | None


class SheetFormat(TypedDict):
    si: bool
    encoding: str | None


class Demand(TypedDict):
    demand_model: str | None
    min_pressure: float | None
    required_pressure: float | None


class ManySolves(Demand):
    tolerance: float
    jobs: int | None
    scheduler: str | None


class Iteration(TypedDict):
    tolerance: float
    max_iterations: int | None
    stop: str
    initial: str | float


class RunSettings(Demand, Iteration):
    duration: int | None
    at: int | None
    quality: str | None
    tank_step: str
