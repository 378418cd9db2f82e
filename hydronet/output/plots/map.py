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
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.network.placement import is_drawn, paths, positions
from hydronet.network.units import Units
from hydronet.output.drawing import CUT_OFF_COLOUR, PRESSURE_COLOURS, VELOCITY_COLOURS, node_size
from hydronet.output.plots.canvas import GREY, HALO, figure, label
from hydronet.output.solution import heading
from hydronet.runs.solution import Solution

_MOST_NODE_LABELS, _MOST_LINK_LABELS, _MOST_SOURCE_LABELS = 120, 60, 15
_NODE_STYLE, _LINK_STYLE = ("black", "normal"), (GREY, "italic")
_SIDES = (
    ((5, 4), "left", "bottom"),
    ((5, -4), "left", "top"),
    ((-5, 4), "right", "bottom"),
    ((-5, -4), "right", "top"),
)


class _Drawing(NamedTuple):
    """Pressures and velocities are in the user's units."""

    place: Floats
    lines: list[Floats]
    middle: Floats
    note: str
    pressure: Floats
    pressure_range: tuple[float, float]
    velocity: Floats
    top_velocity: float
    node_size: float  # points across
    line_width: float


class _Shading(NamedTuple):
    title: str
    values: Floats
    colours: Colormap | str
    scale: Normalize


def _drawing(solution: Solution, units: Units) -> _Drawing:
    network, place = solution.network, positions(solution.network)
    lines = paths(network, place, is_drawn(network))
    middle = np.array([(line[(len(line) - 1) // 2] + line[len(line) // 2]) / 2 for line in lines])
    pressure, velocity = solution.pressure / units.pressure.size, solution.velocity / units.velocity.size
    known = pressure[network.junctions][np.isfinite(pressure[network.junctions])]
    # In a large network a few extremes would leave all else one colour.
    tail = 1.0 if len(place) > 200 else 0.0
    low, high = np.percentile(known, [tail, 100 - tail]) if len(known) else (0.0, 1.0)
    size = node_size(len(place))
    note = "" if is_drawn(network) else "The file has no coordinates; this layout is automatic."
    top = max(float(np.percentile(velocity, 100 - tail)), 1e-6)
    return _Drawing(
        place,
        lines,
        middle,
        note,
        pressure,
        (float(low), float(max(high, low + 1e-3))),
        velocity,
        top,
        size,
        max(size / 3.2, 0.8),
    )


def _shadings(solution: Solution, drawing: _Drawing, units: Units) -> tuple[_Shading, _Shading]:
    """Of the nodes and of the links."""
    substance, at_nodes, in_links = solution.substance, solution.quality, solution.link_quality
    if substance and at_nodes is not None and in_links is not None and np.isfinite(at_nodes).all():
        title, size = label(f"{substance.name} ({substance.unit.label})", 60), substance.unit.size
        scale = Normalize(0, max(np.percentile(at_nodes, 99 if len(at_nodes) > 200 else 100) / size, 1e-9))
        return _Shading(title, at_nodes / size, "viridis", scale), _Shading(title, in_links / size, "viridis", scale)
    by_pressure, by_velocity = (
        LinearSegmentedColormap.from_list("", colours) for colours in (PRESSURE_COLOURS, VELOCITY_COLOURS)
    )
    return (
        _Shading(
            f"Pressure ({units.pressure.label})", drawing.pressure, by_pressure, Normalize(*drawing.pressure_range)
        ),
        _Shading(
            f"Velocity ({units.velocity.label})", drawing.velocity, by_velocity, Normalize(0, drawing.top_velocity)
        ),
    )


def plot_map(path: str, solution: Solution, units: Units) -> None:
    network, drawing = solution.network, _drawing(solution, units)
    by_node, by_link = _shadings(solution, drawing, units)
    with figure(path, heading(network), 10, 7.5) as drawn:
        axes = drawn.subplots()
        links = LineCollection(drawing.lines, array=by_link.values, cmap=by_link.colours, norm=by_link.scale)
        links.set(linewidth=drawing.line_width, zorder=1)
        axes.add_collection(links)
        wet = network.junctions[np.isfinite(drawing.pressure[network.junctions])]
        area = (0.8 * drawing.node_size) ** 2
        nodes = axes.scatter(
            drawing.place[wet, 0],
            drawing.place[wet, 1],
            area,
            by_node.values[wet],
            cmap=by_node.colours,
            norm=by_node.scale,
            linewidths=0,
        )
        is_valve = (network.link_kind > codes.PUMP) & (network.link_kind != codes.TCV)
        symbols = (
            ("reservoir", "s", drawing.place[network.node_kind == codes.RESERVOIR]),
            ("tank", "^", drawing.place[network.node_kind == codes.TANK]),
            ("pump", "D", drawing.middle[network.link_kind == codes.PUMP]),
            ("control valve", "X", drawing.middle[is_valve]),
            ("cut off", "o", drawing.place[np.isnan(drawing.pressure)]),
        )
        for name, marker, places in symbols:
            if len(places):
                axes.scatter(
                    places[:, 0],
                    places[:, 1],
                    max(area * 0.7, 22),
                    "white",
                    marker=marker,
                    edgecolors=CUT_OFF_COLOUR,
                    linewidths=0.9,
                    label=name,
                )
        ends = "both" if len(wet) > 200 else "neither"
        if by_link.title != by_node.title:
            drawn.colorbar(links, label=by_link.title, shrink=0.6, pad=0.01, extend=ends.replace("both", "max"))
        drawn.colorbar(nodes, label=by_node.title, shrink=0.6, pad=0.02, extend=ends)
        drawn.legend(loc="outside lower center", ncols=5)
        axes.set_title(f"At {format_time(solution.time)}. {drawing.note}".strip())
        axes.set_aspect("equal", "datalim")
        axes.set_axis_off()
        _add_labels(drawn, axes, network, drawing)


def _add_labels(drawn: Figure, axes: Axes, network: Network, drawing: _Drawing) -> None:
    """Sources first, then junctions and links, as far as they are few. Each goes where it covers no other."""
    is_small = len(drawing.place) <= _MOST_NODE_LABELS
    if not is_small and len(network.sources) > _MOST_SOURCE_LABELS:
        return
    nodes = [*network.sources, *network.junctions] if is_small else network.sources
    labels = [(network.node_ids[node], drawing.place[node], _NODE_STYLE) for node in nodes]
    if len(drawing.middle) <= _MOST_LINK_LABELS:
        labels += [(name, place, _LINK_STYLE) for name, place in zip(network.link_ids, drawing.middle, strict=True)]
    drawn.draw_without_rendering()  # settles the layout, on which the room for labels depends
    taken = [Bbox([place - 3, place + 3]) for place in axes.transData.transform([each[1] for each in labels])]
    routes = [Path(axes.transData.transform(line)) for line in drawing.lines if is_small]
    for name, place, (colour, style) in labels:
        text = axes.annotate(label(name, 14), tuple(place), xytext=(0, 0), textcoords="offset points", fontsize=8)
        text.set(color=colour, fontstyle=style, path_effects=HALO, in_layout=False)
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
