"""Where chunks are solved: on threads, or on a Dask cluster. Results always come back in order."""

import os
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Generic, Self, TypeVar

from hydronet.arrays import Ints
from hydronet.errors import InputError, Problem
from hydronet.hydraulics.system import NOTHING
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw
from hydronet.runs.chunk import ChunkSolver
from hydronet.version import __version__

_Result = TypeVar("_Result")
Task = Callable[[ChunkSolver], _Result]
_CONNECT_SECONDS, _WORKERLESS_SECONDS = 5, 20
_prepared: dict[str, ChunkSolver] = {}
_preparing = threading.Lock()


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
        self._cluster = None if scheduler is None else _Cluster(scheduler, recipe)
        self.solver = recipe.prepare()
        self._threads = ThreadPoolExecutor(self.jobs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._threads.shutdown(cancel_futures=True)
        if self._cluster:
            self._cluster.client.close()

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


class _Cluster:
    def __init__(self, address: str, recipe: Recipe) -> None:
        try:
            import dask
            from distributed import Client
        except ImportError:
            remedy = 'Install hydronet with its extra: pip install ".[cluster]".'
            raise InputError(Problem("A scheduler needs Dask, which is not installed.", remedy)) from None
        self._address, self._key = address, uuid.uuid4().hex
        try:
            self.client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            cause = f"No Dask scheduler answers at {address!r}."
            raise InputError(Problem(cause, "Start one with `dask scheduler`, and give its address.")) from error
        # As a task rather than scattered data, it can be made again if its worker is lost.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            self._recipe = self.client.submit(tuple, [self._key, _Opaque(recipe)], pure=False)

    def capacity(self) -> int:
        return int(2 * max(sum(self.client.nthreads().values()), 2))

    def submit(self, task: Task[_Result]) -> Future[_Result]:
        """Dask's future has the same `result` as a thread's."""
        return self.client.submit(_run_remotely, self._recipe, _Opaque(task), __version__, pure=False, retries=1)

    def result(self, future: Future[_Result]) -> _Result:
        try:
            while True:
                try:
                    return future.result(timeout=_WORKERLESS_SECONDS)
                except TimeoutError:
                    if not self.client.nthreads():
                        raise RuntimeError("it has no workers") from None
        except (KeyboardInterrupt, SystemExit, InputError):
            raise
        except BaseException as error:  # a lost scheduler cancels futures, which is no Exception
            cause = f"The cluster at {self._address!r} cannot do the work: {error or type(error).__name__}."
            raise InputError(Problem(cause, f"Each `dask worker` needs hydronet {__version__}.")) from error


@dataclass(frozen=True)
class _Opaque(Generic[_Result]):
    """Keeps Dask from searching a value for tasks of its own."""

    value: _Result


def _run_remotely(prepared_from: tuple[str, _Opaque[Recipe]], task: _Opaque[Task[_Result]], version: str) -> _Result:
    if version != __version__:
        raise RuntimeError(f"a worker has hydronet {__version__}")
    key, recipe = prepared_from
    with _preparing:
        if key not in _prepared:
            for stale in list(_prepared)[:-3]:
                del _prepared[stale]
            _prepared[key] = recipe.value.prepare()
        solver = _prepared[key]
    return task.value(solver)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
