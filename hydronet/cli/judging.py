"""The flags that set limits and a baseline, for the commands that test them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

import click

from hydronet.cli import options, timing

if TYPE_CHECKING:
    from hydronet.analysis.limit_set import LimitSet
    from hydronet.analysis.limits import Check, Range
    from hydronet.cli.request import Request
    from hydronet.network.model import Network
    from hydronet.runs.simulate import Run
    from hydronet.runs.solution import Solution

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
    click.option(
        "--tank-level", type=options.Span("head"), help="Of the water in tanks: as a level, or in % of the volume."
    ),
    click.option("--pump-starts", type=click.IntRange(0), metavar="N", help="Most starts of a pump in any 24 hours."),
    click.option("--warm-up", type=options.Duration(), help="Do not test this first part of the run, such as 12:00."),
    options.input_file("--limits", "Limits by tag or element, and waivers.", "toml"),
    click.option(
        "--baseline",
        "baseline_file",
        metavar="OLD.inp",
        type=click.Path(allow_dash=True, readable=False),
        help="Count only what is new or clearly worse than in this model.",
    ),
    click.option(
        "--time-margin",
        type=options.Duration(),
        help="A breach of the baseline may come this much sooner or later. [default: 0:15]",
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
    if given["pump_starts"] is not None and given["at"] is None:
        given["eps"] = True
    if given["warm_up"] is not None and not timing.is_timed(given):
        raise click.UsageError("--warm-up needs a run through time. Add --eps or --duration.")
    if given["time_margin"] is not None and given["baseline_file"] is None:
        raise click.UsageError("--time-margin needs --baseline.")
    return limits


@contextmanager
def judged(request: "Request") -> Iterator[tuple["Solution | Run", "partial[Check]"]]:
    """The results that the flags ask for, and `check` with their limits and baseline. A run is not yet read.

    Changes are made to the new model only. The baseline is solved in the same way, for the same times.
    """
    limits, path = limit_set(request), request.flags["baseline_file"]
    old = None if path is None else request.other_model(path)
    judge = _judge(request, limits)
    if not timing.is_timed(request.flags):
        yield request.solve(request.instant), partial(judge, baseline=old and request.solve(old))
        timing.mention_duration(request)
    elif old is None:
        with timing.started_run(request) as (run, _):
            yield run, judge
    else:
        with both_runs(request, old) as (old_run, run):
            yield run, partial(judge, baseline=old_run)


@contextmanager
def both_runs(request: "Request", old: "Network") -> Iterator[tuple["Run", "Run"]]:
    """Of an old model and the new one. Unless the flags give a time, both last the longer of their durations."""
    from hydronet.errors import Notice, announce
    from hydronet.network.clock import format_time
    from hydronet.runs.simulate import Run

    settings, was, now = timing.run_settings(request), old.times.duration, request.network.times.duration
    is_open_ended = settings["duration"] is None and settings["at"] is None
    if is_open_ended and was != now:
        durations = f"The old model's duration is {format_time(was)}, and the new one's is {format_time(now)}."
        announce(Notice("durations-differ", f"{durations} Both are run for the longer."))
        settings["duration"] = max(was, now)
    with timing.started_run(request, settings["duration"]) as (run, _):
        run._repeat = run._repeat and run._repeat._replace(is_open_ended=is_open_ended)
        yield Run(old, request.flags["method"], **settings), run


def _judge(request: "Request", limits: "LimitSet | None") -> "partial[Check]":
    from hydronet.analysis.limits import check

    given, units, percent_full = request.flags, request.units, _percent_full(request)
    return partial(
        check,
        pressure=request.span("pressure", units.pressure),
        velocity=request.span("velocity", units.velocity),
        gradient=request.span("headloss", units.gradient),
        delivered=given["delivered"],
        age=request.in_si("age", units.age),
        concentration=request.span("concentration", units.concentration),
        limits=limits,
        level=None if percent_full else request.span("tank_level", units.length),
        percent_full=percent_full,
        starts=given["pump_starts"],
        warm_up=given["warm_up"],
        time_margin=given["time_margin"],
    )


def _percent_full(request: "Request") -> "Range | None":
    """--tank-level, if it is in percent."""
    ends = request.flags["tank_level"] or (None, None)
    are_percent = {end.unit == "%" for end in ends if end}
    if len(are_percent) > 1:
        raise click.UsageError("Give both ends of --tank-level as levels, or both in %.")
    low, high = (end.number if end else None for end in ends)
    return (low, high) if True in are_percent else None
