"""The page of `fireflow`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydronet.analysis.fire.curve import hydrant_curve
from hydronet.analysis.fire.result import FireFlow
from hydronet.arrays import Floats
from hydronet.errors import counted, listing
from hydronet.network.units import Units
from hydronet.output.classed_map import fire_flow_map
from hydronet.output.drawing import Element
from hydronet.output.fire_flow import before_words, fire_flow_page, limit_words, ranking
from hydronet.output.report.content import Axis, Chart, Charts, Finding, Line, Listing, Marks, Report, Section
from hydronet.output.report.studies import blocks_of, class_layers, column_layers
from hydronet.output.table import amount
from hydronet.physics.status import VACUUM

_MOST_CURVES = 4


def fire_flow_report(result: FireFlow, units: Units) -> Report:
    summary, (table,) = blocks_of(fire_flow_page(result, units))
    network, weakest_first, is_failing = result.network, ranking(result).tolist(), result._is_failing
    is_aside = result._is_low_by_design
    answered = [row for row in weakest_first if np.isfinite(result.available_flow[row])]
    short = [row for row in answered if is_failing[row]]
    hydrants = np.array([network.node_index(result.ids[row]) for row in weakest_first], int)
    layers = [
        replace(layer, palette="low is bad") if layer.unit.label and layer.name != "Needed flow" else layer
        for layer in column_layers(table, "node", hydrants)
    ]
    notes = {Element("node", result.ids[row]): _words(result, row, units) for row in short if not is_aside[row]}
    # One that is below its residual before any fire, as by a tank or a pump, has a curve that says nothing.
    flowing = [row for row in answered if result.available_flow[row] > 0] or answered
    curves = [_curve(result, row, units) for row in flowing[:_MOST_CURVES]]
    note = "A dashed line is a pressure to keep." + " Hydrants that give nothing are left out." * (flowing != answered)
    return Report(
        network,
        units,
        summary,
        "Fire flow",
        [*_unanswered(result), *_findings(result, answered, short, units)],
        [*class_layers(fire_flow_map(result, units), "Fire flow"), *layers],
        [Marks("Short of its need", "#000000", notes)],
        [
            Section("Hydrants", ["The weakest come first.", Listing(replace(table, title=""), "node")]),
            Section("Curves of the weakest", [note, Charts(curves)] if curves else []),
        ],
        warnings=result.warnings,
    )


def _unanswered(result: FireFlow) -> list[Finding]:
    if not (names := list(result.failures)):
        return []
    text = f"There is no answer for {counted(len(names), 'hydrant')}, which may be the weakest: {listing(names)}."
    return [Finding(text, "bad", Element("node", names[0]))]


def _findings(result: FireFlow, answered: Sequence[int], short: Sequence[int], units: Units) -> list[Finding]:
    if not answered:
        return []
    row = answered[0]
    name = result.ids[row]
    weakest = Finding(f"The weakest is {name}: it {_words(result, row, units)}.", "warning", Element("node", name))
    if short:
        beside = "" if result.status is None else ", newly or by clearly more than in the baseline"
        text = f"The needed flow is not met at {counted(len(short), 'hydrant')}{beside}. {weakest.text}"
        return [weakest._replace(text=text, level="bad")]
    is_met = result.passed and np.isfinite(result.needed_flow).any()
    good = "No hydrant is newly short, or clearly weaker." if False in result.verdicts else "Every needed flow is met."
    return [weakest._replace(text=f"{good} {weakest.text}", level="good") if is_met else weakest]


def _words(result: FireFlow, row: int, units: Units) -> str:
    needed = result.needed_flow[row]
    need = f" and needs {amount(needed, units.flow)}" if np.isfinite(needed) else ""
    gives = amount(result.available_flow[row], units.flow) + before_words(result, row, units)
    return f"gives {gives}{need}, limited by {limit_words(result, row)}"


def _curve(result: FireFlow, row: int, units: Units) -> Chart:
    curve, name = hydrant_curve(result, row), result.ids[row]

    other_floor = VACUUM if result.limit[row] == "vacuum" else result.system_pressure

    def line(label: str, pressure: Floats) -> Line:
        """A need far beyond reach would flatten the part that matters."""
        return Line(label, curve.flow, np.where(pressure < min(pressure[0], 0.0, 1.5 * other_floor), np.nan, pressure))

    lines = [line("At the hydrant", curve.pressure)]
    if curve.limiting_pressure is not None:
        lines.append(line(f"At {result.limiting_id[row]}", curve.limiting_pressure))
    floors = {result.residual, other_floor} if len(lines) > 1 else {result.residual}
    lines += [Line("", curve.flow[[0, -1]], np.full(2, floor), "guide") for floor in sorted(floors)]
    return Chart(name, Axis("Flow", units.flow), Axis("Pressure", units.pressure), lines, Element("node", name))
