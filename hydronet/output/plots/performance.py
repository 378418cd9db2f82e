"""The indices of junctions and pipes, weakest first."""

import numpy as np

from hydronet.analysis.performance import Performance
from hydronet.output.plots.canvas import BLUE, RED, figure, label
from hydronet.output.solution import DEMAND_WORDS, heading

_MOST_LABELS = 60


def plot_performance(path: str, result: Performance, beside: Performance | None) -> None:
    network = result.network
    with figure(path, heading(network), 10, 6.5) as drawn:
        kinds = (("Junctions", "node_index", network.junction_ids), ("Pipes", "index", network.pipe_ids))
        for axes, (title, name, ids) in zip(drawn.subplots(2, 1), kinds, strict=True):
            order, is_few = np.argsort(getattr(result, name), kind="stable"), len(ids) <= _MOST_LABELS
            for each, style, colour in ((beside, "x", RED), (result, "o", BLUE)):
                if each:
                    words = f"{DEMAND_WORDS[each.demand_model]}: network index {each.network_index:.3f}"
                    axes.plot(
                        getattr(each, name)[order], style, color=colour, markersize=5 if is_few else 1.5, label=words
                    )
            if is_few:
                axes.set_xticks(range(len(ids)), [label(ids[at], 12) for at in order], rotation=90, fontsize=7)
            axes.set(title=f"{title}, weakest first", ylabel="Index", ylim=(-0.04, 1.04))
            axes.grid(axis="y", alpha=0.3)
        drawn.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
