"""The times of controls and rules, spelled so that EPANET keeps their last second.

EPANET turns such a time into hours and back, and drops the fraction. So it reads 16:20 as 58,799 seconds.
"""

from hydronet.network.clock import format_time, time_of_day
from hydronet.network.units import DAY, HOUR, MINUTE

_MOST_BORROWED_MINUTES = 3


def plain_words(seconds: float, is_daily_control: bool) -> tuple[str, ...]:
    return time_of_day(seconds) if is_daily_control else (format_time(seconds),)


def exact_words(seconds: float, is_daily_control: bool) -> tuple[str, ...]:
    """The plain words if they will do, and otherwise decimal hours that are rounded up."""
    whole = int(seconds)
    spellings = [plain_words(whole, is_daily_control)]
    if is_daily_control:  # wntr refuses decimal hours here, but takes 8:09:60
        for borrowed in range(min(_MOST_BORROWED_MINUTES, whole // MINUTE) + 1):
            minutes = whole // MINUTE - borrowed
            spellings.append((f"{format_time(minutes * MINUTE)}:{whole - minutes * MINUTE:02}",))
    in_hours = f"{(whole * 10**6 // HOUR + 1) / 10**6:.6f}"
    return next((words for words in spellings if _seconds_in_epanet(*words) == whole), (in_hours,))


def _seconds_in_epanet(time: str, half_of_day: str = "") -> int:
    hours = 0.0
    for place, part in enumerate(time.split(":")):  # `sum` would round differently
        hours += int(part) / MINUTE**place
    if half_of_day:
        noon = DAY / HOUR / 2
        hours += noon * ((half_of_day == "PM") - (hours >= noon))
    return int(HOUR * hours)
