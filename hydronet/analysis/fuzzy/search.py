"""Choosing a search, and running it on one level's box."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from hydronet.analysis.fuzzy import genetic, gradient
from hydronet.analysis.fuzzy.box import Box, Record
from hydronet.analysis.fuzzy.vertex import vertex_tasks
from hydronet.arrays import Floats, Ints
from hydronet.errors import InputError, Problem
from hydronet.solvers.batch import usual_chunk_size
from hydronet.solvers.workers import Task, Workers

SEARCHES = ("auto", "vertex", "genetic", "gradient")
# Corners times links, which is about what the time goes with.
_VERTEX_BY_CHOICE, _VERTEX_AT_MOST = 2_000_000, 2_000_000_000
# With this few inputs the gradient search can afford more starts, and to try every neighbouring corner.
_FEW_INPUTS, _RANDOM_STARTS, _VERY_FEW_INPUTS = 150, 16, 32
_ROUNDS = 3


def choose_search(search: str, inputs: int, links: int) -> str:
    if search not in SEARCHES:
        raise InputError(f"There is no search {search!r}. Use one of {', '.join(SEARCHES)}.")
    work = 2**inputs * max(links, 100)
    if search == "vertex" and work > _VERTEX_AT_MOST:
        cause = f"{inputs:,} uncertain inputs have 2^{inputs} corners, too many to solve them all."
        raise InputError(Problem(cause, "Use --search gradient."))
    return search if search != "auto" else "vertex" if work <= _VERTEX_BY_CHOICE else "gradient"


class Level:
    """The search of one box. Groups of goals are fixed by the network, so jobs do not change the result."""

    def __init__(
        self, workers: Workers, box: Box, goals: Ints, seed: tuple[int, int], progress: Callable[[float], None]
    ) -> None:
        self._workers, self._box, self._goals, self._seed, self._progress = workers, box, goals, seed, progress
        self._size = min(usual_chunk_size(workers.solver.network), 4096)
        self.record = box.new_record()

    def vertex(self) -> None:
        self._run(vertex_tasks(self._box, self._size), 2 ** len(self._box.uncertain) / self._size)

    def genetic(self) -> None:
        groups = _groups(self._goals, max(min(self._size // genetic.POPULATION, 32), 1))
        self._run(
            [
                partial(genetic.evolve, box=self._box, goals=group, seed=(*self._seed, int(group[0])))
                for group in groups
            ],
            len(groups),
        )

    def gradient(self, crisp: Floats, narrower: Record | None) -> None:
        """Start where the level before ended. Then go on from any better corner that another goal has found."""
        box, goals, inputs = self._box, self._goals, len(self._box.uncertain)
        is_small, rng = inputs <= _FEW_INPUTS, np.random.default_rng(self._seed)
        climb = partial(gradient.climb, box=box, crisp=crisp, enough=1e-5 if is_small else 2e-3)
        groups = _groups(goals, self._size)
        tasks = [partial(climb, goals=group, corners=narrower and narrower.corners(group)) for group in groups]
        for _ in range(_RANDOM_STARTS * is_small):
            tasks += [partial(climb, goals=group, corners=rng.random((len(group), inputs)) < 0.5) for group in groups]
        own = np.full(len(self.record.score), -np.inf)
        for task, found in zip(tasks, self._run(tasks, len(tasks), keeps=True), strict=True):
            own[task.keywords["goals"]] = np.maximum(own, found)[task.keywords["goals"]]
        behind = goals if is_small else goals[self.record.score[goals] > own[goals]]
        for _ in range(_ROUNDS if is_small else 1):
            before = self.record.score.copy()
            tasks = [
                partial(climb, goals=group, corners=self.record.corners(group)) for group in _groups(behind, self._size)
            ]
            if inputs <= _VERY_FEW_INPUTS:
                starts = np.unique(self.record.corners(behind), axis=0)
                tasks += [
                    partial(gradient.try_neighbours, box=box, corners=some)
                    for some in _groups(starts, max(self._size // inputs, 1))
                ]
            self._run(tasks, None)
            if not len(behind := goals[self.record.score[goals] > before[goals]]):
                break

    def _run(self, tasks: Iterable[Task[Record]], count: float | None, keeps: bool = False) -> list[Floats]:
        kept = []
        for done, record in enumerate(self._workers.map(tasks), 1):
            self.record.merge(record)
            kept += [record.score] * keeps
            if count:
                self._progress(min(done / count, 0.99))
        return kept


def _groups(items: Ints, size: int) -> list[Ints]:
    return [items[first : first + size] for first in range(0, len(items), size)]
