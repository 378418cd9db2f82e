"""A change as people write it: ID PARAMETER VALUE [at TIME] [until TIME]."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from hydronet.arrays import Ints
from hydronet.errors import InputError, Problem
from hydronet.network.clock import TIME_FORMS, is_peak, is_time_of_day, time_since_start
from hydronet.network.model import Network
from hydronet.network.units import DAY, Unit, Units
from hydronet.network.vocabulary import PARAMETERS, Change, checked, setting_quantity, status_code, target
from hydronet.sheets.measures import FACTOR, Measure, Measures, signed_percent_fault
from hydronet.sheets.numbers import DoubtfulMark, parse_number

_NAMES = "|".join(name.replace("_", "[-_ ]") for name in sorted(PARAMETERS, key=len, reverse=True))
_ID = r"""(?:"(?P<quoted>[^"]+)"|'(?P<single>[^']+)'|(?P<id>.+?))"""
_REST = r"(?P<value>.+?)(?: (?:at|from) (?P<at>.+?))?(?: (?:until|to) (?P<until>.+))?"
_FORMS = [re.compile(rf"{_ID} (?P<word>{word})(?: ?= ?| ){_REST}", re.IGNORECASE) for word in (_NAMES, r"\S+")]
_AMOUNT = re.compile(r"([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?) ?([a-zA-Z%×\"].*)?")
_LONGEST_TEXT = 400
Peak = Callable[[], int]  # finds the time of the greatest demand, if a change asks for it
_PLAIN_SETTINGS = {
    "loss coefficient": Measure("a loss coefficient", Unit(""), {"": 1.0}, "none"),
    "percent open": Measure("a valve's opening", Unit("%"), {"": 1.0, "%": 1.0, "percent": 1.0}, "%"),
}


class ChangeMeasures:
    """The unit of each parameter: the network file's, unless `si`."""

    def __init__(self, network: Network, si: bool) -> None:
        self._network, measures = network, Measures(network, si)
        units = Units() if si else network.units
        coefficient = units.emitter(network.options.emitter_exponent)
        self.length = units.length
        self._of_setting = _PLAIN_SETTINGS | {"pressure": measures.pressure, "flow": measures.flow}
        self._of_parameter = {
            **dict.fromkeys(("demand", "extra_demand"), measures.flow),
            **dict.fromkeys(("head", "level"), measures.head),
            "emitter": Measure("an emitter coefficient", coefficient, {}, f"none; it is in {coefficient.label}"),
            "roughness": measures.roughness,
            "diameter": measures.diameter,
        }

    def of(self, parameter: str, elements: Ints) -> Measure:
        if parameter == "setting":
            return self._of_setting[setting_quantity(self._network, elements)]
        return self._of_parameter.get(parameter, FACTOR)


def parse_changes(texts: Iterable[str], network: Network, peak: Peak, si: bool = False) -> list[Change]:
    """Raises InputError with the fault of each text that has one."""
    changes, problems, measures = [], [], ChangeMeasures(network, si)
    for text in texts:
        try:
            changes.append(_parse(text, network, measures, peak))
        except InputError as error:
            problems += [replace(problem, file="--set", text=text) for problem in error.problems]
    if problems:
        raise InputError(problems)
    return changes


def names_peak(text: str) -> bool:
    found = _parts(text)
    return found is not None and (is_peak(found["at"]) or is_peak(found["until"]))


def time_span(at: str | None, until: str | None, start_clock: int, peak: Peak) -> tuple[int, float]:
    """Seconds into the run. An end with AM or PM is the first time after the start that the clock shows it."""
    start = _seconds(at, start_clock, peak) if at else 0
    if not until:
        return start, math.inf
    end = _seconds(until, start_clock, peak)
    return start, (start + ((end - start) % DAY or DAY) if is_time_of_day(until) else end)


def _seconds(text: str, start_clock: int, peak: Peak) -> int:
    seconds = peak() if is_peak(text) else time_since_start(text, start_clock)
    if seconds is None:
        raise InputError(Problem(f"{text!r} is not a time.", TIME_FORMS))
    return seconds


def _parts(text: str) -> re.Match[str] | None:
    words = re.sub(r"[ \t\r\n]+", " ", text).strip(" ") if len(text) <= _LONGEST_TEXT else ""
    return next(filter(None, (form.fullmatch(words) for form in _FORMS)), None)


def _parse(text: str, network: Network, measures: ChangeMeasures, peak: Peak) -> Change:
    found = _parts(text)
    if not found:
        remedy = 'Write "ID PARAMETER VALUE [at TIME] [until TIME]", as in "P1 status closed at 7:00 until 11:00".'
        raise InputError(Problem("This is not a change.", remedy))
    name = found["quoted"] or found["single"] or found["id"]
    parameter, elements = target(network, name, found["word"])
    is_status = parameter == "status"
    value = status_code(found["value"]) if is_status else _amount(found["value"], measures.of(parameter, elements))
    span = time_span(found["at"], found["until"], network.times.start_clock, peak)
    return checked(network, Change(name, parameter, elements, value, *span), measures.length)


def _amount(text: str, measure: Measure) -> float:
    found = _AMOUNT.fullmatch(text)
    try:
        number = parse_number(found[1], ".") if found else None
    except DoubtfulMark:
        number = None
    if not found or number is None:
        raise InputError(Problem(f"The value {text!r} is not a usable number.", "Write a plain one, such as 12.5."))
    size = measure.size_of(found[2]) if found[2] else measure.usual.size
    if size is None:
        raise InputError(Problem(f"{found[2]!r} is not a unit of {measure.noun}.", f"Use {measure.examples}."))
    if fault := signed_percent_fault(text, measure, size):
        raise InputError(Problem(*fault))
    return number * size
