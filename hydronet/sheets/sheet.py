"""Workbooks, and CSV as spreadsheets save it: any delimiter or encoding, title rows, decimal commas, units."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NoReturn, TypeVar

from hydronet.errors import InputError, Notice, Problem, announce, listing, shorten
from hydronet.inp.reader import FilePath, display_name, read_bytes
from hydronet.sheets.headers import (
    ALSO_PLACES,
    Header,
    Headings,
    holds_times,
    is_time_header,
    modifies_rows,
    plain,
    unit_column_of,
)
from hydronet.sheets.measures import FACTOR, Measure, is_unit, signed_percent_fault
from hydronet.sheets.numbers import DoubtfulMark, mark_in_use, parse_number
from hydronet.sheets.workbook import is_workbook, worksheets
from hydronet.text import decode

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30
_MOST_PROBLEMS = 200
_LABEL_COLUMNS = ("id", "scenario", "zone")
_WITH_UNIT = re.compile(r"([^a-zA-Z%]*[0-9])\s*([a-zA-Z%].*)")
_NOTE = re.compile(
    r"#|//|\*.|©|[0-9]+ (rows|records)|(totals?|sum|mean|average|count|end|page|notes?|source|confidential|copyright"
    r"|checked|prepared|approved|generated|exported|printed|created|updated)([\s:]|$)",
    re.IGNORECASE,
)
TOO_MANY_VALUES = (
    "The row has more values than the header has columns.",
    "Quote a value that holds the delimiter, such as a number with a decimal comma.",
)
_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]  # by column name; empty cells are left out
    text: str
    raw: Sequence[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.raw if cell]

    @property
    def is_note(self) -> bool:
        """Whether it starts as remarks and totals do."""
        return _NOTE.match(self.filled[0]) is not None


def spellings(cell: str) -> tuple[str, ...]:
    """The IDs that a cell may mean, allowing for the apostrophe that guards a formula and for 7.0 in place of 7."""
    return cell, cell.removeprefix("'"), re.sub(r"^([0-9]+)[.,]0+$", r"\1", cell)


class Sheet:
    """The rows under the first line that has all `required` columns. Faults and warnings wait for `finish`.

    `columns` maps each name to the headers that mean it. Other columns keep their own header as name.
    """

    _BY_TIME_REMEDY = "A table with a row for each time is not read. Give each element a row of its own."

    def __init__(
        self, path: FilePath, columns: Mapping[str, Sequence[str]], required: Sequence[str], encoding: str | None = None
    ) -> None:
        self.file = display_name(path)
        self.warnings: list[Notice] = []
        self._problems: list[Problem] = []
        self._doubts: dict[tuple[str, str], list[int]] = {}
        self._spellings: dict[tuple[str, str], str] = {}
        self._headings = Headings(columns)
        data = read_bytes(path)
        self._delimiters = "," if is_workbook(data) else _DELIMITERS
        text, is_guess = (
            (self._from_workbook(data, required), False) if is_workbook(data) else decode(data, self.file, encoding)
        )
        text = text.rstrip("\0\x1a")
        if "\0" in text:
            raise InputError(Problem("The file is not CSV text.", "In the spreadsheet, save it as CSV.", self.file))
        self._text = text
        self._delimiter, self.header_line, self.headers = self._find_header(text, required)
        self.names = [header.name for header in self.headers]
        self._unit_labels = {header.name: header.unit for header in self.headers}
        *above, body = text.split("\n", self.header_line)
        self.title = " ".join(self._title_lines(above))
        self._title_units = [word for word in re.findall(r"[\w/]{3,}", self.title) if is_unit(word)]
        if is_guess and not body.isascii():
            self.warn(None, "encoding-guessed", "It is read as Windows-1252. If its names look wrong, give --encoding.")

    @cached_property
    def _rows(self) -> list[Row]:
        return [
            self._row(line, cells)
            for line, cells in self._records(self._text, self._delimiter)
            if line > self.header_line and any(cells) and not self._repeats_header(cells)
        ]

    @cached_property
    def _decimal_mark(self) -> str | None:
        cells = {
            cell
            for row in self._rows
            for name, cell in row.cells.items()
            if name not in _LABEL_COLUMNS and len(row.raw) <= len(self.names)
        }
        return mark_in_use(cells, self._delimiter)

    def records(self, used: Collection[str], is_record: Callable[[Row], bool]) -> list[Row]:
        """The rows, less comments and a footer. Columns that are not `used` are refused or warned of.

        A lone cell or a remark at the end is a footer, unless `is_record` knows it.
        """
        rows = list(self._rows)
        notes = []
        while rows and (len(rows[-1].filled) == 1 or rows[-1].is_note) and not is_record(rows[-1]):
            notes.append(rows.pop())
        for row in reversed(notes):
            self.warn(
                row, "row-skipped", f"This footer changes nothing, and is skipped: {shorten(row.filled[0], 60)!r}."
            )
        records = []
        for row in rows:
            if row.filled[0].startswith("#") and not is_record(row):
                self.warn(row, "row-skipped", "A comment is skipped.")
            elif any(row.raw[len(self.names) :]):
                self.error(row, *TOO_MANY_VALUES)
            else:
                records.append(row)
        if not records and not self._problems:
            self.refuse("There are no rows under the header.", "Add some.")
        self._account_for_columns(used, records)
        return records

    def refuse(self, cause: str, remedy: str) -> NoReturn:
        """For a fault of the header, after which the rows mean nothing."""
        self._log_warnings()
        raise InputError(Problem(cause, remedy, self.file, self.header_line))

    def error(self, row: Row | None, cause: str, remedy: str = "") -> None:
        self._problems.append(Problem(cause, remedy, self.file, row.line if row else None, row.text if row else None))
        if len(self._problems) >= _MOST_PROBLEMS:
            self.finish()

    def warn(self, row: Row | None, code: str, message: str) -> None:
        """Rows with the same message share one warning."""
        self._doubts.setdefault((code, message), []).extend([row.line] if row else [])

    def unit_label(self, column: str) -> str | None:
        return self._unit_labels.get(column)

    def finish(self) -> None:
        self._log_warnings()
        if self._problems:
            raise InputError(sorted(self._problems, key=lambda problem: problem.line or 0))

    def label(self, row: Row, column: str) -> str:
        """A name that groups rows. One that only looks like an earlier one would split its group in silence."""
        name = row.cells.get(column, "")
        first = self._spellings.setdefault((column, plain(unicodedata.normalize("NFKC", name)).rstrip(".")), name)
        if first != name:
            self.error(
                row,
                f"The {column} {name!r} is almost, but not quite, {first!r}.",
                "Spell them alike, or clearly apart.",
            )
        return name

    def find(self, row: Row, column: str, known: Mapping[str, _Found]) -> _Found | None:
        """What a cell names."""
        return next((known[name] for name in spellings(row.cells.get(column, "")) if name in known), None)

    def look_up(self, row: Row, column: str, known: Mapping[str, _Found], noun: str) -> _Found | None:
        found = self.find(row, column, known)
        if found is None:
            self.error(row, f"There is no {noun} {row.cells.get(column, '')!r}.", "Correct the ID, or remove the row.")
        return found

    def word(self, row: Row, column: str, meanings: Mapping[str, _Found]) -> _Found | None:
        cell = row.cells.get(column, "")
        if (word := plain(cell)) in meanings:
            return meanings[word]
        self.error(row, f"The {column} {cell!r} is not known.", f"Use one of {', '.join(meanings)}.")
        return None

    def number(self, row: Row, column: str, measure: Measure | None = None) -> float:
        """A cell's value in SI; NaN, with the fault recorded, where it has none."""
        cell = digits = row.cells.get(column, "")
        labels = [row.cells.get(name, "") for name in ("unit", unit_column_of(column))]
        if measure and (found := _WITH_UNIT.fullmatch(cell[:100])) and measure.size_of(found[2]):
            digits, labels = found[1], [*labels, found[2]]
        try:
            value = parse_number(digits, self._decimal_mark)
        except DoubtfulMark:
            cause = f"The {column} {cell!r} may have a decimal mark or a thousands separator."
            self.error(row, cause, "Save the numbers without thousands separators, and with one decimal mark.")
            return math.nan
        if value is None:
            cause = f"The {column} {cell!r} is not a usable number." if cell else f"The {column} is missing."
            self.error(row, cause, "Write a plain number, such as 12.5.")
            return math.nan
        size = self._size(row, column, measure, [label for label in labels if label.strip("-")]) if measure else 1.0
        if fault := signed_percent_fault(cell, measure, size):
            self.error(row, *fault)
        return value * size

    def _size(self, row: Row, column: str, measure: Measure, labels: list[str]) -> float:
        """Of the unit that the row gives, or else its header. A header's unit is not meant for a factor."""
        header = self.unit_label(column)
        if header and (measure.size_of(header) or not (labels or measure is FACTOR)):
            labels = [*labels, header]
        sizes = []
        for label in labels:
            if (size := measure.size_of(label)) is None:
                self.error(row, f"{label!r} is not a unit of {measure.noun}.", f"Use {measure.examples}.")
                return math.nan
            sizes.append(size)
        if not sizes:
            self._doubt_usual_unit(measure)
            return measure.usual.size
        if not math.isclose(min(sizes), max(sizes)):
            self.error(row, f"The {column} is given in both {' and '.join(labels)}.", "Keep one of the units.")
            return math.nan
        return sizes[0]

    def _doubt_usual_unit(self, measure: Measure) -> None:
        for label in self._title_units:
            if (size := measure.size_of(label)) and not math.isclose(size, measure.usual.size):
                message = f"The title mentions {label}, but {measure.noun} is taken in {measure.usual.label}."
                self.warn(None, "unit-assumed", f"{message} Give the unit in the header or in a unit column.")

    def _account_for_columns(self, used: Collection[str], rows: Sequence[Row]) -> None:
        used = {*used, *(unit_column_of(name) for name in used if "unit" in used)}
        unread = []
        for at, header in enumerate(self.headers):
            if header.name in used:
                if self.names.count(header.name) > 1:
                    self.refuse(f"Two columns mean {header.name!r}.", "Keep one.")
            elif cells := {row.raw[at] for row in rows if at < len(row.raw)} - {""}:
                if holds_times(header.name, cells):
                    self._refuse_times(self.shown(at), "until" in used)
                if not is_time_header(header.name) or header.name in ALSO_PLACES:  # time 0 is what a row means anyway
                    unread.append(at)
        self.leave_unread(unread)

    def _refuse_times(self, column: str, has_own_times: bool) -> NoReturn:
        cause, remedy = "but is not read", "Times go in the columns 'time' and 'until'."
        if not has_own_times:
            cause = "which this table cannot have: its rows are for time 0"
            remedy = "Keep the rows for time 0, and remove the column."
        self.refuse(f"The column {column} gives times, {cause}.", f"{remedy} If it is a remark, call it note.")

    def shown(self, column: int) -> str:
        """A column's name for a message."""
        text = self.headers[column].text
        return repr(shorten(text, 40)) if text else f"number {column + 1}"

    def leave_unread(self, columns: Sequence[int]) -> None:
        for at in columns:
            if modifies_rows(self.names[at]):
                cause = f"The column {self.shown(at)} would change what its rows mean, and is not read."
                self.refuse(cause, "Apply it to the rows, and remove it.")
        if unread := [self.shown(at) for at in columns]:
            subject = f"column {unread[0]} is" if len(unread) == 1 else f"columns {listing(unread, 20)} are"
            self.warn(None, "column-unread", f"The {subject} not read.")

    def _log_warnings(self) -> None:
        for (code, message), lines in self._doubts.items():
            place = f"{self.file}:{listing([str(line) for line in sorted(set(lines))])}" if lines else self.file
            self.warnings.append(Notice(code, f"{place}: {message}"))
            announce(self.warnings[-1])
        self._doubts.clear()

    def _from_workbook(self, data: bytes, required: Sequence[str]) -> str:
        """The first sheet that has the table. If none has, the first sheet is there to say why."""
        sheets, header_lines = worksheets(data, self.file), {}
        for name, sheet in sheets.items():
            with suppress(InputError):
                header_lines[name] = self._find_header(sheet.text(), required)[1]
        first, *others = header_lines or list(sheets)[:1] or [""]
        if sheets and (fault := sheets[first].fault):
            raise InputError(fault)
        if not header_lines:
            return sheets[first].text() if sheets else ""
        if others:
            names = listing([repr(name) for name in others])
            self.warn(None, "sheet-unread", f"Only the first sheet with this table is read, and not {names}.")
        if len(sheets) > 1:
            self.file += f"[{first}]"
        return sheets[first].text(header_lines[first])

    def _find_header(self, text: str, required: Sequence[str]) -> tuple[str, int, list[Header]]:
        candidates, is_by_time = [], False
        for delimiter in self._delimiters:
            for line, cells in islice(self._records(text, delimiter), _HEADER_WITHIN):
                headers = self._headings.read(cells) if len(cells) > 1 else []
                if self._is_header(headers, required):
                    candidates.append((delimiter, line, headers))
                    break
                is_by_time |= bool(headers) and is_time_header(headers[0].name)
        if not candidates:
            cause = f"No header row has the column{'s' * (len(required) > 1)} {', '.join(required)}."
            remedy = self._BY_TIME_REMEDY if is_by_time else "Put the column names in a row above the values."
            raise InputError(Problem(cause, remedy, self.file))
        return max(candidates, key=lambda candidate: len(candidate[2]))

    def _records(self, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        return ((line, [cell.strip() for cell in cells]) for line, cells in self._raw_records(text, delimiter))

    def _raw_records(self, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                yield reader.line_num, cells
        except csv.Error as error:
            problem = Problem(f"The line cannot be read: {error}.", "Check its quotes.", self.file, reader.line_num)
            raise InputError(problem) from None

    def _is_header(self, headers: Sequence[Header], required: Sequence[str]) -> bool:
        return set(required) <= {header.name for header in headers}

    def _title_lines(self, down_to_header: list[str]) -> list[str]:
        return down_to_header[:-1]

    def _repeats_header(self, cells: Sequence[str]) -> bool:
        return list(map(plain, cells[:2])) == [plain(header.text) for header in self.headers[:2]]

    def _row(self, line: int, cells: Sequence[str]) -> Row:
        named = {name: cell for name, cell in zip(self.names, cells, strict=False) if name and cell}
        return Row(line, named, self._delimiter.join(cells), cells)
