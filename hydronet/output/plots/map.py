"""The network, coloured by pressure and velocity, or by water quality."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from hydronet.arrays import Floats
from hydronet.network import codes
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.network.placement import is_drawn, paths, positions
from hydronet.network.quality_data import CHEMICAL
from hydronet.network.units import Units
from hydronet.output.drawing import AMOUNT_COLOURS, PRESSURE_COLOURS, VELOCITY_COLOURS
from hydronet.output.plots.basemap import HEIGHT, WIDTH, Symbol, draw_symbols, frame, middle_of, node_size
from hydronet.output.plots.canvas import GREY, HALO, figure, label
from hydronet.output.solution import title_of
from hydronet.runs.solution import Solution

_MOST_NODE_LABELS, _MOST_LINK_LABELS, _MOST_SOURCE_LABELS = 120, 60, 15
_MANY_NODES = 200
_NODE_STYLE, _LINK_STYLE = ("black", "normal"), (GREY, "italic")
_SIDES = (
    ((5, 4), "left", "bottom"),
    ((5, -4), "left", "top"),
    ((-5, 4), "right", "bottom"),
    ((-5, -4), "right", "top"),
)


class _Shading(NamedTuple):
    """Its values are in the unit of its title."""

    title: str
    values: Floats
    colours: Colormap
    scale: Normalize


def plot_map(path: str, solution: Solution, units: Units) -> None:
    network, place = solution.network, positions(solution.network)
    lines, size = paths(network, place, is_drawn(network)), node_size(len(place))
    middle = np.array([middle_of(line) for line in lines])
    by_node, by_link = _shadings(solution, units)
    with figure(path, title_of(network), WIDTH, HEIGHT) as drawn:
        axes = drawn.subplots()
        links = LineCollection(lines, array=by_link.values, cmap=by_link.colours, norm=by_link.scale)
        links.set(linewidth=max(size / 3.2, 0.8), zorder=1)
        axes.add_collection(links)
        wet = network.junctions[np.isfinite(solution.pressure[network.junctions])]
        (x, y), area = place[wet].T, (0.8 * size) ** 2
        nodes = axes.scatter(x, y, area, by_node.values[wet], cmap=by_node.colours, norm=by_node.scale, linewidths=0)
        is_valve = (network.link_kind > codes.PUMP) & (network.link_kind != codes.TCV)
        symbols = (
            Symbol("pump", "D", middle[network.pump_links]),
            Symbol("control valve", "X", middle[is_valve]),
            Symbol("cut off", "o", place[np.isnan(solution.pressure)]),
        )
        draw_symbols(axes, network, place, max(area * 0.7, 22), symbols)
        if by_link.title != by_node.title:
            drawn.colorbar(links, label=by_link.title, shrink=0.6, pad=0.01, extend=_ends(by_link.values, by_link))
        drawn.colorbar(nodes, label=by_node.title, shrink=0.6, pad=0.02, extend=_ends(by_node.values[wet], by_node))
        drawn.legend(loc="outside lower center", ncols=5)
        frame(axes, network, f"At {time_words(network, solution.time)}.")
        _add_labels(drawn, axes, network, place, lines, middle)


def _shadings(solution: Solution, units: Units) -> tuple[_Shading, _Shading]:
    """Of the nodes and of the links."""
    # In a large network a few extremes would leave all else one colour.
    tail = 1.0 if len(solution.head) > _MANY_NODES else 0.0
    substance, at_nodes, in_links = solution.substance, solution.quality, solution.link_quality
    if substance and at_nodes is not None and in_links is not None and np.isfinite(at_nodes).all():
        title, size = label(f"{substance.name} ({substance.unit.label})", 60), substance.unit.size
        scale = Normalize(0, max(np.percentile(at_nodes, 100 - tail) / size, 1e-9))
        colours = _blend(PRESSURE_COLOURS if substance.kind == CHEMICAL else AMOUNT_COLOURS)
        by_node = _Shading(title, at_nodes / size, colours, scale)
        return by_node, by_node._replace(values=in_links / size)
    pressure, velocity = solution.pressure / units.pressure.size, solution.velocity / units.velocity.size
    known = pressure[solution.network.junctions][np.isfinite(pressure[solution.network.junctions])]
    low, high = np.percentile(known, [tail, 100 - tail]) if len(known) else (0.0, 1.0)
    of_pressure = Normalize(low, max(high, low + 1e-3))
    of_velocity = Normalize(0, max(np.percentile(velocity, 100 - tail), 1e-6))
    return (
        _Shading(f"Pressure ({units.pressure.label})", pressure, _blend(PRESSURE_COLOURS), of_pressure),
        _Shading(f"Velocity ({units.velocity.label})", velocity, _blend(VELOCITY_COLOURS), of_velocity),
    )


def _blend(colours: tuple[str, ...]) -> Colormap:
    return LinearSegmentedColormap.from_list("", colours)


def _ends(values: Floats, shading: _Shading) -> str:
    """Those of its colour bar beyond which there are values."""
    shares = shading.scale(values)
    is_below, is_above = (shares < -1e-6).any(), (shares > 1 + 1e-6).any()
    return "both" if is_below and is_above else "min" if is_below else "max" if is_above else "neither"


def _add_labels(
    drawn: Figure, axes: Axes, network: Network, place: Floats, lines: list[Floats], middle: Floats
) -> None:
    """Sources first, then junctions and links, as far as they are few. Each goes where it covers no other."""
    is_small = len(place) <= _MOST_NODE_LABELS
    if not is_small and len(network.sources) > _MOST_SOURCE_LABELS:
        return
    nodes = [*network.sources, *network.junctions] if is_small else network.sources
    labels = [(network.node_ids[node], place[node], _NODE_STYLE) for node in nodes]
    if len(middle) <= _MOST_LINK_LABELS:
        labels += [(name, spot, _LINK_STYLE) for name, spot in zip(network.link_ids, middle, strict=True)]
    drawn.draw_without_rendering()  # settles the layout, on which the room for labels depends
    taken = [Bbox([spot - 3, spot + 3]) for spot in axes.transData.transform([each[1] for each in labels])]
    routes = [Path(axes.transData.transform(line)) for line in lines if is_small]
    for name, spot, (colour, style) in labels:
        text = axes.annotate(label(name, 14), tuple(spot), xytext=(0, 0), textcoords="offset points", fontsize=8)
        text.set(color=colour, fontstyle=style, path_effects=HALO, zorder=6, in_layout=False)
        free = []
        for offset, across, up in _SIDES:
            text.set(position=offset, horizontalalignment=across, verticalalignment=up)
            box = text.get_window_extent()
            if box.x0 > 0 and not box.count_overlaps(taken):
                free.append((sum(path.intersects_bbox(box, filled=False) for path in routes), box, offset, across, up))
        if not free:
            text.remove()
            continue
        _, box, offset, across, up = min(free, key=lambda choice: choice[0])
        text.set(position=offset, horizontalalignment=across, verticalalignment=up)
        taken.append(box)
