"""Overrides of demands, emitters and patterned pumps, as demand categories and patterns."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import InputError, listing
from hydronet.inp.expressible import refusal
from hydronet.inp.timed_patterns import PatternMaker
from hydronet.network import codes
from hydronet.network.clock import format_time
from hydronet.network.demand_overrides import DemandOverrides
from hydronet.network.model import Network
from hydronet.network.records import Override, Pump
from hydronet.network.units import DAY

_WEEK = 7 * DAY
_Category = tuple[float, int]  # a base demand and its pattern


def with_patterns_for_overrides(network: Network) -> Network:
    """The overrides stay in the network; those of links are still to be written as controls."""
    by_node: defaultdict[int, list[Override]] = defaultdict(list)
    by_pump: defaultdict[int, list[Override]] = defaultdict(list)
    for override in network.overrides:
        if override.parameter < codes.EMITTER:
            by_node[override.element].append(override)
        elif override.parameter >= codes.STATUS and override.element in network.patterned_pumps:
            by_pump[override.element].append(override)
    _refuse_draws_under_pressure_law(network)
    moments = {moment for group in (*by_node.values(), *by_pump.values()) for each in group for moment in each.edges}
    maker = PatternMaker(network, moments, _horizon(network, moments), "timed-")
    categories: defaultdict[int, list[_Category]] = defaultdict(list)
    for node, base, pattern in zip(network.demand_node, network.demand_base, network.demand_pattern, strict=True):
        categories[int(node)].append((base, pattern))
    for node, overrides in by_node.items():
        categories[node] = list(_categories(categories[node], overrides, maker))
    rows = [(node, *category) for node in sorted(categories) for category in categories[node]]
    pumps = tuple(_pump(pump, by_pump[pump.link], maker) if pump.link in by_pump else pump for pump in network.pumps)
    written = replace(
        maker.added_to(network),
        demand_node=np.array([row[0] for row in rows], int),
        demand_base=np.array([row[1] for row in rows], float),
        demand_pattern=np.array([row[2] for row in rows], int),
        emitter=_emitters(network),
        pumps=pumps,
    )
    _tell_of_patterns(network, written, len(maker.times) * maker.step)
    return written


def covered_duration(network: Network) -> int:
    """For how long the saved changes must be right. Without a duration, that is to the last of them within a week."""
    last = max((time for override in network.overrides for time in override.edges), default=0)
    return network.times.duration or min(last, _WEEK)


def _horizon(network: Network, moments: set[int]) -> int:
    """Past the run and the last change, in whole cycles of the longest pattern."""
    used = {*network.demand_pattern.tolist(), *(pump.speed_pattern for pump in network.pumps)} - {codes.NO_PATTERN}
    cycle = network.times.pattern_step * max((len(network.patterns[pattern]) for pattern in used), default=1)
    return (max(covered_duration(network) + network.times.pattern_step - 1, *moments, 0) // cycle + 1) * cycle


def _holds(override: Override, times: Ints) -> Bools:
    return (times >= override.start) & (times < override.end)


def _categories(own: list[_Category], overrides: Sequence[Override], maker: PatternMaker) -> Iterator[_Category]:
    placed = ((override, _holds(override, maker.times)) for override in overrides)
    replacement, factor, extra = DemandOverrides.of(len(maker.times), placed)
    scale = factor * np.isnan(replacement)
    for base, pattern in own:
        is_steady = not np.ptp(scale)
        yield (base * scale[0], pattern) if is_steady else (base, maker.add(maker.values_of(pattern) * scale))
    for flow in (np.nan_to_num(replacement) * factor, extra):
        if peak := flow[np.abs(flow).argmax()]:
            yield peak, maker.add(flow / peak) if np.ptp(flow) else codes.NO_PATTERN


def _pump(pump: Pump, overrides: Sequence[Override], maker: PatternMaker) -> Pump:
    """EPANET applies a speed pattern at every step, so the pattern itself must change."""
    speeds, is_closed = maker.values_of(pump.speed_pattern), np.zeros(len(maker.times), bool)
    for override in overrides:
        holds = _holds(override, maker.times)
        if override.parameter == codes.SETTING:
            speeds[holds] = override.value
        elif override.value != codes.CLOSED:
            speeds[holds & (speeds <= 0)] = 1.0
        is_closed[holds] = not override.value
    speeds[is_closed] = 0.0
    return replace(pump, speed_pattern=maker.add(speeds))


def _emitters(network: Network) -> Floats:
    overrides = [override for override in network.overrides if override.parameter == codes.EMITTER]
    if timed := dict.fromkeys(repr(network.node_ids[each.element]) for each in overrides if each.edges):
        remedy = "Give the emitter for the whole run, or use a timed extra_demand."
        raise InputError(refusal(f"an emitter that changes with time, at {listing(list(timed))}", remedy))
    emitter = network.emitter.copy()
    for override in overrides:
        emitter[override.element] = override.value
    return emitter


def _refuse_draws_under_pressure_law(network: Network) -> None:
    draws = [each.element for each in network.overrides if each.parameter == codes.EXTRA_DEMAND and each.value]
    if draws and network.options.pressure_driven:
        names = listing([repr(network.node_ids[node]) for node in dict.fromkeys(draws)])
        remedy = "In a pressure-driven file every demand falls with pressure. Change the demand instead."
        raise InputError(refusal(f"the extra_demand at {names}, which no pressure reduces", remedy))


def _tell_of_patterns(network: Network, written: Network, horizon: int) -> None:
    if added := written.pattern_ids[len(network.pattern_ids) :]:
        note = "Timed changes are written as patterns (%s). A run of %s hours or more would repeat them."
        logging.getLogger("hydronet").info(note, listing(added), format_time(horizon))
