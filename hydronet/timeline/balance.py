"""Where the water of a run came from and went."""

import math
from dataclasses import dataclass

from hydronet.arrays import Floats
from hydronet.hydraulics.elements import DEMAND, EMITTER, LEAK
from hydronet.hydraulics.zones import DRY
from hydronet.network.codes import CLOSED
from hydronet.physics.ops import formula, maximum, minimum, routine, where
from hydronet.physics.rows import (
    add_at,
    blocks,
    every,
    total,
    wide,
    wide_most,
    wide_shared,
    wide_take,
    wide_total,
    widened,
)
from hydronet.timeline.progress import Progress
from hydronet.timeline.tables import Model

TERMS = 12  # the fields of a Balance


@dataclass(frozen=True)
class Balance:
    """Volumes in m3. What comes in equals what goes out, but for `error`."""

    from_reservoirs: float
    from_inflows: float  # negative demands
    from_tanks: float  # what the tanks that ended lower have lost
    delivered: float
    emitter: float
    leakage: float
    spilled: float
    to_reservoirs: float
    to_tanks: float
    rounding: float  # lost to EPANET's seepage and whole seconds; 0 with the stable tank step
    required: float
    shortfall: float

    @property
    def supplied(self) -> float:
        return self.from_reservoirs + self.from_inflows + self.from_tanks

    @property
    def error(self) -> float:
        used = self.delivered + self.emitter + self.leakage + self.spilled + self.rounding
        return self.supplied - used - self.to_reservoirs - self.to_tanks


@routine
def tally_draws(model: Model, run: Progress) -> None:
    """In every lane: what leaves each junction, the totals of that, and the lowest pressure."""
    layout, draws, instant, rates, supply = model.layout, run.draws, run.instant, run.rates, run.state.supply
    outlets, junctions, zone, delivered = layout.outlets, model.junctions, layout.zones.of_node, draws.delivered
    emitted = leaked = 0.0 * draws.system_demand[0]
    for node in every(len(layout.elevation) if len(outlets.node) else 0):
        delivered[node] = draws.emitter[node] = draws.leakage[node] = 0.0
    for at in every(len(outlets.node)):
        node, role = outlets.node[at], outlets.role[at]
        flow = where(supply.state[zone[node]] == DRY, 0.0, instant.capacity[at] * run.state.share[at])
        add_at(delivered, node, flow * (role == DEMAND))
        add_at(draws.emitter, node, flow * (role == EMITTER))
        add_at(draws.leakage, node, flow * (role == LEAK))
        emitted, leaked = emitted + total(flow * (role == EMITTER)), leaked + total(flow * (role == LEAK))
    inflows = given = needed = short = widened(0.0 * emitted)
    deepest = inflows - math.inf  # below the ground
    for block in blocks(delivered):
        is_junction = wide_shared(junctions.is_junction, block, delivered) > 0.0
        is_wet = is_junction & (wide_take(supply.state, junctions.zone, block) != DRY)
        flow = where(is_wet, wide(instant.demand)[block], 0.0)
        if len(outlets.node):
            flow = flow + where(is_junction, wide(delivered)[block], 0.0)
        wide(delivered)[block], required = flow, where(is_junction, wide(instant.required)[block], 0.0)
        inflows, given = inflows - minimum(flow, 0.0), given + maximum(flow, 0.0)
        needed, short = needed + maximum(required, 0.0), short + maximum(required - flow, 0.0)
        depth = wide_shared(junctions.elevation, block, delivered) - wide(run.state.head)[block]
        deepest = maximum(deepest, where(is_wet, depth, -math.inf))
    rates.from_inflows[0], rates.delivered[0] = wide_total(inflows, delivered), wide_total(given, delivered)
    rates.required[0], rates.shortfall[0] = wide_total(needed, delivered), wide_total(short, delivered)
    rates.emitter[0], rates.leakage[0], draws.lowest_pressure[0] = emitted, leaked, -wide_most(deepest, delivered)


@formula
def stop_seepage(model: Model, run: Progress) -> None:
    """Show closed links as tight. As in EPANET, what seeps from or to a tank or reservoir is not counted there."""
    layout, lost = model.layout, 0.0
    for switch in range(len(run.state.status)):
        if run.state.status[switch] == CLOSED:
            link = layout.switches.link[switch]
            lost += run.state.flow[link] * (
                1.0 * layout.is_fixed[layout.end[link]] - layout.is_fixed[layout.start[link]]
            )
            run.state.flow[link] = 0.0
    run.rates.seepage[0] = lost


@formula
def add_volumes(model: Model, run: Progress, seconds: int) -> None:
    rates, volumes = run.rates, run.volumes
    for source in range(len(model.sources.node)):
        if model.sources.tank[source] < 0:
            volumes.from_reservoirs[0] += max(-run.stores.inflow[source], 0.0) * seconds
            volumes.to_reservoirs[0] += max(run.stores.inflow[source], 0.0) * seconds
    volumes.from_inflows[0] += rates.from_inflows[0] * seconds
    volumes.delivered[0] += rates.delivered[0] * seconds
    volumes.emitter[0] += rates.emitter[0] * seconds
    volumes.leakage[0] += rates.leakage[0] * seconds
    volumes.seepage[0] += rates.seepage[0] * seconds
    volumes.required[0] += rates.required[0] * seconds
    volumes.shortfall[0] += rates.shortfall[0] * seconds


@formula
def write_balance(run: Progress, table: Floats, first: int) -> None:
    """The fields of a Balance so far, from `first` on."""
    stores, volumes, lost, gained, spilled, rounding = run.stores, run.volumes, 0.0, 0.0, 0.0, run.volumes.seepage[0]
    for tank in range(len(stores.volume)):
        gain = stores.volume[tank] - stores.initial_volume[tank]
        lost, gained = lost + max(-gain, 0.0), gained + max(gain, 0.0)
        spilled, rounding = spilled + stores.spilled[tank], rounding + stores.rounded[tank]
    table[first], table[first + 1], table[first + 2] = volumes.from_reservoirs[0], volumes.from_inflows[0], lost
    table[first + 3], table[first + 4], table[first + 5] = volumes.delivered[0], volumes.emitter[0], volumes.leakage[0]
    table[first + 6], table[first + 7], table[first + 8] = spilled, volumes.to_reservoirs[0], gained
    table[first + 9], table[first + 10], table[first + 11] = rounding, volumes.required[0], volumes.shortfall[0]
