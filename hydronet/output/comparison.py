"""A comparison of methods as tables."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydronet.analysis.agreement import STATISTICS
from hydronet.analysis.compare_runs import shown_quality
from hydronet.analysis.comparison import Comparison
from hydronet.errors import counted, plural
from hydronet.network.clock import time_words
from hydronet.network.units import Unit, Units
from hydronet.output.clock import clock_last, span_words, with_clock
from hydronet.output.demand_law import DEMAND_WORDS, demand_lines
from hydronet.output.fit import agreement_document, fit_blocks, fit_tables, reading_units, readings_lines, start_text
from hydronet.output.rounding import SCIENTIFIC
from hydronet.output.solution import heading, size_line
from hydronet.output.table import NO_UNIT, SECONDS, Block, Column, Page, Summary, Table, stacked

_SHORT_NAMES = {
    "gga": "GGA",
    "hardy-cross": "HC",
    "linear-theory": "LT",
    "gauss-newton": "GN",
    "levenberg-marquardt": "LM",
}


def comparison_page(comparison: Comparison, units: Units, values: bool, timings: bool, passed: bool) -> Page:
    reference, first = comparison.reference, comparison.methods[0].solution
    unit = reading_units(units)
    runs = _runs(comparison, units, timings)
    statistics = {kind: _statistics(comparison, kind, unit[kind]) for kind in comparison.quantities}
    side_by_side = {plural(kind): _values(comparison, kind, unit[kind]) for kind in comparison.quantities}
    name = f"EPANET {reference.version}" if reference.version else reference.name
    name = f"gga, {DEMAND_WORDS[name]}" if name in DEMAND_WORDS else name
    lines = [size_line(first.network), *demand_lines(first.network, first.demand_model, units), ("Reference", name)]
    by_time = {} if comparison.times is None else {"times": _by_time(comparison, units)}
    if comparison.times:
        span = span_words(first.network, comparison.times)
        lines.append(("Run", f"{counted(len(comparison.times), 'report time')} {span}"))
        side_by_side = {
            name: replace(table, title=f"{table.title} at {time_words(first.network, comparison.time)}")
            for name, table in side_by_side.items()
        }
    if unsolved := _unsolved(comparison):
        lines.append(("No result", unsolved))
    blocks: list[Block] = [Summary(heading(first.network), lines), runs]
    blocks += [
        _for_people(comparison, kind, statistics[kind])
        for kind in comparison.quantities
        if np.isfinite(getattr(reference, kind)).any()
    ]
    blocks += [with_clock(_worst_times(table), first.network) for table in by_time.values() if len(table)]
    blocks += dict.fromkeys(_undefined_notes(comparison))
    if values:
        blocks += [_with_short_names(table) for table in side_by_side.values()]
    if "pressure" in comparison.quantities:
        residuals = _residuals(side_by_side["pressures"])
        blocks.append(_with_short_names(residuals))
    document = _outcome(comparison, units, timings, passed)
    if "pressure" in comparison.quantities:
        more = [replace(column, key=f"{column.key}_residual") for column in residuals.columns[2:]]
        document["pressures"] = side_by_side["pressures"] = side_by_side["pressures"].plus(*more)
    whole = _methods(comparison, units, timings)
    tables = {name: [table] for name, table in ({"methods": whole} | side_by_side | by_time).items()}
    document |= by_time | ({"time": comparison.time} if by_time else {})
    return Page(document | (side_by_side if values else {}), dict(tables), blocks, comparison.warnings)


def logger_page(comparison: Comparison, units: Units, values: bool, timings: bool, passed: bool) -> Page:
    """Against readings with times."""
    first = comparison.methods[0].solution
    fits = {entry.solution.method: entry.fit for entry in comparison.methods if entry.fit}
    lines = [size_line(first.network), *demand_lines(first.network, first.demand_model, units)]
    lines += [line for fit in list(fits.values())[:1] for line in readings_lines(first.network, fit.readings)]
    if unsolved := _unsolved(comparison):
        lines.append(("No result", unsolved))
    blocks: list[Block] = [Summary(heading(first.network), lines), _runs(comparison, units, timings)]
    parts: dict[str, list[Table]] = {"methods": [_methods(comparison, units, timings)]}
    for method, fit in fits.items():
        blocks += fit_blocks(fit, units, f" ({method})" * (len(fits) > 1))
        for name, table in fit_tables(first.network, fit, units).items():
            parts.setdefault(name, []).append(table.led_by("method", method))
            blocks += [with_clock(table, first.network)] if values and name == "readings" else []
    listed = [name for name in parts if name != "methods" and (values or name != "readings")]
    document = _outcome(comparison, units, timings, passed) | {name: stacked(parts[name]) for name in listed}
    document["start"] = next((start_text(fit.readings) for fit in fits.values()), None)
    return Page(document, dict(parts), blocks, comparison.warnings)


def _unsolved(comparison: Comparison) -> str | None:
    """The methods that have no result, in words."""
    names = [entry.solution.method for entry in comparison.methods if not entry.solution.converged]
    return ", ".join(names) or None


def _outcome(comparison: Comparison, units: Units, timings: bool, passed: bool) -> dict[str, object]:
    reference, first, unit = comparison.reference, comparison.methods[0].solution, reading_units(units)
    unsolved = _unsolved(comparison)
    return {
        "reference": reference.name,
        "reference_version": reference.version,
        "demand_model": first.demand_model,
        "converged": comparison.failure is None and not unsolved,
        "reason": comparison.failure.message if comparison.failure else unsolved and f"No result from {unsolved}.",
        "passed": passed,
        "methods": [
            {"method": entry.solution.method, "converged": entry.solution.converged}
            | {
                "reason": entry.solution.failure and entry.solution.failure.message,
                "iterations": entry.solution.iterations,
            }
            | ({"seconds": entry.seconds} if timings else {})
            | {kind: agreement_document(entry.agreement_of(kind), unit[kind]) for kind in comparison.quantities}
            for entry in comparison.methods
        ],
    }


def _methods(comparison: Comparison, units: Units, timings: bool) -> Table:
    unit = reading_units(units)
    statistics = [column for kind in comparison.quantities for column in _statistics(comparison, kind, unit[kind])]
    return Table("Methods", [*_runs(comparison, units, timings).columns, *statistics])


def _runs(comparison: Comparison, units: Units, timings: bool) -> Table:
    solutions = [entry.solution for entry in comparison.methods]
    delivered = [np.maximum(solution.delivered, 0).sum() if solution.converged else np.nan for solution in solutions]
    columns = [
        Column("method", [solution.method for solution in solutions]),
        Column("converged", [solution.converged for solution in solutions]),
        Column("iterations", [solution.iterations for solution in solutions], NO_UNIT, 0),
        *([Column("delivered", delivered, units.flow)] if comparison.times is None else []),
    ]
    seconds = Column("time", [entry.seconds for entry in comparison.methods], Unit("ms", 1e-3), 1)
    return Table("Methods", [*columns, seconds] if timings else columns)


def _by_time(comparison: Comparison, units: Units) -> Table:
    network, times = comparison.methods[0].solution.network, comparison.times or ()
    drifts = {entry.solution.method: entry.drift for entry in comparison.methods if entry.drift}
    columns = [
        Column("method", [method for method in drifts for _ in times]),
        Column("time", np.tile(times, len(drifts)), SECONDS),
        Column("head_difference", np.ravel([drift.head for drift in drifts.values()]), units.length, SCIENTIFIC),
        Column("node", [name for drift in drifts.values() for name in network.name_nodes(drift.node)]),
        Column("flow_difference", np.ravel([drift.flow for drift in drifts.values()]), units.flow, SCIENTIFIC),
        Column("link", [name for drift in drifts.values() for name in network.name_links(drift.link)]),
    ]
    return clock_last(Table("Greatest differences by time", columns), network)


def _worst_times(by_time: Table) -> Table:
    methods, _, heads, *_ = by_time.columns
    by_method = np.reshape(heads.values, (len(set(methods.values)), -1))
    rows = by_method.argmax(axis=1) + np.arange(len(by_method)) * by_method.shape[1]
    return replace(by_time.take(rows), title="When heads differ most; --table times has every time")


def _statistics(comparison: Comparison, kind: str, unit: Unit) -> list[Column]:
    found = [entry.agreement_of(kind) for entry in comparison.methods]
    return [
        Column(
            f"{kind}_{name}",
            [getattr(entry, name) for entry in found],
            *((NO_UNIT, 6) if at < 3 else (unit, SCIENTIFIC)),
        )
        for at, name in enumerate(STATISTICS)
    ]


def _for_people(comparison: Comparison, kind: str, columns: list[Column]) -> Table:
    names = ("NS", "CRM", "R2", "RMSE", "greatest")
    renamed = [replace(column, key=name) for name, column in zip(names, columns, strict=True)]
    methods = Column("method", [entry.solution.method for entry in comparison.methods])
    return Table(f"{plural(kind).title()} against the reference, with the greatest difference", [methods, *renamed])


def _undefined_notes(comparison: Comparison) -> Iterator[str]:
    for entry in comparison.methods:
        for kind in comparison.quantities:
            found = entry.agreement_of(kind)
            for name, reason in found.undefined.items() if found.count else ():
                yield f"{name.upper()} of {plural(kind)} is undefined: {reason}."


def _values(comparison: Comparison, kind: str, unit: Unit) -> Table:
    network, reference = comparison.methods[0].solution.network, getattr(comparison.reference, kind)
    columns = [
        Column("id", network.link_ids if kind == "flow" else network.node_ids),
        Column("reference", reference, unit),
    ]
    gap = np.zeros(len(reference))
    for entry in comparison.methods:
        values = shown_quality(entry.solution) if kind == "quality" else getattr(entry.solution, kind)
        values = values if entry.solution.converged else np.full(len(reference), np.nan)
        columns.append(Column(entry.solution.method, values, unit))
        gap = np.fmax(gap, np.abs(values - reference))
    rows = np.flatnonzero(np.isfinite(reference)) if comparison.reference.name == "observed" else None
    return Table(plural(kind).title(), columns, gap, "by greatest difference,").take(rows)


def _residuals(values: Table) -> Table:
    ids, read, *methods = values.columns
    columns = [ids, read, *(replace(column, values=column.values - read.values) for column in methods)]
    return replace(values, title="Pressure residuals: each method less the reading", columns=columns)


def _with_short_names(table: Table) -> Table:
    return replace(table, columns=[replace(each, key=_SHORT_NAMES.get(each.key, each.key)) for each in table.columns])
