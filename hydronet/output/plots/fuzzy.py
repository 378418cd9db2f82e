"""Membership functions, and ranges against the limits."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from hydronet.analysis.fuzzy.result import Cuts, Fuzzy
from hydronet.analysis.limit_set import Limit
from hydronet.arrays import Floats, Ints
from hydronet.network.units import Unit, Units
from hydronet.output.fuzzy import searched
from hydronet.output.plots.canvas import BLUE, GREY, RED, figure, label
from hydronet.output.solution import title_of

_MOST_FUNCTIONS, _MOST_LABELS = 6, 40


class _Quantity(NamedTuple):
    name: str
    cuts: Cuts
    unit: Unit
    ids: tuple[str, ...]
    places: Ints  # of the elements to show
    tested: Ints  # of those that limits hold for
    untested: str  # what the others are

    @property
    def title(self) -> str:
        return f"{self.name.title()} ({self.unit.label})"


def plot_fuzzy(path: str, result: Fuzzy, limits: tuple[Limit, ...], units: Units) -> None:
    network = result.crisp.network
    wet = network.junctions[np.isfinite(result.head.crisp[network.junctions])]
    nodes, pipes = (
        np.intersect1d(searched(result, "nodes"), wet),
        np.intersect1d(searched(result, "links"), network.pipes),
    )
    flowing = pipes[result.velocity.high[0, pipes] > 0]
    quantities = [
        _Quantity("pressure", result.pressure, units.pressure, network.node_ids, nodes, network.consumers, "no demand"),
        _Quantity("velocity", result.velocity, units.velocity, network.link_ids, pipes, flowing, "no flow"),
    ]
    quantities = [each for each in quantities if len(each.places)]
    rows = max(len(quantities), 1)
    with figure(path, title_of(network), 11, 0.6 + 3.6 * rows) as drawn:
        panels = drawn.subplots(rows, 2, squeeze=False, width_ratios=(2, 3))
        for (left, right), shown in zip(panels, quantities, strict=False):
            _memberships(left, shown, result.alpha)
            _ranges(right, shown, [limit for limit in limits if limit.quantity == shown.name])


def _memberships(axes: Axes, shown: _Quantity, levels: Floats) -> None:
    cuts, alpha = shown.cuts, np.concatenate([levels, levels[::-1]])
    widest = shown.places[np.argsort((cuts.low - cuts.high)[0, shown.places], kind="stable")[:_MOST_FUNCTIONS]]
    lines = [
        axes.plot(np.concatenate([cuts.low[:, at], cuts.high[::-1, at]]) / shown.unit.size, alpha, marker=".")[0]
        for at in widest
    ]
    names = [label(shown.ids[at], 16) for at in widest]
    axes.legend(lines, names, loc="upper center", ncols=3, fontsize=8, columnspacing=0.8, handlelength=1)
    axes.set_title("Membership" + " of the widest" * (len(shown.places) > len(widest)))
    axes.set(xlabel=shown.title, ylabel="Alpha", ylim=(0, 1.25), yticks=np.linspace(0, 1, 5))


def _ranges(axes: Axes, shown: _Quantity, limits: list[Limit]) -> None:
    cuts, size = shown.cuts, shown.unit.size
    places = shown.places[np.argsort(cuts.crisp[shown.places], kind="stable")]
    x, is_few = np.arange(len(places)), len(places) <= _MOST_LABELS
    low, high = cuts.low[0, places], cuts.high[0, places]
    is_tested, is_beyond = np.isin(places, shown.tested) | (not limits), np.zeros(len(places), bool)
    for count, limit in enumerate(limits):
        is_beyond |= low < limit.value if limit.side == "min" else high > limit.value
        axes.axhline(limit.value / size, color=RED, linestyle="--", linewidth=1, label=None if count else "limit")
    for name, colour, is_such in (
        ("within" if limits else "range", BLUE, is_tested & ~is_beyond),
        ("may break it", RED, is_tested & is_beyond),
        (shown.untested, GREY, ~is_tested),
    ):
        if is_such.any():
            ends = low[is_such] / size, high[is_such] / size
            axes.vlines(x[is_such], *ends, color=colour, alpha=0.65, linewidth=5 if is_few else 0.8, label=name)
    axes.plot(x, cuts.crisp[places] / size, "k_" if is_few else "k-", markersize=9, linewidth=0.8, label="as modelled")
    if is_few:
        names = [label(shown.ids[at], 16) for at in places]
        axes.set_xticks(x, names, rotation=90 * (len(names) * max(map(len, names)) > 80), fontsize=7)
        axes.set_xlim(-0.6, len(places) - 0.4)
    else:
        axes.set_xlabel(f"{len(places):,} elements, in order of value")
    axes.set(title="Ranges at alpha 0", ylabel=shown.title)
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, top + 0.14 * (top - bottom))  # room for the legend
    axes.legend(loc="upper center", ncols=5, fontsize=8, columnspacing=1)
