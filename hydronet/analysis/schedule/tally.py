"""From the pressures and flows of instants to what each zone gets in each period."""

from typing import NamedTuple

import numpy as np

from hydronet.analysis.penalties import PressureCurve
from hydronet.analysis.schedule.zones import Zones
from hydronet.arrays import Bools, Floats, Ints
from hydronet.network.model import Network

DESIRABILITY = PressureCurve(zero=0.0, best=30.0, high=50.0, exponent=0.51)


class Outcomes(NamedTuple):
    """[..., period, zone] or [..., period]. Where there is no solution the scores are NaN."""

    score: Floats  # the root of desirability, 0 where off
    prospect: Floats  # the same, on or off
    supplied: Floats  # m3
    total: Floats  # m3, with the consumers in no zone
    lowest: Floats  # pressure among the consumers that are supplied, m


class Tally:
    """It reads values at `nodes`: the zones' consumers, any others with a demand, then the tanks.

    A period's row has the zones' prospects and volumes, the total volume and the lowest pressure, side by side.
    """

    def __init__(self, network: Network, zones: Zones, period: int) -> None:
        self._zones, self.period, self.width = zones, period, 2 * len(zones.names) + 2
        others = np.setdiff1d(network.demand_node[network.demand_base != 0], zones.nodes)
        self.drawing = np.concatenate([zones.nodes, others])
        self.nodes = np.concatenate([self.drawing, network.tank_nodes])

    def rows(self, on: Bools, row: Ints, seconds: Floats, pressure: Floats, delivered: Floats) -> Floats:
        """For states `on[row, zone]`, from the instants that make each up. NaN for a row that has none."""
        zones, count, rows = self._zones, len(self._zones.names), np.full((len(on), self.width), np.nan)
        if not len(row):
            return rows
        pressure, given = pressure[:, : len(zones.nodes)], np.maximum(delivered[:, : len(self.drawing)], 0.0)
        prospect = zones.total(np.sqrt(DESIRABILITY(pressure)) * zones.weight) / self.period
        rates = np.column_stack([prospect, zones.total(given[:, : len(zones.nodes)]), given.sum(axis=1)])
        lowest = np.fmin.reduce(np.where(on[row], zones.least(pressure), np.inf), axis=1, initial=np.inf)
        present, first = np.unique(row, return_index=True)
        rows[present, : 2 * count + 1] = np.add.reduceat(rates * seconds[:, None], first)
        rows[present, -1] = np.minimum.reduceat(lowest, first)
        return rows

    def outcomes(self, rows: Floats, on: Bools) -> Outcomes:
        count = on.shape[-1]
        prospect = rows[..., :count]
        return Outcomes(prospect * on, prospect, rows[..., count : 2 * count], rows[..., -2], rows[..., -1])
