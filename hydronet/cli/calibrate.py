from typing import Unpack

import click

from hydronet.cli import changing, observing, options
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command


@click.command("calibrate", short_help="Fit roughness, demand and emitters to readings.", cls=Command)
@options.network_input
@changing.flags
@click.option(
    "--observed", required=True, metavar="FILE.csv", type=click.Path(readable=False), help="The readings to fit."
)
@observing.flags
@click.option(
    "--groups",
    metavar="FILE.csv|tags|diameter",
    default="diameter",
    help="What shares a factor. A table has the columns id, parameter and group. [default: diameter]",
)
@click.option(
    "--hold-out",
    type=options.Number(0, 0.9, percent=True),
    help="The last share of the readings, kept to test the fit. [default: 20%, if there are enough]",
)
@click.option("--duration", type=options.Time(), help="Leave out the readings after this time.")
@click.option("--at", type=options.Moment(), help="The time of readings that have none. [default: 0]")
@click.option(
    "--write-inp", metavar="OUT.inp", type=click.Path(dir_okay=False, readable=False), help="Save the fitted model."
)
@click.option("--force", is_flag=True, help="Replace another model of that name.")
@options.plot("the readings against the model, before and after,")
@options.demand
@options.tolerance
@options.workers
@options.output("parameters", "correlations", "sensors", "pooled", "bands", "readings", formats=("html",))
def command(**flags: Unpack[Flags]) -> None:
    """Fit a factor for each group of pipes or junctions, and say how far the readings support it.

    Ctrl-C ends the search, and gives the best so far.

    \b
    Examples:
      hydronet calibrate town.inp --observed town-loggers.csv
      hydronet calibrate town.inp --observed town-loggers.csv --groups town-groups.csv --write-inp fitted.inp
    """
    from hydronet.analysis.calibration.run import calibrate
    from hydronet.analysis.readings import as_timed
    from hydronet.cli.messages import INTERRUPTED, tell
    from hydronet.cli.progress import progress_bar
    from hydronet.cli.request import Request
    from hydronet.output.calibration import calibration_page
    from hydronet.output.files import atomic_file
    from hydronet.output.network_file import check_savable, file_content
    from hydronet.output.solution import title_of

    request = Request(flags, options.HTML_SUFFIXES)
    readings = as_timed(request.network, observing.readings(request), request.moment or 0)
    if flags["write_inp"]:
        check_savable(request.network)  # what a file cannot hold is refused before the long work
    with request.reporting_failure(), progress_bar("Fitting") as show:
        result = calibrate(
            request.network,
            readings,
            flags["groups"],
            hold_out=flags["hold_out"],
            duration=request.end_time("duration"),
            encoding=flags["encoding"],
            progress=show,
            **request.many_solves(),
        )
    if flags["write_inp"]:
        with atomic_file(flags["write_inp"], binary=True) as stream:
            stream.write(file_content(result.network))
        if any(value is not None for value in request.demand().values()):
            tell("note", "The saved model keeps the file's demand model. Give the same flags to run it as fitted.")
    if request.format == "html":
        from hydronet.output.report.calibration import calibration_report

        request.write_report(calibration_report(result, request.units))
    else:
        request.write(calibration_page(result, request.units), "parameters")
    if flags["plot"]:
        from hydronet.output.plots.fit import plot_fit

        plot_fit(flags["plot"], title_of(result.network), result.after.whole, request.units, result.before.whole)
    if result.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)
