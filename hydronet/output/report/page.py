"""The report on a solution or a run."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hydronet.analysis.limits import Check, Range, check, with_outcome
from hydronet.analysis.penalties import Curves
from hydronet.analysis.steps import Results, equally_long, every_solution
from hydronet.analysis.usual_limits import usual_pressures, usual_velocities
from hydronet.errors import wrong_kind
from hydronet.inp.reader import FilePath
from hydronet.network.units import Units
from hydronet.output.clock import span_words
from hydronet.output.destinations import check_suffix, check_writable
from hydronet.output.files import atomic_file
from hydronet.output.report import sections
from hydronet.output.report.content import Finding, Part, Report, Section
from hydronet.output.report.history import History
from hydronet.output.report.layers import result_layers
from hydronet.output.report.limits import limit_findings, limit_marks, limit_section
from hydronet.output.report.pumps import duty_charts, energy_listing, running_times
from hydronet.output.report.quality import quality_layers, quality_section
from hydronet.output.report.render import render
from hydronet.output.report.tanks import tank_findings, tanks_at_an_instant, tanks_through_time
from hydronet.output.run import run_summary
from hydronet.output.solution import summary
from hydronet.output.table import Summary
from hydronet.runs.simulate import Run
from hydronet.runs.simulation import Simulation
from hydronet.runs.solution import Solution

_SOLVER_LINES = ("Method", "Result", "Mass balance")


def report(
    results: Solution | Simulation | Run,
    path: str | os.PathLike[str],
    *,
    si: bool = False,
    pressure: Range | None = None,
    velocity: Range | None = None,
    curves: Curves | None = None,
    limits: FilePath | None = None,
    baseline: Results | None = None,
) -> None:
    """Write one self-contained HTML page about a Solution, a Simulation, or a Run that has not been read yet.

    The limits and the baseline are as in `check`, except that with none of them slow pipes are not flagged.
    Values are shown in the network file's units unless `si`.
    """
    if not isinstance(results, Solution | Simulation | Run):
        raise wrong_kind("results", results, "a Solution, a Simulation or a Run", "Call solve or simulate first.")
    if not isinstance(path, str | os.PathLike):
        raise wrong_kind("path", path, "the path of a file")
    check_writable(path)
    check_suffix(path, "html")
    if baseline is not None:
        longer, baseline = equally_long(results, baseline)
        results = longer if isinstance(longer, Run) else results
    judge = partial(check, pressure=pressure, velocity=velocity, limits=limits, baseline=baseline)
    html = render(make_report(results, Units() if si else results.network.units, judge, curves))
    with atomic_file(path) as stream:
        stream.write(html)


def make_report(
    results: Solution | Simulation | Run, units: Units, judge: "partial[Check]", curves: Curves | None
) -> Report:
    """`judge` is `check` with the limits that were asked for."""
    network = results.network
    run = None if isinstance(results, Solution) else results
    history = History(network, run.duration if run else 0, results.substance)
    checked = _with_usual_limits(judge, network.units)(history.watching(every_solution(results)))
    checked = with_outcome(checked, run) if run else checked
    shown, times = history.worst.period, history.map.times.tolist()
    is_through_time = run is not None and len(times) > 1
    overview = _overview(run if is_through_time else None, history, units)
    findings = [
        Finding(f"Demand is not met: {text} short.", "bad") for key, text in overview.lines if key == "Shortfall"
    ]
    parts, layers = [], []
    if history.extremes.count:
        findings += limit_findings(network, checked, units) + tank_findings(network, run.events if run else ())
        parts = [limit_section(checked, units, is_through_time), *_operation(run, history, units)]
        layers = quality_layers(results.substance, history.map) if results.substance else []
        layers += result_layers(network, history.map, units)
    solver_lines = [line for line in overview.lines if line[0] in _SOLVER_LINES]
    parts.append(sections.performance_section(shown, curves, units))
    parts.append(sections.solver_section(solver_lines, shown, history.charts, units))
    return Report(
        network,
        units,
        replace(overview, lines=[line for line in overview.lines if line[0] not in (*_SOLVER_LINES, "Reason")]),
        f"{'A run' if is_through_time else 'The network'} {span_words(network, times)}",
        findings,
        layers,
        limit_marks(network, checked, units),
        parts,
        times=times,
        opening_time=shown.time,
        unsolved_times=history.map.unsolved,
        stride=history.map.stride if is_through_time else 1,
        failure=checked.failure,
        warnings=checked.warnings,
    )


def _with_usual_limits(judge: "partial[Check]", units: Units) -> Callable[[Results], Check]:
    """Nearly every network has slow pipes by the hundred, so they are flagged only on request."""
    is_asked = any(value is not None for key, value in judge.keywords.items() if key not in ("warm_up", "time_margin"))
    return (
        judge
        if is_asked
        else partial(judge, pressure=usual_pressures(units), velocity=(None, usual_velocities(units)[1]))
    )


def _overview(run: Run | Simulation | None, history: History, units: Units) -> Summary:
    if run is None:
        return summary(history.worst.period, units)
    overview = run_summary(run, history.extremes, units)
    if history.qualities and run.mass_balance:
        return replace(overview, lines=[*overview.lines, *history.qualities.lines(run.mass_balance)])
    return overview


def _operation(run: Run | Simulation | None, history: History, units: Units) -> list[Section]:
    first, kept = history.first, history.charts
    network, duties = first.network, duty_charts(first.network, kept, units)
    if run is None or len(kept.times) == 1:
        return [tanks_at_an_instant(network, first.pressure, first.demand, units), Section("Pumps", duties)]
    timeline = running_times(first, run.events, int(kept.times[-1]))
    pumps: list[Part] = ["When each pump runs.", timeline, *energy_listing(run, units), *duties]
    substance, qualities = run.substance, history.qualities
    return [
        *([quality_section(substance, qualities, kept)] if substance and qualities else []),
        sections.supply_section(kept, units),
        tanks_through_time(network, kept, history.extremes, units),
        Section("Pumps", pumps if network.pumps else []),
        sections.event_section(run, units),
    ]
