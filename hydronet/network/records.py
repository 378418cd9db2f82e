"""The records of a network that are too few or too varied for arrays. All values are SI."""

import math
from dataclasses import dataclass

from hydronet.network.codes import ACTIVE, CLOSED, NO_PATTERN, OPEN, PIPE, PUMP
from hydronet.network.units import FOOT, HOUR

Curve = tuple[tuple[float, float], ...]
WATER_VISCOSITY = 1.1e-5 * FOOT**2  # m2/s, EPANET's figure for 20 degrees C
LOSS_FORMULAS = ("H-W", "D-W", "C-M")
RULE_MARGIN = 1e-3  # EPANET's rules compare values to this much of the file's unit


@dataclass(frozen=True)
class Tank:
    node: int
    level: float
    min_level: float
    max_level: float
    diameter: float
    volume_curve: Curve = ()
    overflow: bool = False
    min_volume: float = 0.0  # below the least level, if not a cylinder's. Only water quality depends on it

    @property
    def area(self) -> float:
        """Of one without a volume curve."""
        return math.pi / 4 * self.diameter**2


@dataclass(frozen=True)
class Pump:
    """A pump has one of: a head `curve`, a `power` in W, or `coefficients` of a Q^2 + b Q + c."""

    link: int
    curve: Curve = ()
    power: float = 0.0
    coefficients: tuple[float, ...] = ()
    speed_pattern: int = NO_PATTERN


@dataclass(frozen=True)
class LinkCurve:
    """Points that belong to a link: a GPV's losses, a PCV's capacities, or the bends of its line on a map."""

    link: int
    points: Curve


@dataclass(frozen=True)
class Action:
    """A command to a link: a status code, and a setting (NaN to keep the present one).

    The actions of EPANET's rules are not `firm`: without a setting they only open a link that is closed, or close
    one that is not, and they never make a TCV, PCV or PBV count as active again.
    """

    link: int
    mode: int
    setting: float = math.nan
    firm: bool = True

    @classmethod
    def of_setting(cls, link: int, kind: int, setting: float) -> "Action":
        """A number makes a valve regulate; it stops a pump or closes a pipe if it is 0, and otherwise opens it."""
        if kind not in (PIPE, PUMP):
            return cls(link, ACTIVE, setting)
        return cls(link, OPEN if setting > 0 else CLOSED, setting if kind == PUMP else math.nan)


@dataclass(frozen=True)
class Control:
    """A simple control. `trigger` is time, clocktime, above or below; `value` is seconds or a head."""

    name: str
    action: Action
    trigger: str
    value: float
    node: int = -1
    enabled: bool = True
    earliest: int = 0  # a clocktime does not act before this time of the run


@dataclass(frozen=True)
class Premise:
    """One clause of a rule. Values within `margin` of `value` count as equal to it."""

    variable: str
    index: int
    relation: str
    value: float
    margin: float = 0.0


@dataclass(frozen=True)
class Rule:
    """A rule holds when every group of `premises` has a clause that holds: OR binds tighter than AND."""

    name: str
    premises: tuple[tuple[Premise, ...], ...]
    then: tuple[Action, ...]
    otherwise: tuple[Action, ...] = ()
    priority: float = 0.0
    enabled: bool = True


@dataclass(frozen=True)
class Override:
    """A value that outranks the model's from `start` until just before `end`. Of several, the last holds.

    DEMAND replaces what a junction requires, whatever its patterns say, and DEMAND_FACTOR scales it; factors
    multiply. An EXTRA_DEMAND is under no pattern or pressure law; several add up. A link's STATUS is a status
    code, and its SETTING is a valve's setting or a pump's speed. Controls and rules go on acting beneath an
    override, so when it ends the link does what they last told it.
    """

    parameter: int
    element: int
    value: float
    start: int = 0
    end: float = math.inf

    @property
    def edges(self) -> list[int]:
        """The times after 0 at which it starts or ends."""
        return [int(time) for time in (self.start, self.end) if 0 < time < math.inf]


@dataclass(frozen=True)
class Times:
    """All in seconds."""

    duration: int = 0
    hydraulic_step: int = HOUR
    pattern_step: int = HOUR
    pattern_start: int = 0
    report_step: int = HOUR
    report_start: int = 0
    rule_step: int = 360
    start_clock: int = 0

    @classmethod
    def completed(cls, **given: int) -> "Times":
        """Fill in and reconcile steps as EPANET does: a step of zero means its default."""
        pattern = given.get("pattern_step") or HOUR
        report = given.get("report_step", HOUR) or pattern
        hydraulic = min(given.get("hydraulic_step") or HOUR, pattern, report)
        rule = max(1, min(given.get("rule_step") or hydraulic // 10, hydraulic))
        steps = {"pattern_step": pattern, "report_step": report, "hydraulic_step": hydraulic}
        return cls(**(given | steps | {"rule_step": rule}))


@dataclass(frozen=True)
class Options:
    headloss: str = "H-W"
    viscosity: float = WATER_VISCOSITY
    emitter_exponent: float = 0.5
    emitter_backflow: bool = True
    pressure_driven: bool = False
    min_pressure: float = 0.0
    required_pressure: float = 0.1
    pressure_exponent: float = 0.5
