"""The best schedule, proven: choose one solved on-off state for each period by a mixed-integer program."""

import math
import pickle
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array, kron

from hydronet.analysis.schedule.judge import SLACK, Judge
from hydronet.arrays import Floats
from hydronet.errors import HydronetError

GAP = 2e-4
_TANGENT_RATIO = 1.02  # tangents this close overstate a logarithm by at most 5e-5
_LEAST_TANGENT = 1e-3
_GRACE_SECONDS = 5.0


def choice_count(periods: int, zones: int) -> int:
    return int(periods * 2**zones)


class Program:
    """Variables: a choice for each period and state, each zone's sum of scores, and its logarithm."""

    def __init__(self, judge: Judge) -> None:
        self._judge, (periods, zones) = judge, judge.shape
        self._states = np.arange(2**zones)[:, None] >> np.arange(zones) & 1 == 1
        outcomes = judge.scorer.outcomes(np.repeat(self._states[:, None], periods, axis=1))
        volume = outcomes.total.T.ravel()
        self._is_solved, self._volume = ~np.isnan(volume), np.nan_to_num(volume)
        self._score = np.nan_to_num(outcomes.score.transpose(2, 1, 0).reshape(zones, -1))
        span = judge.longest + 1
        windows = (
            sum(eye_array(periods - span + 1, periods, k=shift) for shift in range(span))
            if span <= periods
            else csr_array((0, periods))
        )
        self._one_each = kron(eye_array(periods), np.ones((1, len(self._states))), format="csr")
        self._outages = kron(windows, self._states.T.astype(float), format="csr")

    def try_least_volume(self) -> None:
        low = np.ones(self._one_each.shape[0] + self._outages.shape[0])
        high = np.where(np.arange(len(low)) < self._one_each.shape[0], 1.0, np.inf)
        self._solve(
            self._volume / self._volume.max(),
            block_array([[self._one_each], [self._outages]]),
            low,
            high,
            np.zeros((2, 0)),
            None,
        )

    def maximise(self, most_nodes: int | None) -> float | None:
        """Tell the judge of the best schedule found. Returns a bound that no schedule's objective exceeds."""
        judge, (periods, zones) = self._judge, self._judge.shape
        most = self._score.reshape(zones, periods, -1).max(axis=2).sum(axis=1)
        if not most.all():
            return 0.0
        # The logarithm is concave, so every tangent lies above it. Sums are scaled to at most 1.
        touch = _TANGENT_RATIO ** -np.arange(math.log(1 / _LEAST_TANGENT, _TANGENT_RATIO))
        scale, each = judge.budget / 1e3 or 1.0, eye_array(zones)
        rows: list[tuple[list[Any], Any, Any]] = [
            ([self._one_each, None, None], 1.0, 1.0),
            ([self._outages, None, None], 1.0, np.inf),
            ([csr_array(self._volume[None] / scale), None, None], 0.0, judge.budget * (1 + SLACK / 2) / scale),
            ([diags_array(1 / most) @ csr_array(self._score), -each, None], 0.0, 0.0),
            (
                [None, kron(each, -1 / touch[:, None]), kron(each, np.ones((len(touch), 1)))],
                -np.inf,
                np.tile(np.log(touch) - 1, zones),
            ),
        ]
        heights = [next(block for block in blocks if block is not None).shape[0] for blocks, _, _ in rows]
        low, high = (
            np.concatenate([np.broadcast_to(row[side], height) for row, height in zip(rows, heights, strict=True)])
            for side in (1, 2)
        )
        cost = np.concatenate([np.zeros(len(self._volume) + zones), np.full(zones, -1 / zones)])
        others = np.repeat([[0.0, -np.inf], [1.0, 0.0]], zones, axis=1)
        bound = self._solve(cost, block_array([blocks for blocks, _, _ in rows]), low, high, others, most_nodes)
        return None if bound is None else float(np.exp(np.log(most / periods).mean() - bound))

    def _solve(
        self, cost: Floats, matrix: Any, low: Floats, high: Floats, others: Floats, most_nodes: int | None
    ) -> float | None:
        """`others` are the limits of the variables that are no choices. Returns a bound on the least cost."""
        judge, choices = self._judge, len(self._volume)
        limits = np.concatenate([[np.zeros(choices), self._is_solved], others], axis=1)
        seconds = max(judge.deadline - time.monotonic(), 0.0)
        options = {"mip_rel_gap": GAP, "node_limit": most_nodes, "time_limit": seconds if seconds < math.inf else None}
        problem = cost, np.arange(len(cost)) < choices, limits, matrix.tocsr(), low, high, options
        chosen, bound = _in_own_process(problem, seconds + _GRACE_SECONDS)
        if chosen is not None:
            judge.fitness(self._states[chosen[:choices].reshape(judge.shape[0], -1).argmax(axis=1)][None])
        return None if bound is None or not math.isfinite(bound) else float(bound)


def _in_own_process(problem: tuple[Any, ...], seconds: float) -> tuple[Any, Any]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("highs.py"))]
    timeout = seconds if seconds < math.inf else None
    try:
        done = subprocess.run(command, input=pickle.dumps(problem), capture_output=True, timeout=timeout, check=True)
    except subprocess.TimeoutExpired:
        return None, None
    except subprocess.CalledProcessError as error:
        raise HydronetError(
            f"The mixed-integer solver failed: {error.stderr.decode(errors='replace')[-300:]}"
        ) from error
    chosen, bound = pickle.loads(done.stdout)
    return chosen, bound
