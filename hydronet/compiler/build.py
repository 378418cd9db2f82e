"""Building every kernel, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path

from filelock import FileLock

from hydronet.compiler.linking import BuildError, link
from hydronet.kernels import store
from hydronet.kernels.targets import TARGETS, X86, Target, calling_convention, targets_to_build

# (module, function, lanes), the slowest to compile first
KERNELS = (
    ("hydronet.kernels.run", "run_on", 8),
    ("hydronet.kernels.run", "run_on", 1),
    ("hydronet.quality.transport", "transport", 1),
    ("hydronet.kernels.ordering", "order_nodes", 1),
)


def build_kernels(targets: Sequence[Target] = ()) -> None:
    """Unless they are up to date. Of several processes that call this at once, one builds and the others wait."""
    targets = targets or targets_to_build()
    store.FOLDER.mkdir(exist_ok=True)
    with FileLock(store.FOLDER / "build.lock"), tempfile.TemporaryDirectory() as folder:
        if all(map(_is_up_to_date, targets)):
            return
        source = store.source_checksum()
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            list(threads.map(partial(_compile_in_a_process, folder, targets), range(len(KERNELS))))
        for target in targets:
            store.write_kernels(target, _linked(folder, target), source)


def _is_up_to_date(target: Target) -> bool:
    try:
        store.read_kernels(target)
    except store.UnusableKernels:
        return False
    return True


def _compile_in_a_process(folder: str, targets: Sequence[Target], number: int) -> None:
    # Settings for the user's own numba code, such as NUMBA_DISABLE_JIT, must not change what is built.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["PYTHONHASHSEED"] = "0"  # so that the same source gives the same code
    command = [sys.executable, "-m", __spec__.name, folder, str(number), *(target.name for target in targets)]
    done = subprocess.run(command, cwd=store.PACKAGE.parent, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise BuildError(f"The kernel {KERNELS[number][1]} does not compile:\n{done.stderr.strip()}")


def _object_path(folder: str, number: int, target: Target) -> Path:
    return Path(folder, f"{number}-{target.name}.o")


def _linked(folder: str, target: Target) -> store.MachineCode:
    names = (store.kernel_name(function, lanes) for _, function, lanes in KERNELS)
    return link({name: _object_path(folder, number, target).read_bytes() for number, name in enumerate(names)})


def _compile(folder: str, number: int, targets: Sequence[Target]) -> None:
    from hydronet.compiler.machine_code import object_files
    from hydronet.compiler.translation import translate

    module, function, lanes = KERNELS[number]
    is_win64 = calling_convention() == "Windows" and targets[0].architecture == X86
    translated = translate(getattr(import_module(module), function), lanes, "win64cc" if is_win64 else "ccc")
    for target, content in zip(targets, object_files(translated, targets), strict=True):
        _object_path(folder, number, target).write_bytes(content)


if __name__ == "__main__":
    _compile(sys.argv[1], int(sys.argv[2]), [target for target in TARGETS if target.name in sys.argv[3:]])
