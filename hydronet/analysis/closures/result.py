"""The result of a study of closures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydronet.analysis.closures.losses import Loss
from hydronet.arrays import Bools, Floats, Ints, pd
from hydronet.errors import InputError, Notice, counted
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw

Names = tuple[str, ...]
_COLUMNS = ("shortfall", "share", "inside", "cut_off", "low_pressure", "consumers", "volume", "first_short")


def worst_first(losses: Floats) -> Ints:
    return np.argsort(-np.nan_to_num(losses, nan=np.inf), kind="stable")


@dataclass(frozen=True, eq=False, repr=False)
class Shutdowns:
    """What each shutdown costs, following `ids`; NaN where it has no solution.

    Flows (m3/s) are beyond what the open network fails to deliver, and are means over the outage if there is one.
    """

    ids: Names
    shortfall: Floats
    share: Floats  # of all demand
    inside: Floats  # the parts of the shortfall
    cut_off: Floats
    low_pressure: Floats
    consumers: Floats  # how many lose more than 1% of their demand
    worst_hit: tuple[dict[str, float], ...]  # what those lose, by ID and the worst first
    volume: Floats  # m3; NaN without an outage
    first_short: Floats  # s; NaN without an outage, or where nobody is short
    failures: dict[str, Notice]

    @classmethod
    def _of(cls, network: Network, ids: Names, losses: Sequence[Loss], demand: float, outage: int | None) -> Self:
        parts = np.array([(*loss[:4], loss.first_short) for loss in losses], float).reshape(-1, 5)
        inside, cut_off, low_pressure, consumers, first_short = parts.T
        shortfall = np.array([loss.shortfall for loss in losses], float)
        return cls(
            ids,
            shortfall,
            shortfall / (demand or np.inf),
            inside,
            cut_off,
            low_pressure,
            np.where(np.isnan(shortfall), np.nan, consumers),
            tuple({network.node_ids[node]: flow for node, flow in loss.worst_hit.items()} for loss in losses),
            shortfall * (outage or np.nan),
            first_short,
            {name: loss.failure for name, loss in zip(ids, losses, strict=True) if loss.failure},
        )

    def __repr__(self) -> str:
        harmful = f"{np.count_nonzero(self.consumers > 0):,} leave someone short"
        unknown = f", {len(self.failures):,} have no answer" if self.failures else ""
        return f"<{counted(len(self.ids), 'shutdown')}: {harmful}{unknown}>"

    @property
    def converged(self) -> Bools:
        return np.isfinite(self.shortfall)

    @property
    def ranking(self) -> Ints:
        """The rows without a solution, which may be the worst, and then from the greatest shortfall down."""
        return worst_first(self.shortfall)

    def to_frame(self) -> "pd.DataFrame":
        columns = {name: getattr(self, name) for name in (*_COLUMNS, "converged")}
        return pd.DataFrame(columns, index=pd.Index(self.ids, name="id"))

    frame = to_frame


@dataclass(frozen=True, eq=False, repr=False)
class Criticality:
    """`closures` are by link. With isolation valves there are `segments` too, and the failures of `valves`."""

    network: Network
    demand: float  # m3/s
    open_shortfall: float  # what is not delivered with nothing shut
    outage: int | None
    closures: Shutdowns
    warnings: tuple[Notice, ...]
    _law: DemandLaw
    segments: Shutdowns | None = None
    segment_nodes: tuple[Names, ...] = ()
    segment_links: tuple[Names, ...] = ()
    segment_valves: tuple[Names, ...] = ()  # those to shut
    valves: Shutdowns | None = None  # where one fails to shut, so that the segments on both its sides are lost
    valve_segments: tuple[Names, ...] = ()
    valve_links: Names = ()
    valve_nodes: tuple[str | None, ...] = ()  # None for a valve that is a link itself
    valve_increase: Floats | None = None  # the most that its failure adds to shutting one of those segments

    def __repr__(self) -> str:
        segments = f" and {counted(len(self.segments.ids), 'segment')}" if self.segments else ""
        return f"<Criticality of {counted(len(self.closures.ids), 'link')}{segments}>"

    @property
    def demand_model(self) -> str:
        return self._law.model

    def to_frame(self, table: str = "closures") -> "pd.DataFrame":
        """The "closures", or with isolation valves the "segments" or "valves"."""
        tables = {"closures": self.closures, "segments": self.segments, "valves": self.valves}
        if (shutdowns := tables.get(table)) is None:
            present = ", ".join(name for name, each in tables.items() if each is not None)
            raise InputError(f"This study has no table {table!r}. It has: {present}.")
        return shutdowns.to_frame()
