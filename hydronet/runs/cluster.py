"""Solving chunks on a Dask cluster, which may be lost at any moment."""

import logging
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

from hydronet.errors import InputError, Problem
from hydronet.runs.chunk import ChunkSolver
from hydronet.version import __version__

_Result = TypeVar("_Result")
_Prepare = Callable[[], ChunkSolver]
_CONNECT_SECONDS, _CLOSE_SECONDS = 5, 2
_WORKERLESS_SECONDS = _SILENT_SECONDS = 20
_prepared: dict[str, ChunkSolver] = {}
_preparing = threading.Lock()


class Cluster:
    """Each worker calls `prepare` once. Every failure of the cluster is raised as an InputError."""

    def __init__(self, address: str, prepare: _Prepare) -> None:
        try:
            import dask
            from distributed import Client
        except ImportError:
            remedy = 'Install hydronet with its extra: pip install ".[cluster]".'
            raise InputError(Problem("A scheduler needs Dask, which is not installed.", remedy)) from None
        self._address = address
        with ExitStack() as opened:
            opened.enter_context(_without_client_log())
            try:
                self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except Exception as error:
                cause = f"No Dask scheduler answers at {address!r}."
                raise InputError(Problem(cause, "Start one with `dask scheduler`, and give its address.")) from error
            opened.callback(self._disconnect)
            # As a task rather than scattered data, it can be made again if its worker is lost.
            with self._explaining(), dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
                self._recipe = self._client.submit(tuple, [uuid.uuid4().hex, _Opaque(prepare)], pure=False)
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    def capacity(self) -> int:
        with self._explaining():
            return 2 * max(self._thread_count(), 2)

    def submit(self, task: Callable[[ChunkSolver], _Result]) -> Future[_Result]:
        """Dask's future has the same `result` as a thread's."""
        with self._explaining():
            return self._client.submit(_run_remotely, self._recipe, _Opaque(task), __version__, pure=False, retries=1)

    def result(self, future: Future[_Result]) -> _Result:
        with self._explaining():
            while True:
                with suppress(TimeoutError):
                    return future.result(timeout=_WORKERLESS_SECONDS)
                if not self._thread_count():
                    cause = f"The cluster at {self._address!r} has no workers."
                    raise InputError(Problem(cause, f"Start one with `dask worker {self._address}`."))

    def _thread_count(self) -> int:
        return int(sum(self._client.nthreads(callback_timeout=_SILENT_SECONDS).values()))

    def _disconnect(self) -> None:
        with suppress(Exception):  # the results are all here, or an error is already on its way
            self._client.close(timeout=_CLOSE_SECONDS)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, SystemExit, InputError):
            raise
        except BaseException as error:  # asyncio's CancelledError is no Exception
            is_lost = isinstance(error, CancelledError | TimeoutError | ConnectionError)
            if is_lost or self._client.status != "running":
                cause = f"The connection to the cluster at {self._address!r} was lost."
                remedy = "Check that `dask scheduler` is running, and try again."
            else:
                cause = f"The cluster at {self._address!r} cannot do the work: {str(error) or type(error).__name__}."
                remedy = f"Each `dask worker` needs hydronet {__version__}."
            raise InputError(Problem(cause, remedy)) from error


@contextmanager
def _without_client_log() -> Iterator[None]:
    """Dask's client logs a traceback for each try to reach a lost scheduler."""
    logs = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado", "asyncio")]
    levels = [log.level for log in logs]
    for log in logs:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)


@dataclass(frozen=True)
class _Opaque(Generic[_Result]):
    """Keeps Dask from searching a value for tasks of its own."""

    value: _Result


def _run_remotely(
    prepared_from: tuple[str, _Opaque[_Prepare]], task: _Opaque[Callable[[ChunkSolver], _Result]], version: str
) -> _Result:
    if version != __version__:
        raise RuntimeError(f"a worker has hydronet {__version__}")
    key, prepare = prepared_from
    with _preparing:
        if key not in _prepared:
            for stale in list(_prepared)[:-3]:
                del _prepared[stale]
            _prepared[key] = prepare.value()
        solver = _prepared[key]
    return task.value(solver)
