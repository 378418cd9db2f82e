"""Series of a run, kept as its periods pass by, and thinned where there would be too many values."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.network.clock import report_times
from hydronet.network.model import Network
from hydronet.runs.solution import Solution

Reading = Callable[[Solution], Floats]


class Recording:
    """What each reading gives at every `stride`th period. A period without a solution is kept, as NaN."""

    def __init__(self, readings: Mapping[str, Reading], stride: int = 1) -> None:
        self._readings, self.stride = readings, stride
        self._frames: dict[int, dict[str, Floats]] = {}
        self.unsolved: set[int] = set()

    def watching(self, periods: Iterable[Solution]) -> Iterator[Solution]:
        """Steps between report times pass by without being kept."""
        count, last = 0, None
        for period in periods:
            if period._is_report:
                if count % self.stride == 0 or not (period.converged or self.unsolved):
                    self.keep(period)
                count, last = count + 1, period
            yield period
        if last:
            self.keep(last)

    def keep(self, period: Solution) -> None:
        blank = 0.0 if period.converged else np.nan
        self._frames[period.time] = {name: read(period) + blank for name, read in self._readings.items()}
        if not period.converged:
            self.unsolved.add(period.time)

    @property
    def times(self) -> Ints:
        return np.array(sorted(self._frames), int)

    def __getitem__(self, name: str) -> Floats:
        """[time, element]"""
        return np.array([self._frames[time][name] for time in sorted(self._frames)])


def stride_for(network: Network, duration: int, width: int, most_values: int) -> int:
    """The least at which a run with `width` values at each report time stays within `most_values`."""
    return math.ceil(len(report_times(network.times, duration)) / max(most_values // max(width, 1), 2))


def reading(quantity: str, elements: Ints | None = None) -> Reading:
    """Of one of a solution's arrays."""
    return lambda period: getattr(period, quantity)[slice(None) if elements is None else elements]
