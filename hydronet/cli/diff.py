from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import click

from hydronet.cli import changing, judging, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command

if TYPE_CHECKING:
    from hydronet.analysis.diff import Effects
    from hydronet.cli.request import Request
    from hydronet.errors import Notice
    from hydronet.inp.differences import Difference
    from hydronet.network.model import Network
    from hydronet.output.report.diff import BothRuns
    from hydronet.runs.energy import Energy


@click.command("diff", short_help="What differs in two models, and what it does.", cls=Command)
@click.argument("baseline", metavar="OLD.inp", type=click.Path(readable=False))
@click.argument("path", metavar="[NEW.inp]", required=False, type=click.Path(allow_dash=True, readable=False))
@options.file_reading
@changing.flags
@click.option(
    "--max-pressure-change",
    type=options.Quantity("pressure", 0),
    help="Exit 1 if a junction's pressure rises or falls by more, or it is cut off.",
)
@click.option(
    "--ignore-shorter",
    type=options.Duration(),
    help="Leave out changes between steps that last less than this, as when a pump starts a minute later.",
)
@options.method
@timing.flags
@options.plot("a map of the edits and the changes of pressure")
@options.demand
@options.iteration
@options.output("differences", "pressures", "flows", "levels", "supply", formats=("html",))
def command(**flags: Unpack[Flags]) -> None:
    """List what changed in the model, by element, and then what that did to pressures, flows, levels, supply and cost.

    --set and --scenario change NEW.inp. With them it may be left out, and is then OLD.inp.

    \b
    Examples:
      hydronet diff two-loop.inp two-loop-emitters.inp
      hydronet diff town.inp --set "P6 diameter 100" --eps --plot change.png
    """
    from hydronet.cli.messages import stop_if_failed, stop_if_missed
    from hydronet.cli.request import Request
    from hydronet.errors import listing
    from hydronet.inp.differences import differences
    from hydronet.output.diff import diff_page
    from hydronet.output.report.diff import BothRuns, diff_report

    has_two_files = bool(flags["path"])
    if not has_two_files and not (flags["set"] or flags["scenarios"]):
        raise click.UsageError("Give a second file to compare with, or changes with --set.")
    flags["path"] = flags["path"] or flags["baseline"]
    request = Request(flags, options.HTML_SUFFIXES)
    new, units = request.network, request.units
    old = request.other_model(flags["baseline"]) if has_two_files else request.model
    old_warnings = _of("old", tuple(notice for notice in old.warnings if notice not in new.warnings))
    found, limit = differences(old, new, units), request.in_si("max_pressure_change", units.pressure)
    kept = BothRuns(old, new) if request.format == "html" else None
    effects, failure, warnings, energies = _solve_both(request, old, new, kept)
    is_si, show_all = flags["units"] == "si", flags["show_all"] or bool(kept)
    page = diff_page(
        new,
        found,
        effects,
        failure,
        limit,
        units,
        is_si,
        show_all,
        old_warnings + warnings + _unmatched(found, limit),
        energies,
    )
    if kept:
        request.write_report(diff_report(page, kept, found, effects, failure, units))
    else:
        request.write(page, "differences")
    if flags["plot"]:
        from hydronet.output.plots.diff import plot_diff

        plot_diff(flags["plot"], old, new, found, effects, units)
    stop_if_failed(failure)
    beyond = () if limit is None else effects.beyond(limit)
    stop_if_missed([f"Pressure changes by more than --max-pressure-change at {listing(beyond)}."] * bool(beyond))
    if limit is not None and not effects.compares_pressures:
        stop_if_missed(["The models share no junction, so no pressure was tested."])


def _unmatched(found: "list[Difference]", limit: float | None) -> tuple["Notice", ...]:
    from hydronet.errors import Notice, named

    ids = tuple(each.id for each in found if each.kind == "junction" and each.change != "changed")
    if limit is None or not ids:
        return ()
    message = f"--max-pressure-change cannot test what only one model has: {named('junction', ids)}."
    return (Notice("limits-untested", message, ids),)


def _solve_both(
    request: "Request", old: "Network", new: "Network", kept: "BothRuns | None"
) -> tuple["Effects", "Notice | None", tuple["Notice", ...], "tuple[Energy, Energy] | None"]:
    from hydronet.analysis.diff import effects
    from hydronet.analysis.steps import every_solution
    from hydronet.runs.energy import energy_faults

    energies, shortest = None, request.flags["ignore_shorter"]
    if timing.is_timed(request.flags):
        with judging.both_runs(request, old) as (old_run, run):
            steps = every_solution(old_run), every_solution(run)
            found = effects(old, new, *(kept.watching(*steps, run.duration) if kept else steps), shortest or 0)
        is_known = not (old_run.failure or run.failure or energy_faults(old) or energy_faults(new))
        if found.seconds and is_known and (old.pumps or new.pumps):
            energies = old_run.energy, run.energy
        failures, warnings = (old_run.failure, run.failure), (old_run.warnings, run.warnings)
    elif shortest is not None:
        raise click.UsageError("--ignore-shorter needs a run through time. Add --eps or --duration.")
    else:
        before, after = request.solve(old), request.solve(request.instant)
        found = effects(old, new, *(kept.watching([before], [after], 0) if kept else ([before], [after])))
        failures, warnings = (before.failure, after.failure), (before.warnings, after.warnings)
        timing.mention_duration(request)
    failed = [_of(name, (failure,))[0] for name, failure in zip(("old", "new"), failures, strict=True) if failure]
    only_old = tuple(notice for notice in warnings[0] if notice not in warnings[1])
    only_new = tuple(notice for notice in warnings[1] if notice not in warnings[0])
    shared = tuple(notice for notice in warnings[1] if notice in warnings[0])
    notices = *shared, *_of("old", only_old), *_of("new", only_new)
    return found, failed[-1] if failed else None, notices, energies


def _of(model: str, notices: tuple["Notice", ...]) -> tuple["Notice", ...]:
    return tuple(replace(notice, message=f"In the {model} model: {notice.message}") for notice in notices)
