"""The flags that say how to read field readings."""

from typing import TYPE_CHECKING

import click

from hydronet.cli import options

if TYPE_CHECKING:
    from hydronet.analysis.loggers.sensors import TimedReadings
    from hydronet.analysis.readings import Readings
    from hydronet.cli.request import Request

NAMES = ("start", "dates", "quantity")
flags = options.together(
    click.option(
        "--start", metavar="DATE", help="The date of time 0, such as 2024-05-01. [default: the first day read]"
    ),
    click.option(
        "--dates", type=options.one_of("day-first", "month-first", "year-first"), help="How to read 01/05/2024."
    ),
    click.option(
        "--quantity",
        type=options.one_of("pressure", "head", "level", "flow", "quality"),
        help="What readings with times measure, where their file does not say.",
    ),
)


def readings(request: "Request") -> "Readings | TimedReadings":
    from hydronet.analysis.loggers.sensors import TimedReadings
    from hydronet.analysis.readings import read_readings

    given = request.flags
    assert given["observed"] is not None
    quantity = given["quantity"] or ("quality" if given.get("quality") else None)
    found = read_readings(
        given["observed"],
        request.network,
        start=given["start"],
        dates=given["dates"],
        quantity=quantity,
        **request.sheet_format(),
    )
    if isinstance(found, TimedReadings):
        if request.flags["at"] is not None:
            raise click.UsageError("These readings have times of their own. Leave out --at.")
        request.warn_of_changes_after(found.end)
    else:
        request.leave_unused(*NAMES, reason="these readings have no times")
        if given["at"] is None:
            request.leave_unused("duration", "tank_step", reason="these readings are of time 0")
    return found
