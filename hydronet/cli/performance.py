from functools import partial
from typing import TYPE_CHECKING, Unpack

import click

from hydronet.cli import changing, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.fuzzy import fuzzy_result, uncertainty
from hydronet.cli.help import Command

if TYPE_CHECKING:
    from hydronet.analysis.fuzzy.inputs import Bounds
    from hydronet.analysis.fuzzy.result import Fuzzy
    from hydronet.cli.request import Request
    from hydronet.runs.simulate import Run
    from hydronet.runs.solution import Solution


@click.command("performance", short_help="One score for how well a network serves.", cls=Command)
@options.network_input
@changing.flags
@click.option("--min-index", type=options.Number(0, 1), help="Exit 1 if the network's index is lower.")
@options.input_file("--curves", "Penalty curves and weights.", "toml")
@click.option(
    "--beside",
    type=options.one_of("dda", "shirzad", "wagner", "none"),
    help="A second demand model to score. [default: shirzad beside dda, else dda]",
)
@click.option("--fuzzy", is_flag=True, help="Score the centroids of fuzzy results. The next five flags imply it.")
@uncertainty
@options.plot("the indices, weakest first,")
@timing.flags
@options.demand
@options.tolerance
@options.output("nodes", "links", "network", "times")
def command(**flags: Unpack[Flags]) -> None:
    """Score each junction, each pipe and the whole network at one instant, from 0 (worst) to 1 (best).

    With --eps it is scored at each report time, and over the run by a mean that is weighted by demand.
    Todini's resilience index is given too, for --required-pressure (by default the file's, or 30 m or 40 psi).

    \b
    Examples:
      hydronet performance kadu.inp --min-index 0.5
      hydronet performance town.inp --eps
      hydronet performance kadu.inp --fuzzy --demand 15% --roughness 10%
    """
    from hydronet.analysis.fuzzy.result import Fuzzy
    from hydronet.analysis.penalties import read_curves
    from hydronet.analysis.performance import performance
    from hydronet.cli.messages import stop_if_missed
    from hydronet.cli.request import Request
    from hydronet.errors import NoSolutionError, Notice
    from hydronet.network.clock import time_words
    from hydronet.output.fuzzy import search_words
    from hydronet.output.performance import performance_page

    request = Request(flags)
    curves = read_curves(flags["curves"], encoding=flags["encoding"]) if flags["curves"] else None
    flags["fuzzy"] |= any(flags.get(flag) is not None for flag in ("demand", "roughness", "bounds", "observed"))
    flags["fuzzy"] |= flags["together"]
    duration = timing.run_length(request)
    if flags["fuzzy"] and duration is not None:
        raise click.UsageError("Fuzzy results are for one instant. Give --at in place of --eps or --duration.")
    score = partial(performance, curves=curves, required_pressure=request.demand()["required_pressure"])
    with request.reporting_failure():
        first = _results(request, duration)
        result, beside = score(first), None
    is_used = flags["min_pressure"] is None  # the required pressure serves Todini's index under any demand model
    warnings = tuple(each for each in first.warnings if not (is_used and each.code == "pressure-limits-unused"))
    other = flags["beside"] or ("shirzad" if result.demand_model == "dda" else "dda")
    if other not in ("none", result.demand_model):
        try:
            beside = score(_results(request, duration, other, first.bounds if isinstance(first, Fuzzy) else None))
        except NoSolutionError as error:
            warnings += (Notice(error.notice.code, f"With --demand-model {other}: {error}", error.notice.ids),)
        if result.demand_model == "dda":  # they served the second model
            warnings = tuple(notice for notice in warnings if notice.code != "pressure-limits-unused")
    moment = time_words(request.model, request.moment or 0)
    basis = f"centroids of a {search_words(first)}" if isinstance(first, Fuzzy) else f"the solution at {moment}"
    if duration is not None:
        basis = f"the report times up to {time_words(request.model, duration)}, weighted by their demand"
    page = performance_page(result, beside, basis, request.units, warnings)
    request.write(page, "links" if duration is None else "times")
    if flags["plot"]:
        from hydronet.output.plots.performance import plot_performance

        plot_performance(flags["plot"], result, beside)
    is_low = flags["min_index"] is not None and result.network_index < flags["min_index"]
    stop_if_missed([f"The network's index, {result.network_index:.4f}, is below --min-index."] * is_low)


def _results(
    request: "Request", duration: int | None, model: str | None = None, bounds: "Bounds | None" = None
) -> "Fuzzy | Run | Solution":
    from hydronet.runs.simulate import Run
    from hydronet.runs.solve import solve

    flags, demand = request.flags, request.demand(model)
    if flags["fuzzy"]:
        return fuzzy_result(request, model, bounds)
    if duration is not None:
        return Run(
            request.network, duration=duration, tolerance=flags["tolerance"], tank_step=flags["tank_step"], **demand
        )
    return solve(request.instant, tolerance=flags["tolerance"], **demand)
