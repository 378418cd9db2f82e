"""EPANET 2.3.5, and fair ways to time two things side by side."""

import os
import re
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from epanet import toolkit as en


@contextmanager
def epanet_project(path: Path, accuracy: float) -> Iterator[object]:
    project = en.createproject()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            en.open(project, str(path), os.devnull, "")
            en.setstatusreport(project, 0)
            en.setoption(project, en.ACCURACY, accuracy)
            en.setoption(project, en.TRIALS, 200)
            yield project
    finally:
        en.deleteproject(project)


def epanet_steps(project: object) -> Iterator[int]:
    """A run from its start, which pauses at each time that it has solved."""
    en.initH(project, 0)
    yield en.runH(project)
    while en.nextH(project) > 0:
        yield en.runH(project)


def epanet_run(project: object) -> None:
    """The same with nothing of ours in between, for timing."""
    en.initH(project, 0)
    en.runH(project)
    while en.nextH(project) > 0:
        en.runH(project)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(rounds: int, *timers: Callable[[], float]) -> list[float]:
    """Timers take turns, so that a busy moment of the machine falls on all of them."""
    times = [[timer() for timer in timers] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def process(
    *arguments: str | Path, cwd: str | Path | None = None, env: dict[str, str] | None = None
) -> tuple[float, float]:
    """Seconds and peak megabytes of one Python process."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, cwd=cwd, env=env)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    assert child.returncode == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def verdict(label: str, value: float, target: str) -> None:
    relation, bound = re.fullmatch(r"([<>])= (.*)", target).groups()  # type: ignore[union-attr]
    is_met = value >= float(bound) if relation == ">" else value <= float(bound)
    print(f"{label}: {value:.3g} (target {target}: {'met' if is_met else 'MISSED'})", flush=True)
