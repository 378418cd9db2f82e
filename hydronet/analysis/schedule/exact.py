"""The best schedule, proven: choose one solved on-off state for each period by a mixed-integer program."""

import math
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, kron

from hydronet.analysis.schedule.judge import SLACK, Judge
from hydronet.analysis.schedule.rules import Rules
from hydronet.arrays import Bools, Floats
from hydronet.errors import HydronetError

GAP = 2e-4
_LONGEST_WAIT = 2e6  # seconds; the system counts a wait in milliseconds, in 32 bits
_TANGENT_RATIO = 1.02  # tangents this close overstate a logarithm by at most 5e-5
_LEAST_TANGENT = 1e-3
_NEAR, _FAR_TANGENT_STEP = 0.3, 8
_GRACE_SECONDS = 5.0


def choice_count(periods: int, zones: int) -> int:
    return int(periods * 2**zones)


class Rows(NamedTuple):
    """Constraints `low <= blocks @ variables <= high`, with a block or None for each kind of variable."""

    low: Floats | float
    high: Floats | float
    choices: csr_array | None = None
    cells: csr_array | None = None
    starts: csr_array | None = None
    sums: csr_array | None = None
    logs: csr_array | None = None


class Program:
    """Variables: a choice for each period of the cycle and state; for each cell whether it is on, and whether a
    supply starts in it; each zone's sum of scores, and its logarithm.
    """

    def __init__(self, judge: Judge) -> None:
        self._judge, rules, (periods, zones) = judge, judge.rules, judge.rules.shape
        self._states = np.arange(2**zones)[:, None] >> np.arange(zones) & 1 == 1
        outcomes = judge.outcomes(np.repeat(self._states[:, None], periods, axis=1))
        volume = rules.folded(outcomes.total.T).ravel()
        self._is_solved, self._volume = ~np.isnan(volume), np.nan_to_num(volume)
        self._score = np.nan_to_num(rules.folded(outcomes.score.transpose(1, 0, 2)).reshape(-1, zones).T)
        self._rows = [
            Rows(1.0, 1.0, kron(eye_array(periods), np.ones((1, len(self._states))))),
            Rows(0.0, 0.0, kron(eye_array(periods), self._states.T.astype(float)), -eye_array(periods * zones)),
            *_rule_rows(rules),
        ]

    def try_least_volume(self) -> None:
        self._solve(self._volume / self._volume.max(), np.zeros(len(self._score)), [], None)

    def maximise(self, is_quick: bool) -> float | None:
        """Tell the judge of the best schedule found. Returns a bound that no schedule's objective exceeds.

        A quick search tries only the likeliest states, so its bound may stay further above its schedule.
        """
        judge, (periods, zones) = self._judge, self._judge.rules.shape
        most = self._score.reshape(zones, periods, -1).max(axis=2).sum(axis=1)
        if not most.all():
            return 0.0
        assert judge.best is not None
        known = (judge.best[:, None] == self._states).all(axis=2) if is_quick else None
        scale, score = judge.budget / 1e3 or 1.0, self._score / most[:, None]
        rows = [
            Rows(0.0, judge.budget * (1 + SLACK / 2) / scale, csr_array(self._volume[None] / scale)),
            Rows(0.0, 0.0, csr_array(score), sums=-eye_array(zones)),
            _tangent_rows(zones, None if known is None else score @ known.ravel()),
        ]
        bound = self._solve(np.zeros(len(self._volume)), -judge.priority, rows, known)
        return None if bound is None else float(np.exp(np.log(most / judge.rules.periods) @ judge.priority - bound))

    def _solve(self, choice_cost: Floats, log_cost: Floats, more: list[Rows], known: Bools | None) -> float | None:
        """Returns a bound on the least cost. With the choices of a `known` schedule, the search is a quick one."""
        judge, (periods, zones), choices = self._judge, self._judge.rules.shape, len(self._volume)
        widths = choices, periods * zones, periods * zones, zones, zones
        lows, highs = np.repeat([[0.0, 0.0, 0.0, 0.0, -np.inf], [1.0, 1.0, 1.0, 1.0, 0.0]], widths, axis=1)
        highs[:choices] = self._is_solved
        cost = np.concatenate([choice_cost, np.zeros(sum(widths[1:-1])), log_cost])
        seconds = max(judge.deadline - time.monotonic(), 0.0)
        options = {"mip_rel_gap": GAP, "time_limit": seconds}
        is_whole = np.arange(len(cost)) < sum(widths[:2])
        problem = cost, is_whole, lows, highs, *_stacked(self._rows + more, widths)
        chosen, bound = _in_own_process((problem, options, known), seconds + _GRACE_SECONDS)
        if chosen is not None:
            judge.fitness(self._states[chosen[:choices].reshape(periods, -1).argmax(axis=1)][None])
        return None if bound is None or not math.isfinite(bound) else float(bound)


def _tangent_rows(zones: int, likely_sums: Floats | None) -> Rows:
    """The logarithm is concave, so every tangent lies above it. Sums are scaled to at most 1.

    Far from each zone's likely sum, a few tangents are enough.
    """
    touch = _TANGENT_RATIO ** -np.arange(math.log(1 / _LEAST_TANGENT, _TANGENT_RATIO))
    is_used = np.ones((zones, len(touch)), bool)
    if likely_sums is not None:
        is_used = abs(likely_sums[:, None] / touch - 1) < _NEAR
        is_used[:, ::_FAR_TANGENT_STEP] = True
    zone, place = is_used.nonzero()
    cells, shape = (np.arange(len(zone)), zone), (len(zone), zones)
    sums, logs = csr_array((-1 / touch[place], cells), shape), csr_array((np.ones(len(zone)), cells), shape)
    return Rows(-np.inf, np.log(touch[place]) - 1, sums=sums, logs=logs)


def _rule_rows(rules: Rules) -> Iterator[Rows]:
    periods, zones = rules.shape
    each, every = eye_array(zones), np.arange(periods)

    def earlier(lag: int) -> csr_array:
        """Picks for each period the one `lag` before it, where there is one."""
        rows = every if rules.repeats else every[lag:]
        return csr_array((np.ones(len(rows)), (rows, (rows - lag) % periods)), (periods, periods))

    def window(length: int) -> csr_array:
        return csr_array(sum(earlier(lag) for lag in range(min(length, periods))))

    rise, later = earlier(0) - earlier(1), every[0 if rules.repeats else 1 :]
    whole_windows = window(rules.longest_outage + 1)[0 if rules.repeats else rules.longest_outage :]
    yield Rows(1.0, np.inf, cells=kron(whole_windows, each))
    yield Rows(1.0, 1.0, cells=kron(eye_array(periods), csr_array(each)[np.flatnonzero(rules.never_cut)]))
    yield Rows(0.0, 0.0, cells=kron(rise[later[~rules.may_switch[later]]], each))
    if rules.shortest_supply > 1 or rules.most_switches is not None:
        # `starts` is at least 1 where a supply starts, and a zone is on while its latest start is recent.
        yield Rows(-np.inf, 0.0, cells=kron(rise, each), starts=-eye_array(periods * zones))
        yield Rows(-np.inf, 0.0, cells=-eye_array(periods * zones), starts=kron(window(rules.shortest_supply), each))
    if rules.most_switches is not None:
        # A supply takes two switches, less one for each end of the horizon that it touches.
        ends = np.zeros((1, periods))
        np.subtract.at(ends[0], [0, -1], 0.0 if rules.repeats else 1.0)
        yield Rows(-np.inf, rules.most_switches, cells=kron(ends, each), starts=kron(np.full((1, periods), 2.0), each))


def _stacked(rows: list[Rows], widths: tuple[int, ...]) -> tuple[csr_array, Floats, Floats]:
    blocks, lows, highs = [], [], []
    for low, high, *given in rows:
        height = next(block for block in given if block is not None).shape[0]
        blocks.append(
            [csr_array((height, width)) if block is None else block for block, width in zip(given, widths, strict=True)]
        )
        lows.append(np.broadcast_to(low, height))
        highs.append(np.broadcast_to(high, height))
    return block_array(blocks, format="csr"), np.concatenate(lows), np.concatenate(highs)


def _in_own_process(problem: tuple[object, ...], seconds: float) -> tuple[Floats | None, float | None]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("highs.py"))]
    timeout = seconds if seconds < _LONGEST_WAIT else None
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
