"""Columns of times as loggers write them: since the start, on the clock, or with dates."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Floats
from hydronet.errors import InputError, Problem
from hydronet.network.clock import is_time_of_day, parse_time
from hydronet.network.units import DAY, HOUR, MINUTE
from hydronet.sheets.stamps import (
    Stamp,
    could_be_hhmm,
    plain_time,
    seconds_ahead,
    stamp_of,
    unsure_zone,
    with_colons,
    zone_in,
)

DATE_ORDERS = DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day-first", "month-first", "year-first"
FORMS = "Write 7.5 or 7:30 since the start, 7:30 AM, or 2024-05-01 07:30, and the same form in every row."
START_WITHOUT_DATES = "A start is given, but the readings have no dates.", "Leave it out."
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ORDER_IN_HEADER = {r"\byy\Wmm": YEAR_FIRST, r"\bdd?\Wmm?\b": DAY_FIRST, r"\bmm?\Wdd?\Wy": MONTH_FIRST}
_SECONDS_IN = {"s|secs?|seconds?": 1, "mins?|minutes?": MINUTE, "h|hrs?|hours?": HOUR, "d|days?": DAY}
_EPOCH = datetime(1970, 1, 1)
_YEARS = 25 * 365 * DAY, 130 * 365 * DAY  # since 1970: those in which a count of seconds or days may be a date
# The seconds in each unit, its count at the start of 1970, and its zone.
_COUNTS = {"Unix seconds": (1, 0, "Z"), "Unix milliseconds": (1e-3, 0, "Z"), "a spreadsheet's days": (DAY, 25_569, "")}


@dataclass(frozen=True)
class Calendar:
    """What the user has said of dates: which is time 0, and whether the day, the month or the year comes first."""

    start: str | datetime | None = None
    order: str | None = None

    def __post_init__(self) -> None:
        if self.order not in (None, *DATE_ORDERS):
            raise InputError(f"Dates cannot be {self.order!r}. Use {' or '.join(DATE_ORDERS)}.")


class Times(NamedTuple):
    """`seconds` is NaN for a text that is no time. Dates count from `start`, and clock times from midnight.

    Times such as 22 or 22:00 count from the start, but `may_be_clock`.
    """

    seconds: Floats
    start: datetime | None = None
    is_clock: bool = False
    doubt: str = ""
    may_be_clock: bool = False
    has_colons: bool = False


def read_times(texts: Sequence[str], header: str, calendar: Calendar, start_clock: int) -> Times:
    """`header` may give the unit of plain numbers, the order of dates, a zone, or that times are on the clock."""
    words = header.casefold().replace("_", " ")
    unit = next((size for unit, size in _SECONDS_IN.items() if re.search(rf"(?<!:)\b({unit})\b(?!:)", words)), None)
    stamps = [stamp_of(text) for text in texts]
    if any(stamps):
        return _from_dates(stamps, header, calendar, start_clock)
    if counted := _counted_dates(texts, words, unit):
        times = _from_dates(counted[1], header, calendar, start_clock)
        return times._replace(doubt=f"The numbers are read as dates, in {counted[0]}. {times.doubt}".strip())
    if calendar.start is not None:
        raise InputError(Problem(*START_WITHOUT_DATES))
    is_clock, given = re.search("clock|of day|uhrzeit", words) is not None, texts
    if unit in (None, HOUR):
        texts = with_colons(texts, header, is_clock)
    seconds = np.array([_elapsed(text, unit or HOUR) for text in texts])
    doubts = ["The times are taken as on the model's clock, whatever their zone."] * bool(zone_in(header))
    if texts is not given and "hmm" not in words:
        doubts.append("Times such as 0630 are read as 6:30. If they are hours, leave out the zeros in front.")
    elif unit is None and "elapsed" not in words and could_be_hhmm(texts) and not (seconds / HOUR % 5 > 0).any():
        doubts.append("Times are read as hours. If 630 means 6:30, call the column 'time (hhmm)'; if not, 'time (h)'.")
    if is_clock or any(map(is_time_of_day, texts)):
        return Times(np.where(seconds <= DAY, seconds, np.nan), is_clock=True, doubt=" ".join(doubts))
    may_be_clock = "elapsed" not in words and not (seconds > DAY).any()
    return Times(
        seconds, doubt=" ".join(doubts), may_be_clock=may_be_clock, has_colons=any(":" in text for text in texts)
    )


def _counted_dates(texts: Sequence[str], words: str, unit: int | None) -> tuple[str, list[Stamp | None]] | None:
    """Dates that were saved as numbers, and how they count. As hours they would be years after the start."""
    if not all(re.fullmatch(r"[0-9]{5,13}([.,][0-9]+)?", text) for text in texts if text[:1].isdigit()):
        return None
    numbers = np.array([float(text.replace(",", ".")) if text[:1].isdigit() else np.nan for text in texts])
    for name, (size, zero, zone) in _COUNTS.items():
        seconds = ((numbers - zero) * size).round()
        known = seconds[~np.isnan(seconds)]
        is_named = unit in (None, size) and (size != DAY or (unit is None and re.search("date|datum|stamp", words)))
        if is_named and len(known) and _YEARS[0] < known.min() and known.max() < _YEARS[1]:
            moments = (None if math.isnan(each) else _EPOCH + timedelta(seconds=each) for each in seconds.tolist())
            return name, [stamp_of(f"{moment}{zone}") if moment else None for moment in moments]
    return None


def _elapsed(text: str, size: int) -> float:
    text = plain_time(text)
    if found := re.fullmatch(r"([0-9]{1,5}) days?\.? ([0-9:.]+)", text):  # as pandas and Python print a duration
        return int(found[1]) * DAY + _elapsed(found[2], size)
    seconds = parse_time(text)
    return math.nan if seconds is None else seconds if re.search("[:a-df-zA-DF-Z]", text) else seconds / HOUR * size


def _from_dates(stamps: Sequence[Stamp | None], header: str, calendar: Calendar, start_clock: int) -> Times:
    """Without a start, time 0 is the last time that the model's clock shows its start before the first reading."""
    hints = (order for form, order in _ORDER_IN_HEADER.items() if re.search(form, header.casefold()))
    order, header_zone = calendar.order or next(hints, None), zone_in(header)
    midnights, order = _midnights([*dict.fromkeys(stamp.day for stamp in stamps if stamp)], order)
    local = np.array([midnights[stamp.day] + (stamp.clock or 0) if stamp else np.nan for stamp in stamps]).round()
    if np.isnan(local).all():
        return Times(local)
    names = [(stamp.zone or header_zone) if stamp else None for stamp in stamps]
    zones, given_zone = np.array(list(map(seconds_ahead, names))), math.nan
    first, doubt = np.nanargmin(local), ""
    start, zone = local[first] - (local[first] - start_clock) % DAY, zones[first]
    if calendar.start is not None:
        start, given_zone = _start(calendar.start, order, start_clock)
        zone = zone if math.isnan(given_zone) else given_zone
        if (start - start_clock) % DAY:
            doubt = "The start is not at the time of day at which the model's clock, and so its patterns, start."
    elif zone == 0:
        doubt = "The times are in UTC. If the model's clock is not, give --start with its zone: 2024-05-01T00:00+02:00."
    if unsure := unsure_zone(set(filter(None, names)), not math.isnan(given_zone)):
        remedy = "Write it as an offset, such as +02:00; or keep to one zone, and give --start without a zone."
        raise InputError(Problem(f"It is not known how far the zone {unsure!r} is from UTC.", remedy))
    return Times(local - start - np.nan_to_num(zones - zone), _EPOCH + timedelta(seconds=float(start)), False, doubt)


def _start(given: str | datetime, order: str | None, start_clock: int) -> tuple[float, float]:
    stamp = stamp_of(str(given).strip())
    midnight = _midnights([stamp.day], order)[0][stamp.day] if stamp else math.nan
    if stamp is None or math.isnan(midnight):
        raise InputError(Problem(f"The start {given!r} is not a date.", "Write 2024-05-01, or 2024-05-01 07:00."))
    return midnight + (start_clock if stamp.clock is None else stamp.clock), seconds_ahead(stamp.zone)


def _midnights(days: Sequence[str], order: str | None) -> tuple[dict[str, float], str | None]:
    """Seconds since 1970 of each day, or NaN; and the order, where it was given or the days prove it."""
    found = {each: np.array([_midnight(day, each) for day in days]) for each in DATE_ORDERS}
    by_day, by_month, by_year = found.values()
    if order is None and _spread(by_year) < min(_spread(by_day), _spread(by_month)):
        doubtful = days[int(np.argmax(np.nan_to_num(by_year) != np.nan_to_num(by_day)))]
        remedy = "Give --dates year-first, day-first or month-first, or write dates as 2024-05-01."
        raise InputError(Problem(f"The date {doubtful!r} could have its year first or last.", remedy))
    if order is None and not np.array_equal(by_day, by_month, equal_nan=True):
        misfits = np.isnan(by_day).sum() - np.isnan(by_month).sum()
        doubtful = days[int(np.argmax(np.nan_to_num(by_day) != np.nan_to_num(by_month)))]
        if not misfits and "." not in doubtful:  # dates with points have the day first, wherever they are usual
            remedy = "Give --dates day-first or --dates month-first, or write dates as 2024-05-01."
            raise InputError(Problem(f"The date {doubtful!r} could be day-first or month-first.", remedy))
        order = MONTH_FIRST if misfits > 0 else DAY_FIRST
    return dict(zip(days, found[order or DAY_FIRST].tolist(), strict=True)), order


def _spread(midnights: Floats) -> tuple[int, float]:
    """How badly an order fits: the days that it cannot read, and the time from its first day to its last."""
    known = midnights[~np.isnan(midnights)]
    return len(midnights) - len(known), float(np.ptp(known)) if len(known) else 0.0


def _midnight(text: str, order: str) -> float:
    first, second, third = re.findall("[0-9]+|[a-z]+", text.lower())
    if first.isdigit() and (len(first) > 2 or (order == YEAR_FIRST and len(first) == 2 >= len(third))):
        year, month, day = first, second, third
    elif first.isalpha() or (order == MONTH_FIRST and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    with suppress(ValueError):
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        found = date(int(year) + 2000 * (len(year) == 2), number, int(day))
        return (found - _EPOCH.date()).days * DAY if 1900 <= found.year < date.max.year else math.nan
    return math.nan
