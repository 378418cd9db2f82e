from typing import Any

import click

from hydronet.cli import options


@click.command("batch", short_help="Many scenarios at once, listed or at random.")
@options.network_input
@options.input_file("--scenarios", "Scenarios: columns scenario, id, parameter and value.")
@click.option("--samples", type=click.IntRange(1), help="Draw this many scenarios at random.")
@options.variation
@options.seed
@options.pressure_limits
@click.option("--percentiles", type=options.Names(), default="5,50,95", metavar="P,...", help="[default: 5,50,95]")
@click.option("--by-scenario", is_flag=True, help="With --samples, give each scenario's results too.")
@options.demand
@options.tolerance
@options.workers
@options.selection
@options.output("summary", "scenarios", "nodes", "links")
def command(**flags: Any) -> None:
    """Solve time 0 of many scenarios, for their results or for percentiles and chances by node.

    \b
    Examples:
      hydronet batch town.inp --samples 10000 --demand 15% --roughness 10%
      hydronet batch town.inp --scenarios town-scenarios.csv
    """
    from hydronet.analysis.study.run import Study
    from hydronet.analysis.study.sources import Samples, Source, read_scenarios
    from hydronet.cli.progress import progress_bar
    from hydronet.cli.request import Request, stop_if_failed
    from hydronet.errors import Notice
    from hydronet.output.solution import View
    from hydronet.output.study import study_page

    varies = flags["demand"] is not None or flags["roughness"] is not None
    if bool(flags["scenarios"]) == bool(flags["samples"]) or bool(flags["samples"]) != varies:
        raise click.UsageError("Give either --scenarios, or --samples with --demand or --roughness.")
    request = Request(flags)
    view = View(request.units, request.chosen("nodes"), request.chosen("links"))
    source: Source = (
        read_scenarios(flags["scenarios"], request.network, **request.sheet_format())
        if flags["scenarios"]
        else Samples(flags["samples"], flags["demand"] or 0.0, flags["roughness"] or 0.0, flags["seed"])
    )
    by_scenario = bool(flags["scenarios"]) or flags["by_scenario"]
    percentiles = [options.Number(0, 100).convert(text, None, None) for text in flags["percentiles"]]
    with progress_bar("Solving", not request.streams_to_terminal) as show:
        limits = request.span("pressure", request.units.pressure)
        study = Study(
            request.network, source, pressure=limits, percentiles=percentiles, progress=show, **request.many_solves()
        )
        table = request.default_table() if by_scenario else "summary"
        request.write(study_page(study, view, by_scenario), table, study.warnings)
    if study.failed == source.count:
        stop_if_failed(Notice("scenarios-failed", "No scenario has a solution."))
