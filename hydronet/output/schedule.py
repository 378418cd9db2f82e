"""Supply schedules as tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from hydronet.analysis.schedule.fairness import Fairness, shares
from hydronet.analysis.schedule.resiliency import THRESHOLDS
from hydronet.analysis.schedule.result import Schedule
from hydronet.arrays import Floats
from hydronet.errors import Notice, counted, named
from hydronet.network.clock import format_time
from hydronet.network.tank_levels import share_full
from hydronet.network.units import Units
from hydronet.output.clock import clock_last, with_clock
from hydronet.output.demand_law import DEMAND_WORDS, shirzad_lines
from hydronet.output.solution import heading
from hydronet.output.table import NO_UNIT, PERCENT, SECONDS, Block, Column, Page, Summary, Table, amount
from hydronet.output.timetable import charts, timetable, timetable_for_people


def schedule_page(runs: Sequence[Schedule], units: Units) -> Page:
    def for_each(make: Callable[[Schedule, Units], Table]) -> list[Table]:
        if len(runs) == 1:
            return [make(runs[0], units)]
        return [make(run, units).led_by("scenario", number, NO_UNIT) for number, run in enumerate(runs, 1)]

    tables = {
        "schedule": for_each(_cells),
        "zones": for_each(_zones),
        "periods": for_each(_periods),
        "scenarios": [_scenarios(runs, units)],
        "timetable": for_each(lambda run, _: timetable(run)),
        "consumers": for_each(_consumers),
        "fairness": for_each(lambda run, _: _fairness(run)),
        "tanks": for_each(_tanks),
    }
    documents = [_document(run, units) for run in runs]
    numbers: Sequence[int | None] = [None] if len(runs) == 1 else range(1, len(runs) + 1)
    blocks = [block for run, number in zip(runs, numbers, strict=True) for block in _blocks(run, units, number)]
    if len(runs) > 1:
        overview = _scenarios(runs, units).without_empty("upper_bound")
        blocks += [
            overview.only("scenario", "demand_model", "available", "objective", "upper_bound", "supplied"),
            _resiliency(runs),
        ]
    return Page(documents[0] | {"converged": True, "scenarios": documents}, dict(tables), blocks, _warnings(runs))


def _warnings(runs: Sequence[Schedule]) -> list[Notice]:
    """One that not all scenarios share says whose it is."""
    notices = []
    for notice in dict.fromkeys(notice for run in runs for notice in run.warnings):
        numbers = [str(number) for number, run in enumerate(runs, 1) if notice in run.warnings]
        whose = f"In {named('scenario', numbers)}: " * (len(numbers) < len(runs))
        notices.append(replace(notice, message=whose + notice.message))
    return notices


def zoning_table(zone_of: Mapping[str, str]) -> Table:
    """In the form that --zones reads."""
    return Table("Zones", [Column("id", list(zone_of)), Column("zone", list(zone_of.values()))])


def _document(run: Schedule, units: Units) -> dict[str, object]:
    size = units.volume.size
    plain = (
        "demand_model",
        "optimizer",
        "objective",
        "upper_bound",
        "rotation_objective",
        "stopped",
        "solves",
        "period",
        "longest_outage",
        "worst_zone",
        "repeats",
        "broken_rules",
    )
    return {name: getattr(run, name) for name in plain} | {
        "available": _share(run),
        "available_volume": run.available_volume and run.available_volume / size,
        "supplied_volume": run.supplied_volume / size,
        "required_volume": run.required_volume / size,
        "schedule": dict(zip(run.zones, run.on.T.astype(int), strict=True)),
        "resiliency": {
            kind: {str(percent): value for percent, value in values.items()} for kind, values in run.resiliency.items()
        },
        "zones": _zones(run, units),
        "periods": _periods(run, units),
        "timetable": timetable(run),
        "consumers": _consumers(run, units),
        "fairness": {kind: figures._asdict() for kind, figures in run.fairness.items()},
        "tanks": _tanks(run, units),
    }


def _share(run: Schedule) -> float:
    return run.available_volume / run.required_volume if run.available_volume and run.required_volume else np.nan


def _volumes(supplied: Floats, required: Floats, units: Units) -> list[Column]:
    return [
        Column("supplied", supplied, units.volume),
        Column("required", required, units.volume),
        Column("share", shares(supplied, required), PERCENT, 0),
    ]


def _cells(run: Schedule, units: Units) -> Table:
    period = np.tile(np.arange(len(run.on)), len(run.zones))
    columns = [
        Column("zone", np.repeat(run.zones, len(run.on)).tolist()),
        Column("period", period, NO_UNIT, 0),
        Column("time", period * run.period, SECONDS),
        Column("on", run.on.T.ravel(), NO_UNIT, 0),
        Column("score", run.score.T.ravel(), NO_UNIT, 3),
    ]
    columns += _volumes(run.supplied.T.ravel(), run.required.T.ravel(), units)[:2]
    return clock_last(Table("Schedule", columns), run.network)


def _zones(run: Schedule, units: Units) -> Table:
    score = run.score.mean(axis=0)
    columns = [
        Column("zone", run.zones),
        Column("periods_on", run.on.sum(axis=0), NO_UNIT, 0),
        Column("score", score, NO_UNIT, 3),
    ]
    columns += _volumes(run.supplied.sum(axis=0), run.required.sum(axis=0), units)
    return Table("By zone", [*columns, Column("switches", run.switches, NO_UNIT, 0)], -score, "the worst served")


def _consumers(run: Schedule, units: Units) -> Table:
    columns = [Column("id", run.consumer_ids), Column("zone", list(map(run.zone_of.get, run.consumer_ids)))]
    columns += _volumes(run.consumer_supplied, run.consumer_required, units)
    return Table("By consumer", columns, -run.consumer_share, "the worst served")


def _fairness(run: Schedule) -> Table:
    columns = [
        Column(name, values, NO_UNIT if name == "uniformity" else PERCENT)
        for name, values in zip(Fairness._fields, zip(*run.fairness.values(), strict=True), strict=True)
    ]
    return Table("Shares of need", [Column("among", list(run.fairness)), *columns])


def _tanks(run: Schedule, units: Units) -> Table:
    network, moments = run.network, ("first", "lowest", "last")
    columns = [Column("id", network.tank_ids)]
    columns += [Column(name, level, units.length) for name, level in zip(moments, run.tank_levels, strict=True)]
    for name, share in zip(moments, share_full(network, run.tank_levels).clip(0, 1), strict=True):
        columns.append(Column(f"{name}_percent_full", share, PERCENT, 0))
    return Table("Tank levels", columns, run.tank_levels[0] - run.tank_levels[-1], "by greatest fall,")


def _tanks_for_people(run: Schedule, units: Units) -> Table:
    table = _tanks(run, units)
    ids, levels, shares = table.columns[0], table.columns[1:4], table.columns[4:]
    pairs = ((level, replace(share, key="full")) for level, share in zip(levels, shares, strict=True))
    return replace(table, columns=[ids, *chain.from_iterable(pairs)])


def _periods(run: Schedule, units: Units) -> Table:
    columns = [
        Column("time", np.arange(len(run.on)) * run.period, SECONDS),
        Column("zones_on", run.on.sum(axis=1), NO_UNIT, 0),
    ]
    return clock_last(
        Table("By period", columns + _volumes(run.total_supplied, run.total_required, units)), run.network
    )


def _scenarios(runs: Sequence[Schedule], units: Units) -> Table:
    columns = [
        Column("scenario", np.arange(len(runs)) + 1, NO_UNIT, 0),
        Column("demand_model", [run.demand_model for run in runs]),
        Column("available", [_share(run) for run in runs], PERCENT, 0),
        Column("objective", [run.objective for run in runs], NO_UNIT, 4),
        Column("upper_bound", [run.upper_bound for run in runs], NO_UNIT, 4),
        Column("supplied", [run.supplied_volume for run in runs], units.volume, 0),
    ]
    for kind in ("network", "nodal"):
        columns += [
            Column(f"{kind}_{percent}", [run.resiliency[kind][percent] for run in runs], NO_UNIT, 1)
            for percent in THRESHOLDS
        ]
    return Table("Scenarios", columns)


def _resiliency(runs: Sequence[Schedule]) -> Table:
    columns = _scenarios(runs, Units()).columns
    return Table("Resiliency (%), where a period fails below 70, 90 or 100% of need", [columns[0], *columns[6:]])


def _blocks(run: Schedule, units: Units, number: int | None) -> Iterator[Block]:
    """One of several scenarios has a `number`, and is brief."""
    notes = [f"proven at most {run.upper_bound:.4f}"] if run.upper_bound is not None else []
    notes += [f"a plain rotation gets {run.rotation_objective:.4f}"] if run.rotation_objective is not None else []
    water = [
        f"{amount(run.supplied_volume, units.volume)} supplied",
        f"{amount(run.required_volume, units.volume)} required",
    ]
    if run.available_volume is not None:
        water.insert(1, f"{amount(run.available_volume, units.volume)} available")
    lines = [
        (
            "Plan",
            f"{counted(len(run.zones), 'zone')}, {counted(len(run.on), 'period')} of {format_time(run.period)},"
            f" {DEMAND_WORDS[run.demand_model]}",
        ),
        (
            "Optimizer",
            f"{'none: a given rota' if run.optimizer == 'given' else run.optimizer}, {counted(run.solves, 'solve')}",
        ),
        ("Objective", "; ".join([f"{run.objective:.4f}", *notes])),
        ("Water", ", ".join(water)),
        *shirzad_lines(
            run.network, run.demand_model, _surplus(run), run.required_volume, units, "it is the default of schedule"
        ),
        ("Longest outage", format_time(run.longest_outage)),
        ("Lowest score", f"{run.score.mean(axis=0).min():.3f}, of {run.worst_zone}"),
        *(_fairness_line(run, kind) for kind in run.fairness),
    ]
    yield Summary(heading(run.network) if number is None else f"Scenario {number}: {heading(run.network)}", lines)
    yield from charts(run)
    yield timetable_for_people(run)
    if number is None:
        yield _zones(run, units)
        yield from [_tanks_for_people(run, units)] * bool(run.network.tanks)
        yield from (with_clock(_periods(run, units), run.network), _resiliency([run]).without("scenario"))


def _surplus(run: Schedule) -> float:
    """The most that shows by zone and period, by period or by consumer."""
    excesses = (
        run.supplied - run.required,
        run.total_supplied - run.total_required,
        run.consumer_supplied - run.consumer_required,
    )
    return max(float(np.maximum(excess, 0).sum()) for excess in excesses)


def _fairness_line(run: Schedule, kind: str) -> tuple[str, str]:
    least, tenth, mean, uniformity = run.fairness[kind]
    words = f"least {least:.0%}, 10th percentile {tenth:.0%}, mean {mean:.0%}; uniformity {uniformity:.3f}"
    return f"Share, {kind}", words if mean > 0 else "nothing is supplied"
