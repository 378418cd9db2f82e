"""The derivatives of one output in each lane. `hydraulics.adjoint` does the same with numpy."""

from hydronet.hydraulics.instant import Instant, State
from hydronet.hydraulics.system import Layout
from hydronet.kernels.elimination import solve_again, solve_in_place
from hydronet.kernels.plan import Plan, Scratch
from hydronet.kernels.step import assemble
from hydronet.network.codes import ACTIVE, PRV
from hydronet.physics.ops import Values, routine, where
from hydronet.physics.rows import bits

# An inflow at a held node acts as one at its valve's other end. Each pass carries that through one valve.
_VALVE_PASSES = 5


@routine
def probe(layout: Layout, plan: Plan, instant: Instant, state: State, work: Scratch, output: Values) -> None:
    """Leave the derivatives by inflow in `work.change`, and those by gain of head in `work.excess`."""
    switches, beyond, status = layout.switches, work.before, state.status
    by_inflow, ground, passes = work.change, len(layout.elevation), 1
    for at in range(len(switches.link)):
        beyond[at] = 0.0
        if switches.holds_head[at] and bits(status[at] == ACTIVE):
            passes = _VALVE_PASSES
    assemble(plan, instant, state, work)
    for done in range(passes):
        for node in range(ground + 1):
            by_inflow[node] = (output == node) & (node < ground)
        for link in range(len(layout.start)):
            seed = work.conductance[link] * (output == ground + link)
            by_inflow[plan.start[link]] = by_inflow[plan.start[link]] + seed
            by_inflow[plan.end[link]] = by_inflow[plan.end[link]] - seed
        for at in range(len(switches.link)):
            if switches.holds_head[at]:
                node, own = (
                    switches.held_node[at],
                    (output == ground + switches.link[at]) * (-1.0 if switches.kind[at] == PRV else 1.0),
                )
                by_inflow[node] = where(status[at] == ACTIVE, work.anchor[node] * (beyond[at] + own), by_inflow[node])
        if done:
            solve_again(plan.elimination, work.diagonal, work.factor, by_inflow)
        else:
            solve_in_place(plan.elimination, work.diagonal, work.weight, work.factor, by_inflow)
        for at in range(len(switches.link)):
            beyond[at] = by_inflow[switches.start[at] + switches.end[at] - switches.held_node[at]]
    for link in range(len(layout.start)):
        across = by_inflow[plan.end[link]] - by_inflow[plan.start[link]]
        work.excess[link] = work.conductance[link] * (across + (output == ground + link))
