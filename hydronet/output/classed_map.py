"""What the maps of studies show, apart from how it is drawn: a value and a class for each node or link."""

from typing import NamedTuple

import numpy as np

from hydronet.analysis.closures.result import Criticality
from hydronet.analysis.fire.result import FireFlow
from hydronet.arrays import Floats, Ints
from hydronet.network.model import Network
from hydronet.network.units import FLOW_UNITS, Units
from hydronet.output.table import amount, rough_amount

UNCLASSED = -1
# Hydrants are classed at these flows, and painted in these colours, under NFPA 291.
_FLOW_BOUNDS = np.array([500, 1000, 1500]) * FLOW_UNITS["GPM"][1]
_FLOW_COLOURS = ("#d7301f", "#fd9f28", "#33a457", "#7ec3ee")
_SHARE_BOUNDS = np.array([0.1, 0.01, 0.001])
_SHARE_CLASSES = (
    ("10% or more", "#67000d"),
    ("1% to 10%", "#e3261f"),
    ("0.1% to 1%", "#fd9f28"),
    ("under 0.1%", "#7ea6cf"),
    ("none", "#cccccc"),
)
_MOST_NAMED = 5


class MapClass(NamedTuple):
    label: str
    colour: str


_NO_ANSWER = MapClass("no answer", "#c51bc5")
_LOW_BY_DESIGN = MapClass("low at rest, and no consumer", "#999999")


class Layer(NamedTuple):
    """By node or by link: a value in SI or NaN, and its place among the map's classes or UNCLASSED."""

    value: Floats
    grade: Ints


class ClassedMap(NamedTuple):
    """The classes go from the most to the least alarming."""

    network: Network
    quantity: str
    classes: tuple[MapClass, ...]
    nodes: Layer
    links: Layer
    ringed_nodes: Ints
    ring_meaning: str
    node_names: dict[int, str]  # of those that deserve a label
    link_names: dict[int, str]


def _flow_classes(units: Units) -> list[MapClass]:
    (low, middle, high), unit = (amount(bound / units.flow.size) for bound in _FLOW_BOUNDS), units.flow.label
    labels = f"under {low} {unit}", f"{low} to {middle} {unit}", f"{middle} to {high} {unit}", f"{high} {unit} or more"
    return list(map(MapClass, labels, _FLOW_COLOURS))


def fire_flow_map(result: FireFlow, units: Units) -> ClassedMap:
    network, flow = result.network, result.available_flow
    hydrants = np.array([network.node_index(name) for name in result.ids], int)
    nodes = _blank(len(network.node_ids))
    nodes.value[hydrants] = flow
    nodes.grade[hydrants] = np.where(np.isnan(flow), 0, 1 + np.searchsorted(_FLOW_BOUNDS, flow, "right"))
    classes, links = (_NO_ANSWER, *_flow_classes(units), _LOW_BY_DESIGN), _blank(len(network.link_ids))
    is_aside = result._is_low_by_design
    nodes.grade[hydrants[is_aside]] = len(classes) - 1
    weakest, names = np.argsort(np.nan_to_num(flow, nan=-np.inf), kind="stable"), {}
    for row in weakest[~is_aside[weakest]][:_MOST_NAMED]:
        words = _NO_ANSWER.label if np.isnan(flow[row]) else rough_amount(flow[row], units.flow)
        names[int(hydrants[row])] = f"{result.ids[row]}: {words}"
    short = hydrants[result._is_failing & ~is_aside]
    meaning = "short of its need" if result.status is None else "newly short, or weaker"
    return ClassedMap(network, "Available flow", classes, nodes, links, short, meaning, names, {})


def criticality_map(result: Criticality) -> ClassedMap:
    """By segment where there are any, and otherwise by link."""
    network, shown = result.network, result.segments or result.closures
    nodes, links = _blank(len(network.node_ids)), _blank(len(network.link_ids))
    grades = 1 + (shown.share[:, None] < _SHARE_BOUNDS).sum(axis=1) + (shown.share <= 0)
    grades[~shown.converged] = 0
    node_ids = result.segment_nodes if result.segments else [()] * len(shown.ids)
    link_ids = result.segment_links if result.segments else [(name,) for name in shown.ids]
    for layer, members, numbers in ((nodes, node_ids, network.node_numbers), (links, link_ids, network.link_numbers)):
        rows = np.repeat(np.arange(len(members)), [len(names) for names in members])
        places = [numbers[name] for names in members for name in names]
        layer.value[places], layer.grade[places] = shown.share[rows], grades[rows]
    node_names, link_names = {}, {}
    for row in shown.ranking[: min(_MOST_NAMED, np.count_nonzero(~(shown.share <= 0)))]:
        share = f"{100 * shown.share[row]:.3g}%" if shown.converged[row] else _NO_ANSWER.label
        name = f"{'segment ' * bool(result.segments)}{shown.ids[row]}: {share}"
        if link_ids[row]:
            link_names[network.link_index(link_ids[row][0])] = name
        else:
            node_names[network.node_index(node_ids[row][0])] = name
    quantity = f"Share of demand lost when a {'segment' if result.segments else 'link'} is shut"
    classes = _NO_ANSWER, *(MapClass(*each) for each in _SHARE_CLASSES)
    return ClassedMap(network, quantity, classes, nodes, links, np.zeros(0, int), "", node_names, link_names)


def _blank(count: int) -> Layer:
    return Layer(np.full(count, np.nan), np.full(count, UNCLASSED))
