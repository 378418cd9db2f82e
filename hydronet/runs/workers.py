"""Where chunks are solved: on threads, or on a Dask cluster. Results always come back in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Self, TypeVar

from hydronet.arrays import Ints
from hydronet.errors import InputError
from hydronet.hydraulics.system import NOTHING
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw
from hydronet.runs.chunk import ChunkSolver
from hydronet.runs.cluster import Cluster

_Result = TypeVar("_Result")
Task = Callable[[ChunkSolver], _Result]


@dataclass(frozen=True)
class Recipe:
    """What a worker needs to prepare its own ChunkSolver."""

    network: Network
    law: DemandLaw
    tolerance: float
    switched: Ints = field(default_factory=lambda: NOTHING)
    emitting: Ints = field(default_factory=lambda: NOTHING)
    is_stable: bool = False

    def prepare(self) -> ChunkSolver:
        return ChunkSolver(self.network, self.law, self.tolerance, self.switched, self.emitting, self.is_stable)


class Workers:
    """Use in a `with` block. `jobs` threads (None for one a core), or the cluster at `scheduler`."""

    def __init__(self, recipe: Recipe, jobs: int | None = 1, scheduler: str | None = None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"The number of jobs is {jobs}; give 1 or more.")
        self.jobs, self.is_remote = jobs or _cores(), scheduler is not None
        self.solver = recipe.prepare()
        self._cluster = None if scheduler is None else Cluster(scheduler, recipe.prepare)
        self._threads = ThreadPoolExecutor(self.jobs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._threads.shutdown(cancel_futures=True)
        if self._cluster:
            self._cluster.close()

    def map(self, tasks: Iterable[Task[_Result]]) -> Iterator[_Result]:
        """Only a few tasks are under way at a time, which bounds the memory."""
        if not self._cluster and self.jobs == 1:
            yield from (task(self.solver) for task in tasks)
            return
        under_way: deque[Future[_Result]] = deque()
        most = self._cluster.capacity() if self._cluster else 2 * self.jobs
        for task in tasks:
            under_way.append(self._cluster.submit(task) if self._cluster else self._threads.submit(task, self.solver))
            if len(under_way) > most:
                yield self._result(under_way.popleft())
        while under_way:
            yield self._result(under_way.popleft())

    def _result(self, future: Future[_Result]) -> _Result:
        return self._cluster.result(future) if self._cluster else future.result()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
