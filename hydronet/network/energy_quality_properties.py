"""What a model says of energy and water quality, as further properties of its elements and options."""

import math
from collections.abc import Iterator

from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.properties import Value, curve_value, number_value
from hydronet.network.quality_data import (
    CHEMICAL,
    CHLORINE_DIFFUSIVITY,
    MIXED,
    MIXING_MODELS,
    NONE,
    SOURCE_KINDS,
    TRACE,
    TWO_COMPARTMENTS,
)
from hydronet.network.units import DAY, PERCENT

_Property = tuple[tuple[str, str], str, Value]  # the kind and ID of its element, its name and its value
_OPTIONS = "options", ""
_LIKE_A_CYLINDER = 1e-3  # programs save a cylinder's minimum volume, rounded


def energy_and_quality_of(network: Network) -> Iterator[_Property]:
    """An element has one only where it differs from the model's own."""
    yield from _energy(network)
    yield from _quality_options(network)
    yield from _reactions(network)
    yield from _at_nodes(network)


def _energy(network: Network) -> Iterator[_Property]:
    data = network.energy
    yield _OPTIONS, "efficiency", number_value(data.efficiency / PERCENT.size)
    yield _OPTIONS, "price", number_value(data.price)
    yield _OPTIONS, "price_pattern", Value(data.pattern or "none")
    yield _OPTIONS, "demand_charge", number_value(data.demand_charge)
    for rates in data.pumps:
        pump = "pump", rates.pump
        if rates.price not in (0, data.price):
            yield pump, "price", number_value(rates.price)
        if rates.pattern not in ("", data.pattern):
            yield pump, "price_pattern", Value(rates.pattern)
        if rates.efficiency_curve:
            in_percent = tuple((flow, share / PERCENT.size) for flow, share in rates.efficiency_curve)
            yield pump, "efficiency_curve", curve_value(in_percent, "flow")


def _quality_options(network: Network) -> Iterator[_Property]:
    data = network.quality
    names = {
        TRACE: f"{TRACE} {data.trace_node}",
        CHEMICAL: f"{data.chemical} in {data.unit}".lower().replace("/l", "/L"),
    }
    yield _OPTIONS, "quality", Value(names.get(data.kind, data.kind))
    yield _OPTIONS, "quality_tolerance", number_value(data.tolerance)
    yield _OPTIONS, "diffusivity", number_value(data.diffusivity / CHLORINE_DIFFUSIVITY)
    if data.kind != NONE:  # programs differ in the step that they save for a model without quality
        yield ("times", ""), "quality_step", number_value(data.step_within(network.times.hydraulic_step), "time")


def _reactions(network: Network) -> Iterator[_Property]:
    reactions = network.quality.reactions
    wall = "length" if reactions.wall_order else ""
    for name in ("bulk_order", "tank_order", "wall_order"):
        yield _OPTIONS, name, number_value(getattr(reactions, name))
    yield _OPTIONS, "limiting_potential", number_value(reactions.limit)
    yield _OPTIONS, "roughness_correlation", number_value(reactions.roughness_correlation * DAY, wall)
    yield _OPTIONS, "bulk_per_day", number_value(reactions.bulk * DAY)
    yield _OPTIONS, "wall_per_day", number_value(reactions.wall * DAY, wall)
    usual_wall = math.nan if reactions.roughness_correlation else reactions.wall
    for kind, name, given, usual, quantity in (
        ("pipe", "bulk_per_day", reactions.pipe_bulk, reactions.bulk, ""),
        ("pipe", "wall_per_day", reactions.pipe_wall, usual_wall, wall),
        ("tank", "bulk_per_day", reactions.tank_bulk, reactions.bulk, ""),
    ):
        yield from (((kind, id), name, number_value(rate * DAY, quantity)) for id, rate in given if rate != usual)


def _at_nodes(network: Network) -> Iterator[_Property]:
    data = network.quality

    def node(name: str) -> tuple[str, str]:
        return codes.NODE_KINDS[network.node_kind[network.node_numbers[name]]], name

    for name, quality in data.initial:
        yield node(name), "initial_quality", number_value(quality)
    for source in data.sources:
        yield node(source.node), "source", Value(SOURCE_KINDS[source.kind])
        yield node(source.node), "source_strength", number_value(source.file_strength)
        yield node(source.node), "source_pattern", Value(source.pattern or "none")
    for mixing in data.mixing:
        if mixing.model != MIXED:
            yield node(mixing.tank), "mixing", Value(MIXING_MODELS[mixing.model])
        if mixing.model == TWO_COMPARTMENTS:
            yield node(mixing.tank), "mixing_fraction", number_value(mixing.fraction)
    for name, tank in zip(network.tank_ids, network.tanks, strict=True):
        is_cylinder = math.isclose(tank.min_volume, tank.area * tank.min_level, rel_tol=_LIKE_A_CYLINDER)
        if tank.min_volume and not tank.volume_curve and not is_cylinder:
            yield node(name), "min_volume", number_value(tank.min_volume, "volume")
