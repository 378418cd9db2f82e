"""A study of many runs through time as tables."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product

import numpy as np

from hydronet.analysis.study.digest import Runs
from hydronet.analysis.study.spread import Spread
from hydronet.analysis.study.through_time import RunStudy
from hydronet.errors import counted
from hydronet.network.clock import clock_words
from hydronet.network.units import HOURS, Unit, Units
from hydronet.output import study as instant
from hydronet.output.clock import clock_last, span_words, with_clock
from hydronet.output.ranking import ranked_nodes
from hydronet.output.solution import View
from hydronet.output.table import NO_UNIT, SECONDS, Block, Column, Page, Table, amount, stacked

Chunks = Iterable[tuple[int, Runs | None]]
_TOTALS = {
    "leakage": ("Leakage", "in a run"),
    "emitter": ("Emitters", "in a run"),
    "kwh": ("Pump energy", "kWh in a run"),
    "cost_per_day": ("Cost", "a day"),
}
_TANKS = "The lowest level of each run"


def run_study_page(study: RunStudy, chunks: Chunks, view: View, by_scenario: bool) -> Page:
    """`chunks` is as in `study_page`."""
    spread = cache(study.spread)

    def summary() -> Iterator[Table]:
        yield _summary_table(spread(), view)

    def tanks() -> Iterator[Table]:
        yield _tank_table(spread(), view)

    def times() -> Iterator[Table]:
        yield _times_table(spread(), view.units)

    def each(table: str) -> Iterator[Table]:
        for first, runs in _kept(chunks):
            for row, (run, time) in enumerate(product(range(len(runs.converged)), study.times.tolist())):
                part = instant.element_table(table, runs.instants, row, view).led_by("time", time, SECONDS)
                part = instant.as_rows(part, study.source.name(first + run), bool(runs.converged[run]))
                yield clock_last(part, study.network)

    document: dict[str, object] = {"demand_model": study.law.model, "count": study.source.count}
    document["duration"] = study.duration
    if by_scenario:
        document["scenarios"] = (each for first, runs in _kept(chunks) for each in _documents(study, first, runs, view))
    document |= {"failed": lambda: spread().failed, "converged": lambda: not spread().failed}
    document |= {"summary": lambda: next(summary()), "tanks": lambda: next(tanks())}
    document |= {"times": lambda: next(times())} if study.by_time else {}
    document["totals"] = lambda: _totals_document(spread(), view.units)
    tables: dict[str, Iterable[Table]] = {
        "summary": summary(),
        "scenarios": (_overview(study, first, runs, view.units) for first, runs in _kept(chunks)),
        "nodes": each("nodes"),
        "links": each("links"),
        "tanks": tanks(),
    }
    return Page(document, tables | ({"times": times()} if study.by_time else {}), _blocks(study, view, by_scenario))


def _kept(chunks: Chunks) -> Iterator[tuple[int, Runs]]:
    return ((first, runs) for first, runs in chunks if runs)


def _documents(study: RunStudy, first: int, runs: Runs, view: View) -> Iterator[dict[str, object]]:
    columns = _overview(study, first, runs, view.units).columns
    values = {column.key: column.converted() if column.unit else column.values for column in columns}
    for row in range(len(runs.converged)):
        periods = [
            {"time": time, "clock": clock_words(study.network, time)}
            | instant.element_tables(runs.instants, row * len(study.times) + period, view)
            for period, time in enumerate(study.times.tolist())
            if not time >= runs.failed_at[row]
        ]
        verdict = {key: column[row] for key, column in values.items()}
        yield verdict | {"reason": verdict["reason"] or None, "periods": periods}


def _overview(study: RunStudy, first: int, runs: Runs, units: Units) -> Table:
    """A run that failed has no figures, as those of its first hours would pass for the whole."""
    rows, void = range(len(runs.converged)), np.where(runs.converged, 0.0, np.nan)
    overview = runs.overview
    least, places, nodes = instant.lowest(study.network, overview.least + void[:, None])
    cut_off = overview.cut_off
    columns = [
        Column("scenario", [study.source.name(first + row) for row in rows]),
        Column("converged", runs.converged.tolist()),
        Column("min_pressure", least, units.pressure),
        Column("at", places),
        Column("time", np.where(np.isnan(least), np.nan, overview.time_of_least[rows, nodes]), SECONDS),
        Column("max_velocity", runs.top_velocity + void, units.velocity),
        Column("hours_below", overview.seconds_below + void, HOURS, 2),
        Column("unmet", runs.unmet, units.volume),
        Column("cut_off", cut_off + void, NO_UNIT, 0),
        Column("failed_at", runs.failed_at, SECONDS),
        Column("reason", [runs.failures[row].message if row in runs.failures else "" for row in rows]),
    ]
    totals = {name: Column(name, values, *_total_unit(name, units)) for name, values in runs.totals.items()}
    volumes = [totals.pop(name) for name in ("leakage", "emitter")]
    columns += totals.values()
    badness = np.where(runs.converged & (cut_off == 0), -least, np.inf)
    return clock_last(Table("Scenarios", columns, badness, "the worst"), study.network).plus(*volumes)


def _total_unit(name: str, units: Units) -> tuple[Unit, int | None]:
    """With its decimals for people."""
    return {"kwh": (NO_UNIT, 1), "cost_per_day": (NO_UNIT, 2)}.get(name, (units.volume, None))


def _totals_document(spread: Spread, units: Units) -> dict[str, dict[str, float]]:
    return {
        name: dict(
            zip(
                ("minimum", "mean", "maximum"),
                np.divide(values, _total_unit(name, units)[0].size).tolist(),
                strict=True,
            )
        )
        for name, values in (spread.totals or {}).items()
    }


def _total_lines(spread: Spread, units: Units) -> Iterator[tuple[str, str]]:
    for name, (least, mean, most) in (spread.totals or {}).items():
        if most > 0:
            (label, words), unit = _TOTALS[name], _total_unit(name, units)[0]
            yield label, f"{amount(mean, unit)} {words}, on average; from {amount(least, unit)} to {amount(most, unit)}"


def _summary_table(spread: Spread, view: View) -> Table:
    assert spread.time is not None and spread.time_below is not None and spread.unmet is not None
    further = [
        Column("time", spread.time, SECONDS),
        Column("hours_below", spread.time_below, HOURS, 2),
        Column("unmet", spread.unmet, view.units.volume),
    ]
    return clock_last(instant.summary_table(spread, view, further, "The least pressure of each run"), spread.network)


def _tank_table(spread: Spread, view: View) -> Table:
    assert spread.time is not None
    network = spread.network
    columns = instant.spread_at_tanks(network, np.arange(len(network.node_ids)), spread, view.units)
    columns.insert(2, Column("time", spread.time, SECONDS))  # of the minimum
    table = Table(_TANKS, [Column("id", network.node_ids), *columns])
    tanks = network.tank_nodes if view.nodes is None else np.intersect1d(view.nodes, network.tank_nodes)
    return clock_last(table.take(tanks), network)


def _times_table(spread: Spread, units: Units) -> Table:
    by_time = spread.by_time
    assert by_time is not None
    columns = [
        Column("time", np.repeat(by_time.times, len(by_time.nodes)), SECONDS),
        Column("id", spread.network.name_nodes(by_time.nodes) * len(by_time.times)),
        *instant.pressure_columns(by_time, units),
        Column("shortfall", by_time.shortfall.ravel(), units.flow),
        *instant.spread_at_tanks(spread.network, by_time.nodes, by_time, units),
    ]
    badness = np.where(np.isin(by_time.nodes, ranked_nodes(spread.network)), -by_time.minimum, np.nan)
    return clock_last(Table("Pressures by time", columns, badness.ravel(), "the lowest"), spread.network)


def _blocks(study: RunStudy, view: View, by_scenario: bool) -> Iterator[Block]:
    is_listed = by_scenario and study.source.count <= instant.MOST_SCENARIOS_FOR_PEOPLE
    parts = [_overview(study, first, runs, view.units) for first, runs in _kept(study)] if is_listed else []
    spread, network = study.spread(), study.network
    span = f"{span_words(network, sorted({0, study.duration}))}, {counted(len(study.times), 'report time')}"
    lines = ("Runs", span), *_supply_lines(spread, view.units), *_total_lines(spread, view.units)
    yield instant.study_summary(study, spread, view.units, *lines)
    tables = [stacked(parts)] if parts else []
    pressures, _ = instant.tanks_apart(_summary_table(spread, view), network, _TANKS)
    _, tanks = instant.tanks_apart(_tank_table(spread, view), network, _TANKS)
    tables += [pressures.without("maximum"), tanks]
    if study.by_time:
        tables += instant.tanks_apart(_times_table(spread, view.units), network, "Tank levels by time")
    yield from (with_clock(instant.telling(table, spread), network) for table in tables if len(table))
    if not study.by_time:
        yield "See each time with --nodes, or with --table times."


def _supply_lines(spread: Spread, units: Units) -> list[tuple[str, str]]:
    assert spread.unmet is not None
    unmet = float(np.nansum(spread.unmet))
    words = f"{amount(unmet, units.volume)} of demand in a run, on average" if unmet else "none"
    return [("Unmet", words)] * (spread.failed < spread.scenarios)
