"""[OPTIONS] and [TIMES]."""

from dataclasses import dataclass, field
from typing import TypeVar

from hydronet.inp.findings import Findings, Line, keyword
from hydronet.inp.sections import each_line
from hydronet.network.checks import step_count_fault
from hydronet.network.records import LOSS_FORMULAS, WATER_VISCOSITY, Options, Times
from hydronet.network.units import DAY, FLOW_UNITS, PRESSURE_UNITS, Units

# These steer EPANET's own iteration, water quality or the map, not the heads and flows.
_IRRELEVANT = (
    "QUAL", "DIFF", "TOLER", "SEGM", "MAP", "VERI", "TRIAL", "ACCU", "UNBA", "CHECKFREQ", "MAXCHECK",
    "DAMPLIMIT", "HEADERROR", "FLOWCHANGE", "HTOL", "QTOL", "RQTOL",
)  # fmt: skip
_NUMBERS = {
    "VISC": ("viscosity", 1, "positive"),
    "SPEC": ("specific gravity", 2, "positive"),
    "EMIT": ("emitter exponent", 2, "positive"),
    "DEMAND": ("demand multiplier", 2, "not negative"),
    "MINI": ("minimum pressure", 2, "not negative"),
    "REQ": ("required pressure", 2, "not negative"),
    "PRESSURE": ("pressure exponent", 2, "not negative"),
}
LEAST_PRESSURE_SPAN = 0.1
LARGEST_ABSOLUTE_VISCOSITY = 1e-3
_Value = TypeVar("_Value")
_TIME_FIELDS = {"DURA": "duration", "HYDR": "hydraulic_step", "RULE": "rule_step", "STAR": "start_clock"}


@dataclass(frozen=True)
class Settings:
    units: Units
    options: Options
    demand_multiplier: float
    default_pattern: Line | None


@dataclass
class _OptionReader:
    findings: Findings
    choices: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)

    def read(self, line: Line) -> None:
        first, second = line.words[0], line.word(1)
        if keyword(first, _IRRELEVANT):
            return
        if keyword(first, ["UNIT"]):
            self._choose(line, 1, "flow unit", [*FLOW_UNITS, "SI"])
        elif keyword(first, ["HEADL"]):
            self._choose(line, 1, "loss formula", list(LOSS_FORMULAS))
        elif keyword(first, ["PRESSURE"]) and not keyword(second, ["EXP"]):
            self._choose(line, 2 if keyword(second, ["UNIT"]) else 1, "pressure unit", list(PRESSURE_UNITS))
        elif keyword(first, ["DEMAND"]) and keyword(second, ["MODEL"]):
            self._choose(line, 2, "demand model", ["DDA", "PDA"])
        elif keyword(first, ["BACK"]) or (keyword(first, ["EMIT"]) and keyword(second, ["BACK"])):
            self._choose(line, 2, "backflow choice", ["YES", "NO"])
        elif keyword(first, ["PATT"]):
            self.lines["pattern"] = line
        elif keyword(first, ["HYDR"]):
            if keyword(second, ["USE"]):
                self.findings.warn("option-ignored", "Saved hydraulics are not used; they are solved anew.", line)
        elif start := keyword(first, _NUMBERS):
            name, position, sign = _NUMBERS[start]
            if self._has_value(line, position):
                self._set(self.numbers, line, name, self.findings.number(line, position, name, sign))
            if start == "SPEC" and not keyword(second, ["GRAV"]) and self.numbers.get(name, 1) != 1:
                self.findings.warn("option-misnamed", "As in EPANET, this sets the specific gravity.", line)
        elif self._has_value(line, 1):
            self.findings.error(line, f"The option {first!r} is not known.", "Correct it, or remove the line.")

    def _choose(self, line: Line, position: int, name: str, starts: list[str]) -> None:
        if self._has_value(line, position):
            self._set(self.choices, line, name, self.findings.choice(line, position, name, starts))

    def _has_value(self, line: Line, position: int) -> bool:
        if len(line.words) <= position:
            self.findings.warn("option-ignored", "An option without a value is ignored.", line)
        return len(line.words) > position

    def _set(self, values: dict[str, _Value], line: Line, name: str, value: _Value) -> None:
        if values.get(name, value) != value:
            self.findings.warn("option-repeated", f"The {name} is set twice; the last value holds.", line)
        values[name], self.lines[name] = value, line

    def pressure_law(self) -> tuple[float, float, float]:
        """Minimum pressure, required pressure (in the file's unit) and exponent."""
        is_used = self.choices.get("demand model") == "PDA"
        low = self.numbers.get("minimum pressure", 0.0)
        high = self.numbers.get("required pressure", LEAST_PRESSURE_SPAN)
        exponent = self.numbers.get("pressure exponent", 0.5)
        if is_used and exponent < 0.01:
            line = self.lines["pressure exponent"]
            self.findings.error(line, f"The pressure exponent is {exponent:g}.", "The usual value is 0.5.")
        if high == LEAST_PRESSURE_SPAN or (high <= low and not is_used):
            high = low + LEAST_PRESSURE_SPAN
            if is_used and (low or "required pressure" not in self.numbers):
                message = "No required pressure is given; as in EPANET it is the minimum pressure + 0.1."
                self.findings.warn("required-pressure-assumed", message, self.lines.get("minimum pressure"))
        elif high <= low:
            cause = f"The required pressure ({high:g}) is not above the minimum pressure ({low:g})."
            self.findings.error(self.lines["required pressure"], cause, "Raise it.")
        return low, high, exponent if exponent >= 0.01 else 0.5


def read_options(lines: list[Line], findings: Findings) -> Settings:
    reader = _OptionReader(findings)
    each_line(lines, reader.read)
    choices, numbers = reader.choices, reader.numbers
    if "flow unit" not in choices:
        message = "The file names no units, so it is read as EPANET does: in GPM, feet and inches."
        formula = "" if "loss formula" in choices else " Losses are Hazen-Williams (H-W)."
        findings.warn("units-assumed", message + formula)
    flow = choices.get("flow unit", "GPM").replace("SI", "LPS")
    units = Units.of_file(flow, choices.get("pressure unit"), numbers.get("specific gravity", 1.0))
    low, high, exponent = reader.pressure_law()
    options = Options(
        headloss=choices.get("loss formula", "H-W"),
        viscosity=kinematic_viscosity(numbers.get("viscosity", 1.0), units),
        emitter_exponent=numbers.get("emitter exponent", 0.5),
        emitter_backflow=choices.get("backflow choice") != "NO",
        pressure_driven=choices.get("demand model") == "PDA",
        min_pressure=low * units.pressure.size,
        required_pressure=high * units.pressure.size,
        pressure_exponent=exponent,
    )
    return Settings(units, options, numbers.get("demand multiplier", 1.0), reader.lines.get("pattern"))


def option_lines(lines: list[Line]) -> dict[str, Line]:
    """The line that sets each option, by the name that messages give it."""
    reader = _OptionReader(Findings(""))
    each_line(lines, reader.read)
    return reader.lines


def kinematic_viscosity(value: float, units: Units) -> float:
    """A large value is relative to water; a small one is in m2/s or ft2/s."""
    return value * (WATER_VISCOSITY if value > LARGEST_ABSOLUTE_VISCOSITY else units.length.size**2)


def time_words(line: Line) -> list[str]:
    """What follows the keywords of a line of [TIMES]."""
    return line.words[next((at for at, word in enumerate(line.words) if not word.isalpha()), -1) :]


def stated_times(lines: list[Line], findings: Findings) -> tuple[dict[str, int], dict[str, Line]]:
    """The seconds that the lines give for fields of Times, and the line of each."""
    given: dict[str, int] = {}
    places: dict[str, Line] = {}

    def read(line: Line) -> None:
        start = findings.choice(line, 0, "time setting", [*_TIME_FIELDS, "PATT", "REPO", "STAT", "QUAL", "MINI"])
        if start in ("STAT", "QUAL", "MINI"):
            return
        name = _TIME_FIELDS.get(start)
        if name is None:
            is_step = findings.choice(line, 1, "time setting", ["TIME", "STAR"]) == "TIME"
            name = ("pattern" if start == "PATT" else "report") + ("_step" if is_step else "_start")
        given[name] = findings.time(line, time_words(line), name.replace("_", " "))
        places[name] = line

    each_line(lines, read)
    return given, places


def read_times(lines: list[Line], has_rules: bool, findings: Findings) -> Times:
    given, places = stated_times(lines, findings)
    given["start_clock"] = given.get("start_clock", 0) % DAY
    times = Times.completed(**given)
    rule_step = times.rule_step if has_rules else None
    findings.check(places.get("duration"), step_count_fault(times.duration, times.hydraulic_step, rule_step))
    return times
