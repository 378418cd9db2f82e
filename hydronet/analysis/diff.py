"""What a change to a model did to pressures, flows, tank levels and supply."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.errors import Notice
from hydronet.network.model import Network
from hydronet.runs.solution import Solution

# Smaller changes are the solver's tolerance, or the rounding of a change of units.
_LEAST_HEAD = 1e-3
_LEAST_FLOW, _LEAST_FLOW_SHARE = 1e-6, 1e-5


class Shifts(NamedTuple):
    """The elements whose value changed, each at the time of its largest change, and the largest first.

    A pressure is NaN where its node is cut off; that outranks any other change.
    """

    ids: tuple[str, ...]
    old: Floats
    new: Floats
    time: Ints
    fall: tuple[str, float] | None  # the greatest at any time
    rise: tuple[str, float] | None

    @property
    def change(self) -> Floats:
        return self.new - self.old


@dataclass(frozen=True)
class Effects:
    """Of the elements and report times that both models have."""

    times: tuple[int, ...]
    pressure: Shifts
    flow: Shifts
    level: Shifts
    supply: Shifts  # what each junction is delivered
    delivered: tuple[float, float]  # in all, old and new, as the mean over the times
    shortfall: tuple[float, float]
    warnings: tuple[Notice, ...]

    def beyond(self, pressure_change: float) -> tuple[str, ...]:
        """The junctions whose pressure changed by more, or that gained or lost their connection."""
        is_within = np.abs(self.pressure.change) <= pressure_change
        return tuple(name for name, within in zip(self.pressure.ids, is_within, strict=True) if not within)


class _Tracker:
    """The largest change so far of each element that both models have."""

    def __init__(self, old: dict[str, int], new: dict[str, int]) -> None:
        self.ids = [name for name in new if name in old]
        self.in_old, self.in_new = (np.array([numbers[name] for name in self.ids], int) for numbers in (old, new))
        self._size, self._old, self._new, self._fall, self._rise = (np.zeros(len(self.ids)) for _ in range(5))
        self._time = np.zeros(len(self.ids), int)

    def add(self, time: int, old: Floats, new: Floats) -> None:
        old, new = old[self.in_old], new[self.in_new]
        size = np.where(np.isnan(old) != np.isnan(new), np.inf, np.abs(new - old))
        self._fall, self._rise = np.fmax(self._fall, old - new), np.fmax(self._rise, new - old)
        grew = size > self._size
        self._size[grew], self._old[grew], self._new[grew], self._time[grew] = size[grew], old[grew], new[grew], time

    def shifts(self, least: float) -> Shifts:
        order = np.argsort(-self._size, kind="stable")
        order = order[self._size[order] > least]
        fall, rise = (
            (self.ids[by.argmax()], float(by.max())) if by.max(initial=0) > least else None
            for by in (self._fall, self._rise)
        )
        ids = tuple(self.ids[at] for at in order)
        return Shifts(ids, self._old[order], self._new[order], self._time[order], fall, rise)


def effects(old: Network, new: Network, before: Iterable[Solution], after: Iterable[Solution]) -> Effects:
    """`before` and `after` are the periods of each model, in order of time. Those without a solution are left out."""
    pressure, supply = (_Tracker(_numbers(old, old.junctions), _numbers(new, new.junctions)) for _ in range(2))
    level = _Tracker(*(_numbers(each, each.tank_nodes) for each in (old, new)))
    flow = _Tracker(old.link_numbers, new.link_numbers)
    direction = directions(old, new)
    times, totals, largest_flow, has_strays = [], np.zeros((2, 2)), 0.0, False
    for one, other in _by_time(before, after):
        if one is None or other is None:
            has_strays = True
        elif one.converged and other.converged:
            times.append(one.time)
            pressure.add(one.time, one.pressure, other.pressure)
            level.add(one.time, one.pressure, other.pressure)
            flow.add(one.time, one.flow * direction, other.flow)
            supply.add(one.time, one.delivered, other.delivered)
            totals += [[np.maximum(each.delivered, 0).sum(), each.shortfall.sum()] for each in (one, other)]
            largest_flow = max(largest_flow, float(np.abs(one.flow).max()))
    (was_delivered, was_short), (delivered, short) = (totals / max(len(times), 1)).tolist()
    strays = Notice("times-differ", "The two runs do not have the same report times; only those of both are compared.")
    return Effects(
        tuple(times),
        pressure.shifts(_LEAST_HEAD),
        flow.shifts(_LEAST_FLOW + _LEAST_FLOW_SHARE * largest_flow),
        level.shifts(_LEAST_HEAD),
        supply.shifts(_LEAST_FLOW),
        (was_delivered, delivered),
        (was_short, short),
        (strays,) * has_strays,
    )


def directions(old: Network, new: Network) -> Floats:
    """By link of the old model: -1 for one that was only turned round, and so carries the same water; else 1."""
    direction = np.ones(len(old.link_ids))
    for name in old.link_numbers.keys() & new.link_numbers.keys():
        was, now = old.link_numbers[name], new.link_numbers[name]
        ends = old.node_ids[old.start[was]], old.node_ids[old.end[was]]
        direction[was] = -1.0 if ends == (new.node_ids[new.end[now]], new.node_ids[new.start[now]]) else 1.0
    return direction


def _numbers(network: Network, nodes: Ints) -> dict[str, int]:
    return {network.node_ids[node]: int(node) for node in nodes}


def _by_time(
    before: Iterable[Solution], after: Iterable[Solution]
) -> Iterator[tuple[Solution | None, Solution | None]]:
    """Periods of the same time side by side, and None beside one that the other run lacks."""
    olds, news = iter(before), iter(after)
    old, new = next(olds, None), next(news, None)
    while old or new:
        time = min(period.time for period in (old, new) if period)
        pair = (old if old and old.time == time else None), (new if new and new.time == time else None)
        yield pair
        old, new = next(olds, None) if pair[0] else old, next(news, None) if pair[1] else new
