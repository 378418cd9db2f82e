"""The compiled driver. A lane stops moving once it has converged, so it does not depend on its neighbours.

It handles the regular cases. A lane that is not done within its iterations is left to the numpy driver,
which has the slower remedies and the diagnoses.
"""

from hydronet.arrays import Floats
from hydronet.hydraulics import convergence
from hydronet.hydraulics.system import Layout
from hydronet.kernels import statuses, step
from hydronet.kernels.elimination import solve_in_place
from hydronet.kernels.plan import Limits, Plan, Scratch
from hydronet.physics.losses import UNKNOWN_DROP
from hydronet.physics.ops import formula, maximum, where
from hydronet.physics.rows import bits, lane
from hydronet.timeline.progress import SOLVED, UNSOLVED, Progress


@formula
def iterate(
    layout: Layout, plan: Plan, limits: Limits, run: Progress, work: Scratch, seeps: bool, trace: Floats
) -> None:
    """Make the lanes that are UNSOLVED, and that converge, SOLVED."""
    instant, state, effort, tolerance = run.instant, run.state, run.effort, limits.tolerance
    is_moving = run.clock.phase[0] == UNSOLVED
    is_guess, is_foreign = is_moving & (effort.is_guess[0] > 0.0), effort.is_foreign[0] > 0.0
    unsettled = is_moving & (is_foreign | (effort.is_disturbed[0] + work.is_irregular[0] > 0.0))
    change = largest = 0.0 * effort.is_guess[0]
    is_fresh, is_small, exact = is_moving, is_moving & False, 1.0 - is_guess
    statuses.bar_directions(layout, instant, state, work)
    for iteration in range(limits.most_iterations + 1):
        if bits(unsettled):
            is_fresh = is_fresh | statuses.adopt_statuses(layout, instant, state, work, unsettled)
            statuses.impose_statuses(layout, plan, instant, state, work, is_foreign & (iteration == 0))
        if bits(unsettled) or iteration == 0:
            step.release_tanks(plan, run.ahead.storage, work)
            step.measure_drops(plan, state, work)
            statuses.pin_pockets(layout, state, work)
            if seeps:
                statuses.let_seep(layout, state, work)

        # Chords from a guess, tangents after a switch, and otherwise chords on idle links only.
        uses_chords = is_guess & (iteration == 0)
        offset = where(is_fresh & ~uses_chords, UNKNOWN_DROP, 0.0)
        step.linearise_links(layout, plan, instant, state, work, 1.0 - uses_chords, offset, exact)
        step.linearise_devices(layout, plan, instant, state, work)
        outlet_error = step.linearise_outlets(layout, instant, state, work)
        statuses.engage_pockets(layout, instant, state, work)

        is_candidate = (
            is_moving & is_small & ~is_fresh & (work.has_pin[0] == 0.0) & (largest < convergence.RUNAWAY_FLOW)
        )
        row = 3 * (int(lane(effort.iterations, 0)[0]) + iteration - 1)
        if bits(is_candidate) or (iteration > 0 and row < len(trace)):
            head_error, largest_head, mass_error, worst_mass = step.residuals(plan, instant, state, work)
            head_error = maximum(head_error, outlet_error)
            is_done = is_candidate & convergence.is_balanced(head_error, largest_head, mass_error, largest, tolerance)
            effort.change[0] = where(is_moving, change, effort.change[0])
            effort.head_error[0] = where(is_moving, head_error, effort.head_error[0])
            effort.mass_error[0] = where(is_moving, worst_mass, effort.mass_error[0])
            if row < len(trace):
                own = lane(effort, 0)
                trace[row], trace[row + 1], trace[row + 2] = own.change[0], own.head_error[0], own.mass_error[0]
            effort.iterations[0] = effort.iterations[0] + where(is_done, iteration, 0.0)
            run.clock.phase[0], is_moving = where(is_done, SOLVED, run.clock.phase[0]), is_moving & ~is_done
        if not bits(is_moving) or iteration == limits.most_iterations:
            break

        step.assemble(plan, instant, state, work)
        solve_in_place(plan.elimination, work.diagonal, work.weight, work.factor, work.change)
        step.remember_devices(layout, plan, state, work)
        moved, most_moved, total, largest = step.advance_links(plan, state, work, is_moving)
        step.fill_tanks(plan, run.ahead.storage, instant, work)
        drawn_moved, drawn = step.advance_outlets(layout, instant, state, work, is_moving)
        if seeps:
            statuses.let_seep(layout, state, work)
        valves_moved = step.advance_switches(layout, plan, instant, state, work, is_moving)
        change = convergence.relative_change(moved + drawn_moved + valves_moved, total + drawn)
        is_small = convergence.is_step_small(change, most_moved, largest, tolerance)
        exact = 1.0 - (is_guess & (change >= convergence.EXACT_FRICTION_BELOW))

        statuses.pin_pockets(layout, state, work)
        is_settled, is_fresh = is_small | (change < convergence.NEARLY_SETTLED), is_moving & False
        unsettled = statuses.call_statuses(layout, instant, state, work, iteration + 1, is_settled, is_moving)
    effort.is_guess[0] = effort.is_guess[0] * is_moving
    effort.is_foreign[0] = effort.is_disturbed[0] = 0.0
