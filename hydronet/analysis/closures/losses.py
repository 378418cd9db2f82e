"""What consumers lose by a shutdown, beyond what they lack in the open network."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple, Self

import numpy as np

from hydronet.analysis.closures.segments import Shutdown
from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import Notice
from hydronet.hydraulics.failures import Failure

_NOTICEABLE = 0.01  # of a consumer's demand
_LEAST_FLOW = 1e-12


class Loss(NamedTuple):
    """Of one shutdown. Flows are means over the outage, if there is one."""

    inside: float
    cut_off: float
    low_pressure: float
    consumers: int
    worst_hit: dict[int, float]  # by node, and the worst first
    first_short: float = np.nan
    failure: Notice | None = None
    diagnosis: Failure | None = None  # the same by numbers, where the solve gave it

    @classmethod
    def unknown(cls, failure: Notice, diagnosis: Failure | None = None) -> "Loss":
        return cls(np.nan, np.nan, np.nan, 0, {}, np.nan, failure, diagnosis)

    @property
    def shortfall(self) -> float:
        return self.inside + self.cut_off + self.low_pressure


class Baseline:
    """The shortfalls of the open network, which are kept only for the nodes that have any."""

    def __init__(self, steps: Sequence[tuple[int, Ints, Floats]], demand: float, node_count: int) -> None:
        """Each step has its seconds, the nodes that are short, and by how much. `demand` is the mean total."""
        self.demand, self.node_count, self.step_count = demand, node_count, len(steps)
        self.nodes = np.unique(np.concatenate([nodes for _, nodes, _ in steps]))
        self._times = np.cumsum([0, *(seconds for seconds, _, _ in steps)])
        self._rates = np.zeros((len(steps), len(self.nodes)))
        for rates, (_, nodes, short) in zip(self._rates, steps, strict=True):
            rates[np.searchsorted(self.nodes, nodes)] = short

    @property
    def shortfall(self) -> float:
        return float(self.mean(0, self._times[-1]).sum())

    def mean(self, start: int, end: int) -> Floats:
        """By node, between two times."""
        return self.means(np.array([start]), np.array([end]), np.arange(self.node_count))[0]

    def means(self, starts: Floats, ends: Floats, nodes: Ints) -> Floats:
        """[span, node], for spans of time that follow one another."""
        means, is_short = np.zeros((len(starts), len(nodes))), np.isin(nodes, self.nodes)
        if is_short.any():
            first, last = np.searchsorted(self._times, starts[0], "right") - 1, np.searchsorted(self._times, ends[-1])
            overlap = np.diff(np.clip(self._times[first : last + 1], starts[:, None], ends[:, None]))
            rates = self._rates[first:last, np.searchsorted(self.nodes, nodes[is_short])]
            means[:, is_short] = overlap @ rates / (ends - starts)[:, None]
        return means


def shortfalls(required: Floats, delivered: Floats) -> Floats:
    """[..., node]. Water beyond one consumer's demand does not make up for another's."""
    short = required - np.maximum(delivered, 0.0)
    return np.maximum(short, 0.0, out=short)


class Lost(NamedTuple):
    """What some shutdowns lose."""

    by_node: Floats  # [shutdown, node]
    inside: Floats
    cut_off: Floats
    is_affected: Bools  # [shutdown, node]

    @classmethod
    def of(
        cls, shutdowns: Sequence[Shutdown], head: Floats, required: Floats, delivered: Floats, before: Floats
    ) -> Self:
        """From their solutions [shutdown, node], and the shortfall by node that there was `before`."""
        lost, is_dry = shortfalls(required, delivered), np.isnan(head)
        rows = np.repeat(np.arange(len(shutdowns)), [len(each.nodes) for each in shutdowns])
        inside = rows, np.concatenate([each.nodes for each in shutdowns])
        lost[inside], is_dry[inside] = np.maximum(required[inside], 0.0), False
        lost -= before
        is_affected = (lost > _NOTICEABLE * required) & (lost > _LEAST_FLOW)
        return cls(
            lost, np.bincount(rows, lost[inside], len(lost)).astype(float), lost.sum(axis=1, where=is_dry), is_affected
        )

    def summed_up(self, most_named: int, noise: float) -> list[Loss]:
        rest = self.by_node.sum(axis=1) - self.inside - self.cut_off
        rest[np.abs(rest) <= noise] = 0.0
        rows, nodes = np.divmod(np.flatnonzero(self.is_affected), self.by_node.shape[1])
        lost, counts = self.by_node[rows, nodes], np.bincount(rows, minlength=len(rest))
        order, first = np.lexsort((-lost, rows)), np.cumsum(counts) - counts
        named = order[np.arange(len(rows)) - first[rows] < most_named]
        hits = zip(nodes[named].tolist(), lost[named].tolist(), strict=True)
        totals = zip(*(each.tolist() for each in (self.inside, self.cut_off, rest, counts)), strict=True)
        return [
            Loss(inside, cut_off, low_pressure, count, dict(islice(hits, min(count, most_named))))
            for inside, cut_off, low_pressure, count in totals
        ]
