"""Two models side by side: what differs in them, and what that does."""

from collections.abc import Sequence

import numpy as np

from hydronet.analysis.diff import Effects, Shifts
from hydronet.errors import Notice, counted
from hydronet.inp.differences import Difference
from hydronet.network.model import Network
from hydronet.network.units import Unit, Units
from hydronet.output.clock import span_words, with_clock
from hydronet.output.differences import Measures, model_table, model_words
from hydronet.output.ranking import ranked_nodes
from hydronet.output.solution import heading, size_line
from hydronet.output.table import SECONDS, Block, Column, Page, Summary, Table, amount

_ROWS_FOR_PEOPLE, _CUT_OFF_FOR_PEOPLE = 10, 3


def diff_page(
    network: Network,
    differences: Sequence[Difference],
    effects: Effects,
    failure: Notice | None,
    limit: float | None,
    units: Units,
    is_plain_si: bool,
    show_all: bool,
    warnings: Sequence[Notice],
) -> Page:
    """`network` is the new model, and `limit` the greatest change of pressure that passes."""
    measures = Measures(network, units, is_plain_si)
    model = model_table(differences, measures, for_people=False)
    results = {
        "pressures": _shift_table("Pressures", effects.pressure, units.pressure),
        "flows": _shift_table("Flows", effects.flow, units.flow),
        "levels": _shift_table("Tank levels", effects.level, units.length),
        "supply": _shift_table("Supply to junctions", effects.supply, units.flow),
    }
    beyond = () if limit is None else effects.beyond(limit)
    largest = np.abs(effects.pressure.change).max(initial=0.0)
    document = {
        "identical": not differences,
        "converged": failure is None,
        "reason": failure and failure.message,
        "passed": failure is None and not beyond,
        "max_pressure_change": largest / units.pressure.size if effects.times else None,
        "times": effects.times,
        "differences": model,
        **results,
        **{
            name: {"old": old / units.flow.size, "new": new / units.flow.size} if effects.times else None
            for name, (old, new) in (("delivered", effects.delivered), ("shortfall", effects.shortfall))
        },
    }
    lines = [size_line(network), ("Model", model_words(differences)), *_effect_lines(network, effects, units)]
    if failure:
        lines.append(("Result", f"NOT CONVERGED. {failure.message}"))
    elif limit is not None:
        verdict = f"FAILED at {counted(len(beyond), 'junction')}" if beyond else "passed"
        lines.append(("Result", f"{verdict}; pressures may change by {amount(limit, units.pressure)}"))
    blocks: list[Block] = [Summary(heading(network), lines)]
    blocks += [model_table(differences, measures, for_people=True)] * bool(differences)
    ranked = results if show_all else results | {"pressures": _of_consumers(results["pressures"], network)}
    shown = [_for_people(table, len(effects.times) > 1, show_all) for table in ranked.values() if len(table)]
    blocks += [with_clock(table, network) for table in shown]
    if sum(map(len, shown)) < sum(map(len, results.values())):
        blocks.append("See every row with --all, or one whole table with --table.")
    tables = {"differences": model, **results}
    return Page(document, {name: [table] for name, table in tables.items()}, blocks, (*warnings, *effects.warnings))


def _shift_table(title: str, shifts: Shifts, unit: Unit) -> Table:
    values = [Column(name, getattr(shifts, name), unit) for name in ("old", "new", "change")]
    return Table(title, [Column("id", shifts.ids), *values, Column("time", shifts.time, SECONDS)])


def _of_consumers(table: Table, network: Network) -> Table:
    """Where it is too long to show whole."""
    rows = np.flatnonzero(np.isin(table.columns[0].values, network.name_nodes(ranked_nodes(network))))
    if len(table) <= _ROWS_FOR_PEOPLE or not len(rows):
        return table
    return Table(f"{table.title} at consumers", table.take(rows).columns)


def _for_people(table: Table, has_times: bool, show_all: bool) -> Table:
    table = table if has_times else table.only("id", "old", "new", "change")
    if show_all or len(table) <= _ROWS_FOR_PEOPLE:
        return table
    # A zone that is cut off comes first, and would fill the table.
    cut_off = int(np.isnan(next(column for column in table.columns if column.key == "change").values).sum())
    rows = np.delete(np.arange(len(table)), np.s_[_CUT_OFF_FOR_PEOPLE:cut_off])[:_ROWS_FOR_PEOPLE]
    return Table(f"{table.title}: {len(rows)} of {len(table):,} changes, largest first", table.take(rows).columns)


def _effect_lines(network: Network, effects: Effects, units: Units) -> list[tuple[str, str]]:
    times, pressure = effects.times, effects.pressure
    if not times:
        return []
    lines = [("Compared", f"{len(times):,} report times " * (len(times) > 1) + span_words(network, times))]
    words = [
        f"{counted(n, 'junction')} {what}"
        for what, side in (("cut off", pressure.new), ("reconnected", pressure.old))
        if (n := int(np.isnan(side).sum()))
    ]
    for verb, extreme in (("falls", pressure.fall), ("rises", pressure.rise)):
        if extreme:
            words.append(f"{verb} by up to {amount(extreme[1], units.pressure)} at {extreme[0]}")
    lines.append(("Pressure", "; ".join(words) or "no change"))
    for label, pair in (("Delivered", effects.delivered), ("Shortfall", effects.shortfall)):
        old, new = (amount(value, units.flow) for value in pair)
        if label == "Delivered" or max(pair) > 1e-6 * max(effects.delivered):
            lines.append(
                (
                    label,
                    (f"{new}, as before" if old == new else f"{old} before, {new} now") + " (mean)" * (len(times) > 1),
                )
            )
    return lines
