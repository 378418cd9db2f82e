"""What every map of the network has: its symbols, its caption and its frame."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from hydronet.arrays import Floats
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.placement import is_drawn

WIDTH, HEIGHT = 10, 7.5  # inches


class Symbol(NamedTuple):
    name: str
    marker: str
    places: Floats
    colour: str = "white"


def node_size(count: int) -> float:
    """In points across."""
    return min(max(90 / float(count**0.42), 2.0), 11.0)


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
