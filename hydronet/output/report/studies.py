"""What the pages of the studies share."""

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.output.classed_map import UNCLASSED, ClassedMap
from hydronet.output.drawing import Family
from hydronet.output.report.content import Layer
from hydronet.output.report.layers import word_layer
from hydronet.output.rounding import readable, with_decimals
from hydronet.output.table import SECONDS, Page, Summary, Table
from hydronet.output.terminal import header_of


def blocks_of(page: Page) -> tuple[Summary, list[Table]]:
    """What it has for people, without the hints that are about the terminal."""
    blocks = list(page.blocks)
    summary = next(block for block in blocks if isinstance(block, Summary))
    return summary, [block for block in blocks if isinstance(block, Table)]


def class_layers(shown: ClassedMap, name: str) -> list[Layer]:
    """For the families that it colours."""
    layers = []
    families: dict[Family, Ints] = {"node": shown.nodes.grade, "link": shown.links.grade}
    for family, grades in families.items():
        if len(elements := np.flatnonzero(grades != UNCLASSED)):
            used, places = np.unique(grades[elements], return_inverse=True)
            words, colours = zip(*(shown.classes[grade] for grade in used), strict=True)
            layers.append(Layer(name, family, places.astype(float), elements=elements, words=words, colours=colours))
    return layers


def column_layers(table: Table, family: Family, elements: Ints) -> list[Layer]:
    """A layer for each column but the ID. `elements` has the element of each row."""
    layers = []
    for column in with_decimals(table).columns:
        name = header_of(column)[0]
        if column.key == "id":
            continue
        if column.unit is None or column.unit is SECONDS:
            layers.append(word_layer(name, family, [text * (text != "-") for text in readable(column)], elements))
        else:
            values: Floats = np.asarray(column.values, float)
            values = np.where(np.isinf(values), np.nan, values)
            layers.append(Layer(name, family, values, column.unit, elements, decimals=column.decimals))
    return layers
