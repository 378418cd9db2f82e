"""Derivatives as a ranked table."""

import numpy as np

from hydronet.analysis.sensitivity import Sensitivity
from hydronet.network.units import Unit, Units
from hydronet.output.demand_law import demand_lines
from hydronet.output.solution import heading
from hydronet.output.table import NO_UNIT, Column, Page, Summary, Table, amount

_CHANGE = 0.1


def sensitivity_page(result: Sensitivity, units: Units, roughness: Unit) -> Page:
    solution, network = result.solution, result.solution.network
    if result.node is not None:
        quantity, name, unit, value = (
            "pressure",
            result.node,
            units.pressure,
            solution.pressure[network.node_index(result.node)],
        )
    else:
        quantity, name, unit, value = (
            "flow",
            result.link or "",
            units.flow,
            solution.flow[network.link_index(result.link or "")],
        )
    counts = len(network.junctions), len(network.pipes)
    inputs = np.concatenate([solution.required[network.junctions], network.roughness[network.pipes]])
    derivative, size = (
        np.concatenate([result.by_demand, result.by_roughness]),
        np.repeat([units.flow.size, roughness.size], counts),
    )
    effect = derivative * inputs * _CHANGE
    columns = [
        Column("id", network.junction_ids + network.pipe_ids),
        Column("parameter", np.repeat(["demand", "roughness"], counts).tolist()),
        Column("value", inputs / size, NO_UNIT),
        Column("unit", np.repeat([units.flow.label, roughness.label], counts).tolist()),
        Column("derivative", derivative * size, Unit(f"{unit.label} per unit", unit.size)),
        Column("effect", effect, unit),
    ]
    ranked = Table("Inputs, by the effect of 10% more", columns, worst="the strongest").take(
        np.argsort(-np.abs(effect), kind="stable")
    )
    lines = [
        *demand_lines(network, solution.demand_model, units),
        (quantity.title(), f"{amount(value, unit)} at {name}"),
    ]
    document = {
        "id": name,
        "quantity": quantity,
        "value": value / unit.size,
        "converged": True,
        "sensitivities": ranked,
    }
    return Page(document, {"sensitivities": [ranked]}, [Summary(heading(network), lines), ranked], solution.warnings)
