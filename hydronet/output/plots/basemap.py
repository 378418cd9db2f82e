"""What every map of the network has: its symbols, its caption and its frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from hydronet.arrays import Floats
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.placement import is_drawn
from hydronet.output.plots.canvas import label

WIDTH, HEIGHT = 10, 7.5  # inches, as are the next
_MARGINS, _LINE = 4.0, 0.2
_LEADER = {"arrowstyle": "-", "linestyle": (0, (1, 4)), "linewidth": 0.9, "shrinkB": 0}  # unlike any pipe


class Symbol(NamedTuple):
    name: str
    marker: str
    places: Floats
    colour: str = "white"


def node_size(count: int) -> float:
    """In points across."""
    return min(max(90 / float(count**0.42), 2.0), 11.0)


def middle_of(line: Floats) -> Floats:
    """A point on the line, however it bends."""
    return np.asarray(line[(len(line) - 1) // 2] + line[len(line) // 2]) / 2


def draw_symbols(axes: Axes, network: Network, place: Floats, area: float, others: Sequence[Symbol] = ()) -> None:
    """Those of the sources, and then the others. Each lies above the next."""
    sources = (
        Symbol("reservoir", "s", place[network.node_kind == codes.RESERVOIR]),
        Symbol("tank", "^", place[network.tank_nodes]),
    )
    for rank, (name, marker, places, colour) in enumerate((*sources, *others)):
        if len(places):
            (x, y), height = places.T, 5 - rank / 10
            axes.scatter(x, y, area, colour, marker=marker, edgecolors="black", lw=0.9, label=name, zorder=height)


def frame(axes: Axes, network: Network, caption: str) -> None:
    axes.set_title(caption + " The layout is automatic." * (not is_drawn(network)))
    axes.autoscale_view()
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()


def call_out(axes: Axes, place: Floats, names: Sequence[tuple[Floats, str]]) -> None:
    """Each name stands in the nearer margin, with a line to its point."""
    (left, bottom), (right, top) = place.min(axis=0), place.max(axis=0)
    inch = max((right - left) / (WIDTH - _MARGINS), (top - bottom) / (HEIGHT - 1.5))
    for is_left in (True, False):
        own = [each for each in names if (each[0][0] < (left + right) / 2) == is_left]
        own.sort(key=lambda each: each[0][1])
        heights = _spread(np.array([point[1] for point, _ in own]), _LINE * inch)
        x, side = (left - _LINE * inch, "right") if is_left else (right + _LINE * inch, "left")
        leader = _LEADER | {"relpos": (float(is_left), 0.5)}
        for (point, name), y in zip(own, heights, strict=True):
            axes.annotate(label(name, 40), tuple(point), (x, y), arrowprops=leader, ha=side, va="center", zorder=6)
            axes.plot(*point, "k.", markersize=3, zorder=6)
            axes.update_datalim([(x, y)])


def _spread(rising: Floats, gap: float) -> Floats:
    """Each at least `gap` above the last: the mean of pushing them upward and downward."""
    steps = gap * np.arange(len(rising))
    upward, downward = np.maximum.accumulate(rising - steps), np.minimum.accumulate((rising - steps)[::-1])[::-1]
    return np.asarray(steps + (upward + downward) / 2)
