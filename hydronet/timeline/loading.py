"""Putting new scenarios into the lanes that are free."""

import math

from hydronet.arrays import Floats, Rows
from hydronet.physics.losses import resistance_powers
from hydronet.physics.ops import Values, formula, power, routine, where
from hydronet.physics.rows import blocks, every, pick, wide, wide_shared
from hydronet.timeline.events import BETWEEN
from hydronet.timeline.progress import Progress
from hydronet.timeline.tables import Course, Model, Start, Variations
from hydronet.timeline.tanks import volume_at


def load_friction(model: Model, run: Progress) -> None:
    """The model's own, in every lane. Scenarios then replace only what they vary."""
    for name in ("resistance", "minor", "roughness", "reynolds"):
        getattr(run.instant, name).T[:] = getattr(model.layout.friction, name)


@routine
def load_scenarios(model: Model, course: Course, variations: Variations, run: Progress) -> None:
    """In the lanes that have a new scenario, all that does not depend on time."""
    clock, commands, draws, volumes, is_new = run.clock, run.commands, run.draws, run.volumes, run.clock.is_new[0] > 0.0
    meter = run.meter
    _load_pipes(model, variations, run)
    _copy(model.layout.outlets.weight, run.instant.capacity, is_new)
    for rows in (commands.mode, commands.ordered_mode, commands.seen_status, run.watch.status):
        _copy(model.mode, rows, is_new)
    for rows in (commands.setting, run.instant.setting):
        _copy(model.setting, rows, is_new)
    for rows in (commands.proposed_mode, commands.forced_mode, commands.forced_setting, clock.pattern_time):
        _fill(rows, math.nan, is_new)
    for rows in (
        clock.time, clock.steps, clock.all_iterations, clock.flickers, clock.next_override, clock.rule_rounds,
        run.stores.inflow, commands.is_renewed, run.stores.spilled, run.stores.rounded, volumes.from_reservoirs,
        volumes.to_reservoirs, volumes.from_inflows, volumes.delivered, volumes.emitter, volumes.leakage,
        volumes.seepage, volumes.required, volumes.shortfall, meter.seconds, meter.joint_peak_kw, meter.seconds_on,
        meter.starts, meter.efficient_seconds, meter.volume, meter.kwh, meter.peak_kw, meter.cost,
    ):  # fmt: skip
        _fill(rows, 0.0, is_new)
    if len(variations.overrides.value):
        for rows, value in ((draws.replacement, math.nan), (draws.factor, 1.0), (draws.extra, 0.0)):
            _fill(rows, value, is_new)
    if course.watches:
        watch = run.watch
        for rows in (watch.change_time, watch.fight_time, watch.empty_time):
            _fill(rows, math.nan, is_new)
        for rows in (watch.node_concerns, watch.switch_concerns, watch.has_changes, watch.rise, watch.has_swung):
            _fill(rows, 0.0, is_new)
        _fill(watch.stalls, 0.0, is_new)
        _fill(watch.stall_end, 0.0, is_new)
        _fill(watch.fullness, 1.0 * BETWEEN, is_new)


@formula
def _load_pipes(model: Model, variations: Variations, run: Progress) -> None:
    """In every lane, since the others get again what they had."""
    friction, instant, pipes = model.layout.friction, run.instant, model.pipes
    first, (_, roughness_power, diameter_power) = run.clock.scenario[0] * len(pipes), resistance_powers(friction.law)
    has_roughness, has_diameter = len(variations.roughness) > 0, len(variations.diameter) > 0
    if not (has_roughness or has_diameter):
        return
    # Powers are slow, so one factor is noted for each pipe, and is then raised to its power in whole blocks.
    by_roughness = has_roughness and roughness_power != 0.0
    for at in every(len(pipes)):
        link = pipes[at]
        rougher = wider = 0.0 * first + 1.0
        if has_roughness:
            rougher = pick(variations.roughness, first, at)
        if has_diameter:
            wider = pick(variations.diameter, first, at)
            instant.minor[link] = friction.minor[link] / (wider * wider * wider * wider)
            instant.reynolds[link] = friction.reynolds[link] / wider
        if roughness_power == 0.0:
            instant.roughness[link] = friction.roughness[link] * rougher / wider
        if by_roughness and has_diameter:
            rougher = rougher * power(wider, diameter_power / roughness_power)
        instant.resistance[link] = rougher if by_roughness else wider
    resistance, exponent = wide(instant.resistance), roughness_power if by_roughness else diameter_power
    for block in blocks(instant.resistance):
        factor = where(resistance[block] > 0.0, resistance[block], 1.0)  # pumps and valves have no resistance
        resistance[block] = wide_shared(model.resistance, block, instant.resistance) * power(factor, exponent)


@routine
def restart(start: Start, run: Progress) -> None:
    """In the lanes that must, go back to the state that scenarios start from."""
    state, effort, must = run.state, run.effort, run.clock.must_restart[0] > 0.0
    for values, rows in (
        (start.flow, state.flow),
        (start.head, state.head),
        (start.share, state.share),
        (start.status, state.status),
        (start.mode, run.instant.mode),
        (start.is_stalled, run.commands.is_stalled),
    ):
        _copy(values, rows, must)
    effort.is_guess[0] = where(must, 1.0 * start.is_guess, effort.is_guess[0])
    effort.is_foreign[0], run.clock.must_restart[0] = where(must, 1.0, effort.is_foreign[0]), 0.0


@formula
def load_sources(model: Model, variations: Variations, run: Progress) -> None:
    """In one lane. A reservoir that is given a head has it at time 0, and goes on in proportion to its pattern."""
    sources, stores, multiplier = model.sources, run.stores, run.draws.multiplier
    for source in range(len(sources.node)):
        head, tank = sources.head[source], sources.tank[source]
        stores.pattern[source] = sources.pattern[source]
        if len(variations.source_head):
            given = variations.source_head[int(run.clock.scenario[0]) * len(sources.node) + source]
            if not math.isnan(given):
                if multiplier[sources.pattern[source]] == 0:
                    stores.pattern[source] = len(multiplier) - 1
                head = given / multiplier[int(stores.pattern[source])]
        stores.base_head[source] = head
        if tank >= 0:
            stores.head[tank] = head
            stores.volume[tank] = stores.initial_volume[tank] = volume_at(model.tanks, tank, head)


@formula
def _fill(rows: Rows, value: float, lanes: Values) -> None:
    for at in every(len(rows)):
        rows[at] = where(lanes, value, rows[at])


@formula
def _copy(values: Floats, rows: Rows, lanes: Values) -> None:
    for at in every(len(values)):
        rows[at] = where(lanes, values[at], rows[at])
