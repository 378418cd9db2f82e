from typing import Unpack

import click

from hydronet.cli import changing, options
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command


@click.command("edit", short_help="Save changes in a copy of the file.", cls=Command)
@options.network_input
@changing.flags
@click.option(
    "--output",
    "-o",
    required=True,
    metavar="NEW.inp",
    type=click.Path(dir_okay=False, allow_dash=True, readable=False),
    help="The copy; - is standard output.",
)
@click.option("--force", is_flag=True, help="Replace another model of that name.")
@options.units
def command(**flags: Unpack[Flags]) -> None:
    """Write the changes into a copy of the file, and leave every other line as it was.

    \b
    Examples:
      hydronet edit town.inp --set "P6 diameter 250" --set "tag:Hill demand_factor 1.2" --output grown.inp
      hydronet edit town.inp --set "P5 status closed at 7:00 until 11:00" --output works.inp
    """
    from hydronet.cli.messages import tell
    from hydronet.cli.request import Request
    from hydronet.output.files import atomic_file
    from hydronet.output.network_file import file_content

    request = Request(flags, only="inp")
    data = file_content(request.network)
    if request.output:
        with atomic_file(request.output, binary=True) as stream:
            stream.write(data)
    else:
        click.echo(data, nl=False)
    request.mention_premises()
    if data == request.data:
        tell("note", "Nothing changed, so the copy is the same as the file.")
