"""Where a logger's table has its times, and which cells belong to which sensor."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hydronet.analysis.loggers.labels import Label, Labels
from hydronet.analysis.loggers.sensors import QUANTITIES
from hydronet.arrays import Ints
from hydronet.inp.reader import FilePath
from hydronet.network.model import Network
from hydronet.sheets.columns import Cells, ColumnSheet
from hydronet.sheets.gaps import FOR_ANY_COLUMN, flagged_name
from hydronet.sheets.header_search import NO_HEADER, POSSIBLE_HEADER, SURE_HEADER
from hydronet.sheets.headers import UNIT_COLUMN, Header, holds_times, plain, tells_when, unit_column_of
from hydronet.sheets.stamps import dated, is_date_alone, stamp_of, with_colons

COLUMNS = {
    "id": ("node", "link", "pipe", "junction", "element", "name", "node id", "link id"),
    "quantity": ("parameter", "variable", "kind", "measure"),
    "value": ("observed", "measured", "reading"),
    **dict.fromkeys(QUANTITIES, ()),
    **UNIT_COLUMN,
}
_PLACES = ("sensor", "logger", "tag", "location", "site", "point", "channel", "meter", "gauge", "device")
_ID_COLUMNS = ("id", *(place + end for place in _PLACES for end in ("", " id", "id", " name", "name")))
_CELLS_TO_TELL = 50


class Channel(NamedTuple):
    """Cells of one sensor. `name` is what messages call a value."""

    label: Label
    column: int
    name: str
    rows: Ints
    flags: Sequence[int]  # the columns that say whether they are good

    @property
    def is_long(self) -> bool:
        """Whether its rows name the sensor, and not a header."""
        return self.name != "reading"


def open_log(path: FilePath, network: Network, encoding: str | None) -> ColumnSheet:
    return ColumnSheet(path, COLUMNS, partial(_header_rank, Labels(network)), encoding)


def has_times(sheet: ColumnSheet, network: Network) -> bool:
    """A table with IDs whose times are all 0, as `solve` writes it, is of one instant."""
    if sheet.is_calibration_file or "id" not in sheet.names:
        return True
    times = _time_columns(Labels(network), sheet.headers)
    return any(holds_times(sheet.names[at], set(sheet.columns[at].texts) - {""}) for at in times)


def layouts(sheet: ColumnSheet, network: Network) -> list["Layout"]:
    """One for each distinct header, as files that were joined have."""
    labels = Labels(network)
    if not (times := _time_columns(labels, sheet.headers)):
        sheet.refuse("No column gives the times.", "Call it 'time'.")
    parts = sheet.parts(times[0], lambda text: text[:1].isdigit() or stamp_of(text) is not None)
    return [Layout(part, rows, labels) for part, rows in parts if len(rows) or len(parts) == 1]


class Layout:
    """Of the `rows` under one header."""

    def __init__(self, sheet: ColumnSheet, rows: Ints, labels: Labels) -> None:
        self.sheet, self.rows, self._labels = sheet, rows, labels
        self._times = _time_columns(labels, sheet.headers)
        self._flags = {at: name for at in range(len(sheet.names)) if (name := self._flagged_name(at)) is not None}
        others = [at for at in range(len(sheet.names)) if at not in self._times and at not in self._flags]
        names = [name for name in ("value", *QUANTITIES) if any(sheet.names[at] == name for at in others)]
        self._id = self._column(*_ID_COLUMNS) if names else None
        self._sensors: dict[int, Label] = {}
        if self._id is None:
            self._sensors = {at: label for at in others if (label := self._sensor(at))}
            self.value_columns = list(self._sensors)
        else:
            columns = map(self._column, names[:1] if "value" in names else names)
            self.value_columns = [at for at in columns if at is not None]
        if not self.value_columns:
            sheet.refuse("The file has no readings.", f"Add a column value, or any of {', '.join(QUANTITIES)}.")
        self._account_for_columns()

    @property
    def time_header(self) -> str:
        headers = (self.sheet.headers[at] for at in self._times)
        return " ".join(word for header in headers for word in (header.text, *header.below))

    def times(self) -> Cells:
        """For each of `rows`: of one column, or of a date and a time of day together."""
        columns = [self.sheet.columns[at].of_rows(self.rows) for at in self._times]
        if len(columns) == 1:
            return columns[0]
        days = [sum(map(is_date_alone, column.texts[:_CELLS_TO_TELL])) for column in columns]
        if len(columns) > 2 or min(days) or not max(days):
            shown = " and ".join(map(self.sheet.shown, self._times))
            self.sheet.refuse(f"The columns {shown} each give times.", "Keep one, or a date and a time of day.")
        day, clock = columns if days[0] else reversed(columns)
        clocks = with_colons(clock.texts, self.time_header, is_of_day=True)
        pairs, codes = np.unique(day.codes * len(clocks) + clock.codes, return_inverse=True)
        both = (divmod(pair, len(clocks)) for pair in pairs.tolist())
        return Cells([dated(day.texts[one], clocks[other]) if clocks[other] else "" for one, other in both], codes)

    def channels(self, rows: Ints) -> Iterator[Channel]:
        if self._id is None:
            yield from (Channel(label, at, "reading", rows, self._flags_of(at)) for at, label in self._sensors.items())
            return
        sheet = self.sheet
        for at in self.value_columns:
            name, columns = sheet.names[at], self._describing(at)
            is_filled = np.array([bool(text) or len(self.value_columns) == 1 for text in sheet.columns[at].texts])
            for alike in _alike(sheet, columns, rows[is_filled[sheet.columns[at].codes[rows]]]):
                given, quantity, unit = ("" if each is None else sheet.columns[each].at(alike[0]) for each in columns)
                label = self._labels.read(given) or Label(given)
                quantity = name if name != "value" else plain(quantity) or label.quantity
                yield Channel(Label(label.id, quantity, unit or label.unit), at, name, alike, self._flags_of(at))

    def _describing(self, column: int) -> list[int | None]:
        """The columns with the ID, quantity and unit of a long table's values."""
        name = self.sheet.names[column]
        quantity = self._column("quantity", "type") if name == "value" else None
        return [self._id, quantity, self._column(unit_column_of(name), "unit")]

    def _column(self, *names: str) -> int | None:
        """The first that the table has."""
        known = self.sheet.names
        name = next((name for name in names if name in known), None)
        if name and known.count(name) > 1:
            self.sheet.refuse(f"Two columns mean {name!r}.", "Keep one.")
        return known.index(name) if name else None

    def _sensor(self, column: int) -> Label | None:
        """In a wide table, which may have a row of quantities and one of units."""
        header = self.sheet.headers[column]
        if not (label := self._labels.of_header(header.text)):
            return None
        if not self._labels.read(header.text):
            self.sheet.warn(None, "id-assumed", "Headers that differ from an ID only in case are taken for that ID.")
        for word in header.below:
            kind = "quantity" if plain(word) in QUANTITIES else "unit"
            if (earlier := getattr(label, kind)) and plain(earlier) != plain(word):
                self.sheet.refuse(f"The column {self.sheet.shown(column)} is also given in {word}.", "Keep one.")
            label = label._replace(quantity=plain(word)) if kind == "quantity" else label._replace(unit=word)
        return label

    def _flagged_name(self, column: int) -> str | None:
        sheet, text = self.sheet, self.sheet.headers[column].text
        if self._labels.element(text) or flagged_name(text, (), True) is None:
            return None
        return flagged_name(text, sheet.columns[column].of_rows(self.rows).texts, "value" in sheet.names)

    def _flags_of(self, column: int) -> list[int]:
        """A column of flags is for what its header names. Several that name nothing are each for those before it."""
        bare = [at for at, name in self._flags.items() if plain(name) in FOR_ANY_COLUMN]
        named = [at for at, name in self._flags.items() if at not in bare and self._is_called(column, name)]
        return named + (bare if len(bare) == 1 else [at for at in bare if at > column][:1])

    def _is_called(self, column: int, name: str) -> bool:
        if column not in self._sensors:
            return plain(name) == self.sheet.names[column]
        label, sensor = self._labels.of_header(name), self._sensors[column]
        return label is not None and label.id == sensor.id and label.quantity in ("", sensor.quantity)

    def _account_for_columns(self) -> None:
        sheet, used = self.sheet, {*self._times, *self.value_columns}
        used.update(flag for at in self.value_columns for flag in self._flags_of(at))
        described = [] if self._id is None else [each for at in self.value_columns for each in self._describing(at)]
        if self._id is None and (unit := self._column("unit", "quantity")) is not None:
            cause = f"The column {sheet.shown(unit)} cannot serve a table with a column for each sensor."
            sheet.refuse(cause, "Put it in each header, as in 'J1 pressure (bar)'.")
        others = [at for at in range(len(sheet.names)) if at not in used and at not in described]
        sheet.leave_unread([at for at in others if any(sheet.columns[at].of_rows(self.rows).texts)])


def _header_rank(labels: Labels, headers: Sequence[Header]) -> int:
    names, times = {header.name for header in headers}, _time_columns(labels, headers)
    has_values = not names.isdisjoint(("value", *QUANTITIES))
    if not times:
        has_quantity = not names.isdisjoint(("quantity", "type", *QUANTITIES))
        return NO_HEADER if "id" not in names else SURE_HEADER if has_values and has_quantity else POSSIBLE_HEADER
    has_ids = not names.isdisjoint(_ID_COLUMNS)
    if (has_ids and has_values) or any(
        labels.of_header(each.text) for at, each in enumerate(headers) if at not in times
    ):
        return SURE_HEADER if headers[times[0]].text or "id" in names else POSSIBLE_HEADER
    return POSSIBLE_HEADER if has_ids else NO_HEADER


def _time_columns(labels: Labels, headers: Sequence[Header]) -> list[int]:
    """A tank may be called T. And pandas leaves the header of a wide table's times blank."""
    found = [at for at, header in enumerate(headers) if tells_when(header.name)]
    found = [at for at in found if not labels.element(headers[at].text)] or found[:1]
    is_unnamed = headers and not headers[0].text and all(header.name not in _ID_COLUMNS for header in headers)
    return found or ([0] if is_unnamed else [])


def _alike(sheet: ColumnSheet, columns: Sequence[int | None], rows: Ints) -> list[Ints]:
    """The rows in sets that agree in these columns, in the order of the file."""
    keys = np.array([sheet.columns[at].codes[rows] for at in columns if at is not None])
    order = np.lexsort(keys)
    sets = np.split(rows[order], np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1)
    return sorted(filter(len, sets), key=lambda alike: alike[0])
