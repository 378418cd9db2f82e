"""The network, with its nodes or links coloured by class."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hydronet.arrays import Floats
from hydronet.network.placement import is_drawn, paths, positions
from hydronet.output.classed_map import UNCLASSED, ClassedMap
from hydronet.output.plots.basemap import HEIGHT, WIDTH, call_out, draw_symbols, frame, middle_of, node_size
from hydronet.output.plots.canvas import figure
from hydronet.output.solution import title_of


def plot_classed_map(path: str, shown: ClassedMap, caption: str) -> None:
    network, place = shown.network, positions(shown.network)
    routes, size = paths(network, place, is_drawn(network)), node_size(len(place))
    with figure(path, title_of(network), WIDTH, HEIGHT) as drawn:
        axes = drawn.subplots()
        plain = [routes[link] for link in np.flatnonzero(shown.links.grade == UNCLASSED)]
        axes.add_collection(LineCollection(plain, colors="#bbbbbb", linewidths=max(size / 6, 0.5), zorder=1))
        _draw_classes(axes, shown, place, routes, size)
        if len(shown.ringed_nodes):
            name = f"{shown.ring_meaning} ({len(shown.ringed_nodes):,})"
            x, y = place[shown.ringed_nodes].T
            axes.scatter(
                x, y, (1.3 * size) ** 2, "none", edgecolors="black", linewidths=size / 10, label=name, zorder=4
            )
        draw_symbols(axes, network, place, max(size**2, 30))
        names = [(place[node], name) for node, name in shown.node_names.items()]
        names += [(middle_of(routes[link]), name) for link, name in shown.link_names.items()]
        call_out(axes, place, names)
        drawn.legend(loc="outside lower center", ncols=4, title=shown.quantity, markerscale=max(5 / size, 1.0) ** 0.5)
        frame(axes, network, caption)


def _draw_classes(axes: Axes, shown: ClassedMap, place: Floats, routes: list[Floats], size: float) -> None:
    """The most alarming lie on top, and their links are the widest."""
    has_links = bool((shown.links.grade != UNCLASSED).any())
    for grade, (name, colour) in enumerate(shown.classes):
        links, nodes = (np.flatnonzero(layer.grade == grade) for layer in (shown.links, shown.nodes))
        (x, y), weight = place[nodes].T, 1 - grade / len(shown.classes)
        if has_links and len(links) + len(nodes):
            width = max(size / 2, 2.0) * (0.1 + 1.3 * weight)
            lines = LineCollection([routes[link] for link in links], colors=colour, linewidths=width, label=name)
            lines.set(capstyle="round", zorder=2 + weight)
            axes.add_collection(lines)
            axes.scatter(x, y, (1.5 * width) ** 2, colour, linewidths=0, zorder=2 + weight)
        elif len(nodes):
            name = f"{name} ({len(nodes):,})"
            axes.scatter(x, y, size**2, colour, linewidths=0, label=name, zorder=2 + weight)
