"""Dealing out the cases of a study to workers, and telling of those without a solution."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from hydronet.arrays import slices
from hydronet.errors import Notice, counted, listing
from hydronet.network.model import Network
from hydronet.physics.rows import BLOCK
from hydronet.runs.workers import Task, Workers

_Result = TypeVar("_Result")
_VALUES_AT_A_TIME = 60_000
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def even_shares(count: int, most: int) -> list[slice]:
    """Slices of up to `most` cases, whatever the number of threads, so that results do not depend on that."""
    shares = -(-count // most)
    return [slice(*ends) for ends in pairwise(count * share // shares for share in range(shares + 1))]


def portion_size(network: Network) -> int:
    """Of the cases of one task: whole sets of lanes, whose results are still in the cache when they are summed up."""
    return BLOCK * max(_VALUES_AT_A_TIME // len(network.node_ids) // BLOCK, 1)


def portions(network: Network, count: int) -> list[slice]:
    return slices(count, portion_size(network))


def scattered(count: int) -> list[int]:
    """An order of tasks in which the first few are spread over all of them, so that their pace foretells the rest."""
    return sorted(range(count), key=lambda at: at * _GOLDEN_RATIO % 1)


def results_of(
    workers: Workers, tasks: Sequence[Task[_Result]], progress: Callable[[float], None] | None
) -> list[_Result]:
    """In the order of the tasks, though they are run in a scattered order."""
    order, results = scattered(len(tasks)), {}
    for at, result in zip(order, workers.map(tasks[at] for at in order), strict=True):
        results[at] = result
        if progress:
            progress(len(results) / len(tasks))
    return [results[at] for at in range(len(tasks))]


def failure_warnings(noun: str, failures: Mapping[str, Notice]) -> list[Notice]:
    """One for all, with the reason for the first."""
    if not failures:
        return []
    ids = tuple(failures)
    message = f"There is no answer for {counted(len(ids), noun)}: {listing(ids)}. For {ids[0]}: "
    return [Notice(f"{noun}s-failed", message + failures[ids[0]].message, ids)]
