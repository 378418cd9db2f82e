"""What the report keeps of a run as it passes."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from hydronet.analysis.extremes import Extremes
from hydronet.arrays import Floats, Ints
from hydronet.network.model import Network
from hydronet.output.quality import QualityRange
from hydronet.output.ranking import ranked_nodes
from hydronet.output.recording import Reading, Recording, reading, stride_for
from hydronet.output.report.layers import map_stride, result_readings
from hydronet.output.report.quality import QUALITY_READINGS
from hydronet.output.worst_period import WorstPeriod
from hydronet.quality.substance import Substance
from hydronet.runs.solution import Solution

_MOST_CHARTED_VALUES, _LEAST_WIDTH = 200_000, 50


class History:
    """The series for `charts` are few, so they can be finer than those for the `map`."""

    first: Solution

    def __init__(self, network: Network, duration: int, substance: Substance | None) -> None:
        pumps, consumers = network.pump_links, ranked_nodes(network)
        readings: dict[str, Reading] = {
            "level": reading("pressure", network.tank_nodes),
            "pump flow": reading("flow", pumps),
            "pump loss": reading("headloss", pumps),
            "pressures": partial(_spread, "pressure", consumers),
            "supply": lambda period: np.maximum([period.required, period.delivered], 0).sum(axis=1),
            "iterations": lambda period: np.array(period.iterations),
        }
        mapped = result_readings()
        if substance:
            readings["qualities"] = partial(_spread, "quality", consumers)
            mapped |= {name: reading(name) for name in QUALITY_READINGS}
        self.qualities = QualityRange(network, substance) if substance else None
        width = _LEAST_WIDTH + len(network.tanks) + 2 * len(pumps)
        self.charts = Recording(readings, stride_for(network, duration, width, _MOST_CHARTED_VALUES))
        self.map = Recording(mapped, map_stride(network, duration))
        self.extremes, self.worst = Extremes(len(network.node_ids), len(network.link_ids)), WorstPeriod()

    def watching(self, periods: Iterable[Solution]) -> Iterator[Solution]:
        for count, period in enumerate(self.worst.watching(self.map.watching(self.charts.watching(periods)))):
            if not count:
                self.first = period
            self.extremes.add(period)
            if self.qualities:
                self.qualities.add(period)
            yield period
        if self.extremes.count:
            self.map.keep(self.worst.period)


def _spread(quantity: str, nodes: Ints, period: Solution) -> Floats:
    """The highest, median and lowest."""
    values = getattr(period, quantity)[nodes]
    known = values[np.isfinite(values)]
    return np.percentile(known, [100, 50, 0]) if len(known) else np.full(3, np.nan)
