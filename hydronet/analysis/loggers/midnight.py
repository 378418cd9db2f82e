"""Times of day without dates, which go on past midnight."""

from collections.abc import Sequence

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.network.units import DAY

_LONGEST_GAP = 4  # usual steps


def falls_back(seconds: Floats) -> bool:
    return bool((np.diff(seconds) < -DAY / 2).any())


def passes_midnight(seconds: Floats) -> bool:
    """Whether one sensor's times fall back as a clock does, and not as rows out of order do."""
    steps = np.diff(seconds)
    overnight, forward = steps[steps < -DAY / 2] + DAY, steps[steps > 0]
    return len(overnight) > 0 and (not len(forward) or bool(overnight.max() <= _LONGEST_GAP * np.median(forward)))


def is_newest_first(sensors: Sequence[Floats]) -> bool:
    """Whether most times are a little earlier than those before them."""
    steps = np.concatenate([np.empty(0), *map(np.diff, sensors)])
    return bool(((steps < 0) & (steps > -DAY / 2)).sum() > max((steps > 0).sum(), 1))


def run_on(clock: Floats, rows: Sequence[Ints], start_clock: int) -> list[Floats]:
    """Seconds since the start for the `rows` of each sensor. A day has passed where they fall back by over half one.

    A sensor that starts among the rows of another takes its day from that one.
    """
    if is_newest_first([clock[own] for own in rows]):
        mirrored = [len(clock) - 1 - own[::-1] for own in rows]
        return [each[::-1] for each in _run_on(clock[::-1], mirrored, start_clock)]
    return _run_on(clock, rows, start_clock)


def _run_on(clock: Floats, rows: Sequence[Ints], start_clock: int) -> list[Floats]:
    found = [(clock[own] - start_clock) % DAY for own in rows]
    found = [each + DAY * np.cumsum(np.diff(each, prepend=each[:1]) < -DAY / 2) for each in found]
    lead = None
    for at in sorted(range(len(rows)), key=lambda at: rows[at][0]):
        if lead is not None and rows[at][0] <= rows[lead][-1]:
            beside = found[lead][np.searchsorted(rows[lead], rows[at][0], "right") - 1]
            found[at] += DAY * max(round((beside - found[at][0]) / DAY), 0)
        if lead is None or rows[at][-1] > rows[lead][-1]:
            lead = at
    return found
