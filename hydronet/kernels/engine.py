"""Which engine is in use, and the kernels of the compiled one. They are loaded once, and only if they are sound."""

import logging
import os
import threading
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from hydronet.errors import InputError, Problem
from hydronet.kernels import store
from hydronet.kernels.calling import Kernel, arrays_are_as_expected
from hydronet.kernels.memory import executable_copy
from hydronet.kernels.store import UnusableKernels
from hydronet.kernels.targets import Target, architecture, runnable_targets

_log = logging.getLogger("hydronet")
_loading = threading.Lock()


class _Loaded(NamedTuple):
    kernels: dict[str, Kernel]
    remark: str  # the target's name, or why there are no kernels


def uses_kernels() -> bool:
    return not _numpy_by_choice() and bool(_loaded().kernels)


def kernel(function: Callable[..., int], lanes: int) -> Kernel:
    """The machine code of a function in `compiler.build.KERNELS`. Ask `uses_kernels` first."""
    return _loaded().kernels[store.kernel_name(function.__name__, lanes)]


def engine_description() -> str:
    if setting := _numpy_by_choice():
        return f"numpy, chosen by {setting}"
    kernels, remark = _loaded()
    return f"compiled, for {remark}" if kernels else f"numpy, because {remark}"


def _numpy_by_choice() -> str | None:
    """The setting that asks for the numpy engine, if any does."""
    given = os.environ.get("HYDRONET_ENGINE", "")
    chosen = given.strip().lower()
    if chosen not in ("", "compiled", "numpy"):
        raise InputError(Problem(f"HYDRONET_ENGINE is {given!r}, which is no engine.", "Use compiled or numpy."))
    if chosen:
        return "HYDRONET_ENGINE" if chosen == "numpy" else None
    return None if os.environ.get("NUMBA_DISABLE_JIT", "0") in ("0", "") else "NUMBA_DISABLE_JIT"


def _loaded() -> _Loaded:
    if _at_import.kernels:
        return _at_import
    with _loading:
        return _rebuilt_or_none()


@cache
def _rebuilt_or_none() -> _Loaded:
    """Gives the one warning, where there are no kernels."""
    loaded = _at_import
    try:
        if _rebuild_in_a_checkout():
            loaded = _load()
    except UnusableKernels as reason:
        loaded = _Loaded({}, str(reason))
    if not loaded.kernels:
        _log.warning(
            f"The compiled engine cannot be used, because {loaded.remark}. The numpy engine is used, which is much "
            "slower. Install hydronet again on this machine, or set HYDRONET_ENGINE=numpy to hide this warning."
        )
    return loaded


def _load() -> _Loaded:
    target = _best_target()
    code, entries = store.read_kernels(target)
    if not arrays_are_as_expected():
        raise UnusableKernels("this version of numpy holds its arrays in an unknown way")
    try:
        address = executable_copy(code)
    except OSError as error:
        raise UnusableKernels(f"the system does not let it run ({error.strerror})") from error
    return _Loaded({name: Kernel(address + place) for name, place in entries.items()}, target.name)


def _best_target() -> Target:
    for target in runnable_targets():
        if store.kernel_file(target).exists():
            return target
    if others := ", ".join(sorted(path.stem for path in store.FOLDER.glob("*.bin"))):
        raise UnusableKernels(f"its kernels were made for another processor ({others}) than this {architecture()}")
    raise UnusableKernels(f"its kernels are missing from {store.FOLDER}")


def _rebuild_in_a_checkout() -> bool:
    """An editable install follows its source. An installed wheel never compiles."""
    if not (store.PACKAGE.parent / "hatch_build.py").exists() or not runnable_targets():
        return False
    from importlib.util import find_spec

    if not all(map(find_spec, ("numba", "elftools", "filelock"))):
        return False
    from hydronet.compiler.build import BuildError, build_kernels

    _log.info("The kernels of this checkout are out of date. Building them takes about half a minute.")
    try:
        build_kernels()
    except (BuildError, OSError) as error:
        raise UnusableKernels(f"its kernels could not be built: {error}") from error
    return True


# As with an extension module, the import pays for the loading, and no solve does. Nothing is said or run yet.
try:
    _at_import = _load()
except UnusableKernels as _reason:
    _at_import = _Loaded({}, str(_reason))
