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
from hydronet.output.table import NO_UNIT, SECONDS, Block, Column, Page, Summary, Table, amount
from hydronet.runs.energy import Energy

_ROWS_FOR_PEOPLE, _CUT_OFF_FOR_PEOPLE = 10, 3
_TOTAL_LABELS = {"emitter": "Emitters"}
_ALIKE = 1e-5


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
    energies: tuple[Energy, Energy] | None = None,
) -> Page:
    """`network` is the new model, and `limit` the greatest change of pressure that passes.

    `energies` are those of the old and the new run.
    """
    measures = Measures(network, units, is_plain_si)
    model = model_table(differences, measures, for_people=False)
    results = {
        "pressures": _shift_table("Pressures", effects.pressure, units.pressure),
        "flows": _shift_table("Flows", effects.flow, units.flow),
        "levels": _shift_table("Tank levels", effects.level, units.length),
        "supply": _shift_table("Supply to junctions", effects.supply, units.flow),
    }
    beyond = () if limit is None else effects.beyond(limit)
    is_untested = limit is not None and not effects.compares_pressures
    largest = np.abs(effects.pressure.change).max(initial=0.0)
    volumes, pumping = effects.volumes, _pumping(energies)
    document = {
        "identical": not differences,
        "converged": failure is None,
        "reason": failure and failure.message,
        "passed": failure is None and not beyond and not is_untested,
        "max_pressure_change": largest / units.pressure.size if effects.span else None,
        "times": effects.times,
        "differences": model,
        **results,
        **{name: _pair(pair, units.flow) if effects.span else None for name, pair in effects.totals.items()},
        "volumes": {name: _pair(pair, units.volume) for name, pair in volumes.items()} or None,
        "energy": {name: _pair(pair, NO_UNIT) for name, pair in pumping.items()} or None,
    }
    lines = [size_line(network), ("Model", model_words(differences)), *_effect_lines(network, effects, units)]
    lines += _pumping_lines(pumping)
    if failure:
        lines.append(("Result", f"NOT CONVERGED. {failure.message}"))
    elif limit is not None:
        verdict = f"FAILED at {counted(len(beyond), 'junction')}" if beyond else "passed"
        verdict = "NOT TESTED, as the models share no junction" if is_untested else verdict
        lines.append(("Result", f"{verdict}; pressures may change by {amount(limit, units.pressure)}"))
    blocks: list[Block] = [Summary(heading(network), lines)]
    blocks += [model_table(differences, measures, for_people=True)] * bool(differences)
    ranked = results if show_all else results | {"pressures": _of_consumers(results["pressures"], network)}
    shown = [_for_people(table, effects.seconds > 0, show_all) for table in ranked.values() if len(table)]
    blocks += [with_clock(table, network) for table in shown]
    if sum(map(len, shown)) < sum(map(len, results.values())):
        blocks.append("See every row with --all, or one whole table with --table.")
    if network.pumps and effects.pressure.ids and effects.pressure.time[0] not in effects.times:
        blocks.append("A pump that switches a little sooner or later makes large, brief changes. See --ignore-shorter.")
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
    pressure = effects.pressure
    if not effects.span:
        return []
    span = span_words(network, sorted(set(effects.span)))
    lines = [("Compared", f"every hydraulic step {span}" if effects.seconds else span)]
    words = [
        f"{counted(n, 'junction')} {what}"
        for what, side in (("cut off", pressure.new), ("reconnected", pressure.old))
        if (n := int(np.isnan(side).sum()))
    ]
    for verb, extreme in (("falls", pressure.fall), ("rises", pressure.rise)):
        if extreme:
            words.append(f"{verb} by up to {amount(extreme[1], units.pressure)} at {extreme[0]}")
    lines.append(("Pressure", "; ".join(words) or "no change"))
    totals, unit = (effects.volumes, units.volume) if effects.seconds else (effects.totals, units.flow)
    for name, pair in totals.items():
        if name == "delivered" or max(pair) > 1e-6 * max(totals["delivered"]):
            lines.append((_TOTAL_LABELS.get(name, name.title()), _before_and_now(pair, unit)))
    return lines


def _pair(pair: tuple[float, float], unit: Unit) -> dict[str, float]:
    return {"old": pair[0] / unit.size, "new": pair[1] / unit.size}


def _pumping(energies: tuple[Energy, Energy] | None) -> dict[str, tuple[float, float]]:
    if not energies:
        return {}
    old, new = energies
    return {
        "kwh": (float(old.total_kwh), float(new.total_kwh)),
        "cost_per_day": (float(old.cost_per_day), float(new.cost_per_day)),
    }


def _pumping_lines(pumping: dict[str, tuple[float, float]]) -> list[tuple[str, str]]:
    """Many files have no prices."""
    labels = {"kwh": ("Pump energy", Unit("kWh")), "cost_per_day": ("Cost a day", NO_UNIT)}
    return [(labels[key][0], _before_and_now(pair, labels[key][1])) for key, pair in pumping.items() if any(pair)]


def _before_and_now(pair: tuple[float, float], unit: Unit) -> str:
    old, new = pair
    if abs(new - old) <= _ALIKE * max(map(abs, pair)):
        return f"{amount(new, unit)}, as before"
    change = f"{amount(abs(new - old), unit)} {'more' if new > old else 'less'}"
    return f"{amount(old, unit)} before, {amount(new, unit)} now: {change}"
