"""The iteration that every method shares: step, review statuses, measure, stop."""

import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.network.codes import ACTIVE
from hydronet.solvers import convergence
from hydronet.solvers.convergence import Stopping, TraceRow
from hydronet.solvers.equations import Branches, Equations, Lines, Step
from hydronet.solvers.laplacian import SingularStep
from hydronet.solvers.methods.base import LoopCorrection, Method
from hydronet.solvers.methods.gga import newton_step
from hydronet.solvers.review import StatusReview
from hydronet.solvers.system import NOTHING, Instant, State, System

_STUCK_ITERATIONS = 3
_DAMP_AFTER = 25


class Iterate(NamedTuple):
    """Heads (m) by node and flows (m3/s) by link after one iteration."""

    iteration: int
    head: Floats
    flow: Floats
    loops: tuple[LoopCorrection, ...] = ()


class Failure(NamedTuple):
    code: str
    links: Ints = NOTHING
    nodes: Ints = NOTHING
    controls: tuple[str, ...] = ()


@dataclass
class Outcome:
    state: State
    is_dry: Bools
    iterations: int
    failure: Failure | None = None
    trace: list[TraceRow] = field(default_factory=list)
    iterates: list[Iterate] = field(default_factory=list)


class Driver:
    """Solves instants of one System with numpy, by any method."""

    def __init__(
        self,
        system: System,
        method: type[Method],
        stopping: Stopping,
        keep_iterates: bool = False,
        time_limit: float | None = None,
    ) -> None:
        self.system, self.branches = system, Branches(system)
        self._method, self.stopping, self._keep_iterates = method, stopping, keep_iterates
        self._deadline = np.inf if time_limit is None else time.monotonic() + time_limit

    def run(self, instant: Instant, state: State) -> Outcome:
        with np.errstate(all="ignore"):  # a diverging method is caught by its residuals
            equations = Equations(self.branches, instant, state)
            outcome = Outcome(state, equations.is_dry, 0)
            failure = self._iterate(equations, outcome, state.origin)
        return replace(outcome, state=equations.state(), is_dry=equations.is_dry, failure=failure)

    def _iterate(self, equations: Equations, outcome: Outcome, origin: str) -> Failure | None:
        method, tolerance = self._method(equations), self.stopping.tolerance
        review = StatusReview(equations, method.takes_newton_steps)
        is_warm = origin == "solved"
        equations.exact_friction = float(is_warm)
        # A guess has flows of the right size in arbitrary directions. Chords keep the one and forget the other.
        lines = equations.linearise("chords" if origin == "guess" and method.takes_newton_steps else "tangents")
        stuck, vented, damper = 0, 0.0, _Damper()
        if self._keep_iterates:
            outcome.iterates.append(Iterate(0, np.full(self.system.node_count, np.nan), equations.state().flow))
        for iteration in range(1, (self.stopping.max_iterations or method.max_iterations) + 1):
            try:
                step = method.step(lines)
            except SingularStep:
                return _worst_place("singular", equations, lines)
            if not np.isfinite(step.flow.sum() + step.head.sum()):
                return _worst_place("diverged", equations, lines)
            before = equations.advance(damper.damped(step) if method.takes_newton_steps else step)
            moved, size = np.abs(equations.flow - before), np.abs(equations.flow)
            largest = size.max()
            overall = change = float(convergence.relative_change(moved.sum(), size.sum()))
            if self.stopping.test == "max":
                change = float((moved / np.maximum(np.abs(before), 1e-6 * max(largest, 1e-6))).max())
            equations.exact_friction = float(is_warm or overall < convergence.EXACT_FRICTION_BELOW)
            is_small = convergence.is_step_small(change, moved.max(), largest, tolerance)
            if switched := review.after(iteration, overall, is_small):
                method.restart()
                damper = _Damper()
            lines = equations.linearise("mixed" if method.takes_newton_steps and not switched else "tangents")
            imbalance = np.abs(lines.imbalance)
            outcome.iterations = iteration
            outcome.trace.append(TraceRow(iteration, change, lines.head_error, float(imbalance.max())))
            if self._keep_iterates:
                state = equations.state()
                head = np.where(equations.is_dry, np.nan, state.head)
                outcome.iterates.append(Iterate(iteration, head, state.flow, method.loop_corrections()))
            is_settled = not switched and overall < convergence.NEARLY_SETTLED
            if (
                is_small
                and not switched
                and convergence.is_balanced(
                    lines.head_error, np.abs(equations.head).max(), imbalance.sum(), largest, tolerance
                )
            ):
                if len(equations.overruled):
                    return Failure("setting-not-held", self.system.switches.link[equations.overruled])
                if method.step_is_distance or _is_close(equations, lines, tolerance):
                    return None
            was_vented, vented = vented, np.abs(step.flow[self.branches.vents]).sum()
            is_steady = abs(vented - was_vented) < 1e-3 * vented and vented > 0.5 * imbalance.sum() > 1e-10 * largest
            stuck = stuck + 1 if is_settled and is_steady else 0
            if stuck == _STUCK_ITERATIONS:
                lines = _exaggerate_venting(equations, step)
            elif stuck > _STUCK_ITERATIONS + 1 and self.system.law.model == "dda":
                return _starved(equations, step)
            if time.monotonic() > self._deadline:
                return _worst_place("time-limit", equations, lines)
        if len(restless := review.restless()):
            return Failure("status-cycle", self.system.switches.link[restless])
        return _worst_place("not-converged", equations, lines)


class _Damper:
    """Newton's method can circle for ever on a curve with kinks. Shorter steps break the circle."""

    def __init__(self) -> None:
        self._steps = 0

    def damped(self, step: Step) -> Step:
        self._steps += 1
        if self._steps <= _DAMP_AFTER:
            return step
        share = (0.5, 0.25, 0.4, 0.1, 0.6)[self._steps % 5]
        return Step(share * step.flow, share * step.head)


def _is_close(equations: Equations, lines: Lines, tolerance: float) -> bool:
    """Measure the distance left by a Newton step, which is not taken."""
    try:
        left, size = np.abs(newton_step(equations, lines).flow), np.abs(equations.flow)
    except SingularStep:
        return False
    change = convergence.relative_change(left.sum(), size.sum())
    return bool(convergence.is_step_small(change, left.max(), size.max(), tolerance))


def _drifting(equations: Equations, step: Step) -> tuple[Ints, Bools]:
    """The vents that carry flow, and the nodes whose heads drift with them."""
    branches = equations.branches
    vented = np.abs(step.flow[branches.vents])
    vents = np.flatnonzero(vented > 1e-3 * vented.max())
    return vents, np.abs(step.head) > 0.5 * np.abs(step.head[branches.start[branches.vents][vents]]).min()


def _exaggerate_venting(equations: Equations, step: Step) -> Lines:
    """Send the drifting heads far on their way, so that any valve that could relieve them opens."""
    equations.head = equations.head + 1e4 * np.sign(step.head) * _drifting(equations, step)[1]
    return equations.linearise()


def _starved(equations: Equations, step: Step) -> Failure:
    switches, (_, is_drifting) = equations.system.switches, _drifting(equations, step)
    feeds = (equations.status == ACTIVE) & is_drifting[switches.end] & ~is_drifting[switches.start]
    if not feeds.any():
        feeds = (equations.status == ACTIVE) & is_drifting[switches.end]
    return Failure("valve-starves", switches.link[feeds], np.flatnonzero(is_drifting[:-1]))


def _worst_place(code: str, equations: Equations, lines: Lines) -> Failure:
    link = np.nan_to_num(np.abs(lines.excess[equations.branches.links]), nan=np.inf).argmax()
    node = np.nan_to_num(np.abs(lines.imbalance[:-1]), nan=np.inf).argmax()
    return Failure(code, np.array([link]), np.array([node]))
