"""The flags that set limits and a baseline, for the commands that test them."""

from functools import partial
from typing import TYPE_CHECKING

import click

from hydronet.cli import options, timing

if TYPE_CHECKING:
    from hydronet.analysis.limit_set import LimitSet
    from hydronet.analysis.limits import Check, Results
    from hydronet.cli.request import Request

flags = options.together(
    options.pressure_limits,
    options.velocity_limits,
    click.option(
        "--headloss",
        type=options.Span("gradient", alone=True),
        metavar="MAX",
        help="Greatest head loss in pipes, per 1,000 of length.",
    ),
    click.option(
        "--delivered", type=options.Number(0, 2, percent=True), help="Least share of its demand that a consumer gets."
    ),
    click.option("--age", type=options.Quantity("time", 0), metavar="HOURS", help="Greatest water age at consumers."),
    click.option(
        "--concentration",
        type=options.Span("concentration"),
        help="Of the file's chemical at consumers, in the file's unit.",
    ),
    options.input_file("--limits", "Limits by tag or element, and waivers.", "toml"),
    click.option(
        "--baseline",
        "baseline_file",
        metavar="OLD.inp",
        type=click.Path(allow_dash=True, readable=False),
        help="Count only what is new or clearly worse than in this model.",
    ),
)


def limit_set(request: "Request") -> "LimitSet | None":
    """That of --limits. Call it before the run starts: a limit on water quality sets --quality, if none is given."""
    from hydronet.analysis.limit_set import OF_QUALITY, read_limit_set

    given = request.flags
    limits = read_limit_set(given["limits"], request.network, **request.sheet_format()) if given["limits"] else None
    kinds = [kind for name, kind in OF_QUALITY.items() if given.get(name) is not None] or (limits and limits.substances)
    if kinds and not given["quality"]:
        if len(kinds) > 1:
            raise click.UsageError(
                "A run follows age or a chemical. Check each in turn, with --quality age or chemical."
            )
        given["quality"] = kinds[0]
    return limits


def judge(request: "Request", limits: "LimitSet | None", duration: int | None) -> "partial[Check]":
    """`check` with the limits and the baseline of the flags. `duration` is the run's, or None for one solve."""
    from hydronet.analysis.limits import check

    given, units = request.flags, request.units
    return partial(
        check,
        pressure=request.span("pressure", units.pressure),
        velocity=request.span("velocity", units.velocity),
        gradient=request.span("headloss", units.gradient),
        delivered=given["delivered"],
        age=request.in_si("age", units.age),
        concentration=request.span("concentration", units.concentration),
        limits=limits,
        baseline=None if (path := given["baseline_file"]) is None else _baseline(request, path, duration),
    )


def _baseline(request: "Request", path: str, duration: int | None) -> "Results":
    """Changes are made to the new model only. The baseline is solved in the same way, for the same times."""
    from hydronet.runs.simulate import Run

    old = request.other_model(path)
    if duration is None:
        return request.solve(old)
    settings = timing.run_settings(request)
    settings["duration"] = duration
    return Run(old, request.flags["method"], **settings)
