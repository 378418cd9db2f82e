"""All numba settings: how kernels are compiled, and how their machine code is kept."""

import logging
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from numba.core import caching

from hydronet.compiler.records import RecordType, record_type
from hydronet.compiler.translation import linking_parts
from hydronet.garbage import collector_paused
from hydronet.kernels.store import LOADED, kernel_folder

# Kernels allocate nothing, so they need no reference counts, which would double the compile time.
# Nothing calls them from C, so they need no wrapper for that either.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KEPT_VERSIONS = 8
Kernel = Callable[..., int]
_lock = threading.Lock()
log = logging.getLogger("hydronet")


def kernel(function: Kernel, width: int) -> Kernel:
    """The machine code of a function of records, in so many lanes. Calls do not check types, and release the GIL."""
    key = function.__name__, width
    with _lock:
        if key not in LOADED:
            kinds = [kind for name, kind in function.__annotations__.items() if name != "return"]
            signature = tuple(record_type(kind, width) for kind in kinds)
            LOADED[key] = _load_or_compile(function, signature, kernel_folder(*key))
        return LOADED[key]


def _load_or_compile(function: Kernel, signature: tuple[RecordType, ...], folder: Path) -> Kernel:
    if not any(folder.rglob("*.nbc")):
        _tell_of_compiling()
        _forget_old_versions(folder.parent.parent)
    for _ in range(2):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            return _compile(function, signature, folder)
        except numba.core.errors.NumbaError:
            raise
        except Exception:  # a damaged cache raises many kinds
            shutil.rmtree(folder, ignore_errors=True)
    return _compile(function, signature, None)


@cache
def _tell_of_compiling() -> None:
    log.info("Compiling the solver for this machine. It takes up to half a minute, once.")


def _compile(function: Kernel, signature: tuple[RecordType, ...], folder: Path | None) -> Kernel:
    # The kernels are vectorised by hand, so LLVM's costlier passes would only lengthen the wait.
    settings = {"OPT": type(numba.config.OPT)(2), "LOOP_VECTORIZE": 0}
    usual = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        if folder:
            dispatcher._cache = _cache_in(folder, function)
        with collector_paused(), linking_parts():
            entry: Kernel = dispatcher.compile(signature)
    finally:
        vars(numba.config).update(usual)
    return entry


def _cache_in(folder: Path, function: Kernel) -> caching.Cache:
    """numba's own goes by the path and date of the source, so every fresh install would lose it."""

    class Locator(caching._CacheLocator):
        def get_cache_path(self) -> str:
            return str(folder)

        def get_source_stamp(self) -> int:
            return 0

        def get_disambiguator(self) -> str:
            return "kernel"

        @classmethod
        def from_function(cls, function: Kernel, source: str) -> "Locator":
            return cls()

    files = type("Files", (caching.CompileResultCacheImpl,), {"_locator_classes": [Locator]})
    return type("Cache", (caching.FunctionCache,), {"_impl_class": files})(function)


def _forget_old_versions(kernels: Path) -> None:
    with suppress(OSError):
        for old in sorted(kernels.iterdir(), key=lambda path: path.stat().st_mtime)[:-_KEPT_VERSIONS]:
            shutil.rmtree(old, ignore_errors=True)
