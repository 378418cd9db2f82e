"""Convergence on a log scale."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from hydronet.network.units import Units
from hydronet.output.plots.canvas import figure
from hydronet.output.solution import title_of
from hydronet.runs.solution import Solution

_FLOOR = 1e-16
_MARKERS = "os^Dvx"


def plot_convergence(path: str, solutions: Sequence[Solution], units: Units) -> None:
    titles = ("Relative flow change", f"Head error ({units.length.label})", f"Mass error ({units.flow.label})")
    with figure(path, title_of(solutions[0].network), 11, 4.2) as drawn:
        panels = drawn.subplots(1, 3)
        for column, (axes, title, size) in enumerate(
            zip(panels, titles, (1, units.length.size, units.flow.size), strict=True), 1
        ):
            for solution, marker in zip(solutions, _MARKERS, strict=False):
                trace = np.array(solution.trace).reshape(-1, 4)
                name = solution.method + ("" if solution.converged else " (not converged)")
                values = np.maximum(trace[:, column] / size, _FLOOR)
                axes.semilogy(
                    trace[:, 0], values, marker=marker, markersize=4, fillstyle="none", linewidth=1, label=name
                )
            axes.set(title=title, xlabel="Iteration")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0e}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
            axes.grid(alpha=0.3)
        drawn.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
