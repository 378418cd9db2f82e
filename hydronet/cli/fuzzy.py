from functools import partial
from typing import TYPE_CHECKING, Unpack

import click

from hydronet.cli import changing, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command

if TYPE_CHECKING:
    from hydronet.analysis.fuzzy.inputs import Bounds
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
def command(**flags: Unpack[Flags]) -> None:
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
    units = request.units
    limits = design_limits(
        request.model.units,
        pressure=request.span("pressure", units.pressure),
        velocity=request.span("velocity", units.velocity),
    )
    with request.reporting_failure():
        result = fuzzy_result(request)
    if flags["write_bounds"]:
        with atomic_file(flags["write_bounds"]) as stream:
            write_csv(stream, [bounds_table(result, units, request.roughness_unit)])
    request.write(fuzzy_page(result, limits, units, request.roughness_unit), request.default_table())
    if flags["plot"]:
        from hydronet.output.plots.fuzzy import plot_fuzzy

        plot_fuzzy(flags["plot"], result, limits, units)


def fuzzy_result(request: "Request", demand_model: str | None = None, found: "Bounds | None" = None) -> "Fuzzy":
    """Bounds that were `found` before take the place of all the flags that set them."""
    from hydronet.analysis.fuzzy.cuts import fuzzy
    from hydronet.analysis.fuzzy.inputs import read_bounds
    from hydronet.analysis.readings import read_instant
    from hydronet.cli.progress import progress_bar

    flags, view, network, sheets = request.flags, request.view, request.instant, request.sheet_format()
    nodes, links = (
        None if view.is_whole else () if chosen is None else name(chosen)
        for chosen, name in ((view.nodes, network.name_nodes), (view.links, network.name_links))
    )
    search = partial(
        fuzzy,
        network,
        levels=flags["levels"],
        search=flags["search"],
        nodes=nodes,
        links=links,
        seed=flags["seed"],
        **request.many_solves(demand_model),
    )
    if found is None:
        search = partial(
            search,
            demand=flags["demand"],
            roughness=flags["roughness"],
            bounds=read_bounds(flags["bounds"], network, **sheets) if flags["bounds"] else None,
            observed=read_instant(flags["observed"], network, **sheets) if flags["observed"] else None,
            together=flags["together"],
        )
    else:
        search = partial(search, bounds=found)
    with progress_bar("Searching") as show:
        result = search(progress=show)
    if result.search == "vertex" and not flags["together"]:
        request.leave_unused("seed", reason="the vertex search draws no random numbers")
    return result
