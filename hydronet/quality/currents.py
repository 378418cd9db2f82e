"""The flows of a hydraulic step, as the transport takes them: which way each link runs, and which stand still."""

from hydronet.network.codes import JUNCTION
from hydronet.physics.ops import formula, routine
from hydronet.quality.parcels import turn
from hydronet.quality.reactions import pipe_rate
from hydronet.quality.tables import STAGNANT, HydraulicSteps, Pipework, Water
from hydronet.timeline.patterns import set_multipliers

_LEAST_SHARE = 1e-3  # of the water that leaves a junction
_LEAST_TRICKLE = 1e-11  # m3/s, about a millilitre a day


@routine
def take_flows(pipework: Pipework, water: Water, steps: HydraulicSteps, row: int) -> None:
    flows, kinetics, nodes, links = water.flows, pipework.kinetics, len(pipework.tank), len(pipework.start)
    set_multipliers(pipework.patterns, steps.time[row], flows.multiplier)
    for node in range(nodes):
        flows.inflow[node], flows.outflow[node], flows.demand[node] = 0.0, 0.0, steps.demand[row * nodes + node]
    for link in range(links):
        flow = steps.flow[row * links + link]
        if abs(flow) < STAGNANT:
            flows.flow[link], flows.sender[link] = 0.0, -1
        else:
            _let_flow(pipework, water, link, flow)
    _take_trickles(pipework, water, steps, row)
    for link in range(links if kinetics.is_linear or kinetics.is_nonlinear else 0):
        flows.rate[link] = pipe_rate(kinetics, link, flows.flow[link])
    for node in range(nodes if kinetics.reacts else 0):
        if not is_still(water, node):
            for at in range(pipework.first_link[node], pipework.first_link[node + 1]):
                flows.last_flow[at] = flows.flow[pipework.link[at]]


@formula
def is_still(water: Water, node: int) -> bool:
    return not water.flows.inflow[node] and water.flows.demand[node] >= 0.0


@formula
def leaving(water: Water, node: int) -> float:
    return water.flows.outflow[node] + max(water.flows.demand[node], 0.0)


@formula
def _let_flow(pipework: Pipework, water: Water, link: int, flow: float) -> None:
    flows, sender = water.flows, pipework.start[link] if flow > 0.0 else pipework.end[link]
    if sender != flows.upstream[link]:
        flows.upstream[link], flows.downstream[link] = sender, flows.upstream[link]
        turn(water.parcels, link)
        water.order.is_cut[link] = 0
    flows.flow[link], flows.sender[link] = abs(flow), sender
    flows.outflow[sender] += abs(flow)
    flows.inflow[flows.downstream[link]] += abs(flow)


@routine
def _take_trickles(pipework: Pipework, water: Water, steps: HydraulicSteps, row: int) -> None:
    """A flow below STAGNANT moves if a junction draws on it, and so on upstream. The solver's round-off does not."""
    flows, links, waiting = water.flows, len(pipework.start), 0
    for node in range(len(pipework.tank)):
        if 0.0 < _LEAST_SHARE * leaving(water, node) < STAGNANT:
            flows.drawing[waiting], waiting = node, waiting + 1
    while waiting:
        waiting -= 1
        node = flows.drawing[waiting]
        if pipework.node_kind[node] != JUNCTION:
            continue
        least = max(_LEAST_SHARE * leaving(water, node), _LEAST_TRICKLE)
        for at in range(pipework.first_link[node], pipework.first_link[node + 1]):
            link = pipework.link[at]
            flow = steps.flow[row * links + link]
            if flows.sender[link] < 0 and (flow if pipework.end[link] == node else -flow) > least:
                _let_flow(pipework, water, link, flow)
                flows.drawing[waiting], waiting = flows.sender[link], waiting + 1
