from typing import TYPE_CHECKING, Unpack

import click

from hydronet.cli import changing, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command

if TYPE_CHECKING:
    from hydronet.analysis.study.listed import Listed
    from hydronet.cli.request import Request

_BY_SCENARIO = ("scenarios", "nodes", "links")


@click.command("batch", short_help="Many scenarios at once, listed or at random.", cls=Command)
@options.network_input
@changing.flags
@click.option("--samples", type=click.IntRange(1), help="Draw this many scenarios at random.")
@options.variation
@options.seed
@options.pressure_limits
@click.option(
    "--percentiles", type=options.Names(), default="5,50,95", metavar="P,...", help="Those to give. [default: 5,50,95]"
)
@click.option("--by-scenario", is_flag=True, help="With --samples, give each scenario's results too.")
@timing.flags
@options.demand
@options.tolerance
@options.workers
@options.selection
@options.output("summary", "scenarios", "nodes", "links", "times", "tanks")
def command(**flags: Unpack[Flags]) -> None:
    """Solve many scenarios, at one instant or through time, for their results or for percentiles and chances.

    \b
    Examples:
      hydronet batch town.inp --samples 10000 --demand 15% --roughness 10%
      hydronet batch town.inp --scenarios town-scenarios.csv --at peak
      hydronet batch town.inp --scenarios town-outages.csv --eps --pressure 20:
    """
    from hydronet.analysis.study.run import InstantStudy, Settings
    from hydronet.analysis.study.sources import Samples, Source
    from hydronet.analysis.study.through_time import RunStudy
    from hydronet.cli.messages import stop_if_failed
    from hydronet.cli.progress import progress_bar
    from hydronet.cli.request import Request
    from hydronet.errors import Notice
    from hydronet.network.clock import report_times
    from hydronet.output.study import study_page
    from hydronet.output.study_of_runs import run_study_page

    varies = flags["demand"] is not None or flags["roughness"] is not None
    is_listed = bool(flags["scenarios"]) and not (flags["samples"] and flags["scenario"])
    if is_listed == bool(flags["samples"]) or bool(flags["samples"]) != varies:
        raise click.UsageError(
            "Give either --scenarios, or --samples with --demand or --roughness.\n"
            "For example: --samples 1000 --demand 15%"
        )
    request = Request(flags, lists_scenarios=is_listed)
    duration, view = timing.run_length(request), request.view
    if duration is not None and flags["tank_step"] != "epanet":
        raise click.UsageError("Runs in a batch step their tanks as EPANET does; leave out --tank-step.")
    source: Source = (
        _listed(request, duration)
        if is_listed
        else Samples(flags["samples"] or 0, flags["demand"] or 0.0, flags["roughness"] or 0.0, flags["seed"])
    )
    by_scenario, network = is_listed or flags["by_scenario"], request.instant if duration is None else request.network
    settings = Settings(**request.many_solves(), pressure=request.span("pressure", request.units.pressure))
    settings["percentiles"] = [options.Number(0, 100).convert(text, None, None) for text in flags["percentiles"]]
    table = request.default_table() if by_scenario else "summary"
    if by_scenario:
        times = 1 if duration is None else len(report_times(network.times, duration))
        request.expect_solutions(source.count * times, "Ask for fewer scenarios, or choose --nodes and --links.")
    keeps_all = request.writes_every_table and by_scenario
    with progress_bar("Solving", not request.streams_to_terminal) as show:
        settings["progress"] = show
        study: InstantStudy | RunStudy
        if duration is None:
            study = InstantStudy(network, source, **settings)
            page = study_page(study, list(study) if keeps_all else study, view, by_scenario)
        else:
            shows_times = (
                flags["table"] == "times"
                or view.nodes is not None
                or request.format == "json"
                or request.writes_every_table
            )
            shows_runs = flags["table"] in _BY_SCENARIO or by_scenario
            study = RunStudy(network, source, duration, view.nodes, shows_times, shows_runs, **settings)
            page = run_study_page(study, list(study) if keeps_all else study, view, by_scenario)
        if request.writes_every_table and not by_scenario:
            page.tables = {name: parts for name, parts in page.tables.items() if name not in _BY_SCENARIO}
        request.write(page, table, study.warnings)
    if study.failed == source.count:
        stop_if_failed(Notice("scenarios-failed", "No scenario has a solution."))


def _listed(request: "Request", duration: int | None) -> "Listed":
    from hydronet.analysis.study.listed import Listed
    from hydronet.errors import InputError, Notice, Problem, announce, listing
    from hydronet.network.clock import time_words
    from hydronet.network.shifting import still_to_come

    table, name, start = request.scenario_table(), request.flags["scenario"], request.moment or 0
    scenarios = table.scenarios if name is None else {name: table.named(name)}
    is_timed = any(change.is_timed for changes in scenarios.values() for change in changes)
    if is_timed and duration is None and request.moment is None:
        cause = f"The column {table.time_header!r} gives times, but this run is for time 0."
        raise InputError(Problem(cause, "Add --eps to run through time, or --at for one instant.", table.file))
    end = start + (duration or 0)
    if idle := tuple(
        key for key, changes in scenarios.items() if any(c.start > end or c.end <= start for c in changes)
    ):
        span = f"{'at' if duration is None else 'by'} {time_words(request.model, end)}"
        message = f"Some rows do not hold {span}, and have no effect, in {listing(list(map(repr, idle)))}."
        announce(Notice("change-not-reached", f"{table.file}: {message}", idle))
    return Listed(list(scenarios), [still_to_come(changes, start) for changes in scenarios.values()])
