"""Whether the water ages of a run have settled."""

import numpy as np

from hydronet.arrays import Floats
from hydronet.errors import Notice, counted, listing
from hydronet.network.clock import format_time
from hydronet.network.demand_overrides import drawing_junctions
from hydronet.network.model import Network
from hydronet.network.units import DAY
from hydronet.runs.solution import Solution

_SETTLED = 0.02  # hours of age gained in an hour; water that stands still gains 1
_SPACING = 1.05  # each record is this much later than the last, so that a long run has few


class AgeTrend:
    """Follows the greatest age so far at each node, which the daily rise and fall of ages does not move."""

    def __init__(self, network: Network) -> None:
        self._network, self._time = network, 0
        self.oldest: Floats = np.full(len(network.node_ids), np.nan)
        self._records: list[tuple[int, Floats]] = []

    def add(self, solution: Solution) -> None:
        if solution.quality is not None and solution.converged:
            self._time, self.oldest = solution.time, np.fmax(self.oldest, solution.quality)
            if not self._records or solution.time >= _SPACING * self._records[-1][0]:
                self._records.append((solution.time, self.oldest))

    def growth(self) -> Floats:
        """By node, the seconds of age gained each second late in the run, or 0 where the age has settled.

        Late is the last day, but at least the last quarter of the run and at most its last half.
        """
        since = self._time - max(self._time / 4, min(DAY, self._time / 2))
        earlier = [record for record in self._records if record[0] <= since and record[0] < self._time]
        if not earlier:  # one instant: only water that is as old as the run is known to be still ageing
            return np.where(self.oldest >= (1 - _SETTLED) * self._time, 1.0, 0.0)
        time, oldest = earlier[-1]
        growth = (self.oldest - oldest) / (self._time - time)
        return np.where(growth > _SETTLED, growth, 0.0)

    def warnings(self) -> tuple[Notice, ...]:
        consumers = drawing_junctions(self._network)
        rising = consumers[self.growth()[consumers] > 0]
        if not (ids := self._network.name_nodes(rising[np.argsort(-self.oldest[rising], kind="stable")])):
            return ()
        message = (
            f"Water age is still rising when the run ends at {format_time(self._time)}, at "
            f"{counted(len(ids), 'consumer')}: {listing(ids)}. Each of these ages is a lower bound. "
            "A longer duration lets them settle."
        )
        return (Notice("age-rising", message, ids),)
