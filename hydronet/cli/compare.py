import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

import click

from hydronet.cli import changing, observing, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command
from hydronet.hydraulics.methods import METHODS
from hydronet.network.units import SECONDS, Units

if TYPE_CHECKING:
    from hydronet.cli.request import Request


@click.command("compare", short_help="Methods side by side, against a reference.", cls=Command)
@options.network_input
@changing.flags
@click.option(
    "--methods",
    type=options.Names(),
    metavar="a,b,...",
    help=f"Any of {', '.join(METHODS)}. [default: all; gga for loggers]",
)
@click.option(
    "--reference",
    type=options.one_of(*METHODS, "epanet", "dda", "shirzad", "wagner", "pda"),
    metavar="NAME",
    help="A method; epanet; or dda, shirzad or wagner for gga under that demand model. [default: gga]",
)
@options.input_file("--observed", "Field readings as the reference: of one instant, or from loggers through time.")
@observing.flags
@click.option("--min-ns", type=options.Number(), help="Exit 1 if an NS is lower.")
@click.option(
    "--max-rmse",
    type=options.Quantity("head", 0),
    metavar="AMOUNT",
    help="Exit 1 if an RMSE is higher. With a unit, such as '2 L/s', it tests only what has that kind of unit.",
)
@click.option("--values", is_flag=True, help="Show the flows and heads side by side.")
@click.option("--timings", is_flag=True, help="Show how long each method took.")
@click.option(
    "--time-limit", type=options.Quantity("time", 0), default="60", help="Seconds for each method. [default: 60]"
)
@timing.flags
@timing.quality
@options.plot("each method's convergence, its differences through time, or readings against the model")
@options.demand
@options.iteration
@options.output(
    "methods", "flows", "heads", "pressures", "qualities", "times", "sensors", "pooled", "bands", "readings"
)
def command(**flags: Unpack[Flags]) -> None:
    """Solve by several methods and give each one's NS, CRM, R2, RMSE and greatest difference from a reference.

    \b
    Examples:
      hydronet compare town.inp --reference epanet --min-ns 0.999
      hydronet compare town.inp --eps --methods gga,newton --reference epanet
      hydronet compare town.inp --quality age --methods gga --reference epanet
      hydronet compare kadu.inp --methods gga --reference dda --values
      hydronet compare town.inp --observed town-loggers.csv --plot fit.png
    """
    from hydronet.analysis.compare import compare
    from hydronet.analysis.comparison import missed_thresholds
    from hydronet.analysis.forecast import announced_if_slow
    from hydronet.analysis.loggers.sensors import TimedReadings
    from hydronet.cli.messages import stop_if_failed, stop_if_missed
    from hydronet.cli.request import Request
    from hydronet.errors import counted
    from hydronet.output.comparison import comparison_page, logger_page

    if flags["observed"] and flags["reference"]:
        raise click.UsageError("Give --reference or --observed, not both.")
    if not flags["observed"] and (stray := [name for name in observing.NAMES if flags.get(name)]):
        raise click.UsageError(f"--{stray[0]} is for readings: add --observed FILE.")
    request = Request(flags)
    reference = observing.readings(request) if flags["observed"] else flags["reference"] or "gga"
    is_logged = isinstance(reference, TimedReadings)
    if isinstance(reference, TimedReadings) and reference.has_quality:
        flags["quality"] = flags["quality"] or "file"
    units = timing.units_with_quality(request)
    duration = request.end_time("duration") if is_logged else timing.run_length(request)
    is_run = is_logged or duration is not None
    usual = ["gga"] if is_logged else METHODS
    methods = usual if flags["methods"] is None else [name.lower() for name in flags["methods"]]
    network, limit = request.network if is_run else request.instant, request.in_si("time_limit", SECONDS)
    remedy = "choose fewer --methods, or lower --time-limit"
    # The gradient method is quick. The others may each use all of their time.
    slow_seconds = (limit or 0.0) * len(set(methods) - {"gga"})
    with announced_if_slow(f"Comparing {counted(len(set(methods)), 'method')}", slow_seconds, remedy):
        comparison = compare(
            network,
            methods,
            reference,
            time_limit=limit,
            duration=duration,
            quality=flags["quality"],
            tank_step=flags["tank_step"],
            **request.iteration(),
            **request.demand(),
        )
    misses = missed_thresholds(comparison, flags["min_ns"], _max_rmse(request, units, comparison.quantities))
    passed, page = not misses and not comparison.failure, logger_page if is_logged else comparison_page
    request.write(page(comparison, units, flags["values"], flags["timings"], passed), "methods")
    if flags["plot"]:
        from hydronet.output.plots.comparison import plot_comparison

        plot_comparison(flags["plot"], comparison, units)
    stop_if_failed(comparison.failure)
    stop_if_missed(misses)


def _max_rmse(request: "Request", units: Units, compared: Iterable[str]) -> dict[str, float] | None:
    """By quantity, in SI. A bare number is a limit for each, in its own unit."""
    from hydronet.output.fit import reading_units

    if (most := request.flags["max_rmse"]) is None:
        return None
    if not most.unit:
        return {kind: most.number * unit.size for kind, unit in reading_units(units).items()}
    measures = {kind: getattr(request.measures, "head" if kind == "level" else kind) for kind in compared}
    sizes = {kind: measure.size_of(most.unit) for kind, measure in measures.items()}
    if not any(sizes.values()):
        raise click.UsageError(f"--max-rmse: {most.unit!r} is not a unit of what is compared: {', '.join(sizes)}.")
    return {kind: math.inf if size is None else most.number * size for kind, size in sizes.items()}
