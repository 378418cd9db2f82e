"""The spread of pressures over many scenarios, gathered a chunk at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydronet.analysis.limits import Range
from hydronet.analysis.study.percentiles import Percentiles
from hydronet.arrays import Bools, Floats, Ints, pd
from hydronet.errors import Notice
from hydronet.network.model import Network

_ROUND_OFF = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Pressures:
    """In m, over the scenarios that converged. A cut-off node counts as below the limit."""

    minimum: Floats
    mean: Floats
    maximum: Floats
    percentiles: dict[float, Floats]
    chance_below: Floats
    chance_above: Floats

    def columns(self) -> dict[str, Floats]:
        percentiles = {f"p{percent:g}": values for percent, values in self.percentiles.items()}
        return {"minimum": self.minimum, **percentiles, "maximum": self.maximum, "mean": self.mean}

    def chances(self) -> dict[str, Floats]:
        return {"chance_below": self.chance_below, "chance_above": self.chance_above}


@dataclass(frozen=True, eq=False, repr=False)
class SpreadByTime(Pressures):
    """Arrays [time, node] for `times` and the node numbers `nodes`. `shortfall` is the mean, in m3/s."""

    times: Ints
    nodes: Ints
    shortfall: Floats

    def __repr__(self) -> str:
        return f"<Spread by time: {len(self.times):,} times, {len(self.nodes):,} nodes>"


@dataclass(frozen=True, eq=False, repr=False)
class Spread(Pressures):
    """Pressures (m) by node over the scenarios that converged. A cut-off node counts as below the limit.

    Through time they are each run's least, and the chances are of a breach at any hydraulic step. Then `time` is when
    the minimum falls, `time_below` (s) and `unmet` demand (m3) are means for a run, and `by_time` has each report
    time. `totals` has the least, mean and greatest over the runs of the `leakage` and `emitter` volumes (m3), and with
    pumps of `kwh` and `cost_per_day`.
    """

    network: Network
    scenarios: int
    failed: int
    limits: Range
    warnings: tuple[Notice, ...]
    time: Floats | None = None
    time_below: Floats | None = None
    unmet: Floats | None = None
    by_time: SpreadByTime | None = None
    totals: dict[str, tuple[float, float, float]] | None = None

    def __repr__(self) -> str:
        return f"<Spread of {self.scenarios:,} scenarios: {self.failed:,} failed>"

    def to_frame(self) -> "pd.DataFrame":
        of_runs = {"time": self.time, "time_below": self.time_below, "unmet": self.unmet}
        columns = self.columns() | self.chances() | {key: each for key, each in of_runs.items() if each is not None}
        return pd.DataFrame(columns, index=pd.Index(self.network.node_ids, name="id"))


def served(network: Network, required: Floats) -> Bools:
    """Like `required[..., node]`: the consumers, and the junctions that a scenario draws from."""
    is_consumer = np.isin(np.arange(len(network.node_ids)), network.consumers) | (not len(network.consumers))
    return is_consumer | (required > 0)


def breaches(pressure: Floats, limits: Range) -> tuple[Bools, Bools]:
    """Where it is below the limits, and where above."""
    (low, high), nowhere = limits, np.zeros(pressure.shape, bool)
    is_below = nowhere if low is None else ~(pressure >= low - _ROUND_OFF)
    return is_below, nowhere if high is None else pressure > high + _ROUND_OFF


class PressureTally:
    """`is_junction` has the shape of one scenario's pressures."""

    def __init__(self, is_junction: Bools) -> None:
        self._is_junction, self._count, self.percentiles = is_junction, 0, Percentiles()
        self.low, self._high = np.full((2, *is_junction.shape), np.nan)
        self._sum, self._wet, self._below, self._above = np.zeros((4, *is_junction.shape))

    def add(self, pressure: Floats, is_below: Bools, is_above: Bools) -> None:
        """Arrays [scenario, ...] of those that converged."""
        if not len(pressure):
            return
        self._count += len(pressure)
        self.percentiles.add(pressure.reshape(len(pressure), -1))
        self.low, self._high = (
            np.fmin(self.low, np.fmin.reduce(pressure)),
            np.fmax(self._high, np.fmax.reduce(pressure)),
        )
        is_wet = ~np.isnan(pressure)
        self._sum += pressure.sum(axis=0, where=is_wet)
        for total, flags in ((self._wet, is_wet), (self._below, is_below), (self._above, is_above)):
            total += np.count_nonzero(flags, axis=0)

    def mean_at_junctions(self, total: Floats) -> Floats:
        return np.where(self._is_junction & (self._count > 0), total / max(self._count, 1), np.nan)

    def statistics(
        self, percents: Sequence[float]
    ) -> tuple[Floats, Floats, Floats, dict[float, Floats], Floats, Floats]:
        """The fields of Pressures."""
        shape = len(percents), *self.low.shape
        values = self.percentiles.at(percents).reshape(shape) if self._count else np.full(shape, np.nan)
        percentiles = dict(zip(percents, np.clip(values, self.low, self._high), strict=True))
        mean = self._sum / np.where(self._wet > 0, self._wet, np.nan)
        chances = self.mean_at_junctions(self._below), self.mean_at_junctions(self._above)
        return self.low, mean, self._high, percentiles, *chances
