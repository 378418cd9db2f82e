"""Flags that mean the same in every command that has them."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import click

from hydronet.cli import flags
from hydronet.hydraulics.methods import METHODS
from hydronet.network.clock import PEAK, TIME_FORMS, is_peak, is_time_of_day, parse_time

Callback = Callable[..., None]
Decorator = Callable[[Callback], Callback]
HTML_SUFFIXES = {".html": "html", ".htm": "html"}
_WITH_UNIT = re.compile(r"([-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)?+)\s*((?:[^\W\d_]|%).*)")


class Number(click.ParamType):
    """A finite number within bounds. With `percent`, 15% and 0.15 are the same."""

    def __init__(self, low: float = -math.inf, high: float = math.inf, percent: bool = False) -> None:
        self.name = "share" if percent else "number"
        self._low, self._high, self._percent = low, high, percent

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value).strip()
        scale = 100 if self._percent and text.endswith("%") else 1
        try:
            number = float(text[:-1] if scale == 100 else text) / scale
        except ValueError:
            self.fail(f"{value!r} is not a number" + ("; use a decimal point." if "," in text else "."), param, ctx)
        if not (math.isfinite(number) and self._low <= number <= self._high):
            hint = " Write 15% or 0.15." if self._percent else ""
            self.fail(f"{value!r} is not a finite number from {self._low:g} to {self._high:g}.{hint}", param, ctx)
        return number


class Quantity(click.ParamType):
    """A number with a unit, such as `500 gpm`, or without one. `Request.in_si` gives its value."""

    def __init__(self, kind: flags.Kind, low: float = -math.inf) -> None:
        self.name = kind
        self._kind, self._number = kind, Number(low)

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> flags.Amount:
        found = _WITH_UNIT.fullmatch(str(value).strip())
        number, unit = found.groups() if found else (value, "")
        return flags.Amount(self._number.convert(number, param, ctx), unit, self._kind)


class Duration(click.ParamType):
    """A length of time, in seconds."""

    name = "time"

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> int:
        text = Time().convert(value, param, ctx)
        if is_time_of_day(text):
            self.fail(f"{value!r} is a time of day. Give a length of time, such as 6:00.", param, ctx)
        return round(parse_time(text) or 0)


class Time(click.ParamType):
    """A time in a run. It stays text for `Request.time`, since a time of day depends on the file's clock."""

    name = "time"

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> str:
        seconds = parse_time(str(value))
        if seconds is None or seconds > 1e12:
            self.fail(f"{value!r} is not a time. {TIME_FORMS}", param, ctx)
        return str(value)


class Moment(Time):
    """A time in a run, or its peak."""

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return "TIME|peak"

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return PEAK if is_peak(value) else super().convert(value, param, ctx)


class Span(click.ParamType):
    """MIN:MAX, where either may be left out, and one unit serves both. With `alone`, one amount is the greatest."""

    name = "min:max"

    def __init__(self, kind: flags.Kind, alone: bool = False) -> None:
        self._end, self._alone = Quantity(kind), alone

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> flags.Span:
        parts = [""] * (self._alone and ":" not in value) + [part.strip() for part in value.split(":")]
        if len(parts) != 2 or not any(parts):
            self.fail(f"{value!r} is not MIN:MAX, MIN: or :MAX.", param, ctx)
        low, high = (self._end.convert(part, param, ctx) if part else None for part in parts)
        if low and high:
            low, high = replace(low, unit=low.unit or high.unit), replace(high, unit=high.unit or low.unit)
            if low.unit == high.unit and low.number > high.number:
                self.fail(f"In {value!r} the minimum is above the maximum.", param, ctx)
        return low, high


class Names(click.ParamType):
    name = "id,..."

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> list[str]:
        return [name.strip(" ") for name in str(value).split(",") if name.strip(" ")]


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Callback) -> Callback:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def one_of(*choices: str) -> "click.Choice[str]":
    return click.Choice(choices, case_sensitive=False)


file_reading = together(
    click.option("--encoding", metavar="NAME", help="Code page of input files that are not Unicode, such as cp1251."),
    click.option("--no-cache", is_flag=True, help="Neither read nor write the cache of built networks."),
)
network_input = together(
    click.argument("path", metavar="NET.inp", type=click.Path(allow_dash=True, readable=False)), file_reading
)
units = click.option(
    "--units", type=one_of("file", "si"), default="file", help="Of results, flags and input tables. [default: file]"
)
DEMAND_MODEL = one_of("dda", "shirzad", "wagner", "pda")
pressure_law = together(
    click.option("--min-pressure", type=Quantity("pressure"), help="Pressure at which delivery starts."),
    click.option("--required-pressure", type=Quantity("pressure"), help="Pressure at which a demand is met."),
)
demand = together(
    click.option(
        "--demand-model",
        type=DEMAND_MODEL,
        help="Fixed or pressure-driven. pda means shirzad; EPANET's PDA is wagner. [default: the file's]",
    ),
    pressure_law,
)
tolerance = click.option(
    "--tolerance", type=Number(1e-15, 0.5), default=1e-6, help="Bound on sum|dQ| / sum|Q|. [default: 1e-6]"
)
iteration = together(
    tolerance,
    click.option(
        "--max-iterations",
        type=click.IntRange(1),
        help="Give up after so many. [default: 200; more for the slow methods]",
    ),
    click.option(
        "--stop", type=one_of("sum", "max"), default="sum", help="Test sum|dQ| / sum|Q|, or max|dQ / Q|. [default: sum]"
    ),
    click.option(
        "--initial", metavar="velocity|linearized|FLOW", default="velocity", help="Starting flows. [default: velocity]"
    ),
)
method = click.option(
    "--method", type=one_of(*METHODS), default="gga", metavar="NAME", help=f"{', '.join(METHODS)}. [default: gga]"
)
selection = together(
    click.option("--nodes", type=Names(), help="Report these nodes only."),
    click.option("--links", type=Names(), help="Report these links only."),
)


def output(*tables: str, formats: tuple[str, ...] = ()) -> Decorator:
    return together(
        click.option(
            "--format",
            type=one_of("table", "csv", "json", "xlsx", *formats),
            help="Of the results. [default: table, or by --output's suffix]",
        ),
        click.option(
            "--output",
            "-o",
            type=click.Path(dir_okay=False, allow_dash=True, readable=False),
            help="Write to this file.",
        ),
        click.option(
            "--table", type=one_of(*tables), metavar="NAME", help=f"The one table to write: {', '.join(tables)}."
        ),
        click.option("--all", "show_all", is_flag=True, help="Show every row of a long table."),
        units,
        *([_crs] if "geojson" in formats else []),
    )


def _checked_crs(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(?:(EPSG|ESRI)[: ]*)?([0-9]{4,6})", text.strip().upper())):
        raise click.BadParameter(f"{text!r} is not the code of a coordinate system, such as EPSG:32632.")
    return f"{match[1] or 'EPSG'}:{match[2]}"


_crs = click.option(
    "--crs", metavar="EPSG:CODE", callback=_checked_crs, help="For GeoJSON, the system of the file's coordinates."
)


def plot(what: str) -> Decorator:
    def check_suffix(ctx: click.Context, param: click.Parameter, path: str | None) -> str | None:
        if path is not None and not path.lower().endswith((".png", ".svg", ".pdf")):
            raise click.BadParameter(f"{path!r} must end in .png, .svg or .pdf.")
        return path

    kind = click.Path(dir_okay=False, readable=False)
    return click.option("--plot", type=kind, callback=check_suffix, help=f"Draw {what} in a .png, .svg or .pdf file.")


def input_file(flag: str, meaning: str, suffix: str = "csv") -> Decorator:
    return click.option(flag, metavar=f"FILE.{suffix}", type=click.Path(readable=False), help=meaning)


pressure_limits = click.option(
    "--pressure", type=Span("pressure"), help="Limits of pressure at consumers. [usual: 26:50 m, 35:70 psi]"
)
velocity_limits = click.option(
    "--velocity", type=Span("velocity"), help="Limits of velocity in pipes. [usual: 0.3:2 m/s, 1:6.5 ft/s]"
)
seed = click.option("--seed", type=click.IntRange(0), default=0, help="Of the random numbers. [default: 0]")
jobs = click.option("--jobs", type=click.IntRange(1, 1024), help="Threads. [default: one for each core]")
workers = together(jobs, click.option("--scheduler", metavar="ADDRESS", help="Send the work to this Dask cluster."))
variation = together(
    click.option("--demand", type=Number(0, 1, percent=True), help="How far each demand varies, such as 15%."),
    click.option(
        "--roughness", type=Number(0, 0.999, percent=True), help="How far each roughness varies, such as 10%."
    ),
)
