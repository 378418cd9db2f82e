"""One date or time of day, in the spellings of loggers and historians."""

import math
import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from hydronet.network.clock import parse_time
from hydronet.network.units import DAY, HOUR, MINUTE

_HOURS_AHEAD = {
    -10: "HST", -9: "AKST", -8: "PST AKDT", -7: "MST PDT", -6: "CST MDT", -5: "EST CDT", -4: "EDT",
    0: "Z UTC GMT WET", 1: "CET MEZ BST WEST", 2: "CEST MESZ EET SAST", 3: "EEST MSK", 5.5: "IST", 8: "AWST SGT HKT",
    9: "JST KST", 9.5: "ACST", 10: "AEST", 10.5: "ACDT", 11: "AEDT", 12: "NZST", 13: "NZDT",
}  # fmt: skip
_ZONES = {name: round(hours * HOUR) for hours, names in _HOURS_AHEAD.items() for name in names.split()}
_SHARED_NAMES = ("CST", "IST", "BST")  # each names zones on several continents
_OFFSET = r"[-+][0-9]{1,2}(?::?[0-9]{2})?"
_ZONE = rf"(?:UTC|GMT) ?{_OFFSET}|{'|'.join(_ZONES)}"
_OTHER_ZONE = r"(?-i:[A-Z]{2,4}T)|[a-z]+/[a-z_/-]+|[a-z. ]{1,30} time"  # BRT, Europe/Rome, Romance Standard Time
_ZONE_IN_HEADER = re.compile(rf"\b({_ZONE})\b", re.IGNORECASE)
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* )?"
    r"([0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}|[0-9]{1,2}[- /]?[a-z]{3,9}[- /,.]{0,2}[0-9]{2,4}"
    r"|[a-z]{3,9}\.? [0-9]{1,2},? [0-9]{4}|[0-9]{4}-[a-z]{3}-[0-9]{1,2})"
    r"(?:[ T,_]+([0-9]{4}(?:[0-9]{2})?|[0-9]{1,2}(?:[:h][0-9]{2}){0,2}(?:[.,][0-9]+)?(?: ?[AP]\.? ?M\.?)?)"
    rf" ?\(?({_OFFSET}|{_ZONE}|{_OTHER_ZONE})?\)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])[ T_]?([0-9]{4}.*)?")
_FOUR_DIGITS = re.compile(r"(?:[01]?[0-9]|2[0-4])?[0-5]?[0-9]")
_HHMM = re.compile(r"(?<![a-z])h?hmm(ss)?(?![a-z])", re.IGNORECASE)


class Stamp(NamedTuple):
    day: str
    clock: float | None
    zone: str | None


def stamp_of(text: str) -> Stamp | None:
    found = _STAMP.fullmatch(text) or _STAMP.fullmatch(_respelled(text))
    if not found:
        return None
    day, time, zone = found.groups()
    clock = _time_of_day(time) if time else None
    return None if time and clock is None else Stamp(day, clock, zone)


def is_date_alone(text: str) -> bool:
    stamp = stamp_of(text)
    return stamp is not None and not stamp.clock


def dated(day: str, clock: str) -> str:
    """A date and a time of day from two cells. A workbook shows the date with its midnight."""
    stamp = stamp_of(day)
    return f"{stamp.day if stamp else day} {clock}".strip()


def zone_in(header: str) -> str | None:
    found = _ZONE_IN_HEADER.search(header.replace("_", " "))
    return found[1] if found else None


@lru_cache(256)
def seconds_ahead(zone: str | None) -> float:
    """Of UTC; NaN where that is not known."""
    found = re.search(r"([-+])([0-9]{1,2}?):?([0-9]{2})?$", zone or "")
    if not found:
        return _ZONES.get((zone or "").upper(), math.nan)
    return (int(found[2]) * HOUR + int(found[3] or 0) * MINUTE) * (-1 if found[1] == "-" else 1)


def unsure_zone(zones: Collection[str], is_compared: bool) -> str | None:
    """One whose offset is needed and is not known. Within a file, CST beside CDT can only be America's."""
    unknown = [zone for zone in zones if math.isnan(seconds_ahead(zone))] * (is_compared or len(zones) > 1)
    return min(unknown + [zone for zone in zones if is_compared and zone.upper() in _SHARED_NAMES], default=None)


def plain_time(text: str) -> str:
    """As `parse_time` takes it, from `6h30`, `6,5` or a time with a narrow space before its PM."""
    return re.sub(r"(?<=[0-9])h(?=[0-9]{2}$)", ":", " ".join(text.split()).replace(",", "."))


def could_be_hhmm(texts: Sequence[str]) -> bool:
    """Whether a column's numbers are all times of day without their colon, and some are too long for an hour."""
    numbers = [text for text in texts if text[:1].isdigit()]
    is_sound = all(_FOUR_DIGITS.fullmatch(text) and int(text) % 100 < 60 and int(text) <= 2400 for text in numbers)
    return is_sound and any(len(text) > 2 for text in numbers)


def with_colons(texts: Sequence[str], header: str, is_of_day: bool = False) -> Sequence[str]:
    """630 is 6:30 where the header says hhmm, where a zero leads as in 0630, or where it must be a time of day."""
    told = _HHMM.search(header)
    if not told and not (could_be_hhmm(texts) and (is_of_day or any(re.match("0[0-9]{3}", text) for text in texts))):
        return texts
    return [_colons(text, 6 if told and told[1] else 4) for text in texts]


def time_spellings(cells: Sequence[str], unit: str) -> dict[str, str]:
    """Each cell of a column of times, whose header may have a `unit`, as `parse_time` takes it."""
    texts = with_colons(cells, unit) if not unit or _HHMM.search(unit) else cells
    return dict(zip(cells, map(plain_time, texts), strict=True))


def _colons(text: str, width: int) -> str:
    if not re.fullmatch(rf"[0-9]{{1,{width}}}", text):
        return text
    pairs = re.findall("..", text.zfill(width))
    return ":".join(pairs) if max(pairs[1:]) < "60" else f"{text}?"  # which is no time


def _respelled(text: str) -> str:
    text = " ".join(text.split())
    found = _COMPACT.fullmatch(text)
    return f"{found[1]}-{found[2]}-{found[3]} {found[4] or ''}".strip() if found else text


@lru_cache(DAY)
def _time_of_day(text: str) -> float | None:
    text = _colons(text, len(text)) if len(text) > 3 and text.isdigit() else plain_time(text).replace(". ", ".")
    seconds = parse_time(text)
    is_sound = seconds is not None and seconds <= DAY and not re.search(r":[6-9]|^[0-9]+\.", text)
    return seconds if is_sound else None
