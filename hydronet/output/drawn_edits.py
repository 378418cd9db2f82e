"""Where the differences of two models lie on the new one's map."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Floats
from hydronet.inp.differences import Difference
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.placement import is_drawn, paths, positions
from hydronet.output.drawing import Element

EDIT_COLOURS = {"changed": "#e69f00", "added": "#009e73", "removed": "#cc3d8f"}
_KINDS_OF_A_LINK = ("pipe", "pump", "valve", "control")  # of the differences whose ID is a link's


class Edit(NamedTuple):
    element: Element
    change: str


def edit_of(difference: Difference) -> Edit | None:
    """A control that comes or goes changes its link. Patterns, rules and options have no place."""
    kind = difference.kind
    if kind not in (*codes.NODE_KINDS, *_KINDS_OF_A_LINK):
        return None
    change = "changed" if kind == "control" else difference.change
    return Edit(Element("node" if kind in codes.NODE_KINDS else "link", difference.id, change == "removed"), change)


def removed_shapes(old: Network, new: Network, differences: Sequence[Difference]) -> dict[Element, Floats]:
    """[point, 2] of each removed element: where the old file had it, or else beside its neighbours that are left."""
    removed = [edit.element for edit in map(edit_of, differences) if edit and edit.element.is_removed]
    if not removed:
        return {}
    have_one_frame, new_place = is_drawn(old) and is_drawn(new), positions(new)
    place = old.coordinates.copy() if have_one_frame else np.full_like(old.coordinates, np.nan)
    for name in set(old.node_ids) & set(new.node_ids):
        place[old.node_index(name)] = new_place[new.node_index(name)]
    if is_drawn(placed := replace(old, coordinates=place)):
        place = positions(placed)
    lines = paths(old, place, have_one_frame)
    shapes = {
        each: place[[old.node_index(each.id)]] if each.family == "node" else lines[old.link_index(each.id)]
        for each in removed
    }
    return {each: shape for each, shape in shapes.items() if np.isfinite(shape).all()}
