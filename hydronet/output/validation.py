"""The findings of `validate`."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from hydronet.errors import Notice, Problem, counted
from hydronet.network.clock import clock_words, format_time
from hydronet.network.model import Network
from hydronet.output.machine import SCHEMA
from hydronet.output.solution import heading, size_line
from hydronet.output.table import NO_UNIT, Column, Page, Summary, Table


def findings_table(problems: Sequence[Problem], notices: Sequence[Notice]) -> Table:
    rows = [("error", "", p.line or np.nan, p.cause, p.remedy, p.text or "") for p in problems]
    rows += [("warning", notice.code, np.nan, notice.message, "", "") for notice in notices]
    keys = ("level", "code", "line", "message", "remedy", "text")
    columns = [
        Column(key, [row[at] for row in rows], NO_UNIT if key == "line" else None, 0) for at, key in enumerate(keys)
    ]
    return Table("Findings", columns)


def refusal_document(problems: Sequence[Problem]) -> dict[str, object]:
    return {"schema": SCHEMA, "units": {}, "valid": False, "errors": list(map(asdict, problems)), "warnings": []}


def validation_page(network: Network, reviewed: Sequence[Notice]) -> Page:
    notices, units = (*network.warnings, *reviewed), network.units
    lines = [
        size_line(network),
        ("Units", f"flow in {units.flow.label}, head in {units.length.label}, pressure in {units.pressure.label}"),
        ("Head loss", network.options.headloss),
        ("Duration", f"{format_time(network.times.duration)}, from {clock_words(network, 0)}"),
        ("Controls", f"{counted(len(network.controls), 'control')}, {counted(len(network.rules), 'rule')}"),
        ("Result", f"valid, with {counted(len(notices), 'warning')}" if notices else "valid"),
    ]
    tables = {"findings": [findings_table((), notices)]}
    return Page({"valid": True, "errors": []}, dict(tables), [Summary(heading(network), lines)], reviewed)
