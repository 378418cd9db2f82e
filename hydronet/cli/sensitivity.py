from typing import Unpack

import click

from hydronet.cli import changing, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command


@click.command("sensitivity", short_help="What moves a pressure or a flow most.", cls=Command)
@options.network_input
@changing.flags
@click.option("--node", metavar="ID", help="The node whose pressure to differentiate.")
@click.option("--link", metavar="ID", help="The link whose flow to differentiate.")
@timing.instant
@options.demand
@options.tolerance
@options.output("sensitivities")
def command(**flags: Unpack[Flags]) -> None:
    """Rank every demand and roughness by its effect on one pressure or flow, from exact derivatives.

    \b
    Example:
      hydronet sensitivity town.inp --node Orchard
    """
    from hydronet.analysis.sensitivity import sensitivity
    from hydronet.cli.request import Request
    from hydronet.output.sensitivity import sensitivity_page

    if (flags["node"] is None) == (flags["link"] is None):
        raise click.UsageError("Give either --node or --link.")
    request = Request(flags)
    with request.reporting_failure():
        result = sensitivity(
            request.instant, flags["node"], link=flags["link"], tolerance=flags["tolerance"], **request.demand()
        )
    request.write(sensitivity_page(result, request.units, request.roughness_unit), "sensitivities")
