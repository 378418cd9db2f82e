from typing import Any

import click

from hydronet.cli import options


@click.command("solve", short_help="Heads, pressures, flows and velocities.")
@options.network_input
@options.method
@options.demand
@options.iteration
@click.option("--trace", is_flag=True, help="Show the residuals by iteration.")
@options.selection
@options.output("nodes", "links", "trace")
def command(**flags: Any) -> None:
    """Solve a network for its heads, pressures, flows and velocities.

    \b
    Examples:
      hydronet solve town.inp
      hydronet solve town.inp --demand-model wagner --required-pressure 25
    """
    from hydronet.cli.request import Request, stop_if_failed
    from hydronet.output.solution import View, solution_page
    from hydronet.solvers.solve import solve

    request = Request(flags)
    view = View(request.units, request.chosen("nodes"), request.chosen("links"))
    solution = solve(request.network, flags["method"], **request.iteration(), **request.demand())
    request.write(solution_page(solution, view, flags["trace"]), request.default_table())
    stop_if_failed(solution.failure)
