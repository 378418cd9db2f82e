"""The indices of junctions and pipes, weakest first."""

import numpy as np
from matplotlib.axes import Axes

from hydronet.analysis.performance import Performance
from hydronet.network.units import HOUR
from hydronet.output.demand_law import DEMAND_WORDS
from hydronet.output.plots.canvas import BLUE, RED, figure, label
from hydronet.output.plots.time_axis import clock_axis
from hydronet.output.solution import title_of

_MOST_LABELS, _MOST_LETTERS = 60, 130


def plot_performance(path: str, result: Performance, beside: Performance | None) -> None:
    network = result.network
    has_times = result.by_time is not None
    with figure(path, title_of(network), 10, 6.5 + 2.5 * has_times) as drawn:
        panels = drawn.subplots(2 + has_times, 1)
        if has_times:
            _through_time(panels[0], result, beside)
        kinds = (("Junctions", "node_index", network.junction_ids), ("Pipes", "index", network.pipe_ids))
        for axes, (title, name, ids) in zip(panels[-2:], kinds, strict=True):
            order, is_few = np.argsort(getattr(result, name), kind="stable"), len(ids) <= _MOST_LABELS
            for each, style, colour in ((beside, "x", RED), (result, "o", BLUE)):
                if each:
                    words = f"{DEMAND_WORDS[each.demand_model]}: network index {each.network_index:.3f}"
                    axes.plot(
                        getattr(each, name)[order], style, color=colour, markersize=5 if is_few else 1.5, label=words
                    )
            if is_few:
                is_crowded = len(ids) * max(map(len, ids), default=0) > _MOST_LETTERS
                axes.set_xticks(
                    range(len(ids)), [label(ids[at], 16) for at in order], rotation=90 * is_crowded, fontsize=7
                )
            else:
                axes.set_xlabel(f"Rank among {len(ids):,}")
            axes.set(title=f"{title}, weakest first", ylabel="Index", ylim=(-0.04, 1.04))
            axes.grid(axis="y", alpha=0.3)
        drawn.legend(
            *axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, markerscale=1 if is_few else 4
        )


def _through_time(axes: Axes, result: Performance, beside: Performance | None) -> None:
    for each, colour in ((beside, RED), (result, BLUE)):
        if each and each.by_time:
            axes.plot(each.by_time.times / HOUR, each.by_time.network_index, color=colour)
            axes.axhline(each.network_index, color=colour, linestyle="--", linewidth=1)
    if result.by_time:
        clock_axis(axes, result.network, *result.by_time.times[[0, -1]] / HOUR)
    axes.set(title="The network through time, and its mean by demand (dashed)", ylabel="Index")
    axes.grid(axis="y", alpha=0.3)
