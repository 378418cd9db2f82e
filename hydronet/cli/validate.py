from typing import Unpack

import click

from hydronet.cli import options
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command


@click.command("validate", short_help="List a file's errors and warnings, without solving.", cls=Command)
@options.network_input
@options.output("findings")
def command(**flags: Unpack[Flags]) -> None:
    """List every error in a file, and warn of islands and unlikely values, without solving it.

    \b
    Example:
      hydronet validate town.inp
    """
    from hydronet.cli.request import Request
    from hydronet.errors import InputError
    from hydronet.network.plausibility import review
    from hydronet.output.machine import write_csv, write_json
    from hydronet.output.validation import findings_table, refusal_document, validation_page

    request = Request(flags)
    try:
        network = request.network
    except InputError as error:
        if request.format == "xlsx":
            request.write_sheets({"findings": [findings_table(error.problems, ())]})
        elif request.format != "table":
            with request.stream() as stream:
                if request.format == "json":
                    write_json(stream, refusal_document(error.problems))
                else:
                    write_csv(stream, [findings_table(error.problems, ())])
        raise
    request.write(validation_page(network, tuple(review(network))), "findings")
