"""One Newton step in every lane. `hydraulics.equations` and `methods.gga` do the same with numpy."""

from hydronet.arrays import Rows
from hydronet.hydraulics.devices import device_loss, device_step
from hydronet.hydraulics.instant import Instant, State
from hydronet.hydraulics.laplacian import ANCHOR
from hydronet.hydraulics.system import Layout
from hydronet.kernels.plan import Plan, Scratch
from hydronet.network.codes import ACTIVE, PRV
from hydronet.physics import losses
from hydronet.physics.ops import Values, formula, maximum, routine, where
from hydronet.physics.outlets import limit_share, outlet_line
from hydronet.physics.rows import bits, blocks, wide, wide_most, wide_shared, wide_take, wide_total, widened


@routine
def measure_drops(plan: Plan, state: State, work: Scratch) -> None:
    for block in blocks(work.drop):
        wide(work.drop)[block] = _across(plan, state.head, block)


@formula
def _across(plan: Plan, by_node: Rows, block: int) -> Values:
    """For a block of links, the value at the start less that at the end."""
    return wide_take(by_node, plan.start, block) - wide_take(by_node, plan.end, block)


@routine
def linearise_links(
    layout: Layout,
    plan: Plan,
    instant: Instant,
    state: State,
    work: Scratch,
    scale: Values,
    offset: Values,
    exact: Values,
) -> None:
    """The laws judge idle links by |drop| * scale + offset."""
    flow, drop, is_free = wide(state.flow), wide(work.drop), wide(work.is_free)
    resistance, minor, drop_scale, drop_offset = (
        wide(instant.resistance),
        wide(instant.minor),
        widened(scale),
        widened(offset),
    )
    for block in blocks(instant.resistance):
        least_slope = maximum(wide_shared(plan.least_slope, block, state.flow), losses.LEAST_PIPE_SLOPE)  # if padding
        known_drop = abs(drop[block]) * drop_scale + drop_offset
        if layout.friction.law == losses.DARCY_WEISBACH:
            roughness, reynolds = wide(instant.roughness)[block], wide(instant.reynolds)[block]
            loss, slope = losses.darcy_weisbach(
                flow[block],
                resistance[block],
                roughness,
                reynolds,
                minor[block],
                least_slope,
                known_drop,
                widened(exact),
            )
        else:
            exponent = wide_shared(plan.exponent, block, state.flow)
            loss, slope = losses.power_law(
                flow[block], resistance[block], exponent, minor[block], least_slope, known_drop
            )
        wide(work.excess)[block] = (drop[block] - loss) * is_free[block]
        wide(work.conductance)[block] = is_free[block] / slope


@routine
def linearise_devices(layout: Layout, plan: Plan, instant: Instant, state: State, work: Scratch) -> None:
    switches = layout.switches
    for device in range(len(plan.devices)):
        at = plan.devices[device]
        link = switches.link[at]
        is_free = work.is_free[link] > 0.0
        if bits(is_free):
            drop, terms, table = work.drop[link], switches.terms[:, :, at], switches.table[:, :, at]
            open_loss, open_slope = drop - work.excess[link], 1.0 / work.conductance[link]
            breaker_drop = -instant.start_lift[at]
            loss, slope = device_loss(
                switches.law[at], state.flow[link], instant.speed[at], terms, table, breaker_drop, open_loss, open_slope
            )
            work.excess[link] = where(is_free, drop - loss, 0.0)
            work.conductance[link] = where(is_free, 1.0 / slope, 0.0)


@routine
def linearise_outlets(layout: Layout, instant: Instant, state: State, work: Scratch) -> Values:
    """Returns the largest head by which an outlet misses its law."""
    outlets, first, worst = layout.outlets, len(layout.start), 0.0 * work.has_pockets[0]
    for at in range(len(outlets.node)):
        node = outlets.node[at]
        wet_capacity = where(work.anchor[node] < ANCHOR, instant.capacity[at], 0.0)
        pressure, state.flow[first + at] = state.head[node] - outlets.base[at], wet_capacity * state.share[at]
        surplus = pressure / outlets.span[at] - outlets.high[at]
        is_met = (surplus > 0.0) & (state.share[at] >= outlets.full_share[at])
        if not bits(~is_met & (wet_capacity > 0.0)):  # as most demands are, which spares two powers
            work.excess[first + at], work.conductance[first + at] = where(is_met, surplus * outlets.span[at], 0.0), 0.0
            continue
        excess, rise, miss = outlet_line(
            state.share[at],
            pressure,
            outlets.span[at],
            outlets.exponent[at],
            outlets.low[at],
            outlets.high[at],
            outlets.full_share[at],
        )
        work.excess[first + at], work.conductance[first + at] = excess, wet_capacity * rise
        worst = maximum(worst, where(wet_capacity > 0.0, miss, 0.0))
    return worst


@formula
def release_tanks(plan: Plan, storage: Rows, work: Scratch) -> None:
    """In the lanes that look ahead, a tank's head is an unknown that its storage resists."""
    for tank in range(len(plan.elastic_tanks)):
        work.anchor[plan.elastic_tanks[tank]] = where(storage[tank] > 0.0, storage[tank], ANCHOR)


@formula
def fill_tanks(plan: Plan, storage: Rows, instant: Instant, work: Scratch) -> None:
    """What a tank takes in as its head rises counts as its demand."""
    for tank in range(len(plan.elastic_tanks)):
        node = plan.elastic_tanks[tank]
        instant.demand[node] = instant.demand[node] + storage[tank] * work.change[node]


@routine
def assemble(plan: Plan, instant: Instant, state: State, work: Scratch) -> None:
    diagonal, inflow, weight = work.diagonal, work.change, work.weight
    for block in blocks(diagonal):
        wide(diagonal)[block], wide(inflow)[block] = wide(work.anchor)[block], -wide(instant.demand)[block]
    for block in blocks(weight):
        wide(weight)[block] = 0.0
    for branch in range(len(state.flow)):
        start, end, slot = plan.start[branch], plan.end[branch], plan.elimination.slot[branch]
        conductance = work.conductance[branch]
        carried = state.flow[branch] + conductance * work.excess[branch]
        inflow[start] = inflow[start] - carried
        inflow[end] = inflow[end] + carried
        diagonal[start] = diagonal[start] + conductance
        diagonal[end] = diagonal[end] + conductance
        weight[slot] = weight[slot] + conductance


@routine
def advance_links(plan: Plan, state: State, work: Scratch, is_moving: Values) -> tuple[Values, ...]:
    """Returns the sum and the largest of the flow changes, and of the flows."""
    head, change = state.head, work.change
    may_move = widened(1.0 * is_moving) > 0.0
    for block in blocks(head):
        rise = where(may_move & (wide(work.anchor)[block] < 0.1 * ANCHOR), wide(change)[block], 0.0)
        wide(change)[block], wide(head)[block] = rise, wide(head)[block] + rise
    moved = most_moved = total = largest = widened(0.0 * is_moving)
    for block in blocks(work.drop):
        is_link = wide_shared(plan.is_link, block, head) > 0.0  # the last block may reach into the outlets
        step = wide(work.conductance)[block] * (wide(work.excess)[block] + _across(plan, change, block))
        step = where(may_move & is_link, step, 0.0)
        flow = wide(state.flow)[block] + step
        wide(state.flow)[block], wide(work.drop)[block] = flow, _across(plan, head, block)
        size = where(is_link, abs(flow), 0.0)
        moved, most_moved = moved + abs(step), maximum(most_moved, abs(step))
        total, largest = total + size, maximum(largest, size)
    return wide_total(moved, head), wide_most(most_moved, head), wide_total(total, head), wide_most(largest, head)


@routine
def advance_outlets(
    layout: Layout, instant: Instant, state: State, work: Scratch, is_moving: Values
) -> tuple[Values, Values]:
    """Returns the sum of the flow changes, and of the flows."""
    outlets, share, capacity = layout.outlets, state.share, instant.capacity
    moved = total = 0.0 * work.has_pockets[0]
    for at in range(len(outlets.node)):
        branch = len(layout.start) + at
        is_changing = is_moving & (work.conductance[branch] > 0.0)
        if not bits(is_changing):
            total = total + abs(state.flow[branch])
            continue
        step = work.conductance[branch] * (work.excess[branch] + work.change[outlets.node[at]])
        limited = limit_share(share[at] + step / maximum(capacity[at], 1e-300), outlets.low[at], outlets.full_share[at])
        flow = where(is_changing, capacity[at] * limited, state.flow[branch])
        moved, total = moved + abs(flow - state.flow[branch]), total + abs(flow)
        share[at], state.flow[branch] = where(is_changing, limited, share[at]), flow
    return moved, total


@routine
def remember_devices(layout: Layout, plan: Plan, state: State, work: Scratch) -> None:
    for device in range(len(plan.devices)):
        work.before[device] = state.flow[layout.switches.link[plan.devices[device]]]


@routine
def advance_switches(
    layout: Layout, plan: Plan, instant: Instant, state: State, work: Scratch, is_moving: Values
) -> Values:
    """Limit the steps of devices, and give each held node what it lacks. Returns the valves' flow changes."""
    switches, flow, moved = layout.switches, state.flow, 0.0 * work.has_pockets[0]
    for device in range(len(plan.devices)):
        at = plan.devices[device]
        link, terms, table = switches.link[at], switches.terms[:, :, at], switches.table[:, :, at]
        flow[link] = device_step(switches.law[at], work.before[device], flow[link], instant.speed[at], terms, table)
    for holder in range(len(plan.holders)):
        at = plan.holders[holder]
        node = switches.held_node[at]
        surplus = -instant.demand[node]
        for place in range(plan.first_branch[node], plan.first_branch[node + 1]):
            branch = plan.branches[place]
            surplus = surplus + flow[branch] * (1.0 if plan.end[branch] == node else -1.0)
        holds = is_moving & (state.status[at] == ACTIVE) & (work.anchor[node] < ANCHOR)
        step = where(holds, surplus * (-1.0 if switches.kind[at] == PRV else 1.0), 0.0)
        flow[switches.link[at]] = flow[switches.link[at]] + step
        moved = moved + abs(step)
    return moved


@routine
def residuals(plan: Plan, instant: Instant, state: State, work: Scratch) -> tuple[Values, ...]:
    """The largest head error and head, and the sum and the largest of the mass errors."""
    inflow = work.change
    head_error = largest_head = total = worst = widened(0.0 * work.has_pockets[0])
    for block in blocks(inflow):
        wide(inflow)[block] = -wide(instant.demand)[block]
    for branch in range(len(state.flow)):
        inflow[plan.start[branch]] = inflow[plan.start[branch]] - state.flow[branch]
        inflow[plan.end[branch]] = inflow[plan.end[branch]] + state.flow[branch]
    for block in blocks(work.drop):
        is_link = wide_shared(plan.is_link, block, inflow) > 0.0
        head_error = maximum(head_error, where(is_link, abs(wide(work.excess)[block]), 0.0))
    for block in blocks(inflow):
        error = where(wide(work.anchor)[block] < ANCHOR, abs(wide(inflow)[block]), 0.0)
        total, worst = total + error, maximum(worst, error)
        largest_head = maximum(largest_head, abs(wide(state.head)[block]))
    return (
        wide_most(head_error, inflow),
        wide_most(largest_head, inflow),
        wide_total(total, inflow),
        wide_most(worst, inflow),
    )
