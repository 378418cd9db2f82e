"""A schedule: who is on when, supply against need, and the optimiser's progress."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from hydronet.analysis.schedule.result import Schedule
from hydronet.network.units import HOUR, Unit, Units
from hydronet.output.demand_law import DEMAND_WORDS
from hydronet.output.plots.canvas import BLUE, GREY, RED, figure, label
from hydronet.output.plots.time_axis import clock_axis
from hydronet.output.solution import title_of
from hydronet.output.table import familiar

_MOST_LABELS, _PALE = 36, "#dddddd"
_WITH_COMMAS = "{x:,.10g}"


def plot_schedules(path: str, runs: Sequence[Schedule], units: Units) -> None:
    height = 6.0 + 0.07 * min(len(runs[0].zones), _MOST_LABELS)
    with figure(path, title_of(runs[0].network), 11, height * len(runs)) as drawn:
        for part, run in zip(drawn.subfigures(len(runs), 1, squeeze=False)[:, 0], runs, strict=True):
            (chart, by_zone), (by_time, progress) = part.subplots(
                2, 2, width_ratios=(3, 2), height_ratios=(height - 3, 3)
            )
            _chart(chart, run)
            _by_zone(by_zone, run, familiar(units.volume))
            _by_time(by_time, run, familiar(units.volume))
            if run.optimizer == "given":
                progress.set_axis_off()
                progress.text(0.5, 0.5, f"The given rota's objective is {run.objective:.4f}.", ha="center")
            else:
                _progress(progress, run)


def _chart(axes: Axes, run: Schedule) -> None:
    hours = np.arange(len(run.on) + 1) * run.period / HOUR
    lines = 0.5 if max(run.on.shape) <= 48 else 0
    axes.pcolormesh(
        hours,
        np.arange(len(run.zones) + 1) - 0.5,
        run.on.T,
        cmap=ListedColormap([_PALE, BLUE]),
        vmin=0,
        vmax=1,
        edgecolor="w",
        linewidth=lines,
    )
    title = f"Supply (blue is on), {DEMAND_WORDS[run.demand_model]}"
    if run.available_volume is not None and run.required_volume:
        title += f", with {run.available_volume / run.required_volume:.0%} available"
    axes.set_title(title)
    clock_axis(axes, run.network, 0, hours[-1], 8)
    _name_zones(axes, run)


def _name_zones(axes: Axes, run: Schedule) -> None:
    axes.set_ylim(len(run.zones) - 0.5, -0.5)
    named = range(0, len(run.zones), -(-len(run.zones) // _MOST_LABELS))
    axes.set_yticks(named, [label(run.zones[zone], 16) for zone in named], fontsize=8)


def _by_zone(axes: Axes, run: Schedule, unit: Unit) -> None:
    places = np.arange(len(run.zones))
    required, supplied = run.required.sum(axis=0) / unit.size, run.supplied.sum(axis=0) / unit.size
    axes.barh(places, required, 0.8, color=_PALE)
    shares = np.divide(supplied, required, out=np.full(len(places), np.inf), where=required > 0)
    axes.barh(places, supplied, 0.45, color=[RED if place == shares.argmin() else BLUE for place in places])
    for place in np.flatnonzero(required > 0) if len(places) <= _MOST_LABELS else ():
        axes.text(max(required[place], supplied[place]), float(place), f" {shares[place]:.0%}", va="center", fontsize=8)
    axes.set(title="Supplied of required (grey); least share in red", xlabel=f"Volume ({unit.label})", xmargin=0.12)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=(1, 2, 5, 10)))
    axes.xaxis.set_major_formatter(_WITH_COMMAS)
    _name_zones(axes, run)


def _by_time(axes: Axes, run: Schedule, unit: Unit) -> None:
    hours = np.arange(len(run.on) + 1) * run.period / HOUR
    axes.stairs(run.total_required / unit.size, hours, fill=True, color=_PALE)
    axes.bar((hours[:-1] + hours[1:]) / 2, run.total_supplied / unit.size, 0.6 * hours[1], color=BLUE)
    axes.set(title="Supplied of required (grey)", ylabel=f"Volume in each period ({unit.label})")
    axes.yaxis.set_major_formatter(_WITH_COMMAS)
    clock_axis(axes, run.network, 0, hours[-1], 8)


def _progress(axes: Axes, run: Schedule) -> None:
    axes.plot(
        run.history or (run.objective,), color=BLUE, marker="o" if len(run.history) < 2 else None, label="best so far"
    )
    for value, words, colour in (
        (run.upper_bound, "proven bound", RED),
        (run.rotation_objective, "plain rotation", GREY),
    ):
        if value is not None:
            axes.axhline(value, color=colour, linestyle="--", linewidth=1, label=words)
    how = run.optimizer + ", cut short" * bool(run.stopped)
    axes.set(title=f"Objective {run.objective:.4f} ({how})", xlabel="Round")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend(loc="center right" if len(run.history) > 1 else "lower right", fontsize=8)
