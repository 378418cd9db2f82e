"""The result of a fire flow study."""

from dataclasses import dataclass

import numpy as np

from hydronet.arrays import Bools, Floats, pd
from hydronet.errors import Notice, counted
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw

_QUANTITIES = ("static_pressure", "needed_flow", "residual_pressure", "local_flow", "available_flow")


@dataclass(frozen=True, eq=False, repr=False)
class FireFlow:
    """Pressures (m) and flows (m3/s) by hydrant, following `ids`. A flow is NaN where its search failed.

    `limit` is "hydrant", "pressure", "velocity" or "max-flow", and `limiting_id` the junction or pipe where it binds.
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
        """Whether every needed flow is known to be met."""
        return bool(((self.available_flow >= self.needed_flow) | np.isnan(self.needed_flow)).all())

    def to_frame(self) -> "pd.DataFrame":
        columns = {name: getattr(self, name) for name in (*_QUANTITIES, "limit", "limiting_id")}
        columns |= {"passed": self.verdicts, "converged": self.converged}
        return pd.DataFrame(columns, index=pd.Index(self.ids, name="id"))

    frame = to_frame
