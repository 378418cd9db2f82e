"""What a change to a model did to pressures, flows, tank levels, supply and cost."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from hydronet.analysis.steps import Results, Step, clock_warnings, steps_of
from hydronet.arrays import Floats, Ints
from hydronet.errors import Notice
from hydronet.network.model import Network

# Smaller changes are the solver's tolerance, or the rounding of a change of units.
_LEAST_HEAD = 1e-3
_LEAST_FLOW, _LEAST_FLOW_SHARE = 1e-6, 1e-5
TOTALS = ("delivered", "shortfall", "leakage", "emitter")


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
    """Of the elements that both models have, at every hydraulic step of either."""

    times: tuple[int, ...]  # the report times that both have
    span: tuple[int, int] | None  # the first and last times at which both have a solution
    seconds: int  # for which both have one
    pressure: Shifts
    flow: Shifts
    level: Shifts
    supply: Shifts  # what each junction is delivered
    totals: dict[str, tuple[float, float]]  # each of TOTALS, old and new, as the mean flow
    warnings: tuple[Notice, ...]
    compares_pressures: bool

    @property
    def volumes(self) -> dict[str, tuple[float, float]]:
        """The totals over the run; none for one instant."""
        seconds = self.seconds
        return {name: (old * seconds, new * seconds) for name, (old, new) in self.totals.items() if seconds}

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

    def add(self, time: int, old: Floats, new: Floats, doubt: float = 0.0) -> None:
        """Changes of no more than `doubt` do not count."""
        old, new = old[self.in_old], new[self.in_new]
        if doubt:
            new = np.where(np.abs(new - old) <= doubt, old, new)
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


def effects(old: Network, new: Network, before: Results, after: Results, shortest: int = 0) -> Effects:
    """Times at which either model has no solution are left out.

    So are the times, if `shortest` seconds do not fit in them, at which one model has taken a step and the other not.
    """
    pressure, supply = (_Tracker(_numbers(old, old.junctions), _numbers(new, new.junctions)) for _ in range(2))
    level = _Tracker(*(_numbers(each, each.tank_nodes) for each in (old, new)))
    flow = _Tracker(old.link_numbers, new.link_numbers)
    direction = directions(old, new)
    times, span, seconds, largest_flow = [], None, 0, 0.0
    volumes, flows = np.zeros((2, 2, len(TOTALS)))
    for start, end, was, now in _side_by_side(steps_of(before)[1], steps_of(after)[1]):
        one, other = was.solution, now.solution
        if not (one.converged and other.converged):
            continue
        span, seconds = (span[0] if span else start, end), seconds + end - start
        flows = np.array([[np.maximum(getattr(each, name), 0).sum() for name in TOTALS] for each in (one, other)])
        volumes += flows * (end - start)
        if was.start == now.start and one._is_report and other._is_report:
            times.append(start)
        if was.start == now.start or end - start >= shortest:
            pressure.add(start, one.pressure, other.pressure, max(was.drift(start), now.drift(start)))
            level.add(start, _levels(was, start), _levels(now, start))
            flow.add(start, one.flow * direction, other.flow)
            supply.add(start, one.delivered, other.delivered)
            largest_flow = max(largest_flow, float(np.abs(one.flow).max()))
    means = (volumes / seconds if seconds else flows).T.tolist()
    return Effects(
        tuple(times),
        span,
        seconds,
        pressure.shifts(_LEAST_HEAD),
        flow.shifts(_LEAST_FLOW + _LEAST_FLOW_SHARE * largest_flow),
        level.shifts(_LEAST_HEAD),
        supply.shifts(_LEAST_FLOW),
        {name: (was, now) for name, (was, now) in zip(TOTALS, means, strict=True)},
        tuple(clock_warnings(old, new)),
        bool(span and pressure.ids),
    )


def _levels(step: Step, time: int) -> Floats:
    """By node. A tank's level moves during a step."""
    levels = step.solution.pressure.copy()
    levels[step.solution.network.tank_nodes] += step.rise * (time - step.start)
    return levels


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


def _side_by_side(olds: Iterator[Step], news: Iterator[Step]) -> Iterator[tuple[int, int, Step, Step]]:
    """Each interval in which neither run takes a step, with the step of each that holds in it."""
    old, new = next(olds, None), next(news, None)
    while old and new:
        start, end = max(old.start, new.start), min(old.end, new.end)
        if start <= end:
            yield start, end, old, new
        old, new = next(olds, None) if old.end == end else old, next(news, None) if new.end == end else new
    for _ in chain(olds, news):  # a run that is not read to its end has not met its failures and warnings
        pass
