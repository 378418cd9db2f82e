"""Water-quality data as the rows of an .inp file. What has EPANET's default value is left out."""

from hydronet.inp.quality_lines import LARGEST_ABSOLUTE_DIFFUSIVITY, wall_size
from hydronet.inp.rows import number
from hydronet.network.clock import format_time
from hydronet.network.quality_data import (
    AGE,
    CHEMICAL,
    CHLORINE_DIFFUSIVITY,
    MIXING_MODELS,
    SOURCE_KINDS,
    TRACE,
    TWO_COMPARTMENTS,
    QualityData,
    Reactions,
)
from hydronet.network.units import DAY, Units


def quality_rows(data: QualityData, units: Units) -> dict[str, list[list[str]]]:
    """By section."""
    usual = _all_rows(QualityData(), units)
    return {name: [row for row in rows if row not in usual[name]] for name, rows in _all_rows(data, units).items()}


def kind_row(data: QualityData) -> list[str]:
    kind = {AGE: ["AGE"], TRACE: ["TRACE", data.trace_node], CHEMICAL: [data.chemical, data.unit]}
    return ["QUALITY", *kind.get(data.kind, ["NONE"])]


def _all_rows(data: QualityData, units: Units) -> dict[str, list[list[str]]]:
    relative = data.diffusivity / CHLORINE_DIFFUSIVITY
    is_absolute = relative <= LARGEST_ABSOLUTE_DIFFUSIVITY
    return {
        "OPTIONS": [
            kind_row(data),
            ["TOLERANCE", number(data.tolerance)],
            ["DIFFUSIVITY", number(data.diffusivity, units.length.size**2) if is_absolute else number(relative)],
        ],
        "TIMES": [["QUALITY", "TIMESTEP", format_time(data.step)]],
        "QUALITY": [[name, number(value)] for name, value in data.initial],
        "SOURCES": [
            [each.node, SOURCE_KINDS[each.kind], number(each.file_strength)] + [each.pattern] * bool(each.pattern)
            for each in data.sources
        ],
        "MIXING": [
            [each.tank, MIXING_MODELS[each.model]] + [number(each.fraction)] * (each.model == TWO_COMPARTMENTS)
            for each in data.mixing
        ],
        "REACTIONS": _reaction_rows(data.reactions, units),
    }


def _reaction_rows(reactions: Reactions, units: Units) -> list[list[str]]:
    """Orders come first: wntr needs them to read the coefficients."""
    bulk, wall = 1 / DAY, wall_size(units, reactions.wall_order)
    return [
        ["ORDER", "BULK", number(reactions.bulk_order)],
        ["ORDER", "TANK", number(reactions.tank_order)],
        ["ORDER", "WALL", number(reactions.wall_order)],
        ["GLOBAL", "BULK", number(reactions.bulk, bulk)],
        ["GLOBAL", "WALL", number(reactions.wall, wall)],
        ["LIMITING", "POTENTIAL", number(reactions.limit)],
        ["ROUGHNESS", "CORRELATION", number(reactions.roughness_correlation, wall)],
        *(["BULK", name, number(value, bulk)] for name, value in reactions.pipe_bulk),
        *(["WALL", name, number(value, wall)] for name, value in reactions.pipe_wall),
        *(["TANK", name, number(value, bulk)] for name, value in reactions.tank_bulk),
    ]
