"""Bringing [OPTIONS] and [TIMES] up to date with a network."""

from dataclasses import asdict

from hydronet.inp.document import Document
from hydronet.inp.findings import Findings
from hydronet.inp.rows import number
from hydronet.inp.settings import LARGEST_ABSOLUTE_VISCOSITY, LEAST_PRESSURE_SPAN, option_lines, stated_times
from hydronet.network.clock import format_time, time_of_day
from hydronet.network.records import WATER_VISCOSITY, Options, Times
from hydronet.network.units import Units

_TIME_KEYWORDS = {
    "duration": "DURATION",
    "hydraulic_step": "HYDRAULIC TIMESTEP",
    "pattern_step": "PATTERN TIMESTEP",
    "pattern_start": "PATTERN START",
    "report_step": "REPORT TIMESTEP",
    "report_start": "REPORT START",
    "rule_step": "RULE TIMESTEP",
    "start_clock": "START CLOCKTIME",
}
_PRESSURE_LIMITS = ("required pressure", "minimum pressure")


def edit_times(document: Document, old: Times | None, new: Times) -> None:
    if old == new:
        return
    stated, lines = stated_times(document.sections["TIMES"], Findings(""))
    for name, seconds in asdict(new).items():
        # A step that is left out follows the others, so each is tested against what the file would now give.
        if getattr(Times.completed(**stated), name) == seconds and (old or name not in ("duration", "hydraulic_step")):
            continue
        stated[name] = seconds
        value = time_of_day(seconds) if name == "start_clock" else (format_time(seconds),)
        keywords = _TIME_KEYWORDS[name].split()
        if line := lines.get(name):
            document.put(line, [*(word for word in line.words[: len(keywords)] if word.isalpha()), *value])
        else:
            document.append("TIMES", [[*keywords, *value]])


def edit_options(document: Document, old: Options | None, new: Options, units: Units) -> None:
    after = _option_rows(new, units)
    before = _option_rows(old or Options(), units if old else Units.of_file(units.flow_name, None, 1.0))
    changed = {name for name in after if after[name] != before[name]}
    changed |= set() if old else {"flow unit", "loss formula"}
    lines = option_lines(document.sections["OPTIONS"])
    if not new.pressure_driven and not old:
        changed -= set(_PRESSURE_LIMITS)
    if not changed.isdisjoint(_PRESSURE_LIMITS) or ("demand model" in changed and new.pressure_driven):
        # EPANET checks each limit against the other as it reads it, so they go together and in this order.
        document.remove(lines.pop(name) for name in _PRESSURE_LIMITS if name in lines)
        changed |= set(_PRESSURE_LIMITS)
    for name, row in after.items():
        if name in changed and name in lines:
            document.put(lines[name], row.split())
        elif name in changed:
            document.append("OPTIONS", [row.split()])


def _option_rows(options: Options, units: Units) -> dict[str, str]:
    low, high = (pressure / units.pressure.size for pressure in (options.min_pressure, options.required_pressure))
    least_high = low + LEAST_PRESSURE_SPAN + 1e-9 * bool(low)  # what EPANET accepts
    relative = options.viscosity / WATER_VISCOSITY
    viscosity = (
        number(relative) if relative > LARGEST_ABSOLUTE_VISCOSITY else number(options.viscosity, units.length.size**2)
    )
    return {
        "flow unit": f"UNITS {units.flow_name}",
        "pressure unit": f"PRESSURE {units.pressure_name}",
        "loss formula": f"HEADLOSS {options.headloss}",
        "specific gravity": f"SPECIFIC GRAVITY {number(units.specific_gravity)}",
        "viscosity": f"VISCOSITY {viscosity}",
        "emitter exponent": f"EMITTER EXPONENT {number(options.emitter_exponent)}",
        "backflow choice": f"BACKFLOW ALLOWED {'YES' if options.emitter_backflow else 'NO'}",
        "demand model": f"DEMAND MODEL {'PDA' if options.pressure_driven else 'DDA'}",
        "required pressure": f"REQUIRED PRESSURE {number(max(high, least_high))}",
        "minimum pressure": f"MINIMUM PRESSURE {number(low)}",
        "pressure exponent": f"PRESSURE EXPONENT {number(options.pressure_exponent)}",
    }
