"""Lagrangian transport: parcels of water move through the pipes, and blend at the nodes.

    for each hydraulic step:
        take its flows, and keep the nodes in their order
        for each sweep of up to MOST_STEPS quality steps:
            for each node from upstream to downstream:
                find what leaves it in each step, and carry that through its outflows

Python runs these routines as they are, and `transport` is also compiled, as a kernel of its own.
"""

from hydronet.network.codes import JUNCTION
from hydronet.physics.ops import formula, routine
from hydronet.quality.currents import is_still, take_flows
from hydronet.quality.links import decay, drain, pass_through, refill
from hydronet.quality.nodes import value_beside, visit
from hydronet.quality.order import keep_in_order, lags, longest_sweep
from hydronet.quality.parcels import apply_scale, count, widen
from hydronet.quality.reactions import react
from hydronet.quality.tables import MOST_STEPS, NOT_BEGUN, PASSED, REACTED, ROW, STORED, HydraulicSteps, Pipework, Water

DONE, POOL_FULL = range(2)
WHOLE = 100.0  # percent, of the water at a traced node
_SCALE_RANGE = 1e50


def transport(pipework: Pipework, water: Water, steps: HydraulicSteps) -> int:
    """Go on from the bookmark. With a full pool, call it again with a larger one. With no steps, it takes stock."""
    bookmark = water.bookmark
    for row in range(bookmark[ROW], len(steps.time)):
        time, seconds = steps.time[row], steps.seconds[row]
        if bookmark[PASSED] == NOT_BEGUN:
            if steps.is_due[row]:
                _report(pipework, water, steps, row)
            take_flows(pipework, water, steps, row)
            keep_in_order(pipework, water, seconds)
            bookmark[PASSED] = 0
        while bookmark[PASSED] < seconds:
            many = _plan_sweep(pipework, water, time + bookmark[PASSED], seconds - bookmark[PASSED])
            if not _make_room(water, many):
                return POOL_FULL
            _sweep(pipework, water, many)
            bookmark[PASSED] += many * pipework.step
        bookmark[ROW], bookmark[PASSED] = row + 1, NOT_BEGUN
    if not len(steps.time):
        _take_stock(water)
    return DONE


@formula
def _plan_sweep(pipework: Pipework, water: Water, time: int, seconds: int) -> int:
    """Returns the number of its steps. The last one of a hydraulic step may be short."""
    many, longest = min((seconds - 1) // pipework.step + 1, MOST_STEPS), longest_sweep(water)
    if pipework.kinetics.is_nonlinear:
        many = 1
    elif longest < min(seconds, many * pipework.step):
        many = max(int(longest / pipework.step), 1)
    for step in range(many):
        end = min((step + 1) * pipework.step, seconds)
        water.sweep.seconds[step] = end - step * pipework.step
        water.sweep.clock[step] = (time + end) * pipework.kinetics.ages
    return many


@routine
def _make_room(water: Water, steps: int) -> bool:
    """For a new parcel in each step, wherever there may be one."""
    parcels = water.parcels
    for store in range(len(parcels.ring)):
        needed = count(parcels, store) + steps
        if needed > parcels.mask[store] + 1 and not widen(water, store, needed):
            return False
    return True


@routine
def _sweep(pipework: Pipework, water: Water, steps: int) -> None:
    order, series = water.order, water.sweep.series
    for at in range(len(order.nodes) * steps):
        series[at] = 0.0
    _react_in_place(pipework, water, steps)
    for number in range(1, order.lagging[0] + 1):
        drain(pipework, water, order.lagging[number], steps)
    _age(pipework, water, steps)
    for rank in range(len(order.nodes)):
        node = order.nodes[rank]
        visit(pipework, water, node, steps)
        for at in range(pipework.first_link[node], pipework.first_link[node + 1]):
            link = pipework.link[at]
            if water.flows.sender[link] != node:
                continue
            if lags(water, link):
                refill(pipework, water, link, steps)
            elif pipework.kinetics.is_linear:
                pass_through(pipework, water, link, steps, True)
            else:
                pass_through(pipework, water, link, steps, False)


@formula
def _react_in_place(pipework: Pipework, water: Water, steps: int) -> None:
    """All that does not react on its way through a link."""
    kinetics, parcels, links = pipework.kinetics, water.parcels, len(pipework.start)
    for link in range(links if kinetics.is_nonlinear else 0):
        react(kinetics, water, link, water.sweep.seconds[0])
    for link in range(links if kinetics.is_linear else 0):
        if not 1.0 / _SCALE_RANGE < parcels.scale[link] < _SCALE_RANGE:
            apply_scale(parcels, link)
        for step in range(0 if water.flows.flow[link] else steps):
            decay(water, link, step)


@formula
def _age(pipework: Pipework, water: Water, steps: int) -> None:
    """The values stay as they are, so only the ledger needs to hear of it."""
    held = 0.0
    for link in range(len(pipework.start) if pipework.kinetics.ages else 0):
        held += water.parcels.held[link]
    for step in range(steps):
        water.ledger[REACTED] -= held * water.sweep.seconds[step]


@routine
def _report(pipework: Pipework, water: Water, steps: HydraulicSteps, row: int) -> None:
    """A junction without inflow shows the water beside it. A pump or valve shows the mean of its ends."""
    parcels, nodes, links = water.parcels, len(pipework.tank), len(pipework.start)
    clock, quality, first = steps.time[row] * pipework.kinetics.ages, steps.node_quality, row * nodes
    follows_pipes = pipework.kinetics.reacts and steps.time[row] > 0
    for node in range(nodes):
        stands = follows_pipes and pipework.node_kind[node] == JUNCTION and is_still(water, node)
        value = value_beside(pipework, water, node) if stands else water.value[node]
        quality[first + node] = max(value + clock, 0.0)
    if pipework.traced >= 0:
        quality[first + pipework.traced] = WHOLE
    for link in range(links):
        if pipework.kinetics.length[link]:
            mean = max(parcels.mass[link] * parcels.scale[link] / parcels.held[link] + clock, 0.0)
        else:
            mean = (quality[first + pipework.start[link]] + quality[first + pipework.end[link]]) / 2.0
        steps.link_quality[row * links + link] = mean


@formula
def _take_stock(water: Water) -> None:
    """From the parcels themselves, so that the balance is a test of the running sums."""
    water.ledger[STORED] = 0.0
    for store in range(len(water.parcels.ring)):
        apply_scale(water.parcels, store)
        water.ledger[STORED] += water.parcels.mass[store]
