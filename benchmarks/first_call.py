"""The very first solve or run of a new process with an empty cache. Importing and reading are left out for both."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from epanet import toolkit as en

from benchmarks.peers import epanet_project, epanet_run, medians, seconds

TOLERANCE = 1e-4  # below this, round-off stalls EPANET on some of the networks
_ROUNDS = 5


def first_call_seconds(work: str, path: Path) -> list[float]:
    """Of EPANET and of hydronet. `work` is "solve" or "simulate"."""
    return medians(_ROUNDS, *(partial(_in_a_new_process, program, work, path) for program in ("epanet", "hydronet")))


def _in_a_new_process(program: str, work: str, path: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", __spec__.name, program, work, str(path)]
        return float(subprocess.check_output(command, env=os.environ | {"HYDRONET_CACHE_DIR": cache}))


def epanet_seconds(work: str, path: Path) -> float:
    with epanet_project(path, TOLERANCE) as project:
        en.setoption(project, en.UNBALANCED, 0)  # go on where round-off holds it above the tolerance
        if work == "simulate":
            return seconds(lambda: (en.openH(project), epanet_run(project)))
        return seconds(lambda: (en.openH(project), en.initH(project, 0), en.runH(project)))


def _hydronet_seconds(work: str, path: Path) -> float:
    import hydronet

    return seconds(partial(getattr(hydronet, work), hydronet.read(path), tolerance=TOLERANCE))


if __name__ == "__main__":
    print((epanet_seconds if sys.argv[1] == "epanet" else _hydronet_seconds)(sys.argv[2], Path(sys.argv[3])))
