from typing import Unpack

import click

from hydronet.cli import changing, judging, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command


@click.command("report", short_help="One HTML page to hand to a colleague.", cls=Command)
@options.network_input
@changing.flags
@click.option(
    "--output",
    "-o",
    required=True,
    metavar="FILE.html",
    type=click.Path(dir_okay=False, allow_dash=True, readable=False),
    help="Write to this file.",
)
@options.units
@judging.flags
@options.input_file("--curves", "Penalty curves and weights.", "toml")
@options.method
@timing.flags
@timing.quality
@options.demand
@options.iteration
def command(**flags: Unpack[Flags]) -> None:
    """Write one page that works offline: what needs attention, a map to explore, tanks, pumps and events.

    The limits are those of check, except that with none given slow pipes are not flagged.

    \b
    Examples:
      hydronet report town.inp --eps --output report.html
      hydronet report town.inp --eps --limits limits-si.toml --output report.html
    """
    from hydronet.analysis.penalties import read_curves
    from hydronet.cli.messages import stop_if_failed
    from hydronet.cli.request import Request
    from hydronet.output.report.page import make_report

    request = Request(flags, only="html")
    curves = read_curves(flags["curves"], encoding=flags["encoding"]) if flags["curves"] else None
    with judging.judged(request) as (results, judge):
        report = make_report(results, request.units, judge, curves)
    if timing.is_timed(flags):
        timing.mention_quality(request)
    request.write_report(report)
    stop_if_failed(report.failure)
