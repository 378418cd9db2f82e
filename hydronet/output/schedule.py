"""Supply schedules as tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hydronet.analysis.schedule.resiliency import THRESHOLDS
from hydronet.analysis.schedule.result import Schedule
from hydronet.errors import counted
from hydronet.network.clock import format_time
from hydronet.network.units import Units
from hydronet.output.solution import DEMAND_WORDS, heading
from hydronet.output.table import NO_UNIT, PERCENT, SECONDS, Block, Column, Page, Summary, Table, amount

_CHART_WIDTH = 48
_ON, _OFF = "█", "·"


def schedule_page(runs: Sequence[Schedule], units: Units) -> Page:
    def for_each(make: Any) -> list[Table]:
        if len(runs) == 1:
            return [make(runs[0], units)]
        return [make(run, units).led_by("scenario", number, NO_UNIT) for number, run in enumerate(runs, 1)]

    tables = {
        "schedule": for_each(_cells),
        "zones": for_each(_zones),
        "periods": for_each(_periods),
        "scenarios": [_scenarios(runs, units)],
    }
    documents = [_document(run, units) for run in runs]
    blocks = [block for run in runs for block in _blocks(run, units, is_brief=len(runs) > 1)]
    if len(runs) > 1:
        overview = _scenarios(runs, units)
        blocks += [
            overview.only("scenario", "demand_model", "available", "objective", "upper_bound", "supplied"),
            _resiliency(runs),
        ]
    warnings = tuple(dict.fromkeys(notice for run in runs for notice in run.warnings))
    return Page(documents[0] | {"converged": True, "scenarios": documents}, dict(tables), blocks, warnings)


def _document(run: Schedule, units: Units) -> dict[str, Any]:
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
    }


def _share(run: Schedule) -> float:
    return run.available_volume / run.required_volume if run.available_volume and run.required_volume else np.nan


def _volumes(supplied: Any, required: Any, units: Units) -> list[Column]:
    share = supplied / np.where(required > 0, required, np.nan)
    return [
        Column("supplied", supplied, units.volume, 1),
        Column("required", required, units.volume, 1),
        Column("share", share, PERCENT, 0),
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
    return Table("Schedule", columns + _volumes(run.supplied.T.ravel(), run.required.T.ravel(), units)[:2])


def _zones(run: Schedule, units: Units) -> Table:
    score = run.score.mean(axis=0)
    columns = [
        Column("zone", run.zones),
        Column("periods_on", run.on.sum(axis=0), NO_UNIT, 0),
        Column("score", score, NO_UNIT, 3),
    ]
    return Table(
        "By zone",
        columns + _volumes(run.supplied.sum(axis=0), run.required.sum(axis=0), units),
        -score,
        "the worst served",
    )


def _periods(run: Schedule, units: Units) -> Table:
    columns = [
        Column("time", np.arange(len(run.on)) * run.period, SECONDS),
        Column("zones_on", run.on.sum(axis=1), NO_UNIT, 0),
    ]
    return Table("By period", columns + _volumes(run.total_supplied, run.total_required, units))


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


def _blocks(run: Schedule, units: Units, is_brief: bool) -> Iterator[Block]:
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
        ("Longest outage", format_time(run.longest_outage)),
        ("Worst served", f"{run.worst_zone}, scoring {run.score.mean(axis=0).min():.3f}"),
    ]
    yield Summary(heading(run.network), lines)
    yield from _charts(run)
    if not is_brief:
        yield from (_zones(run, units), _periods(run, units), _resiliency([run]))


def _charts(run: Schedule) -> Iterator[Summary]:
    width = 2 if 2 * len(run.on) <= _CHART_WIDTH else 1
    for first in range(0, len(run.on), _CHART_WIDTH):
        on, every = run.on[first : first + _CHART_WIDTH], 8 // width
        ruler = "".join(format_time((first + at) * run.period).ljust(8) for at in range(0, len(on), every))
        rows = [
            (zone, "".join((_ON if cell else _OFF) * width for cell in cells))
            for zone, cells in zip(run.zones, on.T, strict=True)
        ]
        yield Summary(f"Supply ({_ON} on, {_OFF} off)", [("", ruler), *rows])
