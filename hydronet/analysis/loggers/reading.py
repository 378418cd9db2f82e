"""A logger's table as sensors, with all that is left out accounted for."""

import re
from collections.abc import Sequence

import numpy as np

from hydronet.analysis.loggers.layout import Channel, Layout
from hydronet.analysis.loggers.sensors import (
    BELOW_VACUUM,
    BLANK_READING,
    FAR_BELOW_NODE,
    GAUGE_ERROR,
    QUANTITIES,
    VACUUM,
    Sensor,
    TimedReadings,
    check_quantity,
    datum_of,
    in_time_order,
    measure_of,
    place_of,
    usual_quantity,
)
from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import InputError, Problem, cause_and_remedy
from hydronet.network.model import Network
from hydronet.network.tank_heads import head_fault, head_range
from hydronet.network.units import DAY
from hydronet.sheets.columns import ColumnSheet
from hydronet.sheets.measures import Measures
from hydronet.sheets.times import FORMS, Calendar, Times, read_times, run_on

_LONGEST_LOG = 400 * DAY
_NO_READING = re.compile(r"-9999+([.,][09]*)?")


def read_log(
    sheet: ColumnSheet, network: Network, measures: Measures, calendar: Calendar, quantity: str | None
) -> TimedReadings:
    if quantity is not None:
        check_quantity(quantity)
    layout = Layout(sheet, network)
    times, rows = _row_times(sheet, layout, network, calendar)
    sheet.find_decimal_mark(layout.value_columns)
    log = _Log(sheet, network, measures, times, quantity or _quantity_in_comments(sheet))
    for channel in layout.channels(rows) if len(rows) else ():
        log.add(channel)
    sensors = log.sensors()
    sheet.finish()
    if not sensors:
        raise InputError(
            Problem("The file has no readings from time 0 on.", "Check its rows, and --start.", sheet.file)
        )
    return TimedReadings(sensors, times.start, tuple(sheet.warnings))


def _row_times(sheet: ColumnSheet, layout: Layout, network: Network, calendar: Calendar) -> tuple[Times, Ints]:
    """The time of each row, and the rows that have one from time 0 on."""
    cells, rows = layout.times(), np.arange(layout.first_row, len(sheet))
    try:
        times = read_times(cells.texts, layout.time_header, calendar, network.times.start_clock)
    except InputError as error:
        sheet.refuse(*cause_and_remedy(error))
    seconds = times.seconds[cells.codes]
    for at in rows[np.isnan(seconds[rows])].tolist():
        if not sheet.skips(at):
            sheet.error(
                sheet.row(at), f"{cells.at(at)!r} is not a time." if cells.at(at) else "The time is missing.", FORMS
            )
    for at in rows[seconds[rows] > max(_LONGEST_LOG, network.times.duration)][:1].tolist():
        remedy = "Plain numbers are hours, unless the header has a unit, as in 'time (s)'. Save dates as dates."
        if times.start:
            remedy = f"Time 0 is {times.start}. Correct the dates, or give --start."
        sheet.error(
            sheet.row(at), f"The time {cells.at(at)!r} is {seconds[at] / DAY:,.0f} days after the start.", remedy
        )
    if times.doubt:
        sheet.warn(None, "time-assumed", times.doubt)
    sheet.warn_of_rows(rows[seconds[rows] < 0], "reading-unused", "Readings before the start are left out.")
    return times._replace(seconds=seconds), rows[seconds[rows] >= 0]


def _quantity_in_comments(sheet: ColumnSheet) -> str | None:
    """A calibration file has one quantity, and no place to name it but a comment."""
    if not sheet.is_calibration_file:
        return None
    named = [name for name in QUANTITIES if re.search(rf"\b{name}s?\b", sheet.title, re.IGNORECASE)]
    if len(named) == 1:
        return named[0]
    message = "It does not say what it measures, and is read as pressures, tank levels and flows. See --quantity."
    sheet.warn(None, "quantity-assumed", message)
    return None


class _Log:
    """Gathers the channels of each sensor."""

    def __init__(
        self, sheet: ColumnSheet, network: Network, measures: Measures, times: Times, quantity: str | None
    ) -> None:
        self._sheet, self._network, self._measures, self._times = sheet, network, measures, times
        self._quantity, self._head_range = quantity, head_range(network, GAUGE_ERROR)
        self._parts: dict[tuple[str, str], list[tuple[Ints, Floats]]] = {}

    def add(self, channel: Channel) -> None:
        sheet, network, (name, quantity, unit), rows = self._sheet, self._network, channel.label, channel.rows
        try:
            told_unit = unit or sheet.unit_label(channel.name) or ""
            quantity = quantity or self._quantity or usual_quantity(network, name, told_unit)
            place = place_of(network, name, quantity)
        except InputError as error:
            sheet.error(sheet.row(rows[0]) if channel.is_long else None, *cause_and_remedy(error))
            return
        values = sheet.numbers(channel.column, rows, channel.name, unit, measure_of(self._measures, quantity))
        for at in np.flatnonzero(values < 0).tolist():
            if _NO_READING.fullmatch(sheet.columns[channel.column].at(rows[at])):
                values[at] = np.nan
        is_read = np.isfinite(values)
        sheet.warn_of_rows(rows[~is_read], *BLANK_READING)
        if quantity not in ("flow", "quality") and is_read.any():
            is_read[is_read] = self._are_possible(place, quantity, rows[is_read], values[is_read])
        if is_read.any():
            self._parts.setdefault((name, quantity), []).append((rows[is_read], values[is_read]))

    def sensors(self) -> tuple[Sensor, ...]:
        return tuple(self._joined(*key, parts) for key, parts in self._parts.items())

    def _are_possible(self, node: int, quantity: str, rows: Ints, values: Floats) -> Bools:
        """A few impossible values are a logger's faults. If all are, the quantity or unit is wrong."""
        sheet, network, (low, high) = self._sheet, self._network, (limit[node] for limit in self._head_range)
        head = values + datum_of(network, node, quantity)
        is_possible = (head >= low) & (head <= high) & ((quantity != "pressure") | (values >= VACUUM))
        if is_possible.any():
            message = "Pressures below a vacuum, and levels outside a tank, are left out."
            sheet.warn_of_rows(rows[~is_possible], "value-unlikely", message)
        elif np.isfinite(low):
            sheet.error(sheet.row(rows[0]), *head_fault(network, node, head[0], self._measures.head.usual))
        else:
            sheet.error(sheet.row(rows[0]), *BELOW_VACUUM)
        if quantity == "head" and np.median(head) - network.elevation[node] < VACUUM:
            sheet.warn_of_rows(rows[:1], *FAR_BELOW_NODE)
        return np.asarray(is_possible)

    def _joined(self, name: str, quantity: str, parts: Sequence[tuple[Ints, Floats]]) -> Sensor:
        rows, values = np.concatenate([rows for rows, _ in parts]), np.concatenate([values for _, values in parts])
        order = np.argsort(rows, kind="stable")
        rows, values, seconds = rows[order], values[order], self._times.seconds[rows[order]]
        if self._times.is_clock:
            seconds = run_on(seconds, self._network.times.start_clock)
        sensor, differs = in_time_order(name, quantity, seconds, values)
        message = "Readings of one sensor at one time differ, and their mean is taken. If they are of different days,"
        self._sheet.warn_of_rows(rows[differs], "reading-repeated", f"{message} give dates.")
        return sensor
