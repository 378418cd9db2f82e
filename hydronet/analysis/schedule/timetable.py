"""A rota given as its supplies: when each zone is turned on, and off again."""

import math
from collections.abc import Mapping

import numpy as np

from hydronet.analysis.schedule.periods import Periods
from hydronet.arrays import Bools
from hydronet.errors import InputError, Problem, cause_and_remedy, listing
from hydronet.network.clock import format_time, parse_time
from hydronet.network.units import DAY
from hydronet.sheets.measures import TIME
from hydronet.sheets.sheet import Row, Sheet
from hydronet.sheets.stamps import plain_time, with_colons

_NUMBERS = {"day": None, "start": TIME, "duration": TIME}
_COLUMNS = ("zone", "on", "off", *_NUMBERS)


def read_timetable(sheet: Sheet, zones: Mapping[str, int], periods: Periods, repeat: bool) -> Bools:
    """From zone, on and off by the clock, and perhaps day, start and duration. A row without a day is for every day."""
    on, clocks = np.zeros((periods.count, len(zones)), bool), _clock_times(sheet)
    for row in sheet.records(_COLUMNS, lambda row: sheet.find(row, "zone", zones) is not None):
        if (zone := sheet.look_up(row, "zone", zones, "zone")) is None:
            continue
        numbers = {name: sheet.number(row, name, unit) for name, unit in _NUMBERS.items() if name in row.cells}
        if any(map(math.isnan, numbers.values())):
            continue
        try:
            supplied = _supplied(row, numbers, clocks, periods)
        except InputError as error:
            sheet.error(row, *cause_and_remedy(error))
            continue
        if (on[:, zone] & supplied).any():
            sheet.error(row, "The zone is on already for a part of this time.", "Keep one of the two rows.")
        on[:, zone] |= supplied
    sheet.finish()
    if never := [name for name, zone in zones.items() if not on[:, zone].any()]:
        sheet.warn(None, "zone-unsupplied", f"Zones without a row are never supplied: {listing(never)}.")
    day = periods.first_day.count
    if day < periods.count and not on[day:].any():
        if repeat:
            on = periods.every_day(on[:day])
        else:
            sheet.warn(None, "zone-unsupplied", "Nothing is supplied after the first day. To repeat it, give --repeat.")
    sheet.finish()
    return on


def _clock_times(sheet: Sheet) -> dict[str, float | None]:
    cells = sheet.cells_of("on") + sheet.cells_of("off")
    texts = with_colons(cells, sheet.unit_label("on") or "", is_of_day=True)
    return {cell: parse_time(plain_time(text)) for cell, text in zip(cells, texts, strict=True)}


def _supplied(row: Row, numbers: Mapping[str, float], clocks: Mapping[str, float | None], periods: Periods) -> Bools:
    """By period."""
    turned_on, turned_off = (_time_of_day(row, column, clocks) for column in ("on", "off"))
    start, length = (turned_on - periods.start_clock) % DAY, (turned_off - turned_on) % DAY or DAY
    if "day" in numbers:
        start = (round(numbers["day"]) - 1) * DAY + turned_on - periods.start_clock
    stated_start, stated_length = round(numbers.get("start", start)), round(numbers.get("duration", length))
    shift = stated_start - start if "day" in numbers else (stated_start - start) % DAY
    if shift or stated_length <= 0 or (stated_length - length) % DAY or numbers.get("day", 0) % 1:
        remedy = "Remove the columns start and duration, which are in seconds, or check the file's Start ClockTime."
        raise InputError(Problem("The start and duration do not agree with the day, on and off.", remedy))
    start, length = stated_start, stated_length
    if start % periods.length or length % periods.length:
        cause = f"The supply does not start and end with a period of {format_time(periods.length)}."
        raise InputError(Problem(cause, "Give a shorter --period."))
    times = np.arange(periods.count) * periods.length
    if not row.cells.keys() & {"day", "start"}:
        return (times - start) % DAY < length
    horizon = periods.count * periods.length
    if start < 0 or start + length > horizon:
        cause = f"The supply is not within the {format_time(horizon)} from the start that are planned."
        raise InputError(Problem(cause, "Give a longer --horizon, or correct its day, which counts from 1."))
    return (times >= start) & (times < start + length)


def _time_of_day(row: Row, column: str, clocks: Mapping[str, float | None]) -> int:
    cell = row.cells.get(column, "")
    if (seconds := clocks.get(cell)) is None or seconds > DAY:
        raise InputError(Problem(f"{cell!r} under {column!r} is not a time of day.", "Write 19:30, or 7:30 PM."))
    return round(seconds)
