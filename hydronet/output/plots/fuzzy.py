"""Membership functions, and ranges against the limits."""

import numpy as np
from matplotlib.axes import Axes

from hydronet.analysis.fuzzy.result import Cuts, Fuzzy
from hydronet.analysis.limit_set import Limit
from hydronet.arrays import Ints
from hydronet.network.units import Unit, Units
from hydronet.output.fuzzy import searched
from hydronet.output.plots.canvas import BLUE, RED, figure, label, title_of

_MOST_FUNCTIONS, _MOST_LABELS = 6, 40


def plot_fuzzy(path: str, result: Fuzzy, limits: tuple[Limit, ...], units: Units) -> None:
    network = result.crisp.network
    junctions = np.intersect1d(
        searched(result, "nodes"), network.junctions[np.isfinite(result.head.crisp[network.junctions])]
    )
    kinds = [
        ("pressure", junctions, network.node_ids),
        ("velocity", np.intersect1d(searched(result, "links"), network.pipes), network.link_ids),
    ]
    kinds = [kind for kind in kinds if len(kind[1])]
    with figure(path, title_of(network), 11, 0.6 + 3.6 * max(len(kinds), 1)) as drawn:
        panels = drawn.subplots(max(len(kinds), 1), 2, squeeze=False, width_ratios=(2, 3))
        for (left, right), (name, places, ids) in zip(panels, kinds, strict=False):
            cuts, unit = getattr(result, name), getattr(units, name)
            _memberships(left, result, cuts, places, ids, unit)
            _ranges(right, cuts, places, ids, unit, [limit.value for limit in limits if limit.quantity == name])
            left.set_xlabel(f"{name.title()} ({unit.label})")
            right.set_ylabel(f"{name.title()} ({unit.label})")


def _memberships(axes: Axes, result: Fuzzy, cuts: Cuts, places: Ints, ids: tuple[str, ...], unit: Unit) -> None:
    widest = places[np.argsort((cuts.low - cuts.high)[0, places], kind="stable")[:_MOST_FUNCTIONS]]
    alpha = np.concatenate([result.alpha, result.alpha[::-1]])
    lines = [
        axes.plot(np.concatenate([cuts.low[:, at], cuts.high[::-1, at]]) / unit.size, alpha, marker=".")[0]
        for at in widest
    ]
    axes.legend(lines, [label(ids[at], 16) for at in widest], loc="upper center", ncols=3, fontsize=8)
    axes.set(
        title="Membership" + " of the widest" * (len(places) > len(widest)),
        ylabel="Alpha",
        ylim=(0, 1.25),
        yticks=np.linspace(0, 1, 5),
    )


def _ranges(axes: Axes, cuts: Cuts, places: Ints, ids: tuple[str, ...], unit: Unit, limits: list[float]) -> None:
    places = places[np.argsort(cuts.crisp[places], kind="stable")]
    x, is_few = np.arange(len(places)), len(places) <= _MOST_LABELS
    low, high = cuts.low[0, places] / unit.size, cuts.high[0, places] / unit.size
    axes.vlines(x, low, high, color=BLUE, alpha=0.55, linewidth=4 if is_few else 0.8, label="range at alpha 0")
    axes.plot(x, cuts.crisp[places] / unit.size, "k_" if is_few else "k-", linewidth=0.8, label="as modelled")
    for count, limit in enumerate(limits):
        axes.axhline(limit / unit.size, color=RED, linestyle="--", linewidth=1, label="limit" if count == 0 else None)
    if is_few:
        names = [label(ids[at], 16) for at in places]
        axes.set_xticks(x, names, rotation=90 * (len(names) * max(map(len, names)) > 80), fontsize=7)
    else:
        axes.set_xlabel(f"{len(places):,} elements, in order of value")
    axes.set_title("Ranges against the limits")
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, top + 0.14 * (top - bottom))  # room for the legend
    axes.legend(loc="upper center", ncols=3, fontsize=8)
