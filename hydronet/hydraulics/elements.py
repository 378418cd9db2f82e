"""A network's pipes, pumps, valves and outlets, lowered to flat arrays that both engines take."""

from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats, Ints, Table
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.records import LOSS_FORMULAS, Curve
from hydronet.network.topology import widest_pipe_area
from hydronet.network.units import FOOT
from hydronet.physics import losses
from hydronet.physics.curves import segment_table
from hydronet.physics.outlets import LEAK_ORIFICE, DemandLaw
from hydronet.physics.pumps import SEGMENTS, PumpLaw
from hydronet.physics.valves import capacity_curve

GENERAL_PURPOSE, BREAKER = SEGMENTS + 1, SEGMENTS + 2
DEMAND, EMITTER, LEAK, STORAGE = range(4)


class Friction(NamedTuple):
    """By link. Pumps and valves have no resistance; `reynolds` and `roughness` serve Darcy-Weisbach."""

    law: int
    resistance: Floats
    exponent: Floats
    minor: Floats
    least_slope: Floats
    roughness: Floats
    reynolds: Floats


class Switches(NamedTuple):
    """The links whose status can change, or that have a law of their own. The rest are always open."""

    link: Ints
    kind: Ints
    start: Ints
    end: Ints
    one_way: Bools
    design_flow: Floats
    law: Ints  # a pump law, GENERAL_PURPOSE, BREAKER, or -1 for none
    terms: Table  # [1, 3, switch]
    table: Table  # [segment, 3, switch]
    start_lift: Floats
    stop_lift: Floats
    spare_lift: Floats
    holds_head: Bools  # a PRV or PSV
    held_node: Ints
    has_plain_setting: Bools  # a TCV, PCV or PBV, which the solver sees as just open
    open_minor: Floats  # its minor resistance when it is fully open
    unit_minor: Floats  # that of a loss coefficient of 1


class Outlets(NamedTuple):
    """Flow = weight * x^exponent, where x = (head - base) / span between `low` and `high`.

    The weight of a demand is a share of what the junction requires.
    """

    node: Ints
    role: Ints
    weight: Floats
    base: Floats
    span: Floats
    exponent: Floats
    low: Floats
    high: Floats
    full_share: Floats


def lower_friction(network: Network) -> Friction:
    law = LOSS_FORMULAS.index(network.options.headloss)
    constant, roughness_power, diameter_power = losses.resistance_powers(law)
    diameter = np.where(network.diameter > 0, network.diameter, 1.0)
    roughness = np.where(network.roughness > 0, network.roughness, 1.0)
    resistance = (
        constant * network.length * np.exp(roughness_power * np.log(roughness) + diameter_power * np.log(diameter))
    )
    is_given = ~np.isnan(network.resistance)
    exponent = losses.HAZEN_WILLIAMS_EXPONENT if law == losses.HAZEN_WILLIAMS else 2.0
    throttles = (network.link_kind == codes.TCV) & (network.mode == codes.ACTIVE)
    return Friction(
        law,
        np.where(is_given, network.resistance, resistance),
        np.where(is_given, network.exponent, exponent),
        losses.minor_resistance(np.where(throttles, network.setting, network.minor_loss), diameter),
        np.where(network.link_kind == codes.PIPE, losses.LEAST_PIPE_SLOPE, losses.LEAST_SLOPE),
        network.roughness / diameter,
        losses.reynolds_per_flow(diameter, network.options.viscosity),
    )


def design_flows(network: Network, pump_laws: list[PumpLaw]) -> Floats:
    """1 ft/s in pipes and valves, and each pump's design flow."""
    flow = network.area * FOOT
    valves = (network.link_kind > codes.PUMP).nonzero()[0]
    if len(valves):
        # Modellers give valves huge diameters to take their losses away; the pipes beside them are real.
        widest = widest_pipe_area(network) * FOOT
        beside = np.maximum(widest[network.start[valves]], widest[network.end[valves]])
        flow[valves] = np.minimum(flow[valves], np.where(beside > 0, beside, 0.1))
    flow[network.pump_links] = [law.design_flow for law in pump_laws]
    return flow


def lower_switches(network: Network, pump_laws: list[PumpLaw], design_flow: Floats, also: Ints) -> Switches:
    is_tank = network.node_kind == codes.TANK
    kinds = network.link_kind
    is_switch = ((kinds != codes.PIPE) & (kinds != codes.TCV)) | network.check_valve
    is_switch |= (network.mode == codes.CLOSED) | is_tank[network.start] | is_tank[network.end]
    is_switch[network.commanded_links] = is_switch[also] = True
    link = is_switch.nonzero()[0]
    kind = network.link_kind[link].astype(np.int64)
    position = is_switch.cumsum() - 1
    law = np.where(kind == codes.GPV, GENERAL_PURPOSE, np.where(kind == codes.PBV, BREAKER, -1))
    terms = np.zeros((3, len(link)))
    curves: list[Curve] = [()] * len(link)
    lifts = np.zeros((3, len(link)))
    lifts[1] = np.inf
    if pump_laws:
        at = position[network.pump_links]
        law[at], terms.T[at], _, lifts[0, at], lifts[1, at], lifts[2, at] = zip(*pump_laws, strict=True)
    for pump, pump_law in zip(network.pumps, pump_laws, strict=True):
        if pump_law.law == SEGMENTS:
            curves[position[pump.link]] = pump.curve
    for valve in network.valve_curves:
        curves[position[valve.link]] = valve.points
    for valve_at in (kind == codes.PCV).nonzero()[0].tolist():
        curves[valve_at] = capacity_curve(curves[valve_at])
    one_way = network.check_valve[link] | (kind == codes.PUMP)
    ends = network.start[link].astype(np.int64), network.end[link].astype(np.int64)
    unit_minor = losses.minor_resistance(1.0, np.where(kind == codes.PUMP, 1.0, network.diameter[link]))
    return Switches(
        link,
        kind,
        *ends,
        one_way,
        design_flow[link],
        law,
        terms[None],
        segment_table(curves),
        start_lift=lifts[0],
        stop_lift=lifts[1],
        spare_lift=lifts[2],
        holds_head=(kind == codes.PRV) | (kind == codes.PSV),
        held_node=np.where(kind == codes.PRV, ends[1], ends[0]),
        has_plain_setting=(kind == codes.TCV) | (kind == codes.PCV) | (kind == codes.PBV),
        open_minor=unit_minor * network.minor_loss[link],
        unit_minor=unit_minor,
    )


def lower_outlets(
    network: Network, law: DemandLaw, drawing_nodes: Ints, emitters: Ints, storage_nodes: Ints
) -> Outlets:
    groups: list[tuple[Ints, Floats]] = []

    def add(
        nodes: Ints,
        role: int,
        weight: float | Floats,
        exponent: float,
        low: float,
        high: float = np.inf,
        offset: float = 0.0,
    ) -> None:
        span = law.span if role == DEMAND else 1.0
        values = np.empty((8, len(nodes)))
        values.T[:] = role, 0.0, 0.0, span, exponent, low, high, high**exponent
        values[1], values[2] = weight, network.elevation[nodes] + offset
        groups.append((nodes, values))

    # Tanks come first, so that their slice is known without a search.
    add(storage_nodes, STORAGE, 1.0, 1.0, -np.inf)
    for weight, high in law.parts:
        add(drawing_nodes, DEMAND, weight, law.exponent, 0.0, high, law.min_pressure)
    options = network.options
    if len(emitters):
        low = -np.inf if options.emitter_backflow else 0.0
        add(emitters, EMITTER, network.emitter[emitters], options.emitter_exponent, low)
    for opening, exponent in ((network.leak_area, 0.5), (network.leak_expansion, 1.5)):
        if np.count_nonzero(opening):
            by_node = _shared_between_junctions(network, opening)
            add(np.flatnonzero(by_node), LEAK, LEAK_ORIFICE * by_node[by_node > 0], exponent, 0.0)
    role, *columns = np.concatenate([values for _, values in groups], axis=1)
    return Outlets(np.concatenate([nodes for nodes, _ in groups]), role.astype(int), *columns)


def _shared_between_junctions(network: Network, by_link: Floats) -> Floats:
    ends = np.stack([network.start, network.end])
    is_junction = network.node_kind[ends] == codes.JUNCTION
    share = is_junction * by_link / np.maximum(is_junction.sum(axis=0), 1)
    return np.bincount(ends.ravel(), share.ravel(), len(network.node_ids)).astype(float)
