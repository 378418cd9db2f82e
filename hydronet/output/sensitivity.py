"""Derivatives as a ranked table."""

import numpy as np

from hydronet.analysis.sensitivity import Sensitivity
from hydronet.network.units import Unit, Units
from hydronet.output.demand_law import demand_lines
from hydronet.output.solution import heading
from hydronet.output.table import NO_UNIT, Block, Column, Page, Summary, Table, amount

_CHANGE = 0.1
_UNMOVED = (
    "No demand or roughness moves it at this instant. Tanks and reservoirs hold their heads, active valves their"
    " settings, and closed links carry nothing."
)


def sensitivity_page(result: Sensitivity, units: Units, roughness: Unit) -> Page:
    solution, network = result.solution, result.solution.network
    if (name := result.node) is not None:
        quantity, unit, value = "pressure", units.pressure, solution.pressure[network.node_index(name)]
    else:
        name = result.link or ""
        quantity, unit, value = "flow", units.flow, solution.flow[network.link_index(name)]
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
    place = f"{amount(value, unit)} {'at' if quantity == 'pressure' else 'in'} {name}"
    is_level = quantity == "pressure" and name in network.tank_ids
    found = ("Level", f"{amount(value, units.length)} in {name}") if is_level else (quantity.title(), place)
    lines = [*demand_lines(network, solution.demand_model, units), found]
    blocks: list[Block] = [Summary(heading(network), lines), ranked if derivative.any() else _UNMOVED]
    document = {
        "id": name,
        "quantity": quantity,
        "value": value / unit.size,
        "converged": True,
        "sensitivities": ranked,
    }
    return Page(document, {"sensitivities": [ranked]}, blocks, solution.warnings)
