"""The page of `criticality`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydronet.analysis.closures.result import Criticality
from hydronet.errors import counted, listing
from hydronet.network.units import Units
from hydronet.output.classed_map import criticality_map
from hydronet.output.criticality import criticality_page, judged, loss_words, outage_words, rows_beyond
from hydronet.output.drawing import Element, Family
from hydronet.output.report.content import Finding, Layer, Listing, Marks, Report, Section
from hydronet.output.report.layers import word_layer
from hydronet.output.report.studies import blocks_of, class_layers, column_layers
from hydronet.output.table import PERCENT, Table, amount


def criticality_report(result: Criticality, units: Units, max_shortfall: float | None) -> Report:
    """`max_shortfall` is the greatest share of the demand that a shutdown may lose."""
    summary, tables = blocks_of(criticality_page(result, units, lists_consumers=True))
    members = _members(result)
    places = {name: elements[0] for name, elements in members.items()}
    leads: dict[str, Family | Sequence[Element | None]] = {
        "Closures": "link",
        "Consumers hit": "node",
        "Segments": [places.get(name) for name in tables[0].columns[0].values] if tables else [],
        "Failed valves": [
            Element("link", link) for table in tables for column in table.only("link").columns for link in column.values
        ],
    }
    beyond = _beyond(result, max_shortfall)
    return Report(
        result.network,
        units,
        summary,
        f"Who goes short when each {'segment' if result.segments else 'link'} is shut {outage_words(result)}",
        [*_verdict(result, max_shortfall), *_findings(result, places, units)],
        [*class_layers(criticality_map(result), "Demand lost"), *_layers(result, members, tables[0])] if tables else [],
        [Marks("Loses too much", "#000000", {places[name]: note for name, note in beyond.items()})],
        [Section(table.title, [Listing(replace(table, title=""), leads[table.title])]) for table in tables],
        warnings=result.warnings,
    )


def _members(result: Criticality) -> dict[str, list[Element]]:
    """Of each segment, or else of each closure."""
    if not result.segments:
        return {name: [Element("link", name)] for name in result.closures.ids}
    return {
        name: [*(Element("link", link) for link in links), *(Element("node", node) for node in nodes)]
        for name, links, nodes in zip(result.segments.ids, result.segment_links, result.segment_nodes, strict=True)
    }


def _beyond(result: Criticality, most: float | None) -> dict[str, str]:
    """A note on each shutdown that loses more, the worst first."""
    if most is None:
        return {}
    shown, _ = judged(result)
    return {
        shown.ids[row]: f"{amount(shown.share[row], PERCENT)}, against a limit of {amount(most, PERCENT)}"
        for row in rows_beyond(result, most)
    }


def _verdict(result: Criticality, most: float | None) -> list[Finding]:
    """A shutdown without an answer cannot pass."""
    if most is None:
        return []
    shown, noun = judged(result)
    limit = f"more than {amount(most, PERCENT)} of the demand"
    if loss := loss_words(result, most):
        return [Finding(f"FAILED. {loss}", "bad")]
    if shown.failures:
        unknown = counted(len(shown.failures), noun)
        return [Finding(f"NOT KNOWN whether {limit} is lost: there is no solution for {unknown}.", "bad")]
    return [Finding(f"Passed: no {noun} loses {limit}.", "good")]


def _findings(result: Criticality, places: dict[str, Element], units: Units) -> list[Finding]:
    shown, noun = judged(result)
    harmful = [row for row in shown.ranking if shown.share[row] > 0]
    unknown = []
    if names := list(shown.failures):
        words = f"There is no answer for {counted(len(names), noun)}, which may be the worst: {listing(names)}."
        unknown = [Finding(words, "bad", places[names[0]])]
    if not harmful:
        return unknown or [Finding("No shutdown leaves anyone short.", "good")]
    row = harmful[0]
    name = f"{'segment ' * bool(result.segments)}{shown.ids[row]}"
    lost = f"{amount(shown.shortfall[row], units.flow)}, or {amount(shown.share[row], PERCENT)} of the demand"
    worst = "Of the others, the worst" if unknown else "The worst"
    return [*unknown, Finding(f"{worst} to shut is {name}, which loses {lost}.", "warning", places[shown.ids[row]])]


def _layers(result: Criticality, members: dict[str, list[Element]], table: Table) -> list[Layer]:
    """Each element shows the row of its closure or segment."""
    names = table.columns[0].values
    costs = table.only(*(column.key for column in table.columns if column.key not in ("type", "nodes", "links")))
    numbers: dict[Family, dict[str, int]] = {"node": result.network.node_numbers, "link": result.network.link_numbers}
    layers = []
    for family, number in numbers.items():
        rows = {
            number[each.id]: row for row, name in enumerate(names) for each in members[name] if each.family == family
        }
        elements = np.array(list(rows), int)
        if result.segments:
            layers.append(word_layer("Segment", family, [names[row] for row in rows.values()], elements))
        layers += column_layers(costs.take(np.array(list(rows.values()), int)), family, elements)
    return layers
