"""A network's quality data, lowered to the flat arrays of the transport."""

from collections.abc import Mapping

import numpy as np

from hydronet.arrays import Floats
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.quality_data import AGE, CHEMICAL, FIFO, MIXED, SETPOINT, TRACE, ById, Mixing, Reactions, Source
from hydronet.network.records import Tank
from hydronet.network.tank_levels import dead_volume, usable_volume
from hydronet.network.topology import grouped
from hydronet.quality.substance import Substance, has_initial_qualities
from hydronet.quality.tables import (
    INITIAL,
    MOST_STEPS,
    NOT_BEGUN,
    STORED,
    WORDS,
    Currents,
    Dosing,
    Kinetics,
    Order,
    Parcels,
    Pipework,
    Sweep,
    Water,
)
from hydronet.quality.transport import WHOLE
from hydronet.timeline.patterns import lower_patterns

_MOST_PARCELS = 1024  # in a store, about
_FIRST_RING = 2
_WORDS_FOR_A_STORE = 256  # in the first pool


def lower_pipework(network: Network, substance: Substance) -> Pipework:
    data, nodes, size = network.quality, len(network.node_ids), substance.unit.size
    first_link, ends = grouped(np.concatenate([network.start, network.end]), nodes)
    given_values = data.initial if has_initial_qualities(network, substance) else ()
    initial = _assigned(np.zeros(nodes), given_values, network.node_numbers) * size
    if substance.kind == TRACE:
        initial *= network.node_kind == codes.TANK  # as in EPANET, only tanks start with traced water
        initial[substance.node] = WHOLE
    tank = np.full(nodes, -1)
    tank[network.tank_nodes] = np.arange(len(network.tanks))
    given = {each.tank: each for each in data.mixing}
    mixing = [given.get(name) or Mixing(name, MIXED) for name in network.tank_ids]
    capacity = np.array([_volume(each, each.max_level) for each in network.tanks])
    return Pipework(
        data.step_within(network.times.hydraulic_step),
        data.tolerance * size,
        substance.node,
        network.start,
        network.end,
        first_link,
        ends % len(network.start),
        network.node_kind,
        initial,
        tank,
        np.array([each.model for each in mixing], int),
        capacity,
        capacity * [each.fraction for each in mixing],
        _kinetics(network, substance),
        _dosing(network, substance),
        lower_patterns(network),
    )


def first_water(network: Network, pipework: Pipework) -> Water:
    nodes, links, parcels = len(network.node_ids), len(network.link_ids), _first_parcels(network, pipework)
    directions = np.array(network.start, int), np.array(network.end, int), np.full(links, -1)
    by_node = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    flows = Currents(
        np.zeros(links),
        *directions,
        np.zeros(links),
        *by_node,
        multiplier=np.ones(len(pipework.patterns.kind)),
        last_flow=np.zeros(2 * links),
        drawing=np.zeros(nodes + links, int),
    )
    scratch = np.zeros(nodes, int), np.zeros(nodes, int)
    order = Order(np.arange(nodes), np.arange(nodes), *scratch, np.zeros(links, int), np.zeros(links + 1, int))
    sweep = Sweep(np.zeros(MOST_STEPS), np.zeros(MOST_STEPS), np.empty(nodes * MOST_STEPS))
    ledger = np.zeros(STORED + 1)
    ledger[INITIAL] = parcels.mass.sum()
    bookmark = np.array([0, NOT_BEGUN, WORDS * _FIRST_RING * len(parcels.ring)])
    return Water(parcels, flows, order, sweep, pipework.initial.copy(), ledger, bookmark)


def _first_parcels(network: Network, pipework: Pipework) -> Parcels:
    """A pipe starts with the quality of its second node. A tank of compartments has two parcels for good."""
    links, tanks = len(network.link_ids), network.tanks
    held = np.concatenate([network.area * pipework.kinetics.length, [_volume(tank, tank.level) for tank in tanks]])
    first_value = pipework.initial[np.append(network.end, network.tank_nodes)]
    if pipework.traced >= 0:
        first_value[:links] *= network.end == pipework.traced
    stores, at_inlet = len(held), np.zeros(len(held))
    has_compartments = np.append(np.zeros(links, bool), pipework.mixing < FIFO)
    at_inlet[links:] = np.minimum(held[links:], pipework.inlet_capacity) * has_compartments[links:]
    pool = np.empty(stores * _WORDS_FOR_A_STORE)
    pool[: stores * WORDS * _FIRST_RING] = np.column_stack(
        [held - at_inlet, first_value, at_inlet, first_value]
    ).ravel()
    rings = np.arange(stores) * WORDS * _FIRST_RING, np.full(stores, _FIRST_RING - 1)
    ends = np.zeros(stores, int), has_compartments.astype(int), np.ones(stores, int)
    finest = np.append(held[:links], pipework.capacity) / _MOST_PARCELS
    return Parcels(pool, pool[1:], *rings, *ends, finest, held, held * first_value, np.ones(stores))


def _volume(tank: Tank, level: float) -> float:
    return dead_volume(tank) + float(usable_volume(tank, level))


def _kinetics(network: Network, substance: Substance) -> Kinetics:
    reactions = network.quality.reactions if substance.kind == CHEMICAL else Reactions()
    is_pipe = network.link_kind == codes.PIPE
    bulk = _assigned(reactions.bulk * is_pipe, reactions.pipe_bulk, network.link_numbers)
    wall = _assigned(np.where(is_pipe, _usual_wall(network, reactions), 0.0), reactions.pipe_wall, network.link_numbers)
    in_tanks = dict(reactions.tank_bulk)
    tank_bulk = [in_tanks.get(name, reactions.bulk) for name in network.tank_ids]
    in_pipes = bool(bulk.any() or wall.any())
    is_nonlinear = bool(
        (bulk.any() and (reactions.bulk_order != 1 or reactions.limit)) or (wall.any() and not reactions.wall_order)
    )
    return Kinetics(
        substance.kind == AGE,
        in_pipes and not is_nonlinear,
        is_nonlinear,
        substance.kind == AGE or in_pipes or any(tank_bulk),
        reactions.bulk_order,
        reactions.tank_order,
        reactions.wall_order,
        reactions.limit,
        network.quality.diffusivity,
        network.options.viscosity,
        np.append(bulk, tank_bulk),
        wall,
        network.length * is_pipe,
        network.diameter,
    )


def _usual_wall(network: Network, reactions: Reactions) -> Floats | float:
    """By link. With a roughness correlation, rougher pipes react faster."""
    factor, roughness, formula = reactions.roughness_correlation, network.roughness, network.options.headloss
    if not factor:
        return reactions.wall
    with np.errstate(divide="ignore", invalid="ignore"):
        if formula == "D-W":  # EPANET divides the numbers as the file has them, whatever their units
            relative = (
                roughness / network.units.roughness_height.size / (network.diameter / network.units.diameter.size)
            )
            wall = factor / np.abs(np.log(relative))
        else:
            wall = factor / roughness if formula == "H-W" else factor * roughness
    return np.where(np.isfinite(wall), wall, 0.0)


def _dosing(network: Network, substance: Substance) -> Dosing:
    """A trace is a setpoint of 100%."""
    sources = network.quality.sources if substance.kind == CHEMICAL else ()
    if substance.kind == TRACE:
        sources = (Source(network.node_ids[substance.node], SETPOINT, WHOLE),)
    nodes, patterns = len(network.node_ids), {name: at for at, name in enumerate((*network.pattern_ids, ""))}
    dosing = Dosing(np.full(nodes, -1), np.zeros(nodes), np.zeros(nodes, int))
    for source in sources:
        node = network.node_numbers[source.node]
        dosing.kind[node], dosing.strength[node] = source.kind, source.strength
        dosing.pattern[node] = patterns[source.pattern]
    return dosing


def _assigned(values: Floats, given: ById, numbers: Mapping[str, int]) -> Floats:
    for name, value in given:
        values[numbers[name]] = value
    return values
