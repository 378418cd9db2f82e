from typing import TYPE_CHECKING, Unpack

import click

from hydronet.cli import changing, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command

if TYPE_CHECKING:
    from hydronet.analysis.closures.result import Criticality
    from hydronet.cli.request import Request


@click.command("criticality", short_help="Who goes short when a main is shut.", cls=Command)
@options.network_input
@changing.flags
@click.option(
    "--valves",
    metavar="FILE.csv|file|tcv",
    help="Shut segments between valves: those of a table (columns link and node), the file's valve links or its TCVs.",
)
@click.option("--outage", type=options.Duration(), help="Keep each shut for this long, such as 8:00, as tanks drain.")
@click.option(
    "--max-shortfall", type=options.Number(0, 1, percent=True), help="Exit 1 if one loses more of the demand than this."
)
@click.option(
    "--links", type=options.Names(), help="Shut only these links and their segments; list every consumer hit."
)
@options.plot("a map of the ranking")
@timing.instant
@options.demand
@options.tolerance
@options.workers
@options.output("closures", "segments", "valves", "consumers", formats=("geojson", "html"))
def command(**flags: Unpack[Flags]) -> None:
    """Close each pipe, pump and valve in turn, and rank them by the demand that is lost.

    Demand is pressure-driven: as in the file, or else by Wagner's law from 0 to 20 psi (14.06 m).

    \b
    Examples:
      hydronet criticality town.inp --at peak --plot critical.png
      hydronet criticality town.inp --valves town-valves.csv --outage 8:00
      hydronet criticality town.inp --links P7,P16 --max-shortfall 5%
    """
    from hydronet.cli.request import Request
    from hydronet.network.clock import time_words
    from hydronet.output.classed_map import criticality_map
    from hydronet.output.criticality import criticality_geojson, criticality_page, outage_words

    if flags["table"] in ("segments", "valves") and flags["valves"] is None:
        raise click.UsageError(f"The table {flags['table']} needs --valves.")
    request = Request(flags, {".geojson": "geojson"} | options.HTML_SUFFIXES)
    with request.reporting_failure():
        result = _criticality(request)
    if request.format == "geojson":
        flags["table"] = None
        request.write(criticality_geojson(result, request.units), "")
    elif request.format == "html":
        from hydronet.output.report.criticality import criticality_report

        request.write_report(criticality_report(result, request.units, flags["max_shortfall"]))
    else:
        page = criticality_page(result, request.units, lists_consumers=flags["links"] is not None)
        request.write(page, "segments" if result.segments else "closures")
    if flags["plot"]:
        from hydronet.output.plots.classed_map import plot_classed_map

        caption = f"Each is shut at {time_words(request.model, request.moment or 0)}, {outage_words(result)}."
        plot_classed_map(flags["plot"], criticality_map(result), caption)
    _judge(result, flags["max_shortfall"])


def _criticality(request: "Request") -> "Criticality":
    from hydronet.analysis.closures.study import criticality
    from hydronet.cli.progress import progress_bar

    flags, chosen = request.flags, request.chosen("links")
    request.warn_of_changes_after((request.moment or 0) + (flags["outage"] or 0))
    network = request.snapshot(flags["demand_model"])
    with progress_bar("Shutting", not request.streams_to_terminal) as show:
        return criticality(
            network,
            flags["valves"],
            outage=flags["outage"],
            links=None if chosen is None else network.name_links(chosen),
            encoding=flags["encoding"],
            progress=show,
            **request.many_solves(),
        )


def _judge(result: "Criticality", most: float | None) -> None:
    """A shutdown without an answer cannot pass a limit."""
    from hydronet.cli.messages import stop_if_failed, stop_if_missed
    from hydronet.errors import Notice, counted
    from hydronet.output.criticality import judged, loss_words

    if most is not None and (loss := loss_words(result, most)):
        stop_if_missed([loss])
    shutdowns, noun = judged(result)
    if shutdowns.failures and (most is not None or not shutdowns.converged.any()):
        unknown = counted(len(shutdowns.failures), noun)
        stop_if_failed(Notice("shutdowns-failed", f"The shortfall of {unknown} is not known."))
