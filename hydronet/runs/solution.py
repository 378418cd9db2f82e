"""The result of solving one instant."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydronet.arrays import Floats, Ints, pd
from hydronet.errors import NoSolutionError, Notice
from hydronet.hydraulics.convergence import TraceRow
from hydronet.hydraulics.driver import Iterate
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.tank_levels import share_full
from hydronet.quality.substance import Substance
from hydronet.runs.frames import NodeAndLinkFrames

NODE_QUANTITIES = ("head", "pressure", "demand", "required", "delivered", "shortfall", "emitter", "leakage")
TANK_QUANTITIES = ("level", "percent_full")
LINK_QUANTITIES = ("flow", "velocity", "headloss")


@dataclass(frozen=True, eq=False, repr=False)
class Solution(NodeAndLinkFrames):
    """Heads (m) by node and flows (m3/s) by link, in file order. Trust them only where `converged`.

    A node that is cut off from every source has NaN for its head and pressure, and delivers 0.

    In a run that follows a `substance`, it has the `quality` at each node and the mean in each link: age in seconds,
    a trace in percent, and a chemical in the file's unit.
    """

    network: Network
    time: int
    method: str
    demand_model: str
    iterations: int
    failure: Notice | None
    warnings: tuple[Notice, ...]
    head: Floats
    flow: Floats
    required: Floats
    delivered: Floats
    emitter: Floats
    leakage: Floats
    trace: tuple[TraceRow, ...]
    iterates: tuple[Iterate, ...]
    _switched_links: Ints
    _switches: Floats  # [(status, commanded mode, commanded setting), switch]
    substance: Substance | None = None
    quality: Floats | None = None
    link_quality: Floats | None = None
    _is_report: bool = True  # false for a step between the report times of a run

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "NOT converged"
        return f"<Solution by {self.method} at {self.time} s: {verdict} after {self.iterations} iterations>"

    @property
    def converged(self) -> bool:
        return self.failure is None

    @cached_property
    def pressure(self) -> Floats:
        return self.head - self.network.elevation

    @cached_property
    def level(self) -> Floats:
        """Of the water above a tank's bottom (m). NaN at other nodes."""
        return np.where(self.network.node_kind == codes.TANK, self.pressure, np.nan)

    @cached_property
    def percent_full(self) -> Floats:
        """By volume: 0 at a tank's minimum level and 100 at its maximum. NaN at other nodes."""
        percent, tanks = np.full(len(self.head), np.nan), self.network.tank_nodes
        percent[tanks] = 100 * share_full(self.network, self.level[tanks]).clip(0, 1)
        return percent

    @cached_property
    def demand(self) -> Floats:
        """All that leaves the pipes at a node, as in EPANET. Negative at a source that supplies."""
        network, size = self.network, len(self.head)
        inflow = np.bincount(network.end, self.flow, size) - np.bincount(network.start, self.flow, size)
        return np.where(network.node_kind == codes.JUNCTION, self.delivered + self.emitter + self.leakage, inflow)

    @cached_property
    def shortfall(self) -> Floats:
        return np.maximum(self.required - self.delivered, 0.0)

    @cached_property
    def velocity(self) -> Floats:
        return self.network.velocity(self.flow)

    @cached_property
    def headloss(self) -> Floats:
        """Head at a link's start less head at its end; 0 where it is closed."""
        drop = self.head[self.network.start] - self.head[self.network.end]
        return np.where(self._status_codes == codes.CLOSED, 0.0, drop)

    @cached_property
    def status(self) -> tuple[str, ...]:
        """By link: open, closed, or active where a valve's setting is at work."""
        return tuple(np.array(codes.STATUSES)[self._status_codes].tolist())

    @property
    def _status_codes(self) -> Ints:
        status = self.network.mode.copy()
        status[self._switched_links] = self._switches[0]
        return status

    @property
    def _commands(self) -> tuple[Ints, Floats]:
        """By link, the mode and setting that controls and rules have left, beneath any override."""
        mode, setting = self.network.mode.copy(), self.network.setting.copy()
        mode[self._switched_links] = self._switches[1]
        setting[self._switched_links] = np.where(np.isnan(setting[self._switched_links]), np.nan, self._switches[2])
        return mode, setting

    def require_converged(self) -> "Solution":
        """This solution; raises NoSolutionError if it is none."""
        if self.failure:
            raise NoSolutionError(self.failure)
        return self

    def node_frame(self) -> "pd.DataFrame":
        columns = {name: getattr(self, name) for name in NODE_QUANTITIES}
        columns |= {"quality": self.quality} if self.substance else {}
        columns |= {name: getattr(self, name) for name in TANK_QUANTITIES}
        return pd.DataFrame(columns, index=pd.Index(self.network.node_ids, name="id"))

    def link_frame(self) -> "pd.DataFrame":
        columns = {name: getattr(self, name) for name in (*LINK_QUANTITIES, "status")}
        columns |= {"quality": self.link_quality} if self.substance else {}
        return pd.DataFrame(columns, index=pd.Index(self.network.link_ids, name="id"))
