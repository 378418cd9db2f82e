"""The network, with its edited elements marked and its junctions coloured by their change of pressure."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from hydronet.analysis.diff import Effects
from hydronet.arrays import Floats
from hydronet.inp.differences import Difference
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.network.placement import is_drawn, paths, positions
from hydronet.network.units import Units
from hydronet.output.clock import span_words
from hydronet.output.drawn_edits import EDIT_COLOURS, Edit, edit_of, removed_shapes
from hydronet.output.plots.basemap import HEIGHT, WIDTH, Symbol, call_out, draw_symbols, frame, middle_of, node_size
from hydronet.output.plots.canvas import GREY, figure
from hydronet.output.solution import title_of

_MOST_LABELS = 12


def plot_diff(
    path: str, old: Network, new: Network, differences: Sequence[Difference], effects: Effects, units: Units
) -> None:
    place = positions(new)
    lines, size = paths(new, place, is_drawn(new)), node_size(len(place))
    shifted = np.array([new.node_index(name) for name in effects.pressure.ids], int)
    change = np.zeros(len(place))
    change[shifted] = effects.pressure.change / units.pressure.size
    with figure(path, title_of(new), WIDTH, HEIGHT) as drawn:
        axes = drawn.subplots()
        axes.add_collection(LineCollection(lines, colors="#bbbbbb", linewidths=max(size / 5, 0.6), zorder=1))
        shapes = _shapes(old, new, differences, place, lines)
        _mark_edits(axes, shapes, size)
        call_out(axes, np.concatenate([place, *shapes.values()]), _names(shapes))
        wet = new.junctions[~np.isnan(change[new.junctions])]
        wet = wet[np.argsort(np.abs(change[wet]))]  # the largest on top
        reach = max(float(np.abs(change[wet]).max(initial=0.0)), 0.01)
        nodes = axes.scatter(place[wet, 0], place[wet, 1], (0.9 * size) ** 2, change[wet], cmap="RdBu", zorder=3)
        nodes.set(norm=Normalize(-reach, reach), edgecolor=GREY, linewidth=0.25)
        drawn.colorbar(nodes, label=f"Change of pressure ({units.pressure.label})", shrink=0.6, pad=0.01)
        cut_off = Symbol("cut off in one of the two", "X", place[np.isnan(change)], "black")
        draw_symbols(axes, new, place, max(size**2, 30), [cut_off])
        drawn.legend(loc="outside lower center", ncols=6, handlelength=3)
        frame(axes, new, _caption(new, effects.times))


def _caption(network: Network, times: Sequence[int]) -> str:
    if len(times) > 1:
        return f"The largest change at each junction {span_words(network, times)}."
    return f"At {time_words(network, times[0])}." if times else "There is no solution to compare."


def _shapes(
    old: Network, new: Network, differences: Sequence[Difference], place: Floats, lines: list[Floats]
) -> dict[Edit, Floats]:
    shapes = {Edit(each, "removed"): shape for each, shape in removed_shapes(old, new, differences).items()}
    for edit in filter(None, map(edit_of, differences)):
        family, name, is_removed = edit.element
        if not is_removed and name in (new.node_numbers if family == "node" else new.link_numbers):
            shapes[edit] = place[[new.node_index(name)]] if family == "node" else lines[new.link_index(name)]
    return shapes


def _mark_edits(axes: Axes, shapes: dict[Edit, Floats], size: float) -> None:
    is_few = len(shapes) <= _MOST_LABELS
    for change, colour in EDIT_COLOURS.items():
        if not (found := {edit.element: shape for edit, shape in shapes.items() if edit.change == change}):
            continue
        routes = [shape for element, shape in found.items() if element.family == "link"]
        style = (0, (2, 1)) if change == "removed" else "-"
        axes.add_collection(
            LineCollection(routes, colors=colour, linewidths=max(size / 2, 2), linestyles=style, label=change)
        )
        # A short link would be lost under its nodes, so where edits are few each has a ring too.
        ringed = {each: middle_of(shape) for each, shape in found.items() if is_few or each.family == "node"}
        x, y = np.reshape(list(ringed.values()), (-1, 2)).T
        area = max(2.2 * size, 13) ** 2 if is_few else (1.6 * size) ** 2
        axes.scatter(x, y, area, "none", edgecolors=colour, linewidths=1.8 if is_few else size / 6, zorder=2.5)


def _names(shapes: dict[Edit, Floats]) -> list[tuple[Floats, str]]:
    """Of all edits if they are few, or else of the elements that came or went, if those are."""
    named = [edit for edit in shapes if len(shapes) <= _MOST_LABELS or edit.change != "changed"]
    return [(middle_of(shapes[edit]), edit.element.id) for edit in named] if len(named) <= _MOST_LABELS else []
