from typing import Any

import click

from hydronet.cli import options


@click.command("solve", short_help="Heads, pressures, flows and velocities.")
@options.network_input
@options.method
@options.demand
@options.iteration
@click.option("--trace", is_flag=True, help="Show the residuals by iteration.")
@click.option("--iterates", is_flag=True, help="Also every head and flow by iteration, and Hardy Cross's loops.")
@options.plot("the convergence")
@options.selection
@options.output("nodes", "links", "trace", "heads", "flows", "loops")
def command(**flags: Any) -> None:
    """Solve a network for its heads, pressures, flows and velocities.

    \b
    Examples:
      hydronet solve town.inp
      hydronet solve town.inp --demand-model wagner --required-pressure 25
    """
    from hydronet.cli.request import Request, stop_if_failed
    from hydronet.output.iterates import add_iterates
    from hydronet.output.solution import View, solution_page
    from hydronet.solvers.solve import solve

    request = Request(flags)
    view = View(request.units, request.chosen("nodes"), request.chosen("links"))
    iterates = flags["iterates"] or flags["table"] in ("heads", "flows", "loops")
    solution = solve(
        request.network, flags["method"], keep_iterates=iterates, **request.iteration(), **request.demand()
    )
    page = solution_page(solution, view, flags["trace"] or iterates)
    if iterates:
        add_iterates(page, solution, view)
    request.write(page, request.default_table())
    if flags["plot"]:
        from hydronet.output.plots.convergence import plot_convergence

        plot_convergence(flags["plot"], [solution], request.units)
    stop_if_failed(solution.failure)
