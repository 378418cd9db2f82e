"""Bounded, robust least squares on the logarithms of the factors, with a weak pull toward 1.

The first round has a soft L1 loss, which finds its way from afar. Later rounds weigh each sensor by its own scatter,
and have a Cauchy loss, under which a wild reading has next to no pull.

Controls make the misfit jump, and a descent can end at the wrong side of a jump. So where the first round leaves a
misfit that is more than noise, it is tried again: on a growing part of the run, since the early readings come before
any wrong switch, and from scattered starts. A fit that still ends at a jump names the switches.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from hydronet.analysis.calibration.groups import Group
from hydronet.analysis.calibration.jumps import mistimed
from hydronet.analysis.calibration.noise import Noise
from hydronet.analysis.calibration.trials import Response
from hydronet.analysis.loggers.sampling import Sampler
from hydronet.arrays import Bools, Floats

_NUDGE = 0.01  # large enough that events, which fall on whole seconds, move smoothly
_CAUCHY = 2.385**2  # keeps 95% of the efficiency of least squares under normal errors
_NO_VALUE = 1e4  # expected errors: the misfit of a reading for which a trial has no value
_MOST_ROUNDS, _MOST_TRIALS_IN_A_ROUND, _USUAL_BATCHES = 6, 40, 10
_MOST_RESTARTS, _GROWING_SHARES, _SCATTERED_STARTS, _SCATTER = 3, (0.15, 0.5), 32, 0.3  # of the prior
_SETTLED_NOISE = 0.15
_CLOSE_ENOUGH, _WORTH_A_STEP = 0.5, 0.5  # of the expected errors, and the share of the squares that a step would leave
_LEAST_STEP, _LEAST_ROUGH_GAIN, _LEAST_GAIN = 1e-4, 0.02, 0.1


@dataclass
class _Point:
    logs: Floats
    modelled: Floats
    misfit: Floats
    is_flowing: Bools
    slopes: Floats | None = None  # [reading, group]


class Search:
    """After `run`, or an interruption of it once it `has_started`, `logs` are the best so far.

    `respond` runs trials of factors [trial, group], and takes no longer for `lanes` of them than for one.
    """

    def __init__(
        self,
        respond: Callable[[Floats], Response],
        sampler: Sampler,
        is_used: Bools,
        groups: Sequence[Group],
        lanes: int = 1,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self._respond, self._progress, self._has_spare_lanes = respond, progress, len(groups) < lanes
        self._is_used, self._observed, self._time = is_used, sampler.values[is_used], sampler.grid_row[is_used]
        self._noise = Noise(sampler, is_used)
        low, high, self.prior = np.transpose([group.latitude for group in groups])
        self.low, self.high = np.log(low), np.log(high)
        self._centre = np.clip(0.0, self.low, self.high)
        self._latest: _Point | None = None
        self._round = self._batches = 0
        self.is_seen = np.ones(len(groups), bool)
        self.is_blocking = self.is_mistimed = np.zeros(0, bool)  # by switch, once the search has ended
        self.runs, self.has_started, self.is_settled = 0, False, False

    @property
    def logs(self) -> Floats:
        return self._best.logs

    def run(self) -> None:
        self._best = opening = self._point(self._centre)
        opening_slopes = self._slopes(opening)
        self.has_started = True
        self._descend(opening.logs, self._noise.expected, self._keep)
        self._escape_jumps()
        has_converged, errors = False, self._noise.expected
        for self._round in range(1, _MOST_ROUNDS + 1):
            earlier, errors = errors, self._estimated_errors()
            # A factor that has gone toward 0 has no slope left, but the readings are what took it there.
            slopes = np.array([opening_slopes, self._slopes(self._best)]) / errors[:, None]
            is_seen = np.linalg.norm(slopes, axis=1).max(axis=0) * self.prior > 1
            is_steady = np.sqrt(np.mean(np.log(errors / earlier) ** 2)) < _SETTLED_NOISE
            if has_converged and is_steady and (is_seen == self.is_seen).all():
                self.is_settled = True
                break
            self.is_seen = is_seen
            has_converged = self._descend(np.where(is_seen, self.logs, self._centre), errors, self._keep)[1]
        self.is_blocking = self._blocking_switches(self._best)
        self.is_mistimed = mistimed(self._best.is_flowing, self._time, self._noise.wild(self._best.misfit))
        self.is_settled = self.is_settled and not self.is_blocking.any()
        self._confirm_slopes(self._best)

    def covariance(self) -> Floats:
        """Of the logarithms: Huber's for a robust fit, with the prior. Groups that are held add their doubt too."""
        errors = self._estimated_errors()
        scaled = self._best.misfit / errors
        weight = _cauchy(scaled**2)[1]
        pull, stiffness = weight * scaled, np.mean(weight * (2 * weight - 1))
        spread = max(float(np.mean(pull**2)) / max(float(stiffness), 0.1) ** 2, 1.0)
        slopes = self._slopes(self._best) * (np.sqrt(self._noise.independence(pull) / spread) / errors)[:, None]
        return np.asarray(np.linalg.inv(slopes.T @ slopes + np.diag(self.prior**-2.0)))

    def _estimated_errors(self) -> Floats:
        return self._noise.estimated(self._best.misfit, int(self.is_seen.sum()))

    def _keep(self, point: _Point) -> None:
        self._best = point

    def _keep_if_better(self, point: _Point) -> None:
        self._best = min(self._best, point, key=self._rough_cost)

    def _rough_cost(self, point: _Point) -> float:
        misfit = _soft_l1((point.misfit / self._noise.expected) ** 2)[0].sum()
        return float(misfit + (((point.logs - self._centre) / self.prior) ** 2).sum())

    def _escape_jumps(self) -> None:
        expected, rng = self._noise.expected, np.random.default_rng(0)
        for attempt in range(_MOST_RESTARTS if self._best.is_flowing.size else 0):
            may_be_mistimed = len(self._best.is_flowing) > 1 and not self._noise.explains(self._best.misfit)
            if not may_be_mistimed and not self._blocking_switches(self._best).any():
                return
            start = self._centre
            for share in _GROWING_SHARES if attempt == 0 else ():
                is_early = self._time <= np.quantile(self._time, share)
                start = self._descend(start, np.where(is_early, expected, np.inf), self._keep_if_better)[0]
            if attempt:
                scatter = _SCATTER * self.prior * rng.normal(size=(_SCATTERED_STARTS, len(start)))
                trials = np.clip(self.logs + scatter, self.low, self.high)
                start = min(self._points(trials), key=self._rough_cost).logs
            self._descend(start, expected, self._keep_if_better)

    def _blocking_switches(self, point: _Point) -> Bools:
        """Those that change on a step which, by the slopes, should take away much of the misfit, but does not."""
        expected, none = self._noise.expected, np.zeros(point.is_flowing.shape[1], bool)
        if not none.size or np.median(np.abs(point.misfit) / expected) < _CLOSE_ENOUGH:
            return none
        ahead = self._slopes(point)
        slopes = np.where(ahead == 0, self._slopes_behind(point), ahead) * self.is_seen / expected[:, None]
        scaled, pull = point.misfit / expected, (point.logs - self._centre) / self.prior**2
        step = -np.linalg.solve(slopes.T @ slopes + np.diag(self.prior**-2.0), slopes.T @ scaled + pull)
        goal = np.clip(point.logs + step, self.low, self.high)
        if np.sum((scaled + slopes @ (goal - point.logs)) ** 2) > _WORTH_A_STEP * np.sum(scaled**2):
            return none
        (reached,) = self._points(goal[None])
        is_no_gain = np.sum((reached.misfit / expected) ** 2) > _WORTH_A_STEP * np.sum(scaled**2)
        return np.asarray((reached.is_flowing != point.is_flowing).any(axis=0) & is_no_gain)

    def _descend(self, start: Floats, errors: Floats, on_gain: Callable[[_Point], None]) -> tuple[Floats, bool]:
        """Where the groups that are seen end up, and whether they came to rest."""
        free, count = self.is_seen, len(self._observed)

        # scipy's first step is no longer than its starting vector, so that vector is given a length of 1.
        origin = start[free] - 1 / np.sqrt(max(free.sum(), 1))

        def logs_of(values: Floats) -> Floats:
            logs = start.copy()
            logs[free] = origin + values
            return logs

        def point(values: Floats) -> _Point:
            logs = logs_of(values)
            return self._best if np.allclose(logs, self.logs, rtol=0, atol=1e-9) else self._point(logs)

        def residuals(values: Floats) -> Floats:
            return np.append(point(values).misfit / errors, ((logs_of(values) - self._centre) / self.prior)[free])

        def jacobian(values: Floats) -> Floats:
            """scipy asks for it only where it has made a gain."""
            reached = point(values)
            slopes = self._slopes(reached)
            on_gain(reached)
            return np.vstack([slopes[:, free] / errors[:, None], np.diag(1 / self.prior[free])])

        if not free.any():
            jacobian(start[free])
            return start, True
        found = least_squares(
            residuals,
            start[free] - origin,
            jacobian,
            (self.low[free] - origin, self.high[free] - origin),
            loss=partial(_losses, _cauchy if self._round else _soft_l1, count),
            ftol=_LEAST_GAIN / max(count, 100) if self._round else _LEAST_ROUGH_GAIN,
            xtol=_LEAST_STEP,
            max_nfev=_MOST_TRIALS_IN_A_ROUND,
        )
        return logs_of(found.x), bool(found.success)

    def _point(self, logs: Floats) -> _Point:
        if self._latest is None or not np.array_equal(logs, self._latest.logs):
            point, *nudged = self._points(np.vstack([logs, _nudged(logs)]) if self._has_spare_lanes else logs[None])
            point.slopes = self._differences(point, nudged) if nudged else None
            self._latest = point
        return self._latest

    def _slopes(self, point: _Point) -> Floats:
        if point.slopes is None:
            point.slopes = self._differences(point, self._points(_nudged(point.logs)))
        return point.slopes

    def _slopes_behind(self, point: _Point) -> Floats:
        return -self._differences(point, self._points(_nudged(point.logs, -_NUDGE)))

    def _confirm_slopes(self, point: _Point) -> None:
        """A jump that no switch shows would pass for a precise factor. It is on one side only, so take the gentler."""
        if point.is_flowing[1:].size:
            ahead, behind = self._slopes(point), self._slopes_behind(point)
            point.slopes = np.where(np.abs(ahead) < np.abs(behind), ahead, behind)

    def _differences(self, base: _Point, nudged: Sequence[_Point]) -> Floats:
        """Where a nudge moves a pump's start or stop past a reading, the jump that it makes is no slope."""
        has_jumped = np.array([(each.is_flowing != base.is_flowing).any(axis=1)[self._time] for each in nudged])
        slopes = np.array([each.modelled - base.modelled for each in nudged]) / _NUDGE
        return np.where(has_jumped | np.isnan(slopes), 0.0, slopes).T

    def _points(self, trials: Floats) -> list[_Point]:
        response = self._respond(np.exp(trials))
        modelled = response.modelled[:, self._is_used]
        misfits = np.where(np.isnan(modelled), _NO_VALUE * self._noise.expected, modelled - self._observed)
        self.runs, self._batches = self.runs + len(trials), self._batches + 1
        if self._progress:  # nobody knows how many batches it will take
            self._progress(self._batches / (self._batches + _USUAL_BATCHES))
        return [_Point(*parts) for parts in zip(trials, modelled, misfits, response.is_flowing, strict=True)]


def _nudged(logs: Floats, nudge: float = _NUDGE) -> Floats:
    return logs + nudge * np.eye(len(logs))


def _soft_l1(squares: Floats) -> tuple[Floats, Floats]:
    root = np.sqrt(1 + squares)
    return 2 * (root - 1), 1 / root


def _cauchy(squares: Floats) -> tuple[Floats, Floats]:
    return _CAUCHY * np.log1p(squares / _CAUCHY), 1 / (1 + squares / _CAUCHY)


def _losses(loss: Callable[[Floats], tuple[Floats, Floats]], readings: int, squares: Floats) -> Floats:
    """With their derivatives. The prior's rows stay squares. With no second derivative, a step is a reweighted one,
    which does not overshoot where most misfits are large.
    """
    table = np.array([squares, np.ones_like(squares), np.zeros_like(squares)])
    table[:2, :readings] = loss(squares[:readings])
    return table
