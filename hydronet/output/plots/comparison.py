"""The plot that suits a comparison."""

import numpy as np
from matplotlib.axes import Axes

from hydronet.analysis.comparison import Comparison, Contender
from hydronet.analysis.readings import Readings
from hydronet.arrays import Floats
from hydronet.network.units import Unit, Units
from hydronet.output.plots.canvas import BLUE, GREY, figure, label
from hydronet.output.plots.convergence import plot_convergence
from hydronet.output.plots.drift import plot_drift
from hydronet.output.plots.fit import plot_fit
from hydronet.output.solution import title_of
from hydronet.output.table import rough_amount

_MOST_READINGS = 30


def plot_comparison(path: str, comparison: Comparison, units: Units) -> None:
    methods = comparison.methods
    scored = next((entry for entry in methods if entry.head.count or entry.flow.count), None)
    if fit := next((entry.fit for entry in methods if entry.fit), None):
        plot_fit(path, title_of(methods[0].solution.network), fit, units)
    elif comparison.times is not None:
        plot_drift(path, comparison, units)
    elif scored and comparison.reference.name == "observed":
        _plot_readings(path, scored, comparison.reference, units)
    else:
        plot_convergence(path, [entry.solution for entry in methods], units)


def _plot_readings(path: str, entry: Contender, readings: Readings, units: Units) -> None:
    solution, network = entry.solution, entry.solution.network
    pressure = np.full(len(readings.head), np.nan) if readings.pressure is None else readings.pressure
    head = np.where(np.isnan(pressure), readings.head, np.nan)  # a pressure is among the heads too
    kinds = [
        ("Pressure", units.pressure, network.node_ids, solution.pressure - pressure),
        ("Head", units.length, network.node_ids, solution.head - head),
        ("Flow", units.flow, network.link_ids, solution.flow - readings.flow),
    ]
    kinds = [kind for kind in kinds if np.isfinite(kind[-1]).any()]
    rows = min(max(int(np.isfinite(kind[-1]).sum()) for kind in kinds), _MOST_READINGS)
    with figure(path, title_of(network), 11, 2 + 0.2 * rows) as drawn:
        for axes, kind in zip(drawn.subplots(1, len(kinds), squeeze=False)[0], kinds, strict=True):
            _residuals(axes, *kind)
            axes.set_ylim(rows - 0.5, -0.5)


def _residuals(axes: Axes, name: str, unit: Unit, ids: tuple[str, ...], residuals: Floats) -> None:
    read = np.flatnonzero(np.isfinite(residuals))
    shown = read[np.argsort(-np.abs(residuals[read]), kind="stable")[:_MOST_READINGS]]
    axes.barh(np.arange(len(shown)), residuals[shown] / unit.size, 0.6, color=BLUE)
    axes.set_yticks(np.arange(len(shown)), [label(ids[at], 16) for at in shown], fontsize=8)
    axes.axvline(0, color=GREY, linewidth=0.8)
    rmse = rough_amount(float(np.sqrt(np.mean(residuals[read] ** 2))), unit)
    axes.set_title(f"{name}: RMSE {rmse}" + f"; the worst {len(shown)} of {len(read):,}" * (len(shown) < len(read)))
    axes.set_xlabel(f"The model less the reading ({unit.label})")
    axes.grid(axis="x", alpha=0.3)
