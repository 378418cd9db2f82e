"""Patterns: demands, reservoir heads and pump speeds by time."""

import math
from itertools import chain

import numpy as np

from hydronet.arrays import Floats, Ints, first_places
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.physics.ops import Values, formula, maximum, minimum, routine, where
from hydronet.physics.rows import add_at, blocks, every, pick, total, wide
from hydronet.timeline.progress import Progress
from hydronet.timeline.tables import Model, Patterns, Variations


def lower_patterns(network: Network) -> Patterns:
    patterns, times = (*network.patterns, (1.0,)), network.times
    first, kind = first_places(map(len, patterns)), [*network.pattern_kind.tolist(), codes.REPEATED]
    interpolates = codes.INTERPOLATED in kind
    values = np.fromiter(chain.from_iterable(patterns), float, first[-1])
    return Patterns(times.pattern_step, times.pattern_start, interpolates, first, np.array(kind), values)


@formula
def set_multipliers(patterns: Patterns, time: int, multiplier: Floats) -> None:
    period, seconds = divmod(time + patterns.start, patterns.step)
    for at in range(len(patterns.kind)):
        first = patterns.first[at]
        length = patterns.first[at + 1] - first
        value = patterns.values[first + (period if period < length else period % length)]
        if patterns.kind[at] == codes.ONCE and period >= length:
            value = 0.0
        elif patterns.kind[at] == codes.INTERPOLATED:
            value += seconds / patterns.step * (patterns.values[first + (period + 1) % length] - value)
        multiplier[at] = value


@formula
def turn_patterns(model: Model, variations: Variations, run: Progress) -> None:
    """Bring one lane's multipliers to its time, and note whether its demands have changed."""
    clock, patterns, time = run.clock, model.patterns, int(run.clock.time[0])
    since = time if patterns.interpolates else time - (time + patterns.start) % patterns.step
    if since != clock.pattern_time[0]:
        set_multipliers(patterns, time, run.draws.multiplier)
        clock.pattern_time[0], clock.demands_are_stale[0] = since, 1.0
    period = time // variations.period % variations.periods if variations.period else 0
    row = (clock.scenario[0] * variations.periods + period) * len(model.demands.junctions)
    if len(variations.demand) and row != clock.demand_row[0]:
        clock.demand_row[0], clock.demands_are_stale[0] = row, 1.0


@routine
def set_demands(model: Model, variations: Variations, run: Progress) -> None:
    """In every lane: what each junction requires, and the outlets that stand for it. An inflow is always fixed."""
    demands, draws, instant, outlets = model.demands, run.draws, run.instant, model.layout.outlets
    required, gross, wants_gross = instant.required, draws.gross, model.rules.reads_system_demand
    for block in blocks(required):
        wide(required)[block] = 0.0
        if wants_gross:
            wide(gross)[block] = 0.0
    for category in every(len(demands.node)):
        flow = demands.base[category] * draws.multiplier[demands.pattern[category]]
        add_at(required, demands.node[category], flow)
        if wants_gross:
            add_at(gross, demands.node[category], maximum(flow, 0.0))
    system_demand, has_overrides = 0.0 * draws.system_demand[0], len(variations.overrides.value) > 0
    is_plain = not (len(variations.demand) or has_overrides or wants_gross)
    if is_plain:
        for block in blocks(required):
            wide(instant.demand)[block] = minimum(wide(required)[block], math.inf if demands.is_fixed else 0.0)
    for at in every(0 if is_plain else len(demands.junctions)):
        node = demands.junctions[at]
        factor: Values = 1.0
        replacement: Values = math.nan
        if len(variations.demand):
            given = pick(variations.demand, run.clock.demand_row[0], at)
            factor = where(variations.demand_is_factor, given, factor)
            replacement = where(variations.demand_is_factor, replacement, given)
        if has_overrides:
            factor = factor * draws.factor[node]
            replacement = where(
                draws.replacement[node] == draws.replacement[node], draws.replacement[node], replacement
            )
        flow = where(replacement == replacement, replacement, required[node]) * factor
        required[node], instant.demand[node] = flow, flow if demands.is_fixed else minimum(flow, 0.0)
        if wants_gross:
            drawn = maximum(where(replacement == replacement, flow, gross[node] * factor), 0.0)
            system_demand = system_demand + total(drawn + has_overrides * maximum(draws.extra[node], 0.0))
    for outlet in every(demands.outlet_count):
        instant.capacity[outlet] = outlets.weight[outlet] * maximum(required[outlets.node[outlet]], 0.0)
    for node in every(len(required) if has_overrides else 0):
        required[node] = required[node] + draws.extra[node]
        instant.demand[node] = instant.demand[node] + draws.extra[node]
    draws.system_demand[0], run.clock.demands_are_stale[0] = system_demand, 0.0


class Timetable:
    """What the patterns alone give at a time, by node."""

    def __init__(self, network: Network) -> None:
        self._network, self._patterns = network, lower_patterns(network)

    def changes_before(self, end: int) -> Ints:
        """The times at which a run without events takes new values."""
        times = self._network.times
        periods = np.arange(-times.pattern_start % times.pattern_step, end, times.pattern_step)
        return np.union1d(periods, np.arange(0, end, times.hydraulic_step)) if self._patterns.interpolates else periods

    def required(self, time: int) -> Floats:
        network = self._network
        demands = network.demand_base * self._multipliers(time)[network.demand_pattern]
        return np.bincount(network.demand_node, demands, len(network.node_ids)).astype(float, copy=False)

    def reservoir_heads(self, time: int) -> Floats:
        """The entries of other nodes are their elevations."""
        return self._network.elevation * self._multipliers(time)[self._network.head_pattern]

    def _multipliers(self, time: int) -> Floats:
        multiplier = np.empty(len(self._patterns.kind))
        set_multipliers(self._patterns, time, multiplier)
        return multiplier
