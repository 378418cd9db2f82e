"""The cost of closures, of segments and of failed valves, as ranked tables and GeoJSON."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydronet.analysis.closures.result import Criticality, Shutdowns, worst_first
from hydronet.arrays import Ints
from hydronet.errors import counted, listing
from hydronet.network.clock import format_time
from hydronet.network.placement import paths
from hydronet.network.units import Units
from hydronet.output.demand_law import DEMAND_WORDS
from hydronet.output.geojson import Feature, collection, features_of, lines
from hydronet.output.solution import heading, link_labels, size_line
from hydronet.output.table import NO_UNIT, PERCENT, SECONDS, Block, Column, Page, Summary, Table, amount

_LISTS = ("nodes", "links", "valves", "segments", "worst_hit")
_NOT_FOR_PEOPLE = {
    "closures": {"inside", "reason"},
    "segments": {"worst_hit", "reason"},
    "valves": {"inside", "cut_off", "low_pressure", "worst_hit", "reason"},
}
_MOST_LISTED = 3


def criticality_page(result: Criticality, units: Units, lists_consumers: bool) -> Page:
    tables = {name: table.take(_ranking(result, name)) for name, table in _tables(result, units).items()}
    blocks: list[Block] = [Summary(heading(result.network), _summary(result, units))]
    for name in ("segments", "valves") if result.segments else ("closures",):
        blocks += [_for_people(result, name, tables[name])] if len(tables[name]) else []
    consumers = _consumer_table(result, units)
    blocks += [consumers] if lists_consumers and len(consumers) else []
    flat = {name: [_with_lists_as_text(table, None)] for name, table in tables.items()} | {"consumers": [consumers]}
    document = _members(result, units) | {"segments": [], "valves": []} | tables | {"consumers": consumers}
    return Page(document, dict(flat), blocks, result.warnings)


def criticality_geojson(result: Criticality, units: Units) -> Page:
    """A line for each closure, a set of lines for each segment, and a point for each valve."""
    network = result.network
    tables = {name: table.led_by("kind", name[:-1]) for name, table in _tables(result, units).items()}

    def features() -> Iterator[Feature]:
        yield from lines(network, tables["closures"], _closed_links(result))
        if result.segments:
            routes, place = paths(network, network.coordinates, True), network.coordinates
            for row, (nodes, links) in enumerate(zip(result.segment_nodes, result.segment_links, strict=True)):
                shape = [routes[network.link_index(name)] for name in links] or place[network.node_index(nodes[0])]
                segment = tables["segments"].take(np.array([row]))
                yield from features_of(segment, "MultiLineString" if links else "Point", [shape])
            spots = [
                routes[network.link_index(link)].mean(axis=0) if node is None else place[network.node_index(node)]
                for link, node in zip(result.valve_links, result.valve_nodes, strict=True)
            ]
            yield from features_of(tables["valves"], "Point", spots)

    return collection(network, _members(result, units), features(), result.warnings)


def judged(result: Criticality) -> tuple[Shutdowns, str]:
    """The shutdowns that are ranked and held to a limit, and what one is called."""
    return (result.segments, "segment") if result.segments else (result.closures, "closure")


def rows_beyond(result: Criticality, most: float | None) -> list[int]:
    """Of those that lose a greater share of the demand, the worst first."""
    shutdowns, _ = judged(result)
    return [] if most is None else [row for row in shutdowns.ranking.tolist() if shutdowns.share[row] > most]


def loss_words(result: Criticality, most: float) -> str:
    """Empty if none loses more."""
    shutdowns, noun = judged(result)
    names = [shutdowns.ids[row] for row in rows_beyond(result, most)]
    words = f"More than {amount(most, PERCENT)} of the demand is lost by {counted(len(names), noun)}: {listing(names)}."
    return words * bool(names)


def outage_words(result: Criticality) -> str:
    return f"for {format_time(result.outage)}" if result.outage else "for an instant"


def _closed_links(result: Criticality) -> Ints:
    return np.array([result.network.link_index(name) for name in result.closures.ids], int)


def _tables(result: Criticality, units: Units) -> dict[str, Table]:
    def table(title: str, shutdowns: Shutdowns, *labels: Column) -> Table:
        return Table(title, [Column("id", shutdowns.ids), *labels, *_costs(shutdowns, units)], worst="the worst")

    tables = {
        "closures": table("Closures", result.closures, link_labels(result.network)[1].take(_closed_links(result)))
    }
    if result.segments and result.valves and result.valve_increase is not None:
        members = {"nodes": result.segment_nodes, "links": result.segment_links, "valves": result.segment_valves}
        places = {"link": result.valve_links, "node": result.valve_nodes, "segments": result.valve_segments}
        increase = Column("increase", result.valve_increase, units.flow)
        tables["segments"] = table("Segments", result.segments, *(Column(*each) for each in members.items()))
        tables["valves"] = table("Failed valves", result.valves, *(Column(*each) for each in places.items()), increase)
    return tables


def _costs(shutdowns: Shutdowns, units: Units) -> list[Column]:
    failures = shutdowns.failures
    return [
        Column("shortfall", shutdowns.shortfall, units.flow),
        Column("share", shutdowns.share, NO_UNIT),
        *(Column(part, getattr(shutdowns, part), units.flow) for part in ("inside", "cut_off", "low_pressure")),
        Column("volume", shutdowns.volume, units.volume),
        Column("first_short", shutdowns.first_short, SECONDS),
        Column("consumers", shutdowns.consumers, NO_UNIT, 0),
        Column("worst_hit", [tuple(hit) for hit in shutdowns.worst_hit]),
        Column("converged", shutdowns.converged.tolist()),
        Column("reason", [failures[name].message if name in failures else None for name in shutdowns.ids]),
    ]


def _ranking(result: Criticality, name: str) -> Ints:
    if name == "valves" and result.valve_increase is not None:
        return worst_first(result.valve_increase)
    shutdowns: Shutdowns = getattr(result, name)
    return shutdowns.ranking


def _consumer_table(result: Criticality, units: Units) -> Table:
    shown, noun = judged(result)
    rows = [(shown.ids[row], *hit) for row in shown.ranking for hit in shown.worst_hit[row].items()]
    shutdowns, consumers, lost = zip(*rows, strict=True) if rows else ((), (), ())
    columns = [Column(noun, shutdowns), Column("id", consumers), Column("shortfall", lost, units.flow)]
    return Table("Consumers hit", columns, worst="the first")


def _with_lists_as_text(table: Table, most: int | None) -> Table:
    def text(names: Sequence[str]) -> str:
        return " ".join(names[:most]) + " ..." * (len(names[:most]) < len(names))

    columns = [Column(each.key, list(map(text, each.values))) if each.key in _LISTS else each for each in table.columns]
    return replace(table, columns=columns)


def _for_people(result: Criticality, name: str, table: Table) -> Table:
    hidden = _NOT_FOR_PEOPLE[name] | (set() if result.outage else {"volume", "first_short"})
    hidden |= set() if getattr(result, name).failures else {"converged"}
    columns = [
        replace(each, unit=PERCENT, decimals=2) if each.key == "share" else each
        for each in _with_lists_as_text(table, _MOST_LISTED).columns
        if each.key not in hidden
    ]
    return replace(table, columns=[_unknown_in_words(each) for each in columns])


def _unknown_in_words(column: Column) -> Column:
    """A dash for a shortfall would read as none."""
    if column.key not in ("shortfall", "increase"):
        return column
    return replace(column, values=np.where(np.isnan(column.values), np.inf, column.values), infinite="no answer")


def _members(result: Criticality, units: Units) -> dict[str, object]:
    studied = [each for each in (result.closures, result.segments, result.valves) if each]
    return {
        "converged": not any(each.failures for each in studied),
        "demand_model": result.demand_model,
        "outage": result.outage,
        "demand": result.demand / units.flow.size,
        "open_shortfall": result.open_shortfall / units.flow.size,
    }


def _summary(result: Criticality, units: Units) -> list[tuple[str, str]]:
    law, demand = result._law, amount(result.demand, units.flow) + " on average" * bool(result.outage)
    span = f"from {amount(law.min_pressure / units.pressure.size)} to {amount(law.required_pressure, units.pressure)}"
    lines = [size_line(result.network), ("Demand", f"{demand}, {DEMAND_WORDS[law.model]} {span}")]
    if result.open_shortfall:
        lines.append(("", f"{amount(result.open_shortfall, units.flow)} is not delivered even with nothing shut"))
    for label, noun, shutdowns in (("Closures", "link", result.closures), ("Segments", "segment", result.segments)):
        if shutdowns:
            words = f"{counted(len(shutdowns.ids), noun)}, each shut {outage_words(result)}; "
            words += f"{np.count_nonzero(shutdowns.consumers > 0):,} of them would leave someone short"
            if shutdowns.failures:
                words += f"; there is no answer for {len(shutdowns.failures):,}, which may be worse"
            lines.append((label, words))
    return lines
