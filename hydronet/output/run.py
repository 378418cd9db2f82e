"""A run through time as tables. Every part is made only when it is written, so memory does not grow."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from itertools import islice

import numpy as np

from hydronet.analysis.extremes import Extremes
from hydronet.errors import counted
from hydronet.network import codes
from hydronet.network.clock import clock_words, time_words
from hydronet.network.model import Network
from hydronet.network.tank_levels import share_full
from hydronet.network.units import Units
from hydronet.output import solution as instant
from hydronet.output.clock import span_words, with_clock
from hydronet.output.demand_law import DEMAND_WORDS, shirzad_lines
from hydronet.output.energy import energy_document, energy_lines, energy_table, has_energy
from hydronet.output.events import event_document, event_table, event_tables
from hydronet.output.quality import QualityRange, mass_table, quality_document
from hydronet.output.ranking import at_consumers, ranked_nodes
from hydronet.output.rounding import readable
from hydronet.output.solution import View, timed
from hydronet.output.table import SECONDS, Block, Column, Page, Summary, Table, amount, stacked
from hydronet.output.tanks import level_columns
from hydronet.quality.substance import Substance
from hydronet.runs.energy import energy_faults
from hydronet.runs.quality import MassBalance
from hydronet.runs.simulate import Run
from hydronet.runs.simulation import Simulation
from hydronet.runs.solution import LINK_QUANTITIES, Solution

_EVENTS_FOR_PEOPLE = 30


def run_page(
    run: Run, periods: Iterable[Solution], view: View, is_one_time: bool, show_all: bool, show_trace: bool
) -> Page:
    """`periods` is the run's own iterator, or one that passes its items on."""

    def after_the_run(make: Iterator[Table]) -> Iterator[Table]:
        for _ in periods:
            pass
        yield from make

    def balance() -> Iterator[Table]:
        yield balance_table(run, view.units)

    def energy() -> Iterator[Table]:
        yield energy_table(run.energy, view.units, not run.duration)

    def mass(substance: Substance) -> Iterator[Table]:
        yield mass_table(substance, _mass_balance(run))

    document = {
        "method": run.method,
        "demand_model": run.demand_model,
        "periods": (instant.period_document(period, view) for period in periods),
        "converged": lambda: run.failure is None,
        "reason": lambda: run.failure and run.failure.message,
        "balance": lambda: {key: volume / view.units.volume.size for key, volume in _volumes(run).items()},
        "energy": lambda: None if energy_faults(run.network) else energy_document(run.energy, view.units),
        "quality": lambda: run.substance and quality_document(run.substance, _mass_balance(run)),
        "events": lambda: (
            event_document(event, view.units) | {"clock": clock_words(run.network, event.time)} for event in run.events
        ),
    }
    tables: dict[str, Iterable[Table]] = {
        "nodes": (timed(instant.node_table(period, view), period) for period in periods),
        "links": (timed(instant.link_table(period, view), period) for period in periods),
        "trace": (timed(instant.trace_table(period, view.units), period) for period in periods),
        "events": after_the_run(event_tables(run, view.units)),
        "balance": after_the_run(balance()),
    }
    if not energy_faults(run.network):
        tables["energy"] = after_the_run(energy())
    if run.substance:
        tables["mass"] = after_the_run(mass(run.substance))
    blocks = (
        _one_time(periods, view, show_trace) if is_one_time else _whole_run(run, periods, view, show_all, show_trace)
    )
    return Page(document, tables, blocks)


def run_summary(run: Run | Simulation, extremes: Extremes, units: Units) -> Summary:
    network, balance = run.network, run.balance
    effort = (
        f"{counted(run.steps, 'step')}, {counted(run.iterations, 'iteration')}, {counted(len(run.events), 'event')}"
    )
    span = span_words(network, (0, run.duration))
    lines = [
        instant.size_line(network),
        ("Method", f"{run.method}, {DEMAND_WORDS[run.demand_model]}, {span}"),
        ("Result", f"{'NOT CONVERGED' if run.failure else 'converged'}; {effort}"),
        *([("Reason", run.failure.message)] if run.failure else []),
        (
            "Supply",
            f"{amount(balance.delivered, units.volume)} delivered of {amount(balance.required, units.volume)} required",
        ),
    ]
    surplus = balance.delivered + balance.shortfall - balance.required
    lines += shirzad_lines(network, run.demand_model, surplus, balance.required, units)
    if balance.shortfall > 1e-9 * balance.required:
        lines.append(("Shortfall", amount(balance.shortfall, units.volume)))
    since = at_consumers(network, extremes.cut_off_time)
    if count := int(np.count_nonzero(~np.isnan(since))):
        lines.append(("Cut off", f"{counted(count, 'consumer')}, first at {time_words(network, np.nanmin(since))}"))
    if (node := extremes.low.first_among(ranked_nodes(network))) is not None:
        place = f"at {network.node_ids[node]}, {time_words(network, extremes.low.time[node])}"
        lines.append(("Lowest pressure", f"{amount(extremes.low.value[node], units.pressure)} {place}"))
    if (link := extremes.fastest.first_among(np.arange(len(network.link_ids)))) is not None:
        place = f"in {network.link_ids[link]}, {time_words(network, extremes.fastest.time[link])}"
        lines.append(("Highest velocity", f"{amount(extremes.fastest.value[link], units.velocity)} {place}"))
    if has_energy(run):
        lines += energy_lines(run.energy)
    return Summary(instant.heading(network), lines)


def balance_table(run: Run, units: Units) -> Table:
    volumes = _volumes(run)
    return Table(
        "Water balance", [Column("item", list(volumes)), Column("volume", list(volumes.values()), units.volume)]
    )


def _balance_for_people(run: Run, units: Units) -> Table:
    """What is required and short is in the summary, and is no part of the sum."""
    items, volumes = balance_table(run, units).columns
    is_shown = [
        key in ("supplied", "delivered", "error") or (key not in ("required", "shortfall") and bool(text.strip("0.")))
        for key, text in zip(items.values, readable(volumes), strict=True)
    ]
    words = ["  " * key.startswith("from") + key.replace("_", " ") for key in items.values]
    return Table("Water balance", [Column("item", words), volumes]).take(np.flatnonzero(is_shown))


def _mass_balance(run: Run) -> MassBalance:
    balance = run.mass_balance
    assert balance
    return balance


def _volumes(run: Run) -> dict[str, float]:
    balance = run.balance
    return {"supplied": balance.supplied} | asdict(balance) | {"error": balance.error}


def _one_time(periods: Iterable[Solution], view: View, show_trace: bool) -> Iterator[Block]:
    *_, last = periods
    yield from instant.solution_page(last, view, show_trace).blocks


def _whole_run(run: Run, periods: Iterable[Solution], view: View, show_all: bool, show_trace: bool) -> Iterator[Block]:
    network, units = run.network, view.units
    extremes = Extremes(len(network.node_ids), len(network.link_ids))
    qualities = QualityRange(network, run.substance) if run.substance else None
    series: dict[str, list[Table]] = {"nodes": [], "tanks": [], "links": [], "trace": []}
    run._watch(extremes.add)
    if qualities:
        run._watch(qualities.add)
    for period in periods:
        for name, table in _series_rows(period, view, show_trace).items():
            series[name] += [table.led_by("time", period.time, SECONDS)] if len(table) else []
    summary = run_summary(run, extremes, units)
    yield replace(summary, lines=[*summary.lines, *qualities.lines(_mass_balance(run))]) if qualities else summary
    yield _balance_for_people(run, units)
    if network.tanks and view.is_whole:
        yield with_clock(_tank_table(network, extremes, units), network)
    if has_energy(run):
        yield energy_table(run.energy, units).without_empty("cost")
    if len(run.events):
        events = event_table(list(islice(run.events, None if show_all else _EVENTS_FOR_PEOPLE)), units)
        yield with_clock(events.only("time", "id", "state", "cause"), network)
        if len(events) < len(run.events):
            yield f"See all {len(run.events):,} events with --table events."
    if view.is_whole:
        yield from (with_clock(table, network) for table in _extreme_tables(run, extremes, units))
        yield from [with_clock(qualities.table(), network)] if qualities else []
        yield "See values by time with --nodes, --links, --at or --format csv."
    yield from (with_clock(stacked(parts), network) for parts in series.values() if parts)


def _series_rows(period: Solution, view: View, show_trace: bool) -> dict[str, Table]:
    rows = {}
    if period.converged and view.nodes is not None:
        keys = ("id", "head", "pressure", "demand", "required", "shortfall", "quality")
        rows["nodes"], rows["tanks"] = instant.nodes_and_tanks(period, view, *keys)
    if period.converged and view.links is not None:
        rows["links"] = instant.link_table(period, view).only("id", *LINK_QUANTITIES, "status", "quality")
    if show_trace:
        rows["trace"] = instant.trace_table(period, view.units)
    return rows


def _tank_table(network: Network, extremes: Extremes, units: Units) -> Table:
    nodes = network.tank_nodes
    pressures = {"start": extremes.first, "lowest": extremes.low.value, "highest": extremes.high, "end": extremes.last}
    levels = {name: values[nodes] for name, values in pressures.items()}
    columns = [Column("id", network.tank_ids), *level_columns(network, levels, extremes.low.time[nodes], units)]
    return Table("Tank levels", columns, -share_full(network, levels["lowest"]), "the emptiest")


def _extreme_tables(run: Run, extremes: Extremes, units: Units) -> Iterator[Table]:
    network = run.network
    columns = [
        Column("lowest", extremes.low.value, units.pressure),
        Column("at", extremes.low.time, SECONDS),
        Column("highest", extremes.high, units.pressure),
    ]
    is_cut_off = ~np.isnan(extremes.cut_off_time)
    columns += [Column("cut_off_at", extremes.cut_off_time, SECONDS)] if is_cut_off.any() else []
    badness = at_consumers(network, np.where(is_cut_off, np.inf, -extremes.low.value))
    pressures = Table("Pressures", [*instant.node_labels(network), *columns], badness, "the lowest")
    yield pressures.take(np.flatnonzero(network.node_kind != codes.TANK))
    columns = [
        Column("least_flow", extremes.least_flow, units.flow),
        Column("most_flow", extremes.most_flow, units.flow),
        Column("top_velocity", extremes.fastest.value, units.velocity),
        Column("at", extremes.fastest.time, SECONDS),
    ]
    yield Table("Flows", [*instant.link_labels(network), *columns], extremes.fastest.value, "the fastest")
