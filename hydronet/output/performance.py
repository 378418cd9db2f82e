"""Performance indices as tables, the weakest elements first."""

from collections.abc import Sequence

import numpy as np

from hydronet.analysis.performance import PIPE_INDICES, Performance
from hydronet.errors import Notice
from hydronet.network.clock import time_words
from hydronet.network.units import Units
from hydronet.output.clock import clock_last, with_clock
from hydronet.output.demand_law import DEMAND_WORDS
from hydronet.output.ranking import ranked_nodes
from hydronet.output.solution import heading, size_line
from hydronet.output.table import NO_UNIT, SECONDS, Block, Column, Page, Summary, Table, amount


def performance_page(
    result: Performance, beside: Performance | None, basis: str, units: Units, warnings: Sequence[Notice]
) -> Page:
    network = result.network
    nodes = [
        Column("id", network.junction_ids),
        Column("pressure", result.pressure, units.pressure),
        Column("index", result.node_index, NO_UNIT, 2),
    ]
    links = [Column("id", network.pipe_ids), Column("velocity", result.velocity, units.velocity)]
    links += [Column(name, getattr(result, name), NO_UNIT, 2) for name in PIPE_INDICES] + [
        Column("weight", result.weight, NO_UNIT, 3)
    ]
    lines = [
        size_line(network),
        ("Basis", basis),
        ("Network index", f"{result.network_index:.3f} with {DEMAND_WORDS[result.demand_model]}"),
    ]
    document: dict[str, object] = {
        "network_index": result.network_index,
        "demand_model": result.demand_model,
        "converged": True,
        "beside": None,
        "todini_index": result.todini_index,
        "required_pressure": result.required_pressure / units.pressure.size,
    }
    if beside:
        nodes.append(Column(f"{beside.demand_model}_index", beside.node_index, NO_UNIT, 2))
        links.append(Column(f"{beside.demand_model}_index", beside.index, NO_UNIT, 2))
        lines.append(("", f"{beside.network_index:.3f} with {DEMAND_WORDS[beside.demand_model]}"))
        document["beside"] = {
            "demand_model": beside.demand_model,
            "network_index": beside.network_index,
            "todini_index": beside.todini_index,
        }
    if result.by_time is not None:
        times, index = result.by_time.times, result.by_time.network_index
        lines.append(("Weakest time", f"{time_words(network, times[index.argmin()])}, with {index.min():.3f}"))
    lines.append(("Todini's index", _resilience_words(result, units)))
    tables = {
        "nodes": Table("Junctions", nodes, worst="the weakest"),
        "links": Table("Pipes", links, worst="the weakest"),
    }
    blocks: list[Block] = [
        Summary(heading(network), lines),
        tables["nodes"].take(np.lexsort((result.node_index, ~np.isin(network.junctions, ranked_nodes(network))))),
    ]
    blocks.append(tables["links"].take(np.argsort(result.index, kind="stable")).without("velocity", "weight"))
    models = [each for each in (result, beside) if each]
    totals = [
        Column("demand_model", [each.demand_model for each in models]),
        Column("network_index", [each.network_index for each in models], NO_UNIT),
        Column("todini_index", [each.todini_index for each in models], NO_UNIT),
    ]
    parts = {name: [table] for name, table in (tables | {"network": Table("Network", totals)}).items()}
    if result.by_time is not None:
        document["times"] = by_time = _times_table(result, beside, units)
        parts["times"] = [by_time]
        blocks.insert(1, with_clock(by_time, network))
    return Page(document | tables, dict(parts), blocks, warnings)


def _times_table(result: Performance, beside: Performance | None, units: Units) -> Table:
    assert result.by_time is not None
    times, demand, index, todini = result.by_time
    columns = [Column("time", times, SECONDS), Column("demand", demand, units.flow)]
    columns += [Column("network_index", index, NO_UNIT, 3), Column("todini_index", todini, NO_UNIT, 3)]
    if beside and beside.by_time:
        columns.append(Column(f"{beside.demand_model}_index", beside.by_time.network_index, NO_UNIT, 3))
    return clock_last(Table("By time", columns, -index, "the weakest"), result.network)


def _resilience_words(result: Performance, units: Units) -> str:
    required = amount(result.required_pressure, units.pressure)
    if np.isnan(result.todini_index):
        return f"undefined: nothing is drawn, or too little power is put in to deliver it at {required}"
    return f"{result.todini_index:.3f} for a required pressure of {required}"
