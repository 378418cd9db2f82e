from collections.abc import Sequence
from typing import TYPE_CHECKING, Unpack

import click

from hydronet.cli import changing, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command
from hydronet.errors import InputError, Notice

if TYPE_CHECKING:
    from hydronet.cli.request import Request
    from hydronet.output.plots.series import SeriesPlot
    from hydronet.output.solution import View
    from hydronet.runs.simulate import Run
    from hydronet.runs.solution import Solution

_ITERATE_TABLES = ("heads", "flows", "loops")


@click.command("solve", short_help="Heads, pressures, flows and velocities.", cls=Command)
@options.network_input
@changing.flags
@options.method
@timing.flags
@timing.quality
@options.demand
@options.iteration
@click.option("--trace", is_flag=True, help="Show the residuals by iteration.")
@click.option("--iterates", is_flag=True, help="Also every head and flow by iteration, and Hardy Cross's loops.")
@options.plot("the map, a run's --nodes and --links, or with --trace the convergence,")
@options.selection
@options.output(
    "nodes", "links", "trace", "events", "balance", "energy", "mass", *_ITERATE_TABLES, formats=("geojson",)
)
def command(**flags: Unpack[Flags]) -> None:
    """Solve a network for its heads, pressures, flows and velocities, at time 0 or through time.

    \b
    Examples:
      hydronet solve town.inp
      hydronet solve town.inp --demand-model wagner --required-pressure 25
      hydronet solve town.inp --eps --nodes Tower --output tower.csv
      hydronet solve town.inp --duration 240 --quality age
    """
    from hydronet.cli.messages import stop_if_failed
    from hydronet.cli.request import Request

    request = Request(flags, {".geojson": "geojson"})
    flags["iterates"] |= flags["table"] in _ITERATE_TABLES
    series = None
    if not timing.is_timed(flags):
        shown = _solve_instant(request, request.view)
        failure = shown.failure
    elif flags["iterates"]:
        raise click.UsageError("Iterates are kept for time 0 only; leave out the time flags.")
    elif request.format == "geojson" and flags["at"] is None:
        raise click.UsageError("GeoJSON holds one instant; choose it with --at.")
    else:
        shown, failure, series = _solve_through_time(request, request.view)
    if flags["plot"]:
        _plot(request, flags["plot"], shown, series)
    stop_if_failed(failure)


def _solve_instant(request: "Request", view: "View") -> "Solution":
    from hydronet.output.iterates import iterates_page
    from hydronet.output.solution import solution_page

    flags, solution = request.flags, request.solve(request.instant)
    page = iterates_page(solution, view) if flags["iterates"] else solution_page(solution, view, flags["trace"])
    if request.format == "geojson":
        _write_geojson(request, solution, view, solution.warnings)
    else:
        request.write(page, request.default_table())
    timing.mention_duration(request)
    return solution


def _solve_through_time(request: "Request", view: "View") -> tuple["Solution", Notice | None, "SeriesPlot | None"]:
    """Returns the period to map, which is the one with the lowest pressure, the run's failure, and any series."""
    from hydronet.network.clock import report_times
    from hydronet.output.run import run_page
    from hydronet.output.worst_period import WorstPeriod
    from hydronet.runs.energy import energy_faults

    flags, worst = request.flags, WorstPeriod()
    if flags["table"] == "energy" and (faults := energy_faults(request.network)):
        raise InputError(faults)
    with timing.started_run(request) as (run, periods):
        if flags["at"] is None:
            times = len(report_times(run.network.times, run.duration))
            request.expect_solutions(times, "Give a shorter --duration, or choose --nodes and --links.")
        series = _series_plot(run, view) if flags["plot"] else None
        periods = worst.watching(series.watching(periods) if series else periods)
        if request.format == "geojson":
            *_, last = periods
            _write_geojson(request, last, view, run.warnings)
        else:
            kept = list(periods) if request.writes_every_table else periods
            page = run_page(
                run, kept, view, flags["at"] is not None or not run.duration, flags["show_all"], flags["trace"]
            )
            if request.writes_every_table and not flags["trace"]:
                del page.tables["trace"]
            request.write(page, request.default_table(), lambda: run.warnings)
    timing.mention_quality(request)
    return worst.period, run.failure, series


def _write_geojson(request: "Request", solution: "Solution", view: "View", warnings: Sequence[Notice]) -> None:
    from hydronet.output.geojson import geojson_page

    request.write(geojson_page(solution, view, warnings), "")


def _series_plot(run: "Run", view: "View") -> "SeriesPlot":
    from hydronet.output.plots.series import SeriesPlot

    return SeriesPlot(run, view)


def _plot(request: "Request", path: str, solution: "Solution", series: "SeriesPlot | None") -> None:
    from hydronet.output.plots.convergence import plot_convergence
    from hydronet.output.plots.map import plot_map

    if request.flags["trace"] or request.flags["iterates"] or not solution.converged:
        plot_convergence(path, [solution], request.units)
    elif series and series.has_series:
        series.save(path)
    else:
        plot_map(path, solution, request.units)
