"""A study of many scenarios as tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from hydronet.analysis.study.run import InstantStudy
from hydronet.analysis.study.sources import Samples
from hydronet.analysis.study.spread import Pressures, Spread, served
from hydronet.analysis.study.through_time import RunStudy
from hydronet.arrays import Floats, Ints
from hydronet.network.model import Network
from hydronet.network.units import Units
from hydronet.output.demand_law import demand_lines
from hydronet.output.ranking import at_consumers
from hydronet.output.solution import View, heading, link_labels, node_labels, size_line
from hydronet.output.table import NO_UNIT, Block, Column, Page, Summary, Table, amount, quantity_units, stacked
from hydronet.output.tanks import tank_columns
from hydronet.runs.batch import Batch
from hydronet.runs.solution import TANK_QUANTITIES

MOST_SCENARIOS_FOR_PEOPLE = 10_000
Chunks = Iterable[tuple[int, Batch]]
_QUANTITIES = {"nodes": ("head", "pressure", "required", "delivered"), "links": ("flow", "velocity")}


def study_page(study: InstantStudy, chunks: Chunks, view: View, by_scenario: bool) -> Page:
    """`chunks` is the study itself, or a list of its items where more than one table is to read them."""
    spread = cache(study.spread)

    def summary() -> Iterator[Table]:
        yield summary_table(spread(), view)

    def each(table: str) -> Iterator[Table]:
        for name, batch, row in _scenarios(study, chunks):
            yield as_rows(element_table(table, batch, row, view), name, bool(batch.converged[row]))

    document: dict[str, object] = {"demand_model": study.law.model, "count": study.source.count}
    if by_scenario:
        document["scenarios"] = (
            _scenario_document(name, batch, row, view) for name, batch, row in _scenarios(study, chunks)
        )
    document |= {"failed": lambda: spread().failed, "converged": lambda: not spread().failed}
    document["summary"] = lambda: summary_table(spread(), view)
    tables: dict[str, Iterable[Table]] = {
        "summary": summary(),
        "scenarios": (_overview(study, first, batch, view.units) for first, batch in chunks),
        "nodes": each("nodes"),
        "links": each("links"),
    }
    return Page(document, tables, _blocks(study, view, by_scenario))


def _scenarios(study: InstantStudy, chunks: Chunks) -> Iterator[tuple[str, Batch, int]]:
    return (
        (study.source.name(first + row), batch, row) for first, batch in chunks for row in range(len(batch.converged))
    )


def _scenario_document(name: str, batch: Batch, row: int, view: View) -> dict[str, object]:
    reason = batch.failures[row].message if row in batch.failures else None
    verdict = {
        "scenario": name,
        "converged": batch.converged[row],
        "reason": reason,
        "iterations": batch.iterations[row],
    }
    return verdict | element_tables(batch, row, view)


def element_tables(batch: Batch, row: int, view: View) -> dict[str, Table]:
    return {name: element_table(name, batch, row, view) for name in ("nodes", "links")}


def element_table(name: str, batch: Batch, row: int, view: View) -> Table:
    network, unit = batch.network, quantity_units(view.units)
    columns = [Column(key, getattr(batch, key)[row], unit[key]) for key in _QUANTITIES[name]]
    if name == "links":
        return Table("Links", [*link_labels(network), *columns]).take(view.links)
    columns += tank_columns(network, np.arange(len(network.node_ids)), batch.pressure[row], view.units)
    return Table("Nodes", [*node_labels(network), *columns]).take(view.nodes)


def as_rows(elements: Table, scenario: str, converged: bool) -> Table:
    """As they stand in CSV, where the columns of tanks follow those that were released."""
    verdict = Column("converged", [converged] * len(elements))
    rows = elements.without(*TANK_QUANTITIES).led_by("scenario", scenario)
    return rows.plus(verdict, *elements.only(*TANK_QUANTITIES).columns)


def lowest(network: Network, pressure: Floats) -> tuple[Floats, list[str | None], Ints]:
    """By scenario: the least known `pressure[scenario, node]`, and the ID and number of its node."""
    nodes = np.nan_to_num(pressure, nan=np.inf).argmin(axis=1)
    least = pressure[np.arange(len(pressure)), nodes]
    names = [None if is_dry else name for name, is_dry in zip(network.name_nodes(nodes), np.isnan(least), strict=True)]
    return least, names, nodes


def _overview(study: InstantStudy, first: int, batch: Batch, units: Units) -> Table:
    rows = range(len(batch.converged))
    least, places, _ = lowest(batch.network, np.where(served(batch.network, batch.required), batch.pressure, np.nan))
    columns = [
        Column("scenario", [study.source.name(first + row) for row in rows]),
        Column("converged", batch.converged.tolist()),
        Column("min_pressure", least, units.pressure),
        Column("at", places),
        Column("max_velocity", batch.velocity.max(axis=1), units.velocity),
        Column("shortfall", np.maximum(batch.required - batch.delivered, 0).sum(axis=1), units.flow),
        Column("reason", [batch.failures[row].message if row in batch.failures else "" for row in rows]),
    ]
    return Table("Scenarios", columns, np.where(batch.converged, -least, np.inf), "the worst")


def pressure_columns(pressures: Pressures, units: Units) -> list[Column]:
    columns = [Column(key, values.ravel(), units.pressure) for key, values in pressures.columns().items()]
    return columns + [Column(key, values.ravel(), NO_UNIT, 3) for key, values in pressures.chances().items()]


def spread_at_tanks(network: Network, nodes: Ints, pressures: Pressures, units: Units) -> list[Column]:
    """The minimum, percentiles and maximum of the level and percent full, for pressures [..., `nodes`]."""
    return [
        column
        for name, values in pressures.columns().items()
        if name != "mean"
        for column in tank_columns(network, nodes, values, units, f"{name}_")
    ]


def summary_table(spread: Spread, view: View, further: Sequence[Column] = (), title: str = "Pressures") -> Table:
    network = spread.network
    columns = [Column("id", network.node_ids), *pressure_columns(spread, view.units), *further]
    columns += spread_at_tanks(network, np.arange(len(network.node_ids)), spread, view.units)
    table = Table(title, columns, at_consumers(network, -spread.minimum), "the lowest")
    return table.take(network.junctions if view.nodes is None else view.nodes)


def tanks_apart(table: Table, network: Network, title: str) -> tuple[Table, Table]:
    """For people: the pressures of a summary, and under `title` its tanks, with their levels."""
    columns = {column.key: column for column in table.columns}
    is_tank = np.isin(columns["id"].values, network.tank_ids)
    of_tanks = [key for key in columns if key.endswith(("_level", "_percent_full"))]
    shown = []
    for key, column in columns.items():
        if key in ("id", "time") or key.endswith("_level"):
            shown.append(replace(column, key=key.removesuffix("_level")))
        elif key in ("minimum_percent_full", "maximum_percent_full"):
            shown.append(replace(column, key="full"))
    tanks = Table(title, shown, -columns["minimum_percent_full"].converted(), "the emptiest")
    return table.without("mean", *of_tanks).take(np.flatnonzero(~is_tank)), tanks.take(np.flatnonzero(is_tank))


def study_summary(study: InstantStudy | RunStudy, spread: Spread, units: Units, *further: tuple[str, str]) -> Summary:
    limits = [
        f"{side} {amount(limit, units.pressure)}"
        for side, limit in zip(("below", "above"), spread.limits, strict=True)
        if limit is not None
    ]
    is_cut_off = spread.limits[0] is not None and any(notice.code == "cut-off" for notice in spread.warnings)
    counting = "; to be cut off counts as below" * is_cut_off
    lines = [
        size_line(spread.network),
        *demand_lines(spread.network, study.law.model, units),
        *([("Varied", _variation_words(study.source))] if isinstance(study.source, Samples) else []),
        ("Scenarios", f"{spread.scenarios - spread.failed:,} converged, {spread.failed:,} failed"),
        ("Chances", f"the share of scenarios with a pressure {' or '.join(limits)}{counting}"),
        *further,
    ]
    return Summary(heading(spread.network), lines)


def _variation_words(samples: Samples) -> str:
    shares = {"demand": samples.demand, "roughness": samples.roughness}
    words = [f"each {name} by up to {100 * share:g}%" for name, share in shares.items() if share]
    return f"{' and '.join(words) or 'nothing'}, with seed {samples.seed}"


def telling(table: Table, spread: Spread) -> Table:
    """For people: without the columns that are the same in every row for want of a failure, a limit or a loss."""
    unlimited = [key for key, limit in zip(spread.chances(), spread.limits, strict=True) if limit is None]
    table = table.without("reason", *unlimited, *(() if spread.failed else ("converged", "failed_at")))
    return table.without_empty("shortfall", "unmet", "cut_off", "cost_per_day", "leakage", "emitter")


def _blocks(study: InstantStudy, view: View, by_scenario: bool) -> Iterator[Block]:
    is_listed = by_scenario and study.source.count <= MOST_SCENARIOS_FOR_PEOPLE
    tables = [stacked([_overview(study, first, batch, view.units) for first, batch in study])] if is_listed else []
    spread = study.spread()
    yield study_summary(study, spread, view.units)
    tables += tanks_apart(summary_table(spread, view), study.network, "Tank levels")
    yield from (telling(table, spread) for table in tables if len(table))
