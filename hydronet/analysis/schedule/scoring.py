"""What a schedule delivers, from the hydraulics. No state is solved twice."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hydronet.analysis.schedule.tally import Outcomes, Tally
from hydronet.analysis.schedule.zones import Zones
from hydronet.arrays import Bools, Floats, Ints, slices
from hydronet.errors import Notice
from hydronet.network.model import Network
from hydronet.physics.rows import BLOCK
from hydronet.runs.batch import as_batch, usual_chunk_size
from hydronet.runs.chunk import ChunkSolver
from hydronet.runs.scenarios import Scenarios
from hydronet.runs.workers import Task, Workers
from hydronet.timeline.patterns import Timetable
from hydronet.timeline.reports import SUMMARY

_MOST_REMEMBERED = 2**27  # numbers; past this the memory starts afresh
_CROWD, _TABLE_WORK = 16, 2_000_000  # schedules in one call; states times links
_LINKS_FOR_A_SOLVE = 100  # what any solve costs, as so many more links
_STABLE_WORK = 3  # a stable tank step is solved twice or more
_LEAST_ROOM = 1000  # steps, in all the runs of a chunk


class Instants(NamedTuple):
    """Solutions that each hold for some seconds of one row's period, in order of row. Columns are a Tally's nodes."""

    row: Ints
    seconds: Floats
    pressure: Floats
    delivered: Floats
    failure: Notice | None  # the first of any instants that are left out


Solving = Callable[[ChunkSolver], Instants]


def has_memory(network: Network) -> bool:
    """Whether one period can affect the next."""
    return bool(network.tanks or len(network.commanded_links) or network.overrides)


class Scorer(ABC):
    work_for_a_schedule: float  # in links solved
    work_for_all_states = math.inf

    def __init__(self, workers: Workers, zones: Zones, periods: int, period: int) -> None:
        network = workers.solver.network
        self.network, self.zones, self.periods, self.period = network, zones, periods, period
        self.timetable, self.tally, self.solves = Timetable(network), Tally(network, zones, period), 0
        self.first_failure: Notice | None = None
        self.between_chunks: Callable[[], None] = lambda: None
        end = periods * period
        moments = np.union1d(np.arange(0, end + 1, period), self.timetable.changes_before(end)).tolist()
        self.slices = [(start // period, start, stop - start) for start, stop in pairwise(moments)]
        self.required, self.total_required = np.zeros((periods, len(zones.names))), np.zeros(periods)
        self.required_by_node = np.zeros(len(network.node_ids))
        for number, start, seconds in self.slices:
            required = np.maximum(self.timetable.required(start), 0.0) * seconds
            self.required[number] += zones.total(required[zones.nodes])
            self.total_required[number] += required.sum()
            self.required_by_node += required
        self._workers, self._memory = workers, _Memory()
        self._work_for_a_solve = len(network.link_ids) + _LINKS_FOR_A_SOLVE

    @property
    def work_done(self) -> float:
        return self.solves * self._work_for_a_solve

    @property
    def jobs(self) -> int:
        return self._workers.jobs

    @abstractmethod
    def outcomes(self, on: Bools) -> Outcomes:
        """For schedules [schedule, period, zone]."""

    @abstractmethod
    def instants(self, on: Bools) -> Instants:
        """All those of one schedule, in order of time."""

    def _tallied(self, on: Bools, most_at_once: int, solving: Callable[[slice], Solving]) -> Floats:
        """A row for each state of `on[..., zone]`. Workers solve and tally a slice of its first axis each."""
        size = min(most_at_once, BLOCK * -(-len(on) // (BLOCK * self._workers.jobs)))
        tasks: Iterator[Task[tuple[Floats, int, Notice | None]]] = (
            partial(_tally, solving=solving(span), tally=self.tally, on=on[span].reshape(-1, on.shape[-1]))
            for span in slices(len(on), size)
        )
        parts = []
        for rows, solves, failure in self._workers.map(tasks):
            parts.append(rows)
            self.solves, self.first_failure = self.solves + solves, self.first_failure or failure
            self.between_chunks()
        return np.concatenate(parts)


class PeriodScorer(Scorer):
    """Periods that do not affect each other are solved in batches, each on-off state of each once."""

    def __init__(self, workers: Workers, zones: Zones, periods: int, period: int) -> None:
        super().__init__(workers, zones, periods, period)
        self._table: Floats | None = None
        by_period: list[list[Floats]] = [[] for _ in range(periods)]
        for number, start, seconds in self.slices:
            by_period[number].append(
                np.concatenate([[seconds], self.timetable.required(start), self.timetable.reservoir_heads(start)])
            )
        kinds: dict[bytes, tuple[int, list[Floats]]] = {}
        self._kind = np.array(
            [kinds.setdefault(np.array(rows).tobytes(), (len(kinds), rows))[0] for rows in by_period], np.uint16
        )
        self._instants = np.concatenate([rows for _, rows in kinds.values()])
        self._counts = np.array([len(rows) for _, rows in kinds.values()])
        self.work_for_a_schedule = len(self.slices) * self._work_for_a_solve
        self.work_for_all_states = len(self._instants) * 2.0 ** len(zones.names) * self._work_for_a_solve

    def outcomes(self, on: Bools) -> Outcomes:
        kinds, zones = len(self._counts), on.shape[-1]
        if self._table is None and len(on) >= _CROWD and kinds * 2**zones * len(self.network.link_ids) <= _TABLE_WORK:
            # A swarm will visit nearly every state, and one batch is much quicker than hundreds of small ones.
            kind, state = np.divmod(np.arange(kinds * 2**zones), 2**zones)
            self._table = self._recall((state[:, None] >> np.arange(zones) & 1).astype(bool), kind.astype(np.uint16))
        if self._table is not None:
            states = (on.astype(np.float32) @ 2 ** np.arange(zones, dtype=np.float32)).astype(int)
            return self.tally.outcomes(self._table.take(states + self._kind.astype(int) * 2**zones, axis=0), on)
        rows = self._recall(on.reshape(-1, zones), np.tile(self._kind, len(on)))
        return self.tally.outcomes(rows.reshape(*on.shape[:2], -1), on)

    def instants(self, on: Bools) -> Instants:
        return self._solving(on, self._kind)(self._workers.solver)

    def _recall(self, states: Bools, kind: Ints) -> Floats:
        keys = np.column_stack([np.packbits(states, axis=1), kind.view(np.uint8).reshape(-1, 2)])
        return self._memory.recall(keys, lambda new: self._solve(states[new], kind[new]))

    def _solve(self, on: Bools, kind: Ints) -> Floats:
        size = max(usual_chunk_size(self.network) // int(self._counts.max()), 1)
        return self._tallied(on, size, lambda span: self._solving(on[span], kind[span]))

    def _solving(self, on: Bools, kind: Ints) -> Solving:
        network, counts = self.network, self._counts[kind]
        row = np.repeat(np.arange(len(on)), counts)
        within = np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
        instants = self._instants[(np.cumsum(self._counts) - self._counts)[kind][row] + within]
        required, heads = np.split(instants[:, 1:], 2, axis=1)
        demand = required[:, network.junctions] * self.zones.by_junction(network, on[row])
        scenarios = Scenarios(len(row), demand=demand, source_head=heads[:, network.sources])
        return partial(_solve_instants, scenarios=scenarios, nodes=self.tally.nodes, row=row, seconds=instants[:, 0])


class RunScorer(Scorer):
    """Each schedule by a run through time, with its tanks and controls, many at once."""

    def __init__(self, workers: Workers, zones: Zones, periods: int, period: int, is_stable: bool) -> None:
        super().__init__(workers, zones, periods, period)
        times = self.network.times
        self._steps = max(periods * period // min(times.hydraulic_step, times.report_step), len(self.slices))
        self._work_for_a_solve *= _STABLE_WORK if is_stable else 1
        self.work_for_a_schedule = self._steps * self._work_for_a_solve

    def outcomes(self, on: Bools) -> Outcomes:
        rows = self._memory.recall(np.packbits(on.reshape(len(on), -1), axis=1), lambda new: self._solve(on[new]))
        return self.tally.outcomes(rows.reshape(*on.shape[:2], -1), on)

    def instants(self, on: Bools) -> Instants:
        return self._solving(on[None])(self._workers.solver)

    def _solve(self, on: Bools) -> Floats:
        size = BLOCK * max(4 * usual_chunk_size(self.network) // (self._steps * BLOCK), 1)
        is_first, rows = not self.solves, self._tallied(on, size, lambda span: self._solving(on[span]))
        if is_first:  # tanks and controls can add many steps to those of the clock
            self._steps = max(self._steps, self.solves // len(on) - 1)
            self.work_for_a_schedule = self._steps * self._work_for_a_solve
        return rows.reshape(len(on), -1)

    def _solving(self, on: Bools) -> Solving:
        room = max(2 * self._steps, _LEAST_ROOM // len(on))
        return partial(
            _run_through_time, on=on, zones=self.zones, nodes=self.tally.nodes, period=self.period, room=room
        )


def _tally(solver: ChunkSolver, solving: Solving, tally: Tally, on: Bools) -> tuple[Floats, int, Notice | None]:
    row, seconds, pressure, delivered, failure = solving(solver)
    return tally.rows(on, row, seconds, pressure, delivered), len(row), failure


def _solve_instants(solver: ChunkSolver, scenarios: Scenarios, nodes: Ints, row: Ints, seconds: Floats) -> Instants:
    batch = as_batch(solver, scenarios, solver.solve(scenarios))
    kept = np.flatnonzero(~np.isin(row, row[~batch.converged]))
    values = batch.pressure[kept][:, nodes], batch.delivered[kept][:, nodes]
    return Instants(row[kept], seconds[kept], *values, next(iter(batch.failures.values()), None))


def _run_through_time(solver: ChunkSolver, on: Bools, zones: Zones, nodes: Ints, period: int, room: int) -> Instants:
    """The instant at the horizon is kept for its tank levels. It lasts no time, in the last period's state.

    `room` is a guess at the most steps in a run. If it is too small, the runs are made again.
    """
    network, (count, periods, _) = solver.network, on.shape
    factor = zones.by_junction(network, np.concatenate([on, on[:, -1:]], axis=1))
    scenarios = Scenarios(count, demand_factor=factor, period=period)
    while True:
        chunk = solver.simulate_first_steps(scenarios, periods * period, nodes, room)
        time, seconds = (chunk.summary[..., SUMMARY.index(column)] for column in ("time", "seconds"))
        if not (seconds[:, -1] > 0).any():
            break
        room *= 3
    is_step = np.isfinite(time)
    row = is_step.nonzero()[0] * periods + np.minimum(time[is_step] // period, periods - 1).astype(int)
    values = chunk.head[is_step] - network.elevation[nodes], chunk.delivered[is_step]
    return Instants(row, seconds[is_step], *values, next(iter(chunk.failures.values()), None))


class _Memory:
    """Rows of results by key."""

    def __init__(self) -> None:
        self._place: dict[bytes, int] = {}
        self._rows = np.zeros((0, 0))

    def recall(self, keys: Ints, work_out: Callable[[Ints], Floats]) -> Floats:
        """`keys[row]` are bytes. `work_out` gets the first row of each key that is new."""
        if len(self._place) * self._rows.shape[1] > _MOST_REMEMBERED:
            self._place = {}
        names, known = np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel().tolist(), self._place
        places = [known.get(name) for name in names]
        if None in places:
            new = {names[row]: row for row in reversed(range(len(names))) if places[row] is None}
            rows, used = work_out(np.array(list(new.values()))), len(known)
            if used + len(rows) > len(self._rows):
                grown = np.empty((2 * (used + len(rows)), rows.shape[1]))
                grown[:used] = self._rows[:used].reshape(used, rows.shape[1])
                self._rows = grown
            self._rows[used : used + len(rows)] = rows
            known.update(zip(new, range(used, used + len(rows)), strict=True))
            places = [known[name] for name in names]
        return self._rows.take(np.array(places), axis=0)
