"""A study whose scenarios are runs through time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from hydronet.analysis.study.digest import Digest, Order, Runs, simulate_piece
from hydronet.analysis.study.percentiles import MOST_COLUMNS
from hydronet.analysis.study.run import Settings, Study
from hydronet.analysis.study.sources import Piece, Source
from hydronet.analysis.study.spread import PressureTally, Spread, SpreadByTime, breaches
from hydronet.arrays import Ints
from hydronet.errors import Notice
from hydronet.hydraulics.system import NOTHING
from hydronet.network import codes
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.runs.batch import usual_chunk_size
from hydronet.runs.chunk import ChunkSolver, Keeping
from hydronet.runs.energy import energy_warnings
from hydronet.runs.scenarios import Scenarios

_MOST_HEADS_IN_A_CHUNK = 8_000_000  # a week of a large model in short steps may leave lanes empty, but fits
_SPARE_ROOM, _SPARE_STEPS = 1.5, 8
_MOST_ROOM, _ROUGH = 20, 1e-4  # steps in each hydraulic time step, and the tolerance, of the run that counts them


class RunStudy(Study[Digest, Runs | None]):
    """`by_time` adds the summary by time, of `nodes` or else of junctions and tanks. Its chunks are None unless
    `by_scenario`.
    """

    _remedy = "run fewer scenarios or a shorter --duration, or share them with a cluster by --scheduler"

    def __init__(
        self,
        network: Network,
        source: Source,
        duration: int,
        nodes: Ints | None = None,
        by_time: bool = True,
        by_scenario: bool = False,
        **settings: Unpack[Settings],
    ) -> None:
        links = np.arange(len(network.link_ids) * by_scenario)
        keeping = Keeping.of(network, duration, np.arange(len(network.node_ids)), links, demands=True)
        super().__init__(network, source, **settings)
        self.duration, self.times, self.by_time = keeping.duration, keeping.times, by_time
        nodes = np.flatnonzero(network.node_kind != codes.RESERVOIR) if nodes is None else nodes
        nodes = nodes if by_time else nodes[:0]
        every = -(-len(self.times) // max(MOST_COLUMNS // max(len(nodes), 1), 1))
        self._order = Order(keeping, self.limits, every, nodes, by_scenario, self._room())
        shape = len(self.times[::every]), len(nodes)
        self._totals: dict[str, tuple[float, float, float]] = {}  # the least, the sum and the greatest
        self._by_time = PressureTally(np.broadcast_to(network.node_kind[nodes] == codes.JUNCTION, shape))
        self._shortfall, self._time_of_least = np.zeros(shape), np.full(len(network.node_ids), np.nan)
        self._seconds_below, self._unmet = np.zeros((2, len(network.node_ids)))

    def _room(self) -> int:
        """For the steps of a run. Scenarios switch their pumps about as often as the model itself does."""
        network, most = self.network, _MOST_ROOM * (self.duration // self.network.times.hydraulic_step + 1)
        solver = ChunkSolver(network, self.law, _ROUGH)
        times = solver.simulate_first_steps(Scenarios(1), self.duration, NOTHING, most).summary[0, :, 0]
        steps = int(np.count_nonzero(~np.isnan(times)))
        return int(_SPARE_ROOM * max(steps, self.duration // network.times.hydraulic_step)) + _SPARE_STEPS

    def _chunk_size(self) -> int:
        fitting = _MOST_HEADS_IN_A_CHUNK // (self._order.room * len(self.network.node_ids))
        return max(min(usual_chunk_size(self.network, self._order.keeping), fitting), 1)

    def _task(self, piece: Piece) -> Callable[[ChunkSolver], Digest]:
        return partial(simulate_piece, piece=piece, order=self._order)

    def _add(self, first: int, solver: ChunkSolver, answer: Digest) -> Runs | None:
        self._note_failures(first, answer.failures)
        if len(answer.least):
            least = np.nan_to_num(answer.least, nan=np.inf)
            is_record = least.min(axis=0) < np.nan_to_num(self._by_node.low, nan=np.inf)
            self._time_of_least[is_record] = answer.time_of_least[least.argmin(axis=0), np.arange(least.shape[1])][
                is_record
            ]
        self._by_node.add(answer.least, answer.was_below, answer.was_above)
        self._was_cut_off |= answer.was_cut_off
        self._seconds_below += answer.seconds_below
        self._unmet += answer.unmet
        for name, values in answer.totals.items():
            low, total, high = self._totals.get(name, (np.inf, 0.0, -np.inf))
            self._totals[name] = (
                float(values.min(initial=low)),
                total + float(values.sum()),
                float(values.max(initial=high)),
            )
        if self.by_time:
            self._by_time.add(answer.pressure, *breaches(answer.pressure, self.limits))
            self._shortfall += answer.shortfall
        return Runs(self.network, *answer.whole) if answer.whole else None

    def spread(self) -> Spread:
        spread, mean, by_time = super().spread(), self._by_node.mean_at_junctions, None
        if self.by_time:
            places, tally = (self.times[:: self._order.every], self._order.nodes), self._by_time
            by_time = SpreadByTime(*tally.statistics(self._percents), *places, tally.mean_at_junctions(self._shortfall))
        time_below, unmet = mean(self._seconds_below), mean(self._unmet)
        runs = spread.scenarios - spread.failed
        totals = {name: (least, total / runs, most) for name, (least, total, most) in self._totals.items() if runs}
        return replace(
            spread, time=self._time_of_least, time_below=time_below, unmet=unmet, by_time=by_time, totals=totals
        )

    def _tallies(self) -> list[PressureTally]:
        return [self._by_node, self._by_time]

    def warnings(self) -> tuple[Notice, ...]:
        step = format_time(self._order.every * self.network.times.report_step)
        message = f"To fit in memory, the summary by time has a report every {step} only. Choose fewer --nodes for all."
        thinned = [Notice("times-thinned", message)] * (self._order.every > 1)
        return (*super().warnings(), *thinned, *energy_warnings(self.network))
