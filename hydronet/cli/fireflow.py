from typing import TYPE_CHECKING, Unpack

import click

from hydronet.cli import changing, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command

if TYPE_CHECKING:
    from hydronet.analysis.fire.result import FireFlow
    from hydronet.cli.request import Request
    from hydronet.network.model import Network

_PRESSURE = options.Quantity("pressure", 0)


@click.command("fireflow", short_help="How much each hydrant can give.", cls=Command)
@options.network_input
@changing.flags
@click.option("--flow", type=options.Quantity("flow", 0), help="The needed flow. Exit 1 where it is not met.")
@click.option("--residual", type=_PRESSURE, help="Pressure to keep at the hydrant. [default: 20 psi, 14.06 m]")
@click.option("--system-pressure", type=_PRESSURE, help="Pressure to keep at consumers. [default: --residual]")
@click.option("--max-velocity", type=options.Quantity("velocity", 1e-12), help="Velocity that no pipe may pass.")
@click.option(
    "--max-flow",
    type=options.Quantity("flow", 1e-12),
    help="The greatest flow to try. [default: 20,000 gpm, 1,262 L/s]",
)
@click.option("--nodes", type=options.Names(), help="Test these junctions only.")
@options.input_file("--hydrants", "Junctions to test, with their needed flows: columns id and flow.")
@click.option(
    "--baseline",
    "baseline_file",
    metavar="OLD.inp",
    type=click.Path(allow_dash=True, readable=False),
    help="Fail only hydrants that are newly short, or clearly weaker than in this model.",
)
@options.plot("one hydrant's curve, or a map of many,")
@timing.instant
@options.demand
@options.tolerance
@options.workers
@options.output("hydrants", formats=("geojson", "junit", "html"))
def command(**flags: Unpack[Flags]) -> None:
    """Find the greatest flow that can be drawn at each junction, and what limits it.

    \b
    Examples:
      hydronet fireflow town.inp --at peak --plot fire.png
      hydronet fireflow town.inp --nodes Market --flow 30 --max-velocity 3 --plot market.png
      hydronet fireflow town.inp --hydrants town-hydrants.csv --output fire.xml
      hydronet fireflow town.inp --baseline town.inp --flow 30 --set "P7 roughness 110"
    """
    from hydronet.cli.messages import stop_if_failed, stop_if_missed
    from hydronet.cli.request import Request
    from hydronet.output.fire_flow import miss_words

    if flags["nodes"] is not None and flags["hydrants"]:
        raise click.UsageError("Give --nodes or --hydrants, not both.")
    request = Request(flags, {".geojson": "geojson", ".xml": "junit"} | options.HTML_SUFFIXES)
    with request.reporting_failure():
        result = _fire_flow(request)
    _write(request, result)
    if flags["plot"]:
        _plot(request, flags["plot"], result)
    if miss := miss_words(result):
        stop_if_missed([miss])
    if not result.passed or len(result.failures) == len(result.ids):
        stop_if_failed(result.warnings[-1])


def _fire_flow(request: "Request") -> "FireFlow":
    import math

    from hydronet.analysis.fire.hydrants import read_hydrants
    from hydronet.analysis.fire.study import USUAL_MAX_FLOW, fire_flow
    from hydronet.cli.progress import progress_bar

    units, flow, chosen = request.units, request.in_si("flow", request.units.flow), request.chosen("nodes")
    needs: float | dict[str, float] | None = flow
    if request.flags["hydrants"]:
        needed = read_hydrants(request.flags["hydrants"], request.network, **request.sheet_format())
        needs = {name: flow if math.isnan(own) and flow is not None else own for name, own in needed.items()}
        if not any(map(math.isnan, needed.values())):
            request.leave_unused("flow", reason="every row of --hydrants has a flow of its own")
    network, baseline = request.instant, _baseline(request)
    with progress_bar("Drawing", not request.streams_to_terminal) as show:
        return fire_flow(
            network,
            request.in_si("residual", units.pressure),
            flow=needs,
            nodes=None if chosen is None else network.name_nodes(chosen),
            system_pressure=request.in_si("system_pressure", units.pressure),
            max_velocity=request.in_si("max_velocity", units.velocity),
            max_flow=request.in_si("max_flow", units.flow) or USUAL_MAX_FLOW,
            baseline=baseline,
            progress=show,
            **request.many_solves(),
        )


def _baseline(request: "Request") -> "Network | None":
    """Changes are made to the new model only. The baseline is taken at the same time of its run."""
    from hydronet.analysis.fire.baseline import of_baseline
    from hydronet.errors import NoSolutionError

    if (path := request.flags["baseline_file"]) is None:
        return None
    try:
        return request.at_moment(request.other_model(path), request.flags["demand_model"])
    except NoSolutionError as error:
        raise NoSolutionError(of_baseline(error.notice)) from error


def _write(request: "Request", result: "FireFlow") -> None:
    from hydronet.output.fire_flow import fire_flow_geojson, fire_flow_page, fire_flow_suite

    if request.format == "junit":
        request.write_suite(fire_flow_suite(request.flags["path"], result, request.units), result.warnings)
    elif request.format == "html":
        from hydronet.output.report.fire_flow import fire_flow_report

        request.write_report(fire_flow_report(result, request.units))
    elif request.format == "geojson":
        request.flags["table"] = None
        request.write(fire_flow_geojson(result, request.units), "")
    else:
        request.write(fire_flow_page(result, request.units), "hydrants")


def _plot(request: "Request", path: str, result: "FireFlow") -> None:
    from hydronet.analysis.fire.curve import hydrant_curve
    from hydronet.network.clock import time_words
    from hydronet.output.classed_map import fire_flow_map
    from hydronet.output.fire_flow import criteria_words
    from hydronet.output.plots.classed_map import plot_classed_map
    from hydronet.output.plots.hydrant import plot_hydrant

    units = request.units
    if len(result.ids) == 1:
        plot_hydrant(path, result, hydrant_curve(result, 0), units)
    else:
        caption = f"At {time_words(request.model, request.moment or 0)}, keeping {criteria_words(result, units)}."
        plot_classed_map(path, fire_flow_map(result, units), caption)
