"""The result of a run through time, with every report period kept."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hydronet.arrays import Floats, Ints, pd
from hydronet.errors import InputError, Notice, Problem
from hydronet.network.model import Network
from hydronet.quality.substance import CHOICES, Substance
from hydronet.runs.energy import Energy
from hydronet.runs.frames import NodeAndLinkFrames
from hydronet.runs.journal import Event
from hydronet.runs.quality import MassBalance
from hydronet.runs.solution import TANK_QUANTITIES, Solution
from hydronet.timeline.balance import Balance

if TYPE_CHECKING:
    from hydronet.runs.simulate import Run


class Repeat(NamedTuple):
    """How to make the same run again, for a study that needs more of it than was kept."""

    run: Callable[..., "Run"]  # takes the keyword `duration`
    is_open_ended: bool  # the duration was the file's, and not the caller's choice


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(NodeAndLinkFrames):
    """A Solution for each report time, and their arrays as [time, node] and [time, link]."""

    periods: tuple[Solution, ...]
    events: tuple[Event, ...]
    balance: Balance
    warnings: tuple[Notice, ...]
    failure: Notice | None
    network: Network
    method: str
    demand_model: str
    duration: int
    steps: int
    iterations: int
    _readings: Floats
    substance: Substance | None
    mass_balance: MassBalance | None
    _repeat: Repeat | None = None

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.periods)} periods: {'converged' if self.converged else 'NOT converged'}>"

    def __iter__(self) -> Iterator[Solution]:
        return iter(self.periods)

    @property
    def converged(self) -> bool:
        """Whether every step did. The rows of a period that did not are NaN."""
        return self.failure is None

    @cached_property
    def energy(self) -> Energy:
        """Of the pumps. Raises InputError if the file's [ENERGY] has faults."""
        return Energy._of(self.network, self._readings)

    @cached_property
    def times(self) -> Ints:
        return np.array([period.time for period in self.periods])

    @cached_property
    def head(self) -> Floats:
        return self.stack("head")

    @cached_property
    def pressure(self) -> Floats:
        return self.stack("pressure")

    @cached_property
    def level(self) -> Floats:
        """Of the water above a tank's bottom (m). NaN at other nodes."""
        return self.stack("level")

    @cached_property
    def percent_full(self) -> Floats:
        """By volume: 0 at a tank's minimum level and 100 at its maximum. NaN at other nodes."""
        return self.stack("percent_full")

    @cached_property
    def demand(self) -> Floats:
        return self.stack("demand")

    @cached_property
    def flow(self) -> Floats:
        return self.stack("flow")

    @cached_property
    def velocity(self) -> Floats:
        return self.stack("velocity")

    @cached_property
    def quality(self) -> Floats:
        """Age in seconds, a trace in percent, and a chemical in the file's unit."""
        return self.stack("quality")

    @cached_property
    def link_quality(self) -> Floats:
        return self.stack("link_quality")

    def stack(self, quantity: str) -> Floats:
        """Any array of a Solution, such as "shortfall", by time."""
        if quantity.endswith("quality") and not self.substance:
            raise InputError(Problem("This run has no water quality.", f"Give simulate a quality: {CHOICES}."))
        values = np.array([getattr(period, quantity) for period in self.periods])
        values[[not period.converged for period in self.periods]] = np.nan
        return values

    def node_frame(self) -> "pd.DataFrame":
        frame = self._frame(Solution.node_frame)
        return frame[sorted(frame.columns, key=TANK_QUANTITIES.__contains__)]  # `converged` keeps its place

    def link_frame(self) -> "pd.DataFrame":
        return self._frame(Solution.link_frame)

    def _frame(self, of_period: Callable[[Solution], "pd.DataFrame"]) -> "pd.DataFrame":
        frames = {period.time: of_period(period).assign(converged=period.converged) for period in self.periods}
        return pd.concat(frames, names=["time"])
