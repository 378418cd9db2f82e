"""The period of a run that a map opens with."""

from collections.abc import Iterable, Iterator

import numpy as np

from hydronet.output.ranking import ranked_nodes
from hydronet.runs.solution import Solution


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
