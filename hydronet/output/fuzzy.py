"""Fuzzy bounds as tables."""

from collections.abc import Iterable, Iterator

import numpy as np

from hydronet.analysis.fuzzy.result import Cuts, Fuzzy
from hydronet.analysis.limit_set import Limit
from hydronet.arrays import Ints
from hydronet.errors import counted
from hydronet.network.units import Unit, Units
from hydronet.output.demand_law import demand_lines
from hydronet.output.ranking import consumers_first
from hydronet.output.solution import heading, size_line
from hydronet.output.table import NO_UNIT, Block, Column, Page, Summary, Table, quantity_units

_OF_THE_RULE = ("acceptance_ratio", "shrink_factor", "unbounded", "half_bounded")
_QUANTITIES = {"nodes": ("pressure", "head"), "links": ("flow", "velocity")}


def search_words(result: Fuzzy) -> str:
    failed = f", of which {result.failed:,} failed" if result.failed else ""
    return f"{result.search} search at {len(result.alpha)} levels, {counted(result.solves, 'solve')}{failed}"


def searched(result: Fuzzy, kind: str) -> Ints:
    """The nodes or links that were asked for. Cut-off nodes are shown too if all others are."""
    is_known = ~np.isnan((result.head if kind == "nodes" else result.flow).crisp)
    is_whole = kind == "nodes" and (is_known != np.isnan(result.crisp.head)).all()
    return np.flatnonzero(is_known | is_whole)


def fuzzy_page(result: Fuzzy, limits: tuple[Limit, ...], units: Units, roughness: Unit) -> Page:
    network, unit = result.crisp.network, quantity_units(units)
    ids, risks = {"nodes": network.node_ids, "links": network.link_ids}, _risks(result, limits, units)
    document: dict[str, object] = {
        "demand_model": result.crisp.demand_model,
        "converged": True,
        "search": result.search,
    }
    document |= {"solves": result.solves, "failed": result.failed, "alpha": result.alpha}
    document |= {key: getattr(result, key) for key in _OF_THE_RULE}
    inputs = bounds_table(result, units, roughness)
    tables: dict[str, Iterable[Table]] = {"risks": [risks], "inputs": [inputs]}
    for kind, quantities in _QUANTITIES.items():
        document[kind] = _rows(result, kind, ids[kind], unit)
        tables[kind] = _levels(result, kind, ids[kind], {name: unit[name] for name in quantities})
    lines = [
        size_line(network),
        *demand_lines(network, result.crisp.demand_model, units),
        *_input_lines(result),
        ("Search", search_words(result)),
        ("Bounds", "the extremes of all corners" if result.search == "vertex" else "attained, not proven"),
    ]
    blocks: list[Block] = [Summary(heading(network), lines)]
    for kind, name, title in (
        ("nodes", "pressure", "Pressures"),
        ("links", "flow", "Flows"),
        ("links", "velocity", "Velocities"),
    ):
        rows = searched(result, kind)
        if len(rows := np.intersect1d(rows, network.junctions) if kind == "nodes" else rows):  # sources have no range
            table = _ranges(title, ids[kind], getattr(result, name), unit[name])
            blocks.append((consumers_first(table, network) if kind == "nodes" else table).take(rows))
    blocks.append(risks if len(risks) else "Nothing may break the design limits.")
    return Page(document | {"risks": risks, "inputs": inputs}, tables, blocks, result.warnings)


def _input_lines(result: Fuzzy) -> Iterator[tuple[str, str]]:
    words = f"{len(result.bounds.uncertain):,} uncertain"
    if result.unbounded is not None:
        words += f"; the pressures could not bound {result.unbounded:,}"
        words += f", and bound {result.half_bounded:,} on one side" if result.half_bounded else ""
    yield "Inputs", words
    if result.shrink_factor is not None:
        yield "Together", f"each input keeps {100 * result.shrink_factor:.3g}% of its range"
    if (ratio := result.acceptance_ratio) is not None:
        yield (
            "Acceptance rule",
            f"{'kept' if ratio <= 1 else 'BROKEN'}: the ranges are {ratio:,.2f} times what it allows",
        )


def bounds_table(result: Fuzzy, units: Units, roughness: Unit) -> Table:
    """In the form that --bounds reads."""
    network, bounds = result.crisp.network, result.bounds
    size = np.where(bounds.is_demand, units.flow.size, roughness.size)
    columns = [
        Column("id", network.junction_ids + network.pipe_ids),
        Column("parameter", np.where(bounds.is_demand, "demand", "roughness").tolist()),
        *(Column(name, getattr(bounds, name) / size, NO_UNIT) for name in ("low", "high", "crisp")),
        Column("unit", np.where(bounds.is_demand, units.flow.label, roughness.label).tolist()),
    ]
    return Table("Inputs", columns).take(bounds.uncertain)


def _rows(result: Fuzzy, kind: str, ids: tuple[str, ...], unit: dict[str, Unit]) -> Iterator[dict[str, object]]:
    def of(cuts: Cuts, at: int, size: float) -> dict[str, object]:
        return {part: getattr(cuts, part)[..., at] / size for part in ("low", "high", "crisp", "centroid")}

    for at in searched(result, kind).tolist():
        yield {"id": ids[at]} | {name: of(getattr(result, name), at, unit[name].size) for name in _QUANTITIES[kind]}


def _levels(result: Fuzzy, kind: str, ids: tuple[str, ...], unit: dict[str, Unit]) -> Iterator[Table]:
    for level, alpha in enumerate(result.alpha.tolist()):
        columns = [Column("id", ids)]
        for name, cuts in ((name, getattr(result, name)) for name in unit):
            parts = {"low": cuts.low[level], "high": cuts.high[level], "centroid": cuts.centroid}
            columns += [Column(f"{name}_{part}", values, unit[name]) for part, values in parts.items()]
        yield Table(kind.title(), columns).take(searched(result, kind)).led_by("alpha", alpha, NO_UNIT)


def _ranges(title: str, ids: tuple[str, ...], cuts: Cuts, unit: Unit) -> Table:
    parts = {"low": cuts.low[0], "crisp": cuts.crisp, "high": cuts.high[0], "centroid": cuts.centroid}
    columns = [Column("id", ids), *(Column(name, values, unit) for name, values in parts.items())]
    return Table(f"{title} at alpha 0", columns, cuts.high[0] - cuts.low[0], "the widest")


def _risks(result: Fuzzy, limits: tuple[Limit, ...], units: Units) -> Table:
    """`possibility` is the highest level at which an element breaks the limit: 1 if it does so as modelled."""
    network, rows = result.crisp.network, []
    open_pipes = network.pipes[result.velocity.high[0, network.pipes] > 0]
    for quantity, side, limit in limits:
        places, ids = (
            (network.consumers, network.node_ids) if quantity == "pressure" else (open_pipes, network.link_ids)
        )
        cuts, unit = getattr(result, quantity), getattr(units, quantity)
        values = (cuts.low if side == "min" else cuts.high)[:, places]
        breaks = values < limit - 1e-9 if side == "min" else values > limit + 1e-9
        for at in np.flatnonzero(breaks[0]).tolist():
            rows.append(
                (
                    ids[places[at]],
                    quantity,
                    values[0, at] / unit.size,
                    side,
                    limit / unit.size,
                    unit.label,
                    result.alpha[breaks[:, at].sum() - 1],
                )
            )
    rows.sort(key=lambda row: (-row[6], -abs(row[2] - row[4]) / (abs(row[4]) or 1)))
    kinds = {
        "id": None,
        "quantity": None,
        "value": NO_UNIT,
        "side": None,
        "limit": NO_UNIT,
        "unit": None,
        "possibility": NO_UNIT,
    }
    columns = [Column(key, [row[at] for row in rows], kind, 2) for at, (key, kind) in enumerate(kinds.items())]
    is_slow = np.array([row[1] == "velocity" and row[3] == "min" for row in rows], float)
    return Table("May break a design limit", columns, -is_slow, "with slow pipes last, the likeliest")
