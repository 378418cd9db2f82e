"""Solves the mixed-integer program on standard input with HiGHS.

It is a script of its own, because HiGHS cannot be interrupted and sometimes prints on standard output.
"""

import os
import pickle
import signal
import sys
import threading
import time
from typing import NamedTuple

if __name__ == "__main__":  # before the slow imports
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides what an interrupt means
    _CALLER = os.getppid()

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csr_array, hstack, vstack

Floats = NDArray[np.float64]
_SHORTLIST, _SHORTLIST_FOR_A_PERIOD, _QUICK_NODES = 400, 3, 100


class Problem(NamedTuple):
    """The least `cost @ x` with `least <= x <= most` and `low <= matrix @ x <= high`."""

    cost: Floats
    is_whole: NDArray[np.bool_]
    least: Floats
    most: Floats
    matrix: csr_array
    low: Floats
    high: Floats


def solve(problem: Problem, options: dict[str, float]) -> tuple[Floats | None, float | None]:
    """The best solution found, and a bound on the least cost."""
    # A constant 1 in the cost makes HiGHS's relative gap about an absolute one, as suits a logarithm.
    matrix = hstack([problem.matrix, csr_array((len(problem.low), 1))])
    result = milp(
        np.append(problem.cost, 1.0),
        integrality=np.append(problem.is_whole, False),
        bounds=Bounds(np.append(problem.least, 1.0), np.append(problem.most, 1.0)),
        constraints=LinearConstraint(matrix, problem.low, problem.high),
        options=options,
    )
    bound = result.get("mip_dual_bound")
    return result.x, None if bound is None else bound - 1.0


def solve_quickly(
    problem: Problem, options: dict[str, float], known: NDArray[np.bool_]
) -> tuple[Floats | None, float | None]:
    """A short search among the choices that the linear relaxation favours. The bound holds for all choices.

    The first variables are the choices. `known[period, state]` marks those of a solution, which stay on the list.
    """
    relaxed = _relaxed(problem)
    if relaxed is None:
        return solve(problem, {**options, "node_limit": _QUICK_NODES})
    least_cost, reduced_cost = relaxed
    extra_cost = np.where(problem.most > 0, reduced_cost, np.inf)[: known.size].reshape(known.shape)
    is_listed = known.copy()
    is_listed.flat[extra_cost.argsort(axis=None, kind="stable")[:_SHORTLIST]] = True
    np.put_along_axis(is_listed, extra_cost.argsort(kind="stable")[:, :_SHORTLIST_FOR_A_PERIOD], True, axis=1)
    most = problem.most.copy()
    most[: known.size] *= is_listed.ravel()
    chosen, bound = solve(problem._replace(most=most), {**options, "node_limit": _QUICK_NODES})
    # A solution with a choice that is not listed costs at least the relaxation plus that choice's reduced cost.
    unlisted = least_cost + extra_cost[~is_listed].min(initial=np.inf)
    return chosen, least_cost if bound is None else max(min(bound, unlisted), least_cost)


def _relaxed(problem: Problem) -> tuple[float, Floats] | None:
    """The least cost where no variable need be whole, and each variable's reduced cost."""
    matrix, low, high = problem.matrix, problem.low, problem.high
    is_equal = low == high
    has_high, has_low = ~is_equal & np.isfinite(high), ~is_equal & np.isfinite(low)
    result = linprog(
        problem.cost,
        A_ub=vstack([matrix[has_high], -matrix[has_low]]),
        b_ub=np.append(high[has_high], -low[has_low]),
        A_eq=matrix[is_equal],
        b_eq=low[is_equal],
        bounds=np.column_stack([problem.least, problem.most]),
    )
    return (result.fun, result.lower.marginals) if result.success else None


def _end_with(caller: int) -> None:
    """A caller that is killed cannot end this process, which then gets another parent."""
    while os.getppid() == caller:
        time.sleep(0.2)
    os._exit(1)


def _main(caller: int) -> None:
    threading.Thread(target=_end_with, args=(caller,), daemon=True).start()
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        arrays, options, known = pickle.load(sys.stdin.buffer)
        problem = Problem(*arrays)
        pickle.dump(solve(problem, options) if known is None else solve_quickly(problem, options, known), answer)


if __name__ == "__main__":
    _main(_CALLER)
