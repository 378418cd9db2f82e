"""Runs through time side by side: what each method gave, and where it is furthest from the reference."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.errors import Notice
from hydronet.network.clock import format_time
from hydronet.runs.simulate import Run
from hydronet.runs.solution import Solution

# A run is given up once it has used this share of its time, at a pace that would take twice the whole.
_TRIAL_SHARE, _HOPELESS = 0.05, 2.0


class Record(NamedTuple):
    periods: list[Solution]
    failure: Notice | None
    warnings: tuple[Notice, ...]
    iterations: int
    seconds: float

    def stack(self, quantity: str) -> Floats:
        return np.array([getattr(period, quantity) for period in self.periods])


@dataclass(frozen=True, eq=False, repr=False)
class Drift:
    """By report time: the greatest difference from the reference, and the node or link that has it."""

    head: Floats
    node: Ints
    flow: Floats
    link: Ints
    quality: Floats | None = None  # at nodes, in hours, percent or the file's unit

    @classmethod
    def between(cls, record: Record, head: Floats, flow: Floats) -> "Drift":
        by_node, by_link = np.abs(record.stack("head") - head), np.abs(record.stack("flow") - flow)
        by_node = np.nan_to_num(by_node)  # a node that is cut off has no head to compare
        return cls(by_node.max(axis=1), by_node.argmax(axis=1), by_link.max(axis=1), by_link.argmax(axis=1))


def recorded(run: Run, time_limit: float | None, take: Callable[[Solution], None] | None = None) -> Record:
    """Ends at the first period without a solution. The limit counts from the first step.

    Where something is to `take` each period, only the first is kept.
    """
    started, paced, periods, failure = time.perf_counter(), None, list[Solution](), None
    for period in run:
        if take:
            take(period)
        if not (take and periods):
            periods.append(period)
        paced = paced or time.perf_counter()
        if period.failure:
            break
        used, share = time.perf_counter() - paced, period.time / max(run.duration, 1)
        if time_limit is not None and share < 1 and _is_too_slow(used, share, time_limit):
            message = f"Given up at {format_time(period.time)}, as the run would take over {time_limit:g} s."
            failure = Notice("time-limit", f"{message} See --time-limit.")
            break
    return Record(periods, failure or run.failure, run.warnings, run.iterations, time.perf_counter() - started)


def shown_quality(solution: Solution) -> Floats:
    """By node, in hours, percent or the file's unit, as samples and EPANET have it. NaN in a run without."""
    if solution.substance is None or solution.quality is None:
        return np.full(len(solution.head), np.nan)
    return solution.quality / solution.substance.unit.size


def furthest(drifts: Sequence[Drift | None]) -> int:
    """The period in which some head is furthest from the reference."""
    heads = [drift.head for drift in drifts if drift]
    return int(np.max(heads, axis=0).argmax()) if heads else 0


def _is_too_slow(used: float, share: float, limit: float) -> bool:
    return used > limit or (used > _TRIAL_SHARE * limit and used > _HOPELESS * limit * share)
