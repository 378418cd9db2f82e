"""Columns of times as loggers write them: since the start, on the clock, or with dates."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Floats
from hydronet.errors import InputError, Problem
from hydronet.network.clock import is_time_of_day, parse_time
from hydronet.network.units import DAY, HOUR, MINUTE

DATE_ORDERS = DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
FORMS = "Write 7.5 or 7:30 since the start, 7:30 AM, or 2024-05-01 07:30, and the same form in every row."
START_WITHOUT_DATES = "A start is given, but the readings have no dates.", "Leave it out."
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"([0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}|[0-9]{1,2}[- /]?[a-z]{3,9}[- /,.]{0,2}[0-9]{2,4}"
    r"|[a-z]{3,9}\.? [0-9]{1,2},? [0-9]{4})"
    r"(?:[ T,_]+([0-9]{1,2}(?::[0-9]{2}){0,2}(?:\.[0-9]+)?(?: ?[AP]\.?M\.?)?)"
    r" ?(Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?)?)?",
    re.IGNORECASE,
)
_SECONDS_IN = {"s|secs?|seconds?": 1, "mins?|minutes?": MINUTE, "h|hrs?|hours?": HOUR, "d|days?": DAY}
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Calendar:
    """What the user has said of dates: which is time 0, and whether the day or the month comes first."""

    start: str | datetime | None = None
    order: str | None = None

    def __post_init__(self) -> None:
        if self.order not in (None, *DATE_ORDERS):
            raise InputError(f"Dates cannot be {self.order!r}. Use {' or '.join(DATE_ORDERS)}.")


class Times(NamedTuple):
    """`seconds` is NaN for a text that is no time. Dates count from `start`, and clock times from midnight."""

    seconds: Floats
    start: datetime | None = None
    is_clock: bool = False
    doubt: str = ""


class _Stamp(NamedTuple):
    day: str
    clock: float | None
    zone: int | None  # seconds ahead of UTC


def is_date_alone(text: str) -> bool:
    stamp = _stamp(text)
    return stamp is not None and not stamp.clock


def dated(day: str, clock: str) -> str:
    """A date and a time of day from two cells. A workbook shows the date with its midnight."""
    stamp = _stamp(day)
    return f"{stamp.day if stamp else day} {clock}".strip()


def read_times(texts: Sequence[str], header: str, calendar: Calendar, start_clock: int) -> Times:
    """`header` may give the unit of plain numbers, the order of dates, or that times are on the clock."""
    stamps = [_stamp(text) for text in texts]
    if any(stamps):
        return _from_dates(stamps, header, calendar, start_clock)
    if calendar.start is not None:
        raise InputError(Problem(*START_WITHOUT_DATES))
    words = header.casefold().replace("_", " ")
    size = next((size for unit, size in _SECONDS_IN.items() if re.search(rf"(?<!:)\b({unit})\b(?!:)", words)), HOUR)
    seconds = np.array([_elapsed(text, size) for text in texts])
    if re.search("clock|of day|uhrzeit", words) or any(map(is_time_of_day, texts)):
        return Times(np.where(seconds <= DAY, seconds, np.nan), is_clock=True)
    doubt = ""
    if start_clock and "elapsed" not in words and any(":" in text for text in texts) and not (seconds >= DAY).any():
        doubt = "Times are taken as since the start, which is not midnight. If they are on the clock, call the column"
        doubt += " 'clock time'; if not, 'elapsed time'."
    return Times(seconds, doubt=doubt)


def run_on(clock: Floats, start_clock: int) -> Floats:
    """Seconds since the start for one logger's clock times. A day has passed where they fall back by over half one."""
    seconds = (clock - start_clock) % DAY
    return seconds + DAY * np.cumsum(np.diff(seconds, prepend=seconds[:1]) < -DAY / 2)


def _elapsed(text: str, size: int) -> float:
    text = text.replace(",", ".")
    if found := re.fullmatch(r"([0-9]{1,5}) days?\.? ([0-9:.]+)", text):  # as pandas and Python print a duration
        return int(found[1]) * DAY + _elapsed(found[2], size)
    seconds = parse_time(text)
    return math.nan if seconds is None else seconds if re.search("[:a-df-zA-DF-Z]", text) else seconds / HOUR * size


def _from_dates(stamps: Sequence[_Stamp | None], header: str, calendar: Calendar, start_clock: int) -> Times:
    """Without a start, time 0 is the last time that the model's clock shows its start before the first reading."""
    hint = re.search(r"\b(dd?\Wmm?)\b|\bmm?\Wdd?\Wy", header.casefold())
    order = calendar.order or (hint and (DAY_FIRST if hint[1] else MONTH_FIRST))
    midnights, order = _midnights([*dict.fromkeys(stamp.day for stamp in stamps if stamp)], order)
    local = np.array([midnights[stamp.day] + (stamp.clock or 0) if stamp else np.nan for stamp in stamps])
    if np.isnan(local).all():
        return Times(local)
    zones = np.array([stamp.zone if stamp else None for stamp in stamps], float)
    first, doubt = np.nanargmin(local), ""
    start, zone = local[first] - (local[first] - start_clock) % DAY, zones[first]
    if calendar.start is not None:
        start, given_zone = _start(calendar.start, order, start_clock)
        zone = zone if given_zone is None else given_zone
        if (start - start_clock) % DAY:
            doubt = "The start is not at the time of day at which the model's clock, and so its patterns, start."
    elif zone == 0:
        doubt = "The times are in UTC. If the model's clock is not, give --start with its zone: 2024-05-01T00:00+02:00."
    return Times(local - start - np.nan_to_num(zones - zone), _EPOCH + timedelta(seconds=float(start)), False, doubt)


def _start(given: str | datetime, order: str | None, start_clock: int) -> tuple[float, int | None]:
    stamp = _stamp(str(given).strip())
    midnight = _midnights([stamp.day], order)[0][stamp.day] if stamp else math.nan
    if stamp is None or math.isnan(midnight):
        raise InputError(Problem(f"The start {given!r} is not a date.", "Write 2024-05-01, or 2024-05-01 07:00."))
    return midnight + (start_clock if stamp.clock is None else stamp.clock), stamp.zone


def _midnights(days: Sequence[str], order: str | None) -> tuple[dict[str, float], str | None]:
    """Seconds since 1970 of each day, or NaN; and the order, where it was given or the days prove it."""
    found = {each: np.array([_midnight(day, each) for day in days]) for each in DATE_ORDERS}
    by_day, by_month = found.values()
    if order is None and not np.array_equal(by_day, by_month, equal_nan=True):
        misfits = np.isnan(by_day).sum() - np.isnan(by_month).sum()
        doubtful = days[int(np.argmax(np.nan_to_num(by_day) != np.nan_to_num(by_month)))]
        if not misfits and "." not in doubtful:  # dates with points have the day first, wherever they are usual
            remedy = "Give --dates day-first or --dates month-first, or write dates as 2024-05-01."
            raise InputError(Problem(f"The date {doubtful!r} could be day-first or month-first.", remedy))
        order = MONTH_FIRST if misfits > 0 else DAY_FIRST
    return dict(zip(days, found[order or DAY_FIRST].tolist(), strict=True)), order


def _midnight(text: str, order: str) -> float:
    first, second, third = re.findall("[0-9]+|[a-z]+", text.lower())
    if first.isdigit() and len(first) > 2:
        year, month, day = first, second, third
    elif first.isalpha() or (order == MONTH_FIRST and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    with suppress(ValueError):
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        found = date(int(year) + 2000 * (len(year) == 2), number, int(day))
        return (found - _EPOCH.date()).days * DAY if found.year >= 1900 else math.nan
    return math.nan


def _stamp(text: str) -> _Stamp | None:
    found = _STAMP.fullmatch(text)
    if not found:
        return None
    day, time, zone = found.groups()
    clock = _time_of_day(time) if time else None
    return None if time and clock is None else _Stamp(day, clock, _zone(zone) if zone else None)


@lru_cache(DAY)
def _time_of_day(text: str) -> float | None:
    seconds = parse_time(text)
    is_sound = seconds is not None and seconds <= DAY and not re.search(r":[6-9]|^[0-9]+\.", text)
    return seconds if is_sound else None


def _zone(text: str) -> int:
    digits = text[1:].replace(":", "")
    seconds = int(digits[:2]) * HOUR + int(digits[2:] or 0) * MINUTE if digits.isdigit() else 0
    return -seconds if text[0] == "-" else seconds
