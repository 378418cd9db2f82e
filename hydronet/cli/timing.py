"""The flags that turn one instant into a run through time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from hydronet.cli import options
from hydronet.cli.flags import Flags, RunSettings
from hydronet.cli.messages import tell
from hydronet.cli.progress import progress_bar
from hydronet.network.clock import format_time
from hydronet.network.quality_data import AGE, CHEMICAL, TRACE

if TYPE_CHECKING:
    from hydronet.cli.request import Request
    from hydronet.network.units import Units
    from hydronet.runs.simulate import Run
    from hydronet.runs.solution import Solution

tank_step = click.option(
    "--tank-step",
    type=options.one_of("epanet", "stable"),
    default="epanet",
    help="Move tank levels as EPANET does, or so that tanks near each other do not swing. [default: epanet]",
)
length = options.together(
    click.option("--eps", is_flag=True, help="Run through the file's duration (extended-period simulation)."),
    click.option("--duration", type=options.Time(), help="Run for this long, such as 48:00."),
)
_at = click.option(
    "--at",
    type=options.Moment(),
    help="This instant of the run: 18:00 after the start, 6 PM on the file's clock, or the peak of demand.",
)
instant = options.together(_at, tank_step)
flags = options.together(length, instant)
quality = click.option(
    "--quality",
    metavar="WHAT",
    help="Follow water quality through the run: file (what it asks for), age, chemical or trace:NODE.",
)


def is_timed(given: Flags) -> bool:
    if given["at"] is not None and given["duration"] is not None:
        raise click.UsageError("Give --duration or --at, not both.")
    return (
        bool(given["eps"])
        or given["at"] is not None
        or given["duration"] is not None
        or given.get("quality") is not None
    )


def run_length(request: "Request") -> int | None:
    """For a command that takes either one instant or a whole run: the run's seconds, or None."""
    given = request.flags
    if not given["eps"] and given["duration"] is None and given.get("quality") is None:
        return None
    if given.get("at") is not None:
        raise click.UsageError("Give --at for one instant, or --eps or --duration for a run; not both.")
    duration = request.end_time("duration")
    duration = request.network.times.duration if duration is None else duration
    _mention_length(request, duration)
    return duration


def _mention_length(request: "Request", duration: int) -> None:
    request.warn_of_changes_after(duration)
    if not duration and request.flags.get("at") is None and request.flags["duration"] is None:
        tell("note", "The file has no duration, so this is time 0 only. Give one with --duration.")


def mention_duration(request: "Request") -> None:
    if duration := request.network.times.duration:
        tell("note", f"This is time 0 only. Add --eps to run the file's {format_time(duration)} hours.")


def mention_quality(request: "Request") -> None:
    data = request.network.quality
    asked = {AGE: "water age", TRACE: f"a trace of {data.trace_node}", CHEMICAL: data.chemical}.get(data.kind)
    if asked and request.flags["quality"] is None:
        tell("note", f"The file asks for water quality ({asked}). Add --quality file to compute it.")


def units_with_quality(request: "Request") -> "Units":
    from dataclasses import replace

    from hydronet.quality.substance import chosen_substance

    if request.flags["quality"] is None:
        return request.units
    return replace(request.units, quality_name=chosen_substance(request.network, request.flags["quality"]).unit.label)


def run_settings(request: "Request") -> RunSettings:
    return {
        "duration": request.end_time("duration"),
        "at": request.moment,
        "quality": request.flags.get("quality"),
        "tank_step": request.flags["tank_step"],
        **request.iteration(),
        **request.demand(),
    }


@contextmanager
def started_run(request: "Request", duration: int | None = None) -> Iterator[tuple["Run", Iterator["Solution"]]]:
    """The run that the flags ask for, and its periods, with a progress bar while they are read.

    `duration` takes the place of the file's.
    """
    from hydronet.runs.simulate import Run

    given = request.flags
    settings = run_settings(request)
    settings["duration"] = settings["duration"] if duration is None else duration
    run = Run(
        request.network, given["method"], full_trace=given.get("trace") or given.get("table") == "trace", **settings
    )
    _mention_length(request, run.duration)
    with progress_bar("Simulating", not request.streams_to_terminal) as show:
        run.progress = lambda time: show(time / (run.duration + 1))

        def periods() -> Iterator["Solution"]:
            yield from run
            show(1.0)

        yield run, periods()
