"""A report as one HTML file. Text and tables are written here; its scripts draw the map and the charts."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files

import numpy as np
from jinja2 import Environment, StrictUndefined

from hydronet.network.clock import format_time
from hydronet.network.placement import is_drawn
from hydronet.output.changes import with_lines
from hydronet.output.clock import with_clock
from hydronet.output.drawing import Element
from hydronet.output.report.content import Chart, Charts, Listing, Part, Report, Timeline
from hydronet.output.report.layers import model_layers
from hydronet.output.report.payload import Document, Payload
from hydronet.output.rounding import readable, with_decimals
from hydronet.output.solution import title_of
from hydronet.output.table import Summary
from hydronet.output.terminal import header_of
from hydronet.text import printable
from hydronet.version import __version__

MOST_ROWS = 300
_MOST_CHARTS = 72
_SCRIPTS = ("data", "charts", "labels", "map", "panel", "page")


def render(report: Report, premises: Sequence[tuple[str, str]] = ()) -> str:
    """`premises` are lines for the summary that say how the network solved differs from its file."""
    network = report.network
    if report.layers:
        report = replace(report, layers=[*report.layers, *model_layers(network, report.units)])
    payload = Payload(report)
    sections = [
        (section.title, [_part(part, report, payload) for part in section.parts])
        for section in report.sections
        if section.parts
    ]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["printable"] = printable
    return environment.from_string(_asset("report.html")).render(
        report=report,
        title=title_of(network),
        summary=with_lines(report.summary, premises),
        findings=[(finding, payload.number_of(finding.element)) for finding in report.findings],
        warnings=list(dict.fromkeys([*network.warnings, *report.warnings])),
        map_notes=_map_notes(report),
        sections=sections,
        payload=payload.text(),
        style=_asset("report.css"),
        script="\n".join(_asset(f"scripts/{name}.js") for name in _SCRIPTS),
        version=__version__,
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _map_notes(report: Report) -> list[str]:
    notes = [] if is_drawn(report.network) else ["The file has no coordinates; this layout is automatic."]
    if report.stride > 1:
        step = format_time(report.stride * report.network.times.report_step)
        notes.append(
            f"To stay small, the map and its series are thinned to one report time in {report.stride:,}, every {step}."
            " The summary and the tables cover them all."
        )
    return notes


def _part(part: Part, report: Report, payload: Payload) -> Document:
    def figure(chart: Chart) -> Document:
        return {"title": chart.title, "element": payload.number_of(chart.element), "number": payload.add_figure(chart)}

    match part:
        case Listing():
            return {"kind": "table"} | _table(part, report, payload)
        case Charts(charts):
            shown = [figure(chart) for chart in charts[:_MOST_CHARTS]]
            size = "small" if len(charts) > 4 else "medium"
            return {"kind": "charts", "size": size, "charts": shown, "count": len(charts)}
        case Timeline():
            return {"kind": "timeline", "number": payload.add_figure(part)}
        case Summary():
            return {"kind": "lines", "lines": part.lines}
    return {"kind": "note", "text": part}


def _table(listing: Listing, report: Report, payload: Payload) -> Document:
    table, count = listing.table, min(len(listing.table), MOST_ROWS)
    by_key = {column.key: column.values for column in table.columns}
    leads = listing.leads_to or [None] * count
    elements = [Element(leads, name) for name in by_key["id"][:count]] if isinstance(leads, str) else leads
    places = [
        (payload.number_of(element), None if np.isnan(time) else int(time))
        for element, time in zip(elements, by_key.get("time", [np.nan] * count), strict=False)
    ]
    columns = with_clock(with_decimals(table).take(np.arange(count)), report.network).columns
    rows = zip(*map(readable, columns), strict=True)
    return {
        "title": table.title,
        "count": len(table),
        "columns": [(*header_of(column), column.unit is not None, column.key == "id") for column in columns],
        "rows": list(zip(rows, places, strict=False)),
    }
