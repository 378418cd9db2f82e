"""Chosen nodes and links through a run, in a panel for each quantity."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from hydronet.arrays import Floats, Ints
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.tank_levels import share_full
from hydronet.network.units import HOUR, Unit
from hydronet.output.plots.canvas import GREY, figure, label
from hydronet.output.plots.time_axis import clock_axis
from hydronet.output.recording import Recording, reading, stride_for
from hydronet.output.solution import View, title_of
from hydronet.runs.simulate import Run
from hydronet.runs.solution import Solution

_MOST_VALUES, _MOST_LINES, _FEW_TIMES = 2_000_000, 20, 30


class _Panel(NamedTuple):
    title: str
    unit: Unit
    quantity: str  # of a solution
    elements: Ints
    ids: tuple[str, ...]


class SeriesPlot:
    def __init__(self, run: Run, view: View) -> None:
        self._network, self._panels = run.network, _panels(run, view)
        readings = {str(at): reading(each.quantity, each.elements) for at, each in enumerate(self._panels)}
        width = sum(len(panel.elements) for panel in self._panels)
        self._kept = Recording(readings, stride_for(run.network, run.duration, width, _MOST_VALUES))

    def watching(self, periods: Iterable[Solution]) -> Iterator[Solution]:
        return self._kept.watching(periods)

    @property
    def has_series(self) -> bool:
        """Whether two times or more have a solution."""
        return bool(self._panels) and len(self._kept.times) - len(self._kept.unsolved) > 1

    def save(self, path: str) -> None:
        network, hours = self._network, self._kept.times / HOUR
        with figure(path, title_of(network), 10, 1.4 + 2.6 * len(self._panels)) as drawn:
            rows = drawn.subplots(len(self._panels), sharex=True, squeeze=False)[:, 0]
            for at, (axes, panel) in enumerate(zip(rows, self._panels, strict=True)):
                _draw(axes, panel, hours, self._kept[str(at)])
                if panel.title == "Tank level" and len(panel.ids) == 1:
                    _add_fullness(axes, network, int(panel.elements[0]), panel.unit)
            clock_axis(rows[-1], network, hours[0], hours[-1])


def _panels(run: Run, view: View) -> list[_Panel]:
    network, units, none = run.network, view.units, np.zeros(0, int)
    nodes, links = (none if chosen is None else chosen for chosen in (view.nodes, view.links))

    def of_nodes(title: str, unit: Unit, quantity: str, kind: int | None = None) -> _Panel:
        chosen = nodes if kind is None else nodes[network.node_kind[nodes] == kind]
        return _Panel(title, unit, quantity, chosen, network.name_nodes(chosen))

    # A solution has what flows into a reservoir, which the unit of its panel turns round.
    panels = [
        of_nodes("Tank level", units.length, "pressure", codes.TANK),
        of_nodes("Pressure", units.pressure, "pressure", codes.JUNCTION),
        of_nodes("Reservoir outflow", Unit(units.flow.label, -units.flow.size), "demand", codes.RESERVOIR),
        _Panel("Flow", units.flow, "flow", links, network.name_links(links)),
    ]
    if substance := run.substance:
        panels.append(of_nodes(substance.name, substance.unit, "quality"))
        panels.append(_Panel(substance.name, substance.unit, "link_quality", links, network.name_links(links)))
    return [panel for panel in panels if panel.ids]


def _draw(axes: Axes, panel: _Panel, hours: Floats, values: Floats) -> None:
    count = min(len(panel.ids), _MOST_LINES)
    lines = axes.plot(hours, values[:, :count] / panel.unit.size, marker="." * (len(hours) <= _FEW_TIMES))
    for line in lines[_MOST_LINES // 2 :]:  # the colours repeat
        line.set_linestyle("--")
    title = f"The first {count} of {len(panel.ids):,}" if count < len(panel.ids) else None
    names = [label(name) for name in panel.ids[:count]]
    axes.legend(lines, names, title=title, loc="lower left", bbox_to_anchor=(0, 1), ncols=7, borderaxespad=0)
    axes.set_ylabel(label(f"{panel.title} ({panel.unit.label})", 40))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(alpha=0.3)


def _add_fullness(axes: Axes, network: Network, node: int, unit: Unit) -> None:
    """The tank's limits, and a second scale for how full it is."""
    at = network.tank_nodes.tolist().index(node)
    tank = network.tanks[at]
    levels = np.linspace(tank.min_level, tank.max_level, 200)
    shares = share_full(network, np.tile(levels[:, None], len(network.tanks)))[:, at]
    for level in (tank.min_level, tank.max_level):
        axes.axhline(level / unit.size, color=GREY, linestyle="--", linewidth=0.8)
    if np.isfinite(shares).all():
        ticks = np.linspace(0, 1, 5)
        scale = axes.secondary_yaxis("right")
        scale.set_ticks(np.interp(ticks, shares, levels) / unit.size, [f"{tick:.0%}" for tick in ticks])
        scale.set_ylabel("Full")
