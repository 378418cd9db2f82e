"""What is kept of a run's periods as they pass: the ranges of values, and the worst period."""

from collections.abc import Iterable, Iterator

import numpy as np

from hydronet.output.ranking import ranked_nodes
from hydronet.runs.solution import Solution


class Extremes:
    """Over the report times that have a solution: the ranges of values, and the first and last pressures."""

    def __init__(self, nodes: int, links: int) -> None:
        self.count = 0
        self.low, self.high, self.low_time, self.cut_off_time = (np.full(nodes, np.nan) for _ in range(4))
        self.first, self.last = self.low, self.high
        self.fastest, self.fastest_time, self.least_flow, self.most_flow = (np.full(links, np.nan) for _ in range(4))

    def add(self, solution: Solution) -> None:
        if solution.converged:
            self.first, self.last = self.first if self.count else solution.pressure, solution.pressure
            self.count += 1
            self.low_time[~(solution.pressure >= self.low) & ~np.isnan(solution.pressure)] = solution.time
            self.cut_off_time[np.isnan(solution.pressure) & np.isnan(self.cut_off_time)] = solution.time
            self.fastest_time[~(solution.velocity <= self.fastest)] = solution.time
            self.low, self.high = np.fmin(self.low, solution.pressure), np.fmax(self.high, solution.pressure)
            self.fastest = np.fmax(self.fastest, solution.velocity)
            self.least_flow, self.most_flow = (
                np.fmin(self.least_flow, solution.flow),
                np.fmax(self.most_flow, solution.flow),
            )


class WorstPeriod:
    """Keeps the period with the lowest pressure at a consumer, of those that pass by.

    With water quality it keeps the last that has a solution, which owes least to the initial qualities.
    """

    period: Solution

    def watching(self, periods: Iterable[Solution]) -> Iterator[Solution]:
        record, served = None, None
        for period in periods:
            served = ranked_nodes(period.network) if served is None else served
            lowest = np.fmin.reduce(period.pressure[served], initial=np.inf)
            lowest = -period.time if period.substance else lowest
            if record is None or (not period.converged, lowest) < record:
                self.period, record = period, (not period.converged, lowest)
            yield period
