from typing import Unpack

import click

from hydronet.cli import changing, judging, options, timing
from hydronet.cli.flags import Flags
from hydronet.cli.help import Command


@click.command("check", short_help="Test pressures and velocities against limits.", cls=Command)
@options.network_input
@changing.flags
@judging.flags
@options.method
@timing.flags
@timing.quality
@options.demand
@options.iteration
@options.output("violations", "mended", "known", "waived", formats=("junit",))
def command(**flags: Unpack[Flags]) -> None:
    """List what breaks a limit, and exit 1 if anything does.

    Only the limits given are tested. With none, the usual ones for pressure and velocity are.

    \b
    Examples:
      hydronet check town.inp --pressure 20:70 --velocity :2 --eps
      hydronet check town.inp --eps --limits limits-si.toml
      hydronet check town.inp --baseline town.inp --pressure 30: --set "P7 roughness 90"
      hydronet check town.inp --pressure 20: --format junit --output check.xml
      hydronet check town.inp --duration 240 --age 96
      hydronet check town.inp --tank-level 20%: --pump-starts 6
    """
    from hydronet.cli.messages import stop_if_failed, stop_if_missed
    from hydronet.cli.request import Request
    from hydronet.errors import counted
    from hydronet.output.violations import check_page

    request = Request(flags, {".xml": "junit"})
    with judging.judged(request) as (results, judge):
        network, result = request.network, judge(results)
    units = timing.units_with_quality(request)
    if request.format == "junit":
        from hydronet.output.junit import check_suite

        request.write_suite(check_suite(flags["path"], network, result, units), result.warnings)
    else:
        is_run = timing.is_timed(flags) and flags["at"] is None
        page = check_page(
            network, result, units, flags["baseline_file"], bool(flags["limits"]), flags["show_all"], is_run
        )
        request.write(page, "violations")
    stop_if_failed(result.failure)
    stop_if_missed([f"{counted(len(result.violations), 'violation')}."] if result.violations else [])
    stop_if_missed([] if result.passed else ["No limit applies to this model, so nothing was tested."])
