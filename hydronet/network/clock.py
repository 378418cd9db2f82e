"""Times as people write them, and as whole seconds."""

import re
from typing import TYPE_CHECKING

from hydronet.network.records import Times
from hydronet.network.units import DAY, HOUR, MINUTE

if TYPE_CHECKING:  # flags parse times, and --help must not load numpy
    from hydronet.network.model import Network

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[-+]?[0-9]{1,2})?"
_TIME = re.compile(rf"\+?({_NUMBER}(?::{_NUMBER}){{0,2}}):? ?([A-Z.]*)")
_SECONDS_IN = {"SEC": 1, "MIN": MINUTE, "HOU": HOUR, "HR": HOUR, "DAY": DAY}
_ONE_LETTER = {"S": 1, "H": HOUR, "D": DAY}
_HALF_DAY = DAY // 2
_LONGEST_TEXT = 60
PEAK = "peak"
TIME_FORMS = "Write a time as 7.5, 7:30, 7:30:00, 90 MIN, 2 DAYS or 7:30 PM."


def parse_time(text: str) -> float | None:
    """Seconds for `7.5` (hours), `7:30`, `90 MIN`, `7:30 PM` and the like; None if it is no time."""
    found = _TIME.fullmatch(text.strip().upper()) if len(text) <= _LONGEST_TEXT else None
    if not found:
        return None
    parts = [float(part) for part in found[1].split(":")]
    hours = sum(part / 60**place for place, part in enumerate(parts))
    word = found[2].replace(".", "")
    if word in ("AM", "PM"):
        return None if hours >= 13 else hours % 12 * HOUR + _HALF_DAY * (word == "PM")
    if not word:
        return hours * HOUR
    size = next((s for start, s in _SECONDS_IN.items() if word.startswith(start)), _ONE_LETTER.get(word))
    if size is None or (len(parts) > 1 and size != HOUR):
        return None
    return hours * size


def is_peak(time: object) -> bool:
    return isinstance(time, str) and time.strip().lower() == PEAK


def is_time_of_day(text: str) -> bool:
    return text.upper().replace(".", "").rstrip().endswith(("AM", "PM"))


def time_since_start(text: str, start_clock: int) -> int | None:
    """Whole seconds into a run. A time with AM or PM is the first at which the run's clock shows it."""
    seconds = parse_time(text)
    if seconds is None:
        return None
    return (round(seconds) - start_clock) % DAY if is_time_of_day(text) else round(seconds)


def report_times(times: Times, duration: int) -> range:
    """As in EPANET, reports start at 0 if the run ends before they would."""
    return range(times.report_start if times.report_start <= duration else 0, duration + 1, times.report_step)


def clock_time(times: Times, seconds: float) -> str:
    """What the run's clock shows this long after its start, such as `7:30 PM`."""
    return " ".join(time_of_day((times.start_clock + int(seconds)) // MINUTE * MINUTE))


def time_of_day(seconds: float) -> tuple[str, str]:
    """Such as `7:30` and `PM`, from seconds after midnight."""
    half, rest = divmod(int(seconds) % DAY, _HALF_DAY)
    return format_time(rest if rest >= HOUR else rest + _HALF_DAY), "PM" if half else "AM"


def format_time(seconds: float) -> str:
    """`7:30`, or `7:30:05` where the seconds matter."""
    minutes, second = divmod(int(seconds), 60)
    text = f"{minutes // 60}:{minutes % 60:02}"
    return f"{text}:{second:02}" if second else text


def clock_words(network: "Network", time: float) -> str:
    """Such as `7:30 PM`, or `day 2, 7:30 AM`."""
    day = (network.times.start_clock + int(time)) // DAY
    return f"day {day + 1}, " * bool(day) + clock_time(network.times, time)


def time_words(network: "Network", time: float) -> str:
    return f"{format_time(time)} ({clock_words(network, time)})"
