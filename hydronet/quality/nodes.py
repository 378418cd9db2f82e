"""What leaves one node in each step of a sweep, from what reaches it and from its source."""

from hydronet.network.codes import JUNCTION, RESERVOIR
from hydronet.network.quality_data import CONCENTRATION, MASS, SETPOINT
from hydronet.physics.ops import formula, routine
from hydronet.quality.currents import leaving
from hydronet.quality.parcels import slot
from hydronet.quality.reactions import LITRES
from hydronet.quality.tables import ADDED, REMOVED, STAGNANT, Pipework, Water
from hydronet.quality.tanks import mix_tank


@formula
def visit(pipework: Pipework, water: Water, node: int, steps: int) -> None:
    if pipework.node_kind[node] == JUNCTION:
        _junction(pipework, water, node, steps)
    elif pipework.node_kind[node] == RESERVOIR:
        _reservoir(pipework, water, node, steps)
    else:
        _tank(pipework, water, node, steps)


@formula
def _junction(pipework: Pipework, water: Water, node: int, steps: int) -> None:
    """A negative demand brings water that is new and clean."""
    sweep, demand, value, drawn = water.sweep, water.flows.demand[node], water.value[node], 0.0
    supplied, is_dosed = max(-demand, 0.0), pipework.dosing.kind[node] >= 0
    inflow = water.flows.inflow[node] + supplied
    for step in range(steps):
        at, seconds = node * steps + step, sweep.seconds[step]
        if inflow:
            value = (sweep.series[at] - supplied * seconds * sweep.clock[step]) / (inflow * seconds)
            if is_dosed:
                value = _dosed(pipework, water, node, value, seconds)
        sweep.series[at], drawn = value, drawn + seconds * (value + sweep.clock[step])
    water.value[node] = value
    water.ledger[REMOVED] += max(demand, 0.0) * drawn


@routine
def _tank(pipework: Pipework, water: Water, node: int, steps: int) -> None:
    """Its source acts on what leaves it."""
    for step in range(steps):
        at = node * steps + step
        water.value[node] = mix_tank(pipework, water, node, step, water.sweep.series[at])
        water.sweep.series[at] = _dosed(pipework, water, node, water.value[node], water.sweep.seconds[step])


@routine
def _reservoir(pipework: Pipework, water: Water, node: int, steps: int) -> None:
    """As in EPANET, a source takes the place of its initial quality. A setpoint only ever raises that."""
    sweep, flows, quality = water.sweep, water.flows, pipework.initial[node]
    if pipework.dosing.kind[node] >= 0:
        before = quality if pipework.dosing.kind[node] == SETPOINT else 0.0
        dosed = before + _dose(pipework, water, node, before)
        quality = (max(dosed, 0.0) if dosed else quality) if flows.outflow[node] else water.value[node]
    for step in range(steps):
        at, seconds = node * steps + step, sweep.seconds[step]
        water.ledger[REMOVED] += sweep.series[at] + flows.inflow[node] * seconds * sweep.clock[step]
        water.ledger[ADDED] += flows.outflow[node] * seconds * quality
        water.value[node] = sweep.series[at] = quality - sweep.clock[step]


@routine
def _dosed(pipework: Pipework, water: Water, node: int, value: float, seconds: float) -> float:
    """A negative source takes out no more than there is."""
    dose = max(_dose(pipework, water, node, value), -max(value, 0.0))
    water.ledger[ADDED] += dose * leaving(water, node) * seconds
    return value + dose


@formula
def _dose(pipework: Pipework, water: Water, node: int, value: float) -> float:
    """What the node's source adds to the concentration of the water that leaves."""
    dosing, outflow = pipework.dosing, leaving(water, node)
    if dosing.kind[node] < 0 or outflow < STAGNANT:
        return 0.0
    strength = dosing.strength[node] * water.flows.multiplier[dosing.pattern[node]]
    if dosing.kind[node] == MASS:
        return strength / (outflow * LITRES)
    if dosing.kind[node] == SETPOINT:
        return max(strength - value, 0.0)
    if dosing.kind[node] == CONCENTRATION and pipework.node_kind[node] == JUNCTION:
        return strength * max(-water.flows.demand[node], 0.0) / outflow
    return strength


@formula
def value_beside(pipework: Pipework, water: Water, node: int) -> float:
    """The mean of the water at a junction's ends of its pipes, by their flows when water last passed it.

    So a dead stub does not count, unless water has never passed. With no pipe that counts, it is its own value.
    """
    parcels, flows, has_passed, total, weights = water.parcels, water.flows, False, 0.0, 0.0
    for at in range(pipework.first_link[node], pipework.first_link[node + 1]):
        has_passed = has_passed or flows.last_flow[at] > 0.0
    for at in range(pipework.first_link[node], pipework.first_link[node + 1]):
        link, weight = pipework.link[at], flows.last_flow[at] if has_passed else 1.0
        if pipework.kinetics.length[link]:
            position = parcels.front[link] if flows.downstream[link] == node else parcels.back[link]
            total += weight * parcels.value[slot(parcels, link, position)] * parcels.scale[link]
            weights += weight
    return total / weights if weights else water.value[node]
