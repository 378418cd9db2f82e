"""Observed against modelled: as a scatter for each quantity, and by time for each sensor."""

import math

import numpy as np
from matplotlib.axes import Axes

from hydronet.analysis.loggers.fit import Fit, SensorFit
from hydronet.network.clock import format_time
from hydronet.network.units import HOUR, Unit, Units
from hydronet.output.fit import reading_units, sensor_table
from hydronet.output.plots.canvas import BLUE, GREY, RED, figure, label
from hydronet.output.plots.time_axis import tick_hours
from hydronet.output.table import rough_amount

_MOST_SENSORS, _COLUMNS = 36, 4
_MOST_VECTOR_POINTS = 5000


def plot_fit(path: str, title: str, fit: Fit, units: Units, before: Fit | None = None) -> None:
    """With `before`, that fit to the same readings is drawn behind."""
    unit, badness = reading_units(units), np.asarray(sensor_table(fit, units).badness)
    shown = np.sort(np.argsort(-np.nan_to_num(badness, nan=np.inf), kind="stable")[:_MOST_SENSORS])
    columns = min(_COLUMNS, math.ceil(math.sqrt(len(shown))))
    rows = math.ceil(len(shown) / columns)
    with figure(path, title, 12, 4 + 2 * rows) as drawn:
        halves = drawn.add_gridspec(2, height_ratios=[3.4, 2 * rows + 0.6])
        top, bottom = drawn.add_subfigure(halves[0]), drawn.add_subfigure(halves[1])
        for at, quantity in enumerate(fit.pooled, 1):
            _scatter(top.add_subplot(1, len(fit.pooled), at), quantity, unit[quantity], fit, before)
        for at, number in enumerate(shown, 1):
            each, axes = fit.sensors[number], bottom.add_subplot(rows, columns, at)
            _by_time(axes, unit[each.sensor.quantity], each, before.sensors[number] if before else None)
            axes.set_xlabel("Time since the start" * (at > len(shown) - columns))
        if len(shown) < len(fit.sensors):
            bottom.suptitle(f"The {len(shown)} of {len(fit.sensors):,} sensors that fit worst")
        bottom.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _scatter(axes: Axes, quantity: str, unit: Unit, fit: Fit, before: Fit | None) -> None:
    for drawn, colour in ((before, "#bbbbbb"), (fit, BLUE)):
        if drawn:
            own = [each for each in drawn.sensors if each.sensor.quantity == quantity]
            observed = np.concatenate([each.sensor.values for each in own]) / unit.size
            modelled = np.concatenate([each.modelled for each in own]) / unit.size
            axes.plot(
                observed, modelled, ".", color=colour, markersize=3, rasterized=len(observed) > _MOST_VECTOR_POINTS
            )
    axes.axline((observed[0], observed[0]), slope=1, color=GREY, linewidth=0.8)
    axes.set(xlabel=f"Observed ({unit.label})", ylabel=f"Modelled ({unit.label})", box_aspect=1)
    was = f"\nbefore (grey): {rough_amount(before.pooled[quantity].rmse, unit)}" if before else ""
    axes.set_title(f"{quantity.title()}: RMSE {rough_amount(fit.pooled[quantity].rmse, unit)}{was}")
    axes.set_aspect("equal", "datalim")


def _by_time(axes: Axes, unit: Unit, fit: SensorFit, before: SensorFit | None) -> None:
    sensor, hours = fit.sensor, fit.sensor.times / HOUR
    marker = "_" if len(hours) == 1 else ""
    if before:
        axes.plot(hours, before.modelled / unit.size, "--", marker=marker, color=GREY, linewidth=0.9, label="before")
    is_dense = len(hours) > _MOST_VECTOR_POINTS
    axes.plot(hours, sensor.values / unit.size, ".", color=RED, markersize=3, label="observed", rasterized=is_dense)
    axes.plot(hours, fit.modelled / unit.size, marker=marker, color=BLUE, linewidth=1.1, label="modelled")
    axes.set_title(f"{label(sensor.id)}: {sensor.quantity} ({unit.label}){', offset' * (fit.offset is not None)}")
    if len(hours) > 1:
        tick_hours(axes, hours[-1] - hours[0], 5)
    else:
        axes.set_xticks(hours, [format_time(sensor.times[0])])
    axes.grid(alpha=0.3)
