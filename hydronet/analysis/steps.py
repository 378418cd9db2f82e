"""Every hydraulic step of a result. Report times alone would miss what happens between them."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Floats
from hydronet.errors import InputError, Notice, Problem, wrong_kind
from hydronet.network.clock import clock_time
from hydronet.network.model import Network
from hydronet.runs.simulate import Run
from hydronet.runs.simulation import Simulation
from hydronet.runs.solution import Solution

Results = Solution | Iterable[Solution]


class Step(NamedTuple):
    """A solution holds from `start` until the next one at `end`. The last step of a run has no length."""

    solution: Solution
    start: int
    end: int
    rise: Floats  # by tank, in m/s

    def drift(self, time: int) -> float:
        """How far the tanks move between the start and this time. Pressures that are held may be out by as much."""
        return float(np.abs(self.rise).max(initial=0.0)) * abs(time - self.start)


def every_solution(results: Results) -> Iterable[Solution]:
    """A Simulation keeps only its report times, so one with steps between them is run again."""
    if isinstance(results, Simulation) and results.steps > len(results.periods):
        results = repeated(results, results.duration) or results
    if isinstance(results, Run):
        return results._every_step()
    return results if isinstance(results, Iterable) else [results]


def steps_of(results: Results, name: str = "results") -> tuple[Solution, Iterator[Step]]:
    """The first solution, and all the steps. `name` is that of the caller's argument."""

    def checked() -> Iterator[Solution]:
        for each in every_solution(results):
            if not isinstance(each, Solution):
                raise wrong_kind(name, results, "a Solution, a Simulation or a Run", "Call solve or simulate first.")
            yield each

    solutions = checked()
    if (first := next(solutions, None)) is None:
        raise InputError(Problem("There are no periods.", "A Run can be read only once; simulate keeps its periods."))
    return first, (_step(*pair) for pair in pairwise(chain([first], solutions, [None])))


def _step(solution: Solution | None, following: Solution | None) -> Step:
    assert solution
    tanks, start = solution.network.tank_nodes, solution.time
    if following is None or following.time <= start:
        return Step(solution, start, start, np.zeros(len(tanks)))
    rise = (following.head[tanks] - solution.head[tanks]) / (following.time - start)
    return Step(solution, start, following.time, np.where(np.isnan(rise), 0.0, rise))


def peeked(results: Results) -> tuple[Network, Results]:
    """Their network, and the results still unread."""
    if isinstance(results, Solution | Run | Simulation):
        return results.network, results
    first, steps = steps_of(results)
    return first.network, (step.solution for step in steps)


def repeated(results: Results, duration: int) -> Run | None:
    """The same run for another duration; None for an instant or a plain list of periods."""
    if isinstance(results, Run | Simulation) and results._repeat:
        return results._repeat.run(duration=duration)
    return None


def equally_long(one: Results, other: Results) -> tuple[Results, Results]:
    """Of two runs, the shorter is run again for the duration of the longer."""
    if not (isinstance(one, Run | Simulation) and isinstance(other, Run | Simulation)):
        return one, other
    if one.duration < other.duration and other._repeat:
        return repeated(one, other.duration) or one, other
    if other.duration < one.duration and one._repeat:
        return one, repeated(other, one.duration) or other
    return one, other


def clock_warnings(old: Network, new: Network) -> list[Notice]:
    if old.times.start_clock == new.times.start_clock:
        return []
    clocks = f"The old model starts at {clock_time(old.times, 0)}, and the new one at {clock_time(new.times, 0)}."
    return [Notice("clocks-differ", f"{clocks} They are compared by the time since the start.")]
