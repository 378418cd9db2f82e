"""The lowest and highest values of a run, and when they occur. Summaries, checks and batches all find them here."""

from typing import Literal

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.runs.solution import Solution

# Of a value. Round-off would otherwise date one that is held, as a PRV holds a pressure or a source a trace.
_ALIKE = 1e-6


class Extreme:
    """The lowest or highest known value of each element, and when it was first reached."""

    def __init__(self, elements: int, word: Literal["lowest", "highest"]) -> None:
        self.word, self._sign = word, 1 if word == "highest" else -1
        self.value, self.time = np.full(elements, np.nan), np.full(elements, np.nan)
        self._to_beat = np.full(elements, -np.inf)

    def add(self, values: Floats, time: int) -> Ints:
        """Returns the elements that have a new record."""
        self.value = (np.fmax if self._sign > 0 else np.fmin)(self.value, values)
        beaten = np.flatnonzero(self._sign * values > self._to_beat)
        self.time[beaten] = time
        self._to_beat[beaten] = self._sign * values[beaten] + _ALIKE * np.abs(values[beaten])
        return beaten

    @staticmethod
    def lowest_of_runs(values: Floats, times: Floats) -> tuple[Floats, Floats]:
        """For many runs at once: the value and time by [run, element], from [run, step, element] and [run, step]."""
        lowest = np.fmin.reduce(values, axis=1)
        steps = (values <= (lowest + _ALIKE * np.abs(lowest))[:, None]).argmax(axis=1)
        return lowest, np.where(np.isnan(lowest), np.nan, np.take_along_axis(times, steps, axis=1))

    def first_among(self, elements: Ints) -> int | None:
        """The one that reaches their common extreme first."""
        signed = self._sign * self.value[elements]
        if np.isnan(signed).all():
            return None
        most = np.nanmax(signed)
        tied = elements[signed >= most - _ALIKE * abs(most)]
        return int(tied[self.time[tied].argmin()])


class Extremes:
    """Over the steps that have a solution: the ranges of values, and the first and last pressures."""

    def __init__(self, nodes: int, links: int) -> None:
        self.count = 0
        self.low, self.fastest = Extreme(nodes, "lowest"), Extreme(links, "highest")
        self.high, self.first, self.last, self.cut_off_time = (np.full(nodes, np.nan) for _ in range(4))
        self.least_flow, self.most_flow = np.full(links, np.nan), np.full(links, np.nan)

    def add(self, solution: Solution) -> None:
        if solution.converged:
            self.first, self.last = self.first if self.count else solution.pressure, solution.pressure
            self.count += 1
            self.low.add(solution.pressure, solution.time)
            self.cut_off_time[np.isnan(solution.pressure) & np.isnan(self.cut_off_time)] = solution.time
            self.fastest.add(solution.velocity, solution.time)
            self.high = np.fmax(self.high, solution.pressure)
            self.least_flow, self.most_flow = (
                np.fmin(self.least_flow, solution.flow),
                np.fmax(self.most_flow, solution.flow),
            )
