from functools import partial
from typing import TYPE_CHECKING, Unpack

import click

from hydronet.cli import changing, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command
from hydronet.network.clock import parse_time
from hydronet.network.units import DAY, SECONDS

if TYPE_CHECKING:
    from hydronet.analysis.schedule.result import Schedule
    from hydronet.cli.request import Request
    from hydronet.network.model import Network

_BREACHES = {
    "max_outage": "has an outage longer than --max-outage",
    "min_on": "has a supply shorter than --min-on",
    "max_switches": "switches a zone more often than --max-switches",
    "no_switching": "switches in the hours of --no-switching",
    "never_cut": "cuts a zone of --never-cut",
    "repeat": "is not the same every day, as --repeat asks",
}


class _Hours(click.ParamType):
    """Two times of day, as seconds after midnight."""

    name = "from-until"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> tuple[int, ...]:
        times = [parse_time(part) for part in value.replace("–", "-").split("-")]
        seconds = tuple(round(time) for time in times if time is not None and time <= DAY)
        if not len(times) == len(seconds) == 2:
            self.fail(f"{value!r} is not two times of day, such as 22:00-6:00.", param, ctx)
        return seconds


class _Weight(click.ParamType):
    name = "zone=number"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> tuple[str, float]:
        zone, _, weight = value.rpartition("=")
        if not zone.strip():
            self.fail(f"{value!r} is not a zone and its weight, such as Hill=2.", param, ctx)
        return zone.strip(), options.Number(1e-6, 1e6).convert(weight, param, ctx)


@click.command("schedule", short_help="Fair rationing in a shortage.", cls=Command)
@options.network_input
@changing.flags
@click.option("--available", multiple=True, metavar="SHARE,...", help="Of the water required, such as 0.75 or 75%.")
@click.option(
    "--volume",
    type=options.Quantity("volume", 0),
    help="The water available, such as '2 MG'. A bare number is m3, or ft3 for a US file.",
)
@click.option(
    "--zones",
    metavar="FILE.csv|tags|auto:N",
    help="Columns id and zone, the file's [TAGS], or N districts of like demand. [default: each consumer]",
)
@click.option("--write-zones", metavar="FILE.csv", type=click.Path(dir_okay=False), help="Save the zones, for --zones.")
@click.option("--max-outage", type=options.Duration(), help="The longest time off. [default: two periods]")
@click.option("--min-on", type=options.Duration(), help="The shortest supply, unless the horizon ends it.")
@click.option("--max-switches", type=click.IntRange(0), help="Of each zone, on or off; with --repeat, in a day.")
@click.option("--no-switching", type=_Hours(), multiple=True, help="Hours on the file's clock, such as 22:00-6:00.")
@click.option("--never-cut", metavar="ZONE,...", multiple=True, help="Zones that are always supplied.")
@click.option("--weight", type=_Weight(), multiple=True, help="How much a zone counts in the objective. [default: 1]")
@click.option("--repeat", is_flag=True, help="Use the same rota every day.")
@click.option("--horizon", type=options.Time(), help="How long to plan for. [default: the file's duration, or 24:00]")
@click.option(
    "--period",
    type=options.Duration(),
    help="The step of the rota. [default: the file's pattern or report step, or 1:00]",
)
@click.option(
    "--optimizer",
    type=options.one_of("auto", "pso", "exact"),
    default="auto",
    help="A swarm, or the proven best. [default: auto]",
)
@click.option("--iterations", type=click.IntRange(1), help="Of the swarm. [default: by the work; at most 1000]")
@click.option(
    "--time-limit", type=options.Quantity("time", 0), help="Seconds for each scenario; then the best so far is given."
)
@options.input_file("--evaluate", "Score this rota and search for none.")
@click.option(
    "--export-inp",
    metavar="OUT.inp",
    type=click.Path(dir_okay=False),
    help="Write a copy of the model with the schedule in it.",
)
@options.plot("the schedule, supply against need and the optimiser's progress")
@click.option(
    "--demand-model",
    "demand_models",
    multiple=True,
    metavar="NAME,...",
    help="Any of dda, shirzad and wagner. [default: shirzad]",
)
@options.pressure_law
@timing.instant
@options.tolerance
@options.seed
@options.workers
@options.output("schedule", "zones", "periods", "scenarios", "timetable", "consumers", "fairness", "tanks")
def command(**flags: Unpack[Flags]) -> None:
    """Choose who is supplied when, so that a short supply is shared fairly and at good pressure.

    \b
    Examples:
      hydronet schedule two-loop.inp --available 0.75
      hydronet schedule town.inp --available 70% --zones tags --iterations 5 --export-inp rationed.inp
      hydronet schedule town.inp --available 75% --zones auto:3 --min-on 4:00 --max-switches 4 --max-outage 8:00
    """
    from hydronet.cli.messages import stop_if_missed
    from hydronet.cli.request import Request
    from hydronet.output.schedule import schedule_page

    shares = [options.Number(1e-6, 2, percent=True).convert(text, None, None) for text in _listed(flags["available"])]
    models = [options.DEMAND_MODEL.convert(text, None, None) for text in _listed(flags["demand_models"]) or ["shirzad"]]
    needs_no_budget = flags["evaluate"] or flags["write_zones"]
    if bool(shares) + (flags["volume"] is not None) not in ((0, 1) if needs_no_budget else (1,)):
        raise click.UsageError("Give either --available or --volume.\nFor example: --available 75%")
    budgets: list[float | None] = [*shares] or [None]
    scenarios = [(model, share) for model in models for share in budgets]
    if flags["export_inp"] and len(scenarios) > 1:
        raise click.UsageError("--export-inp writes one schedule; give one share and one demand model.")
    request = Request(flags)
    network = request.snapshot(models[0])
    zones = _zones(request, network)
    if not (shares or flags["volume"] is not None or flags["evaluate"]):
        return
    with request.reporting_failure():
        runs = _run_all(request, network, zones, scenarios)
    if flags["export_inp"]:
        _export(request, flags["export_inp"], runs[0])
    request.write(schedule_page(runs, request.units), "schedule" if len(runs) == 1 else "scenarios")
    if flags["plot"]:
        from hydronet.output.plots.schedule import plot_schedules

        plot_schedules(flags["plot"], runs, request.units)
    misses = ["The rota takes more water than is available."] * any(run.is_over_budget for run in runs)
    stop_if_missed(misses + [f"The rota {_BREACHES[rule]}." for rule in runs[0].broken_rules])


def _listed(values: tuple[str, ...]) -> list[str]:
    return [part.strip() for value in values for part in value.split(",")]


def _zones(request: "Request", network: "Network") -> dict[str, str] | str | None:
    """They are saved before the search, which may be refused or take a while."""
    from hydronet.analysis.schedule.zones import make_zones, read_zones
    from hydronet.cli.messages import tell
    from hydronet.errors import counted
    from hydronet.output.files import atomic_file
    from hydronet.output.machine import write_csv
    from hydronet.output.schedule import zoning_table

    flags, given = request.flags, request.flags["zones"]
    zones: dict[str, str] | str | None = None
    if given is not None and given.lower().strip("[]") == "tags":
        zones = "tags"
    elif given is not None and given.lower().partition(":")[0] == "auto":
        zones = dict(make_zones(network, given.lower()).zone_of)
    elif given is not None:
        zones = read_zones(given, network, encoding=flags["encoding"])
    if path := flags["write_zones"]:
        zoning = make_zones(network, zones)
        with atomic_file(path) as stream:
            write_csv(stream, [zoning_table(zoning.zone_of)])
        tell("note", f"Wrote {counted(len(zoning.names), 'zone')} to {path}.")
    return zones


def _run_all(
    request: "Request",
    network: "Network",
    zones: dict[str, str] | str | None,
    scenarios: list[tuple[str, float | None]],
) -> list["Schedule"]:
    from hydronet.analysis.schedule.periods import Periods
    from hydronet.analysis.schedule.plan import schedule
    from hydronet.analysis.schedule.rota import read_rota
    from hydronet.analysis.schedule.zones import count_periods, make_zones
    from hydronet.cli.progress import progress_bar

    flags = request.flags
    names = make_zones(network, zones).names if flags["never_cut"] or flags["evaluate"] else ()
    spared = [name for text in flags["never_cut"] for name in ([text] if text in names else _listed((text,)))]
    if len(weights := dict(flags["weight"])) < len(flags["weight"]):
        raise click.UsageError("--weight names a zone twice.")
    horizon, rota = request.end_time("horizon", network), None
    if flags["evaluate"]:
        periods = Periods(*count_periods(network, horizon, flags["period"]), network.times.start_clock)
        rota = read_rota(flags["evaluate"], names, periods, flags["encoding"], flags["repeat"])
    plan = partial(
        schedule,
        network,
        volume=request.in_si("volume", request.units.volume),
        zones=zones,
        rota=rota,
        horizon=horizon,
        never_cut=spared,
        weights=weights,
        period=flags["period"],
        max_outage=flags["max_outage"],
        min_on=flags["min_on"],
        max_switches=flags["max_switches"],
        no_switching=flags["no_switching"],
        repeat=flags["repeat"],
        optimizer=flags["optimizer"],
        iterations=flags["iterations"],
        time_limit=request.in_si("time_limit", SECONDS),
        seed=flags["seed"],
        tank_step=flags["tank_step"],
    )
    runs = []
    for model, share in scenarios:
        with progress_bar("Scheduling") as show:
            runs.append(plan(share, progress=show, **request.many_solves(model)))
        if runs[-1].stopped == "interrupt":
            break
    return runs


def _export(request: "Request", path: str, run: "Schedule") -> None:
    from hydronet.cli.messages import tell
    from hydronet.output.files import atomic_file
    from hydronet.text import decode

    with atomic_file(path) as stream:
        stream.write(run.to_inp(decode(request.data, "", request.flags["encoding"]).text))
    if run.demand_model == "shirzad":
        tell("warning", "EPANET has no Shirzad law. The exported file gives nothing extra above the required pressure.")
