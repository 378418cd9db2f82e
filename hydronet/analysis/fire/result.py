"""The result of a fire flow study."""

from dataclasses import dataclass

import numpy as np

from hydronet.arrays import Bools, Floats, pd
from hydronet.errors import Notice, counted
from hydronet.network.demand_overrides import drawing_junctions
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw

_QUANTITIES = ("static_pressure", "needed_flow", "residual_pressure", "local_flow", "available_flow")


@dataclass(frozen=True, eq=False, repr=False)
class FireFlow:
    """Pressures (m) and flows (m3/s) by hydrant, following `ids`. A flow is NaN where its search failed.

    `limit` is "hydrant", "pressure", "vacuum", "velocity" or "max-flow", and `limiting_id` the junction or pipe where
    it binds. Beside a baseline, `status` is "new", "worse" or "known" for a hydrant that is short, and "mended" for one
    that no longer is.
    """

    network: Network
    residual: float
    system_pressure: float
    max_velocity: float | None
    max_flow: float
    ids: tuple[str, ...]
    static_pressure: Floats
    needed_flow: Floats  # NaN where none was given
    residual_pressure: Floats  # at the needed flow
    local_flow: Floats  # which heeds the hydrant's own pressure alone
    available_flow: Floats
    limit: tuple[str | None, ...]
    limiting_id: tuple[str | None, ...]
    failures: dict[str, Notice]
    warnings: tuple[Notice, ...]
    _law: DemandLaw
    _tolerance: float
    _studied: Network
    flow_before: Floats | None = None  # the baseline's available flow
    status: tuple[str | None, ...] | None = None

    def __repr__(self) -> str:
        short = self.verdicts.count(False)
        return f"<FireFlow of {counted(len(self.ids), 'hydrant')}: {short} short, {len(self.failures)} failed>"

    @property
    def demand_model(self) -> str:
        return self._law.model

    @property
    def converged(self) -> Bools:
        return np.isfinite(self.local_flow + self.available_flow)

    @property
    def verdicts(self) -> tuple[bool | None, ...]:
        """Whether each hydrant gives its needed flow; None where it has none, or its search failed."""
        spare = (self.available_flow - self.needed_flow).tolist()
        return tuple(None if np.isnan(flow) else flow >= 0 for flow in spare)

    @property
    def passed(self) -> bool:
        """Whether every needed flow is known to be met, or to be no further from that than in the baseline."""
        return not self._is_failing.any() and not np.isnan(self.available_flow[np.isfinite(self.needed_flow)]).any()

    @property
    def _is_failing(self) -> Bools:
        is_short: Bools = self.available_flow < self.needed_flow
        return is_short if self.status is None else is_short & np.array([each != "known" for each in self.status])

    @property
    def _is_low_by_design(self) -> Bools:
        """Junctions that serve nobody and have no pressure to give, such as a pump's suction or a tank's inlet."""
        serves = np.isin([self.network.node_numbers[name] for name in self.ids], drawing_junctions(self.network))
        is_low: Bools = ~serves & ~(self.static_pressure > self.residual) & (self.available_flow == 0)
        return is_low if self.flow_before is None else is_low & ~(self.flow_before > 0)

    def to_frame(self) -> "pd.DataFrame":
        columns = {name: getattr(self, name) for name in (*_QUANTITIES, "limit", "limiting_id")}
        columns |= {"passed": self.verdicts, "converged": self.converged}
        if self.status is not None:
            columns |= {"flow_before": self.flow_before, "status": self.status}
        return pd.DataFrame(columns, index=pd.Index(self.ids, name="id"))

    frame = to_frame
