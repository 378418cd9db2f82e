"""Which kernels are at hand. This needs no numba, which is slow to import."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from hydronet.folders import cache_folder, code_fingerprint

# Why the time loop has returned: for good, with lanes that it could not solve, or for Python to catch up.
FINISHED, GAVE_UP, PAUSED = range(3)
TRANSPORT = "transport"  # the kernel of water quality, whose source the others do not depend on
LOADED: dict[tuple[str, int], Callable[..., int]] = {}  # by name and lanes


def may_compile() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") in ("0", "")


def kernel_folder(name: str, width: int) -> Path:
    """The folder's name stands for all the source that a kernel is made from. One function with
    one signature in a folder is also what makes numba's cache safe for processes that start at once.
    """
    own = f"-{code_fingerprint('quality')}" if name == TRANSPORT else ""
    return cache_folder() / "kernels" / _version() / f"{name}-{width}{own}"


def is_stored(name: str, width: int) -> bool:
    return any(kernel_folder(name, width).rglob("*.nbc"))


def seconds_without(name: str, width: int) -> float:
    """The work that earlier processes have done without this kernel."""
    try:
        return sum(map(float, kernel_folder(name, width).with_suffix(".owed").read_text().split()))
    except (OSError, ValueError):
        return 0.0


def note_seconds_without(name: str, width: int, seconds: float) -> None:
    tally = kernel_folder(name, width).with_suffix(".owed")
    with suppress(OSError):
        tally.parent.mkdir(parents=True, exist_ok=True)
        with tally.open("a") as file:
            file.write(f"{seconds:.1f}\n")


@cache
def _version() -> str:
    from importlib.metadata import version

    fingerprint = code_fingerprint(
        "arrays.py", "network/codes.py", "network/units.py", "physics", "hydraulics", "timeline", "kernels", "compiler"
    )
    return f"{fingerprint}-{version('numba')}-{sys.implementation.cache_tag}"
