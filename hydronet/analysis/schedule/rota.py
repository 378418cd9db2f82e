"""A utility's own rota, from a CSV."""

import re

import numpy as np

from hydronet.analysis.schedule.periods import Periods
from hydronet.analysis.schedule.timetable import read_timetable
from hydronet.arrays import Bools
from hydronet.inp.reader import FilePath
from hydronet.network.clock import format_time
from hydronet.sheets.sheet import Row, Sheet
from hydronet.sheets.stamps import time_spellings

_COLUMNS = {
    "zone": ("id", "node", "junction", "district", "dma"),
    "period": (),
    "time": ("hour",),
    "on": ("supply", "status", "state", "value", "open"),
}
_NUMBER_TAIL = re.compile(r"(?<=^[01])([.,]0*)?([eE][-+]?0+)?$")  # as in 1.00 or 1E+00
_RESULTS = ("score", "supplied", "required")  # beside the rota in a schedule's own CSV
_STATES = dict.fromkeys(("1", "on", "yes", "true", "open", "x"), True) | dict.fromkeys(
    ("0", "off", "no", "false", "closed"), False
)


def read_rota(
    path: FilePath, zones: tuple[str, ...], periods: Periods, encoding: str | None = None, repeat: bool = False
) -> Bools:
    """A row for each zone with a column for each period; the columns zone, period (from 0) and on; or a timetable.

    With `repeat`, a rota of one day stands for every day.
    """
    sheet, numbers = Sheet(path, _COLUMNS, ["zone"], encoding), {name: at for at, name in enumerate(zones)}
    if {"on", "off"} <= set(sheet.names):
        return read_timetable(sheet, numbers, periods, repeat)
    on, lines = np.zeros((periods.count, len(zones)), bool), np.zeros((periods.count, len(zones)), int)

    def record(row: Row, zone: int, number: float | None, column: str) -> None:
        if number is None or number not in range(periods.count):
            sheet.error(
                row,
                "This is not the start of a period.",
                f"There are {periods.count}, each {format_time(periods.length)} long, counted from 0.",
            )
        elif lines[int(number), zone]:
            sheet.error(
                row, f"Line {lines[int(number), zone]} sets this zone and period already.", "Keep one of the two."
            )
        else:
            row.cells[column] = _NUMBER_TAIL.sub("", row.cells.get(column, ""))
            on[int(number), zone], lines[int(number), zone] = bool(sheet.word(row, column, _STATES)), row.line

    is_tidy = "on" in sheet.names
    columns = {} if is_tidy else _period_columns(sheet, periods, repeat)
    times = time_spellings(sheet.cells_of("time"), sheet.unit_label("time") or "")
    used = ["zone", "on", "period", "time", *_RESULTS] if is_tidy else ["zone", *columns]
    for row in sheet.records(used, lambda row: sheet.find(row, "zone", numbers) is not None):
        if (zone := sheet.look_up(row, "zone", numbers, "zone")) is None:
            continue
        for column, number in columns.items():
            record(row, zone, number, column)
        if is_tidy:
            record(row, zone, _period_of(sheet, row, times.get(row.cells.get("time", ""), ""), periods), "on")
    sheet.finish()
    if repeat and not lines[(day := periods.first_day.count) :].any():
        on, lines = periods.every_day(on[:day]), lines[:day]
    for lacking in np.flatnonzero(~lines.all(axis=0)):
        sheet.error(
            None,
            f"Zone {zones[lacking]!r} has nothing for period {lines[:, lacking].argmin()}.",
            "Say on or off for every zone and period, or for one day with --repeat.",
        )
    sheet.finish()
    return on


def _period_columns(sheet: Sheet, periods: Periods, repeat: bool) -> dict[str, int]:
    names = [name for name in sheet.names if any(map(str.isdigit, name))]
    is_one_day = len(names) == periods.first_day.count
    if repeat and is_one_day:
        periods = periods.first_day
    if len(names) != periods.count:
        cause = f"The rota has {len(names)} columns of periods, and the horizon has {periods.count}."
        remedy = "Head each column with its hour or number, or give --horizon and --period."
        sheet.refuse(cause, "To use it on every day, give --repeat." if is_one_day else remedy)
    numbers = periods.named_by(names)
    if numbers is None:
        message = (
            f"The headers do not name the periods, so the columns are taken in order, with {names[0]!r} as the start."
        )
        sheet.warn(None, "periods-assumed", message)
    return dict(zip(names, numbers or range(periods.count), strict=True))


def _period_of(sheet: Sheet, row: Row, time: str, periods: Periods) -> float | None:
    unit = sheet.unit_label("time", row) or ""
    by_time = periods.starting_at(f"{time} {unit}")
    by_time = periods.starting_at(time) if by_time is None else by_time
    if "period" not in sheet.names:
        return by_time
    number = sheet.number(row, "period")
    if time and by_time != number:
        sheet.warn(row, "value-unread", "The time is not the start of the row's period, which is used.")
    return number
