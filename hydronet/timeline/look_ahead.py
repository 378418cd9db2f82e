"""The stable tank step: flows as they will be at the step's end (backward Euler), so tanks cannot overshoot.

After an instant is solved, its lane is solved again with the heads of its tanks as unknowns. A tank then takes in
`storage` times its rise. The instant's own solution waits in `run.ahead`, and comes back to be reported.
"""

from hydronet.arrays import Rows
from hydronet.physics.ops import formula, routine
from hydronet.physics.rows import every
from hydronet.timeline.progress import UNSOLVED, Progress
from hydronet.timeline.tables import Course, Model
from hydronet.timeline.tanks import volume_at

MOST_TRIES = 4  # each with a shorter step, which ends at an event that the last try found
_SLICE = 1e-3  # m of level, over which a tank's area is measured
_LEAST_AREA = 1e-6
_Pairs = tuple[tuple[Rows, Rows], ...]


@routine
def try_step(model: Model, run: Progress, seconds: int) -> None:
    """Make the lane UNSOLVED, for the flows at the end of a step of so many seconds."""
    ahead, tanks = run.ahead, model.tanks
    if ahead.tries[0]:
        return_to_instant(model, run)
    else:
        for present, waiting in _solution_rows(run) + _draw_rows(run):
            _copy(present, waiting)
    for tank in range(len(tanks.node)):
        head = run.stores.head[tank]
        area = (volume_at(tanks, tank, head + _SLICE) - volume_at(tanks, tank, head - _SLICE)) / (2 * _SLICE)
        ahead.storage[tank] = max(area, _LEAST_AREA) / seconds
    ahead.tries[0], run.clock.seconds[0], run.clock.phase[0] = ahead.tries[0] + 1, seconds, UNSOLVED


@routine
def return_to_instant(model: Model, run: Progress) -> None:
    """For another try."""
    for present, waiting in _solution_rows(run):
        _copy(waiting, present)
    _forget_rises(model, run)


@routine
def end_look_ahead(model: Model, course: Course, run: Progress) -> None:
    """The instant's solution comes back, and `run.ahead` is left with the flows and draws of the step."""
    for present, waiting in _solution_rows(run):
        _exchange(present, waiting)
    if course.report_step:  # where every step is reported, that is done for what the step delivers
        for present, waiting in _draw_rows(run):
            _exchange(present, waiting)
    _forget_rises(model, run)
    for tank in range(len(model.tanks.node)):
        run.ahead.storage[tank] = 0.0
    run.ahead.tries[0] = 0.0


@formula
def _forget_rises(model: Model, run: Progress) -> None:
    for tank in range(len(model.tanks.node)):
        run.instant.demand[model.tanks.node[tank]] = 0.0  # where a kernel notes what the tank takes in
    run.effort.is_foreign[0] = 1.0


@formula
def _solution_rows(run: Progress) -> _Pairs:
    state, effort, ahead = run.state, run.effort, run.ahead
    return (
        (state.flow, ahead.flow),
        (state.head, ahead.head),
        (state.share, ahead.share),
        (state.status, ahead.status),
        (state.supply.state, ahead.zone_state),
        (state.supply.pull, ahead.pull),
        (run.draws.lowest_pressure, ahead.lowest_pressure),
        (effort.iterations, ahead.iterations),
        (effort.change, ahead.change),
        (effort.head_error, ahead.head_error),
        (effort.mass_error, ahead.mass_error),
    )


@formula
def _draw_rows(run: Progress) -> _Pairs:
    draws, ahead = run.draws, run.ahead
    return (draws.delivered, ahead.delivered), (draws.emitter, ahead.emitter), (draws.leakage, ahead.leakage)


@formula
def _copy(source: Rows, target: Rows) -> None:
    for at in every(len(source)):
        target[at] = source[at]


@formula
def _exchange(first: Rows, second: Rows) -> None:
    for at in every(len(first)):
        first[at], second[at] = second[at], first[at]
