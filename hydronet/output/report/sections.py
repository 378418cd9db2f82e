"""The lesser sections of the report on a run: supply, events, performance and the solver."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from hydronet.analysis.penalties import Curves
from hydronet.analysis.performance import performance
from hydronet.network.clock import time_words
from hydronet.network.units import Units
from hydronet.output.drawing import Element, Family
from hydronet.output.events import event_table
from hydronet.output.performance import performance_page
from hydronet.output.recording import Recording
from hydronet.output.report.content import Axis, Chart, Charts, Line, Listing, Part, Section
from hydronet.output.report.render import MOST_ROWS
from hydronet.output.table import Summary, Table
from hydronet.runs.simulate import Run
from hydronet.runs.simulation import Simulation
from hydronet.runs.solution import Solution

_WEAKEST = 10
_LEAST_ERROR = 1e-16


def supply_section(kept: Recording, units: Units) -> Section:
    def lines(key: str, *names: str) -> list[Line]:
        return [Line(name, kept.times, values) for name, values in zip(names, kept[key].T, strict=True)]

    pressures = lines("pressures", "Highest", "Median", "Lowest")
    required, delivered = lines("supply", "Required", "Delivered")
    is_met = np.allclose(required.y, delivered.y, equal_nan=True)
    charts = [
        Chart("Pressure at consumers", None, Axis("Pressure", units.pressure), pressures),
        Chart("Demand", None, Axis("Flow", units.flow), [delivered] if is_met else [delivered, required]),
    ]
    thinned = f"The charts of this and the next sections are thinned to one report time in {kept.stride:,}."
    return Section("Supply", [*[thinned] * (kept.stride > 1), Charts(charts)])


def event_section(run: Run | Simulation, units: Units) -> Section:
    events = list(islice(run.events, MOST_ROWS))
    table = replace(event_table(events, units), title="")
    if all(np.isnan(event.setting) or (event.type == "pump" and event.setting in (0, 1)) for event in events):
        table = table.only("time", "id", "type", "state", "cause")
    elements = [Element("node" if event.type == "tank" else "link", event.id) for event in events]
    parts: list[Part] = [Listing(table, elements)]
    if len(events) < len(run.events):
        parts.append(f"The first {len(events)} of {len(run.events):,}. hydronet solve --eps --table events lists all.")
    return Section("Events", parts if events else [])


def performance_section(shown: Solution, curves: Curves | None, units: Units) -> Section:
    network = shown.network
    if not (shown.converged and len(network.pipes) and len(network.junctions)):
        return Section("Performance", [])
    scored = performance(shown, curves)
    tables = [block for block in performance_page(scored, None, "", units, ()).blocks if isinstance(block, Table)]
    moment = time_words(network, shown.time)
    parts: list[Part] = [f"At {moment} the network's index is {scored.network_index:.2f}, from 0 (worst) to 1 (best)."]
    families: list[Family] = ["node", "link"]
    for table, family in zip(tables, families, strict=True):
        weakest = table.take(np.arange(min(len(table), _WEAKEST)))
        parts.append(Listing(replace(weakest, title=f"The weakest {table.title.lower()}"), family))
    return Section("Performance", parts)


def solver_section(lines: Sequence[tuple[str, str]], shown: Solution, kept: Recording, units: Units) -> Section:
    charts = []
    if len(kept.times) > 1:
        counts = [Line("Iterations", kept.times, kept["iterations"])]
        charts.append(Chart("Iterations at each report time", None, Axis("Iterations"), counts))
    if len(shown.trace) > 1:
        iteration, change, head, mass = np.maximum(np.array(shown.trace), _LEAST_ERROR).T
        errors = [
            Line("Relative flow change", iteration, change),
            Line(f"Head error ({units.length.label})", iteration, head / units.length.size),
            Line(f"Mass error ({units.flow.label})", iteration, mass / units.flow.size),
        ]
        title = f"Convergence at {time_words(shown.network, shown.time)}"
        charts.append(Chart(title, Axis("Iteration"), Axis("Residual", is_log=True), errors))
    return Section("Solver", [Summary("", lines), Charts(charts)])
