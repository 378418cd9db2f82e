"""Water quality beside a run: driving the transport, in its kernel or in Python."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydronet.arrays import Bools, Floats
from hydronet.kernels.calling import Conformer
from hydronet.kernels.engine import kernel, uses_kernels
from hydronet.network.model import Network
from hydronet.network.quality_data import CHEMICAL
from hydronet.quality.lowering import first_water, lower_pipework
from hydronet.quality.reactions import LITRES
from hydronet.quality.substance import Substance
from hydronet.quality.tables import ROW, HydraulicSteps, Pipework, Water
from hydronet.quality.transport import POOL_FULL, transport
from hydronet.runs.variations import EMPTY

_NO_STEPS = HydraulicSteps(np.zeros(0, int), np.zeros(0, int), np.zeros(0, bool), EMPTY, EMPTY, EMPTY, EMPTY)


@dataclass(frozen=True)
class MassBalance:
    """A chemical's mass, in mg if its unit is mg/L. For age and a trace, the quality times m3 takes its place."""

    initial: float
    added: float  # by reservoirs and sources
    removed: float  # by demands, reservoirs and spills
    reacted: float  # negative for growth, and so for age
    final: float

    @property
    def unaccounted(self) -> float:
        return self.initial + self.added - self.removed - self.reacted - self.final

    @property
    def error(self) -> float:
        """What is not accounted for, as a share of all that there was."""
        whole = self.initial + self.added + max(-self.reacted, 0.0)
        return self.unaccounted / whole if whole else 0.0


class Transport:
    """The water of one run. Give it the hydraulic steps in their order."""

    def __init__(self, network: Network, substance: Substance) -> None:
        self.substance, self._pipework = substance, lower_pipework(network, substance)
        self._water = first_water(network, self._pipework)
        self._carry: Callable[[Pipework, Water, HydraulicSteps], int] = transport
        self._time, self._is_lost = 0, False
        if uses_kernels():
            self._carry = kernel(transport, 1)
            self._pipework, self._water = Conformer(Pipework)(self._pipework), Conformer(Water)(self._water)

    def follow(self, summary: Floats, is_due: Bools, flow: Floats, demand: Floats) -> tuple[Floats, Floats]:
        """From rows of `reports.SUMMARY`, the qualities by node and by link, with a row for each that is due.

        From a step without a solution on, nobody knows where the water went, and they are NaN.
        """
        time, seconds, fault = summary.T[:3].astype(np.int64, order="C")
        known = 0 if self._is_lost else int(fault.nonzero()[0][0]) if fault.any() else len(fault)
        by_node, by_link = np.empty(demand.shape), np.empty(flow.shape)
        by_node[known:] = by_link[known:] = np.nan
        self._is_lost = known < len(fault)
        if known:
            tables = flow.ravel(), demand.ravel(), by_node.ravel(), by_link.ravel()
            self._run(HydraulicSteps(time[:known], seconds, is_due, *tables))
            self._time = int(time[known - 1] + seconds[known - 1])
        return by_node[is_due], by_link[is_due]

    def balance(self) -> MassBalance:
        self._run(_NO_STEPS)
        *terms, stored = self._water.ledger.tolist()
        stored += self._pipework.kinetics.ages * self._time * float(self._water.parcels.held.sum())
        return MassBalance(*(term * (LITRES if self.substance.kind == CHEMICAL else 1.0) for term in (*terms, stored)))

    def _run(self, steps: HydraulicSteps) -> None:
        self._water.bookmark[ROW] = 0
        while self._carry(self._pipework, self._water, steps) == POOL_FULL:
            parcels = self._water.parcels
            pool = np.empty(2 * len(parcels.volume))
            pool[: len(parcels.volume)] = parcels.volume
            self._water = self._water._replace(parcels=parcels._replace(volume=pool, value=pool[1:]))
