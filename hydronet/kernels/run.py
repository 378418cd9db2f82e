"""The whole time loop, compiled: the routines of `timeline.loop` round the compiled driver."""

from hydronet.kernels.iterate import iterate
from hydronet.kernels.plan import Limits, Plan, Scratch
from hydronet.kernels.probe import probe
from hydronet.physics.ops import formula
from hydronet.physics.rows import bits, lane, pick, width
from hydronet.timeline import events
from hydronet.timeline.loop import after_solve, before_solve, finish_steps
from hydronet.timeline.progress import HALTED, IDLE, OPERATING, UNSOLVED, Progress
from hydronet.timeline.tables import Course, Model, Reports, Variations

# Why the time loop has returned: for good, with lanes that it could not solve, or for Python to catch up.
FINISHED, GAVE_UP, PAUSED = range(3)


def run_on(
    model: Model,
    plan: Plan,
    limits: Limits,
    course: Course,
    variations: Variations,
    reports: Reports,
    run: Progress,
    work: Scratch,
) -> int:
    """Go on from wherever the lanes are. It pauses where one has HALTED, or a rolling run's tables are full."""
    counters = lane(run.counters, 0)
    for solves in range(limits.most_solves + 1):
        after_solve(model, course, variations, reports, run)
        if len(variations.output):
            _differentiate(model, plan, variations, reports, run, work)
        finish_steps(model, course, variations, reports, run)
        if bits(run.clock.phase[0] == HALTED) or solves == limits.most_solves:
            return PAUSED
        if reports.is_rolling and bits(run.clock.phase[0] != IDLE):
            has_room = (counters.events[0] + limits.event_room) * events.COLUMNS <= len(reports.events)
            if counters.reports[0] == reports.rows or (len(reports.events) and not has_room):
                return PAUSED
        if not before_solve(model, course, variations, reports, run):
            return FINISHED
        iterate(model.layout, plan, limits, run, work, course.seeps, reports.trace)
        if bits(run.clock.phase[0] == UNSOLVED):
            return GAVE_UP
    return PAUSED


@formula
def _differentiate(
    model: Model, plan: Plan, variations: Variations, reports: Reports, run: Progress, work: Scratch
) -> None:
    """Not in a lane that the numpy driver solved, which finds its own."""
    nodes, links = len(model.layout.elevation), len(model.layout.start)
    is_wanted = bits((run.clock.phase[0] == OPERATING) & (run.effort.is_foreign[0] == 0.0))
    if is_wanted:
        probe(model.layout, plan, run.instant, run.state, work, pick(variations.output, run.clock.scenario[0], 0))
    for number in range(width(run.clock.phase)):
        if is_wanted >> number & 1:
            own, scenario = lane(work, number), int(lane(run.clock.scenario, number)[0])
            for node in range(nodes):
                reports.by_inflow[scenario * nodes + node] = own.change[node]
            for link in range(links):
                reports.by_gain[scenario * links + link] = own.excess[link]
