"""Scenarios, lowered to the flat tables that the timeline reads."""

from collections.abc import Sequence

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.hydraulics.system import NOTHING, System
from hydronet.network import codes
from hydronet.network.records import Override
from hydronet.runs.scenarios import Scenarios
from hydronet.timeline.tables import NOT_CLOSED, Overrides, Variations

EMPTY: Floats = np.zeros(0)
_NO_OVERRIDES = Overrides(NOTHING, NOTHING, NOTHING, EMPTY, EMPTY, EMPTY)


def unvaried(shared: Overrides) -> Variations:
    return Variations(1, 0, 1, EMPTY, True, EMPTY, EMPTY, EMPTY, EMPTY, shared)


def lower_overrides(system: System, overrides: Sequence[Override]) -> Overrides:
    return _as_table(NOTHING, _rows(system, [overrides])) if overrides else _NO_OVERRIDES


def lower_scenarios(system: System, shared: Overrides, scenarios: Scenarios, duration: int = 0) -> Variations:
    """`shared` are the network's own overrides, which those of a scenario outrank."""
    demand = scenarios.demand_factor if scenarios.demand is None else scenarios.demand
    periods = demand.shape[1] if demand is not None and demand.ndim == 3 else 1
    period, is_factor = scenarios.period * (periods > 1), scenarios.demand is None
    overrides = _all_overrides(system, shared, scenarios, duration)
    return Variations(
        scenarios.count,
        period,
        periods,
        _flat(demand),
        is_factor,
        _flat(scenarios.roughness_factor),
        _flat(scenarios.diameter_factor),
        _flat(scenarios.source_head),
        _flat(scenarios.output),
        overrides,
    )


def _flat(table: Floats | Ints | None) -> Floats:
    return EMPTY if table is None else np.asarray(table, float).ravel()


def _all_overrides(system: System, shared: Overrides, scenarios: Scenarios, duration: int) -> Overrides:
    parts = [] if scenarios.overrides is None else [_rows(system, scenarios.overrides)]
    if scenarios.pump_speed is not None:
        pumps = system.switch_of_link[system.network.pump_links]
        parts.append(_from_table(scenarios.pump_speed, codes.SETTING, pumps, scenarios.period, duration))
    if scenarios.link_open is not None:
        statuses = scenarios.link_open[..., system.switches.link] * NOT_CLOSED
        parts.append(_from_table(statuses, codes.STATUS, np.arange(statuses.shape[-1]), scenarios.period, duration))
    if not parts:
        return shared
    rows = np.concatenate([np.column_stack([np.full(len(shared.value), -1), *shared[1:]]), *parts])
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return _as_table(np.searchsorted(rows[:, 0], np.arange(scenarios.count + 1)), rows)


def _rows(system: System, by_scenario: Sequence[Sequence[Override]]) -> Floats:
    """[row, (scenario, parameter, element, value, start, end)]"""
    rows = np.array(
        [
            (scenario, each.parameter, each.element, each.value, each.start, each.end)
            for scenario, overrides in enumerate(by_scenario)
            for each in overrides
        ],
        float,
    ).reshape(-1, 6)
    of_link = rows[:, 1] >= codes.STATUS
    rows[of_link, 2] = system.switch_of_link[rows[of_link, 2].astype(int)]
    rows[:, 4:] = np.round(rows[:, 4:])
    assert (rows[:, 2] >= 0).all(), "the System was not told of a link that a scenario commands"
    return rows


def _from_table(table: Floats, parameter: int, switches: Ints, period: int, duration: int) -> Floats:
    """Rows for the numbers in [scenario, column] or [scenario, period, column]. Periods repeat as a pattern's do."""
    if table.ndim == 2:
        scenario, column = (table == table).nonzero()
        value, start, end = table[scenario, column], 0.0 * scenario, np.full(len(scenario), np.inf)
    else:
        table = table[:, np.arange(duration // period + 1) % table.shape[1]]
        scenario, number, column = (table == table).nonzero()
        value, start, end = table[scenario, number, column], 1.0 * number * period, (number + 1.0) * period
    return np.column_stack([scenario, np.full(len(scenario), parameter), switches[column], value, start, end])


def _as_table(first: Ints, rows: Floats) -> Overrides:
    _, parameter, element, value, start, end = np.ascontiguousarray(rows.T)
    return Overrides(first, parameter.astype(np.int64), element.astype(np.int64), value, start, end)
