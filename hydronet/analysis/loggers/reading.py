"""A logger's table as sensors, with all that is left out accounted for."""

import re
from collections.abc import Sequence

import numpy as np

from hydronet.analysis.loggers.layout import Channel, Layout, layouts
from hydronet.analysis.loggers.midnight import falls_back, is_newest_first, passes_midnight, run_on
from hydronet.analysis.loggers.sensors import (
    BELOW_VACUUM,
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
from hydronet.sheets.columns import Cells, ColumnSheet
from hydronet.sheets.gaps import Gaps, are_sentinels, is_gap
from hydronet.sheets.headers import plain
from hydronet.sheets.measures import Measures
from hydronet.sheets.times import FORMS, Calendar, Times, read_times

_LONGEST_LOG = 400 * DAY
_FILLER = (
    "measured|observed|field|logger|logged|water|location|node|link|tank|id|time|value|readings?|measurements?|data"
)
# A comment whose subject is a quantity, such as "Measured heads (ft)", and not "Gauges during the flow test".
_COMMENT = re.compile(
    rf"\W*(?:(?:{_FILLER})\W+)*({'|'.join(QUANTITIES)})s?(?:\W+(?:{_FILLER}))*"
    r"(?:\W*|\s*[(\[,:].*|\s+(?:at|in|for|of|on|from|during)\b.*)",
    re.IGNORECASE,
)
_IF_ON_THE_CLOCK = "If they are on the clock, call the column 'clock time'; if not, 'elapsed time'."


def read_log(
    sheet: ColumnSheet, network: Network, measures: Measures, calendar: Calendar, quantity: str | None
) -> TimedReadings:
    if quantity is not None:
        check_quantity(quantity)
    parts = layouts(sheet, network)
    times = _row_times(sheet, parts, network, calendar)
    log = _Log(sheet, network, measures, times, quantity)
    for layout in parts:
        layout.sheet.find_decimal_mark(layout.value_columns)
        rows = layout.rows[times.seconds[layout.rows] >= 0]
        for channel in layout.channels(rows) if len(rows) else ():
            log.add(layout.sheet, channel)
    sensors = log.sensors()
    sheet.finish()
    if not sensors:
        raise InputError(
            Problem("The file has no readings from time 0 on.", "Check its rows, and --start.", sheet.file)
        )
    return TimedReadings(sensors, times.start, tuple(sheet.warnings))


def _time_cells(parts: Sequence[Layout]) -> Cells:
    """For the rows of one part after another."""
    texts: list[str] = []
    codes = []
    for part in parts:
        if plain(part.time_header) != plain(parts[0].time_header):
            cause = f"The times are headed {part.time_header!r} here, and {parts[0].time_header!r} above."
            part.sheet.refuse(cause, "Give them in one form.")
        cells = part.times()
        codes.append(cells.codes + len(texts))
        texts += cells.texts
    return Cells(texts, np.concatenate(codes))


def _row_times(sheet: ColumnSheet, parts: Sequence[Layout], network: Network, calendar: Calendar) -> Times:
    """The time of each row; NaN where it has none."""
    if not parts:
        sheet.refuse("The file has no readings.", "Add rows under the header.")
    (texts, codes), rows = _time_cells(parts), np.concatenate([part.rows for part in parts])
    try:
        times = read_times(texts, parts[0].time_header, calendar, network.times.start_clock)
    except InputError as error:
        sheet.refuse(*cause_and_remedy(error))
    cells, seconds = Cells(texts, np.zeros(len(sheet), int)), np.full(len(sheet), np.nan)
    cells.codes[rows], seconds[rows] = codes, times.seconds[codes]
    for at in rows[np.isnan(seconds[rows])].tolist():
        if not sheet.skips(at):
            sheet.error(
                sheet.row(at), f"{cells.at(at)!r} is not a time." if cells.at(at) else "The time is missing.", FORMS
            )
    too_late = rows[seconds[rows] > max(_LONGEST_LOG, network.times.duration)]
    for at in too_late[:1].tolist():
        remedy = "Plain numbers are hours, unless the header has a unit, as in 'time (s)'. Save dates as dates."
        if times.start:
            remedy = f"Time 0 is {times.start}. Correct the dates, or give --start."
        sheet.error(
            sheet.row(at), f"The time {cells.at(at)!r} is {seconds[at] / DAY:,.0f} days after the start.", remedy
        )
    seconds[too_late] = np.nan
    if times.doubt:
        sheet.warn(None, "time-assumed", times.doubt)
    sheet.warn_of_rows(rows[seconds[rows] < 0], "reading-unused", "Readings before the start are left out.")
    return times._replace(seconds=seconds)


def _quantity_in_comments(sheet: ColumnSheet) -> str | None:
    """A calibration file has one quantity, and no place to name it but a comment."""
    named = {found[1].lower() for line in sheet.title_lines if (found := _COMMENT.fullmatch(line[:200]))}
    if len(named) == 1:
        return named.pop()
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
        self._commented = _quantity_in_comments(sheet) if sheet.is_calibration_file and not quantity else None
        self._gaps = Gaps(sheet)
        self._parts: dict[tuple[str, str], list[tuple[Ints, Floats]]] = {}

    def add(self, sheet: ColumnSheet, channel: Channel) -> None:
        """`sheet` has the channel's own header."""
        network, (name, quantity, unit), rows = self._network, channel.label, channel.rows
        try:
            quantity = quantity or self._untold_quantity(name, unit or sheet.unit_label(channel.name) or "")
            place = place_of(network, name, quantity)
        except InputError as error:
            sheet.error(sheet.row(rows[0]) if channel.is_long else None, *cause_and_remedy(error))
            return
        for column in channel.flags:
            rows = self._unflagged(sheet.names[column], sheet.columns[column], rows)
        if not len(rows):
            return
        values = sheet.numbers(channel.column, rows, channel.name, unit, measure_of(self._measures, quantity))
        is_sentinel = are_sentinels(sheet.written(channel.column, rows), quantity)
        is_read = np.isfinite(values) & ~is_sentinel
        for cell, alike in sheet.columns[channel.column].groups(rows[~is_read]):
            if is_gap(cell) or is_sentinel[np.searchsorted(rows, alike[0])]:
                self._gaps.skip(sheet.lines(alike), cell)
        if quantity not in ("flow", "quality") and is_read.any():
            is_read[is_read] = self._are_possible(place, quantity, rows[is_read], values[is_read])
        if is_read.any():
            self._parts.setdefault((name, quantity), []).append((rows[is_read], values[is_read]))

    def sensors(self) -> tuple[Sensor, ...]:
        self._gaps.report()
        joined = [_in_order_of_rows(parts) for parts in self._parts.values()]
        found = zip(self._parts, joined, self._seconds([rows for rows, _ in joined]), strict=True)
        return tuple(self._sensor(*key, rows, seconds, values) for key, (rows, values), seconds in found)

    def _untold_quantity(self, name: str, unit: str) -> str:
        network = self._network
        if not self._commented:
            return self._quantity or usual_quantity(network, name, unit)
        is_both = name in network.node_numbers and name in network.link_numbers
        if is_both or usual_quantity(network, name) != self._commented:
            message = f"As a comment says, the readings are of {self._commented}. If they are not, give --quantity."
            self._sheet.warn(None, "quantity-assumed", message)
        return self._commented

    def _unflagged(self, header: str, flags: Cells, rows: Ints) -> Ints:
        bad = [
            alike
            for flag, alike in flags.groups(rows)
            if self._gaps.is_flagged(self._sheet.lines(alike), flag, header, flags.texts)
        ]
        return np.setdiff1d(rows, np.concatenate(bad)) if bad else rows

    def _seconds(self, rows: Sequence[Ints]) -> list[Floats]:
        """Since the start, for the rows of each sensor."""
        times, start_clock, doubt = self._times, self._network.times.start_clock, ""
        as_written = [times.seconds[own] for own in rows]
        in_order = [each[::-1] for each in as_written] if is_newest_first(as_written) else as_written
        looks_like_clock = times.may_be_clock and times.has_colons
        wraps = looks_like_clock and any(map(passes_midnight, in_order))
        if wraps:
            doubt = "Times fall back at midnight, so they are taken as on the clock, and go on into the next day."
        elif times.may_be_clock and any(map(falls_back, in_order)):
            doubt = "Times are out of order, and are taken as since the start."
        elif looks_like_clock and start_clock and not (times.seconds == DAY).any():
            doubt = "Times are taken as since the start, which is not midnight."
        if doubt:
            self._sheet.warn(None, "time-assumed", f"{doubt} {_IF_ON_THE_CLOCK}")
        return run_on(times.seconds, rows, start_clock) if times.is_clock or wraps else as_written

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

    def _sensor(self, name: str, quantity: str, rows: Ints, seconds: Floats, values: Floats) -> Sensor:
        sensor, differs = in_time_order(name, quantity, seconds, values)
        message = "Readings of one sensor at one time differ, and their mean is taken. If they are of different days,"
        self._sheet.warn_of_rows(rows[differs], "reading-repeated", f"{message} give dates.")
        return sensor


def _in_order_of_rows(parts: Sequence[tuple[Ints, Floats]]) -> tuple[Ints, Floats]:
    rows, values = np.concatenate([rows for rows, _ in parts]), np.concatenate([values for _, values in parts])
    order = np.argsort(rows, kind="stable")
    return rows[order], values[order]
