from typing import TYPE_CHECKING, Any

import click

from hydronet.cli import changing, options, timing
from hydronet.cli.help import Command

if TYPE_CHECKING:
    from hydronet.analysis.fuzzy.result import Fuzzy
    from hydronet.cli.request import Request

uncertainty = options.together(
    options.variation,
    options.input_file("--bounds", "Bounds of the inputs: columns id, parameter, low and high."),
    options.input_file("--observed", "Pressures to derive the bounds against, in place of the model's own."),
    click.option("--together", is_flag=True, help="Shrink the bounds until the acceptance rule holds for all at once."),
    click.option("--levels", type=click.IntRange(2, 101), default=5, help="Alpha levels from 0 to 1. [default: 5]"),
    click.option(
        "--search",
        type=options.one_of("auto", "vertex", "genetic", "gradient"),
        default="auto",
        help="How the extremes are sought. [default: auto]",
    ),
    options.seed,
    options.workers,
)


@click.command("fuzzy", short_help="Ranges of results when demands and roughness are uncertain.", cls=Command)
@options.network_input
@changing.flags
@uncertainty
@click.option(
    "--write-bounds", metavar="FILE.csv", type=click.Path(dir_okay=False), help="Save the inputs' bounds, for --bounds."
)
@options.pressure_limits
@options.velocity_limits
@options.plot("membership functions and ranges")
@timing.instant
@options.demand
@options.tolerance
@options.selection
@options.output("nodes", "links", "risks", "inputs")
def command(**flags: Any) -> None:
    """Bound every pressure, head, flow and velocity at one instant, by alpha level.

    With neither percentages nor --bounds, each input's bounds are derived by the pressure acceptance rule.

    \b
    Examples:
      hydronet fuzzy town.inp --demand 15% --roughness 10%
      hydronet fuzzy town.inp --demand 15% --at peak
      hydronet fuzzy town.inp --together
      hydronet fuzzy revelli-100m.inp --write-bounds bounds.csv --plot ranges.png
    """
    from hydronet.analysis.limits import design_limits
    from hydronet.cli.request import Request
    from hydronet.output.files import atomic_file
    from hydronet.output.fuzzy import bounds_table, fuzzy_page
    from hydronet.output.machine import write_csv

    request = Request(flags)
    network, units, nodes, links = request.network, request.units, request.chosen("nodes"), request.chosen("links")
    limits = design_limits(
        pressure=request.span("pressure", units.pressure), velocity=request.span("velocity", units.velocity)
    )
    selection = {}
    if nodes is not None or links is not None:
        selection = {
            "nodes": () if nodes is None else network.name_nodes(nodes),
            "links": () if links is None else network.name_links(links),
        }
    with request.reporting_failure():
        result = fuzzy_result(request, **selection)
    if flags["write_bounds"]:
        with atomic_file(flags["write_bounds"]) as stream:
            write_csv(stream, [bounds_table(result, units, request.roughness_unit)])
    request.write(fuzzy_page(result, limits, units, request.roughness_unit), request.default_table())
    if flags["plot"]:
        from hydronet.output.plots.fuzzy import plot_fuzzy

        plot_fuzzy(flags["plot"], result, limits, units)


def fuzzy_result(request: "Request", **overrides: Any) -> "Fuzzy":
    from hydronet.analysis.fuzzy.cuts import fuzzy
    from hydronet.analysis.fuzzy.inputs import read_bounds
    from hydronet.analysis.readings import read_instant
    from hydronet.cli.progress import progress_bar

    flags, network = request.flags, request.instant
    settings = {
        flag: flags[flag] for flag in ("demand", "roughness", "together", "levels", "search", "seed")
    } | request.many_solves()
    if flags["bounds"]:
        settings["bounds"] = read_bounds(flags["bounds"], network, **request.sheet_format())
    if flags["observed"]:
        settings["observed"] = read_instant(flags["observed"], network, **request.sheet_format())
    with progress_bar("Searching") as show:
        return fuzzy(network, progress=show, **(settings | overrides))
