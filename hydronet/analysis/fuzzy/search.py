"""Choosing a search, and running it on one level's box."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

import numpy as np

from hydronet.analysis.fuzzy import genetic, gradient
from hydronet.analysis.fuzzy.box import Box, Record
from hydronet.analysis.fuzzy.vertex import vertex_tasks
from hydronet.analysis.tasks import scattered
from hydronet.arrays import Bools, Floats, Ints, slices
from hydronet.errors import InputError, Problem
from hydronet.runs.batch import usual_chunk_size
from hydronet.runs.workers import Task, Workers

SEARCHES = ("auto", "vertex", "genetic", "gradient")
# Corners times links, which is about what the time goes with.
_VERTEX_BY_CHOICE, _VERTEX_AT_MOST = 2_000_000, 2_000_000_000
# With few inputs the gradient search can afford random starts; with very few, to try every neighbouring corner.
FEW_INPUTS, _VERY_FEW_INPUTS = 150, 64
_ROUNDS, _SHAKES = 3, 10
# A task ends with a few long climbs, which leave lanes empty. So tasks are large, while there are enough to share out.
_LEAST_TASKS, _MOST_CHUNKS_IN_A_TASK = 16, 4
_Items = TypeVar("_Items", Ints, Bools)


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
        goals, inputs, record = self._goals, len(self._box.uncertain), self.record
        is_small, rng = inputs <= FEW_INPUTS, np.random.default_rng(self._seed)
        climb = partial(self._climb, crisp, 1e-5 if is_small else 2e-3)
        random_starts, shake_rounds = (2, 1) if inputs <= _VERY_FEW_INPUTS else (4, 4) if is_small else (0, 0)
        if self._box.shortcuts:
            self._run([partial(gradient.try_loaded_corners, box=self._box)], None)
        reached = climb(goals, narrower.corners(goals) if narrower else None, shows_progress=True)
        for _ in range(random_starts):
            reached = np.minimum(reached, climb(goals, rng.random((len(goals), inputs)) < 0.5))
        contested = goals[record.score[goals] > reached + 1e-9 * np.abs(record.score[goals])]
        for _ in range(shake_rounds):  # where starts ended at different corners, the best is shaken and climbed from
            shaken = np.tile(contested, min(_SHAKES, _SHAKES * len(goals) // (4 * len(contested) + 1) + 1))
            climb(
                shaken,
                record.corners(shaken) ^ (rng.random((len(shaken), inputs)) < rng.uniform(0.05, 0.4, (len(shaken), 1))),
            )
        behind = goals if inputs <= _VERY_FEW_INPUTS else contested
        for _ in range(_ROUNDS if is_small else 1):
            before = record.score.copy()
            climb(behind, record.corners(behind))
            if inputs <= _VERY_FEW_INPUTS:
                starts = _groups(np.unique(record.corners(behind), axis=0), max(self._size // inputs, 1))
                self._run([partial(gradient.try_neighbours, box=self._box, corners=some) for some in starts], None)
            behind = goals[record.score[goals] > before[goals]]

    def _climb(
        self, crisp: Floats, enough: float, goals: Ints, corners: Bools | None, shows_progress: bool = False
    ) -> Floats:
        """Returns the score that each goal's own climb reached."""
        chunks = min(len(goals) // (_LEAST_TASKS * self._size) + 1, _MOST_CHUNKS_IN_A_TASK)
        spans = slices(len(goals), chunks * self._size)
        spans = [spans[at] for at in scattered(len(spans))]
        climb = partial(gradient.climb, box=self._box, crisp=crisp, enough=enough)
        tasks = (
            partial(climb, goals=goals[span], corners=None if corners is None else corners[span]) for span in spans
        )
        reached = np.empty(len(goals))
        for done, (span, (record, scores)) in enumerate(zip(spans, self._workers.map(tasks), strict=True), 1):
            self.record.merge(record)
            reached[span] = scores
            if shows_progress:
                self._progress(min(done / len(spans), 0.99))
        return reached

    def _run(self, tasks: Iterable[Task[Record]], count: float | None) -> None:
        for done, record in enumerate(self._workers.map(tasks), 1):
            self.record.merge(record)
            if count:
                self._progress(min(done / count, 0.99))


def _groups(items: _Items, size: int) -> list[_Items]:
    return [items[span] for span in slices(len(items), size)]
