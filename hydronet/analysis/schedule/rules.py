"""The rules that make a rota one that people can keep, counted in periods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from hydronet.analysis.schedule.outage import off_streaks
from hydronet.analysis.schedule.periods import Periods
from hydronet.analysis.schedule.zones import Zones
from hydronet.arrays import Bools, Floats
from hydronet.errors import InputError, Problem, wrong_kind
from hydronet.network.clock import format_time
from hydronet.network.units import DAY

USUAL_OUTAGE = 2  # periods, as in the paper


@dataclass(frozen=True, eq=False)
class Rules:
    """A search chooses one cycle: the whole horizon, or a day that `repeats`, whose end then joins its start.

    A switch is a change from one period to the next, so a zone may begin the horizon on or off for free.
    """

    periods: int  # of the horizon
    repeats: bool
    longest_outage: int
    shortest_supply: int
    most_switches: int | None  # of each zone in a cycle
    may_switch: Bools  # at the start of each period of the cycle
    never_cut: Bools  # by zone

    @property
    def cycle(self) -> int:
        return len(self.may_switch)

    @property
    def shape(self) -> tuple[int, int]:
        return self.cycle, len(self.never_cut)

    @property
    def limit_outages_only(self) -> bool:
        is_free = self.shortest_supply == 1 and self.most_switches is None and self.may_switch.all()
        return bool(is_free and not self.repeats and not self.never_cut.any())

    def spread(self, on: Bools) -> Bools:
        """From [..., period of the cycle, zone] to the horizon."""
        return on[..., np.arange(self.periods) % self.cycle, :] if self.repeats else on

    def folded(self, values: Floats) -> Floats:
        """From [period, ...] to sums for each period of the cycle."""
        sums = np.zeros((self.cycle, *values.shape[1:]))
        np.add.at(sums, np.arange(self.periods) % self.cycle, values)
        return sums

    def breaches(self, on: Bools) -> dict[str, Bools]:
        """For a cycle [period, column], the columns that break each rule about times."""
        lead = on if self.repeats else on[:0]
        longer, switches = np.concatenate([lead, on]), on != np.roll(on, 1, axis=0)
        switches[0] &= self.repeats
        supplied_before = np.roll(off_streaks(~longer)[len(lead) :], 1, axis=0)
        return {
            "max_outage": off_streaks(longer).max(axis=0) > self.longest_outage,
            "min_on": (switches & ~on & (supplied_before < self.shortest_supply)).any(axis=0),
            "max_switches": switches.sum(axis=0) > (math.inf if self.most_switches is None else self.most_switches),
            "no_switching": switches[~self.may_switch].any(axis=0),
        }

    def broken_by(self, on: Bools) -> tuple[str, ...]:
        """The rules that a schedule of the whole horizon breaks, by the names of the arguments."""
        cycle = on[: self.cycle]
        others = {"never_cut": ~on[:, self.never_cut], "repeat": self.spread(cycle) != on}
        return tuple(name for name, places in (self.breaches(cycle) | others).items() if places.any())


def make_rules(
    periods: Periods,
    zones: Zones,
    max_outage: int | None,
    min_on: int | None,
    max_switches: int | None,
    no_switching: Sequence[tuple[int, int]],
    never_cut: Sequence[str],
    repeat: bool,
) -> Rules:
    """From the arguments of `schedule`. A time that is no whole number of periods is rounded to the safe side."""
    for name, value, kind, wanted in (
        ("max_outage", max_outage, Real, "a number of seconds"),
        ("min_on", min_on, Real, "a number of seconds"),
        ("max_switches", max_switches, Integral, "a whole number"),
    ):
        if value is not None and not isinstance(value, kind):
            raise wrong_kind(name, value, wanted)
        if value is not None and not value >= 0:
            raise InputError(f"`{name}` is {value}; give 0 or more.")
    cycle, horizon = _cycle(periods, repeat), periods.count * periods.length
    longest = USUAL_OUTAGE if max_outage is None else int(min(max_outage, horizon) // periods.length)
    is_spared = np.zeros(len(zones.names), bool)
    is_spared[[zones.number(name) for name in ([never_cut] if isinstance(never_cut, str) else never_cut)]] = True
    return Rules(
        periods.count,
        repeat,
        min(longest, cycle - repeat),  # a whole day off, repeated, would never end
        max(math.ceil(min(min_on or 0, horizon) / periods.length), 1),
        None if max_switches is None or max_switches >= cycle else int(max_switches),
        _outside(no_switching, periods.start_clock + periods.length * np.arange(cycle, dtype=float)),
        is_spared,
    )


def _cycle(periods: Periods, repeat: bool) -> int:
    if not repeat:
        return periods.count
    if DAY % periods.length or periods.count * periods.length < DAY:
        cause = f"A daily rota cannot repeat in {periods.count} periods of {format_time(periods.length)}."
        raise InputError(Problem(cause, "Give a --horizon of a day or more, and a --period that divides a day."))
    return DAY // periods.length


def _outside(spans: Sequence[tuple[int, int]], clock: Floats) -> Bools:
    """The two ends of a span are outside it."""
    is_outside = np.ones(len(clock), bool)
    for span in spans:
        if np.shape(span) != (2,) or not all(isinstance(time, Real) and 0 <= time <= DAY for time in span):
            raise InputError("`no_switching` is a list of (from, until), each in seconds after midnight.")
        start, end = span
        if (end - start) % DAY == 0:
            cause = f"The hours without switching begin and end at {format_time(start % DAY)}."
            raise InputError(Problem(cause, "Give two different times, such as 22:00-6:00."))
        since = (clock - start) % DAY
        is_outside &= (since == 0) | (since >= (end - start) % DAY)
    return is_outside
