"""The layers that every map has, from the model; and those of a solution or a run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.tank_levels import share_full
from hydronet.network.units import Unit, Units, setting_unit
from hydronet.output.drawing import Family
from hydronet.output.recording import Reading, Recording, reading, stride_for
from hydronet.output.report.content import Layer
from hydronet.output.rounding import decimals_for
from hydronet.output.table import PERCENT

_MOST_VALUES = 7_000_000  # they pack to about 1.5 bytes each
_MOST_TIMES = 3000
_VALUES_BY_ELEMENT = 4


def map_stride(network: Network, duration: int) -> int:
    width = _VALUES_BY_ELEMENT * (len(network.node_ids) + len(network.link_ids))
    return stride_for(network, duration, max(width, _MOST_VALUES // _MOST_TIMES), _MOST_VALUES)


def head_decimals(unit: Unit) -> int:
    """Those that show a centimetre or so."""
    return decimals_for(0.5 / unit.size, 2)


def result_readings() -> dict[str, Reading]:
    readings = {name: reading(name) for name in ("head", "demand", "shortfall", "flow", "headloss")}
    return readings | {"status": lambda period: period._status_codes.astype(float)}


def result_layers(network: Network, kept: Recording, units: Units) -> list[Layer]:
    """From a recording of `result_readings`."""
    return _node_layers(network, kept, units) + _link_layers(network, kept, units)


def _node_layers(network: Network, kept: Recording, units: Units) -> list[Layer]:
    junctions, tanks, sources = network.junctions, network.tank_nodes, network.sources
    head, demand, shortfall = kept["head"], kept["demand"], kept["shortfall"][:, junctions]
    pressure, lengths = head - network.elevation, head_decimals(units.length)
    layers = [
        Layer(
            "Pressure",
            "node",
            pressure[:, junctions],
            units.pressure,
            junctions,
            "low is bad",
            head_decimals(units.pressure),
            missing="cut off",
            chart="Pressure",
        ),
        Layer("Level", "node", pressure[:, tanks], units.length, tanks, decimals=2, chart="Level"),
        Layer("Full", "node", share_full(network, pressure[:, tanks]), PERCENT, tanks, decimals=0, role="fill"),
        Layer("Head", "node", head, units.length, None, "amount", lengths, missing="cut off"),
        Layer("Demand", "node", demand[:, junctions], units.flow, junctions, "size", chart="Demand"),
        Layer("Net inflow", "node", demand[:, sources], units.flow, sources, chart="Net inflow"),
    ]
    if (shortfall > 1e-9).any():
        layers.append(Layer("Shortfall", "node", shortfall, units.flow, junctions, "size", chart="Demand"))
    return layers


def _link_layers(network: Network, kept: Recording, units: Units) -> list[Layer]:
    flow, loss, pipes = kept["flow"], kept["headloss"], network.pipes
    pumps, valves = network.pump_links, np.flatnonzero(network.link_kind > codes.PUMP)
    bores, lengths = np.flatnonzero(network.link_kind != codes.PUMP), head_decimals(units.length)
    gradient = np.abs(loss[:, pipes]) / np.where(network.length[pipes] > 0, network.length[pipes], np.nan)
    return [
        Layer("Velocity", "link", network.velocity(flow)[:, bores], units.velocity, bores, "size", 2, chart="Velocity"),
        Layer("Flow", "link", flow, units.flow, None, "size", chart="Flow", role="arrows"),
        Layer("Head loss", "link", gradient, units.gradient, pipes, "size", 2, chart="Head loss"),
        Layer("Head loss", "link", loss[:, valves], units.length, valves, decimals=lengths, chart="Head loss"),
        Layer("Lift", "link", -loss[:, pumps], units.length, pumps, decimals=lengths, chart="Lift"),
        Layer("Status", "link", kept["status"], words=codes.STATUSES, role="status"),
    ]


def model_layers(network: Network, units: Units) -> list[Layer]:
    pipes, tanks, bores = network.pipes, network.tank_nodes, np.flatnonzero(network.link_kind != codes.PUMP)
    diameter, roughness = units.pipe_units(network.options.headloss, False)
    base_demand = np.bincount(network.demand_node, network.demand_base, len(network.node_ids))[network.junctions]
    least, most = np.reshape([(tank.min_level, tank.max_level) for tank in network.tanks], (-1, 2)).T
    layers = [
        Layer("Elevation", "node", network.elevation, units.length, None, "amount", head_decimals(units.length)),
        Layer("Base demand", "node", base_demand.astype(float), units.flow, network.junctions),
        Layer("Minimum level", "node", least, units.length, tanks, decimals=2),
        Layer("Maximum level", "node", most, units.length, tanks, decimals=2),
        Layer("Diameter", "link", network.diameter[bores], diameter, bores, "size", 1),
        Layer("Length", "link", network.length[pipes], units.length, pipes, decimals=1),
        Layer("Roughness", "link", network.roughness[pipes], roughness, pipes),
        word_layer("Check valve", "link", ["yes" * bool(has_one) for has_one in network.check_valve]),
        word_layer("Tag", "node", network.node_tags),
        word_layer("Tag", "link", network.link_tags),
    ]
    for kind in range(codes.PRV, len(codes.LINK_KINDS)):
        valves = np.flatnonzero((network.link_kind == kind) & (kind != codes.GPV))
        layers.append(Layer("Initial setting", "link", network.setting[valves], setting_unit(units, kind), valves))
    return [replace(layer, is_opening=False) for layer in layers]


def word_layer(name: str, family: Family, texts: Sequence[str | None], elements: Ints | None = None) -> Layer:
    """With a text for each element; an empty one is left out."""
    words = {text: at for at, text in enumerate(dict.fromkeys(filter(None, texts)))}
    places: Floats = np.array([words[text] if text else np.nan for text in texts] if words else [], float)
    return Layer(name, family, places, elements=elements, words=list(words))
