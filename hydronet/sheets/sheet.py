"""Workbooks, and CSV as spreadsheets save it: any delimiter or encoding, title rows, decimal commas, units."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from typing import NoReturn, TypeVar

from hydronet.errors import InputError, Notice, Problem, announce, listing, shorten
from hydronet.inp.reader import FilePath, display_name, read_bytes
from hydronet.sheets.around_header import MOST_ROWS_BELOW, title_units, units_of, with_row_below
from hydronet.sheets.csv_records import stripped_records
from hydronet.sheets.header_search import NO_HEADER, POSSIBLE_HEADER, SURE_HEADER, HeaderSearch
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
from hydronet.sheets.measures import FACTOR, Measure, signed_percent_fault
from hydronet.sheets.numbers import DoubtfulMark, mark_in_use, parse_number
from hydronet.sheets.workbook import is_workbook, worksheets
from hydronet.text import decode

_DELIMITERS = ",;\t|"
_MOST_PROBLEMS = 200
_MOST_UNNAMED = 16_384  # a spreadsheet has no more columns
_LABEL_COLUMNS = ("id", "scenario", "zone")
_WITH_UNIT = re.compile(r"([^a-zA-Z%]*[0-9])\s*([a-zA-Z%].*)")
_GUARDED = re.compile(r"^'(?=\s*[=+\-@＝＋－＠])")  # as CSV output keeps a name from being a formula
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
    units: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by column name, from the row's own header

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.raw if cell]

    @property
    def is_note(self) -> bool:
        """Whether it starts as remarks and totals do."""
        return _NOTE.match(self.filled[0]) is not None


def spellings(cell: str) -> tuple[str, ...]:
    """The IDs that a cell may mean, allowing for the apostrophe that guards a formula and for 7.0 in place of 7."""
    return cell, cell.removeprefix("'"), re.sub(r"^([0-9]+)[.,]0+$", r"\1", cell), cell.replace("\xa0", " ")


class Sheet:
    """The rows under the line that has all `required` columns. Faults and warnings wait for `finish`.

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
        self._delimiter, self.header_line, headers = self._find_header(text, required)
        if sum(not header.text for header in headers) > _MOST_UNNAMED:
            self.refuse(f"The header has over {_MOST_UNNAMED:,} columns without a name.", "Remove them.")
        *above, body = text.split("\n", self.header_line)
        self.title_lines = self._title_lines(above)
        self._title_units = title_units(self.title_lines)
        self._required, self._last_header_line = required, self.header_line
        for line, cells in islice(self._rows_after(self.header_line), MOST_ROWS_BELOW):
            if not (described := with_row_below(headers, cells)):
                break
            headers, self._last_header_line = described, line
        self._adopt(headers)
        if is_guess and not body.isascii():
            self.warn(None, "encoding-guessed", "It is read as Windows-1252. If its names look wrong, give --encoding.")

    def _adopt(self, headers: list[Header]) -> None:
        self.headers, self.names = headers, [header.name for header in headers]
        self._units = {header.name: units_of(header) for header in headers}

    def _rows_after(self, last_line: int) -> Iterator[tuple[int, list[str]]]:
        found = stripped_records(self._text, self._delimiter, self.file)
        return ((line, cells) for line, cells in found if line > last_line and any(cells))

    @cached_property
    def _rows(self) -> list[Row]:
        """Each header holds for the rows below it, which are put in the order of the first."""
        rows, headers, units, below = [], self.headers, self._units, MOST_ROWS_BELOW
        for line, cells in self._rows_after(self._last_header_line):
            if later := self._later_header(line, cells):
                is_same = [each[:2] for each in later] == [each[:2] for each in headers[: len(later)]]
                headers, below, units = later, 0, units if is_same else {each.name: units_of(each) for each in later}
            elif below < MOST_ROWS_BELOW and (described := with_row_below(headers, cells)):
                headers, below, units = described, below + 1, {each.name: units_of(each) for each in described}
            else:
                below = MOST_ROWS_BELOW
                ordered = cells if headers is self.headers else self._in_first_order(headers, cells)
                rows.append(replace(self._row(line, ordered), units=units))
        return rows

    def _later_header(self, line: int, cells: Sequence[str]) -> list[Header] | None:
        has_numbers = any(cell[:1].isdigit() for cell in cells)
        if has_numbers and list(map(plain, cells[:2])) != [plain(header.text) for header in self.headers[:2]]:
            return None
        headers = self._headings.read(cells)
        if sorted(filter(None, (header.name for header in headers))) == sorted(filter(None, self.names)):
            return headers
        if self._header_rank(headers, self._required) == SURE_HEADER:
            cause = f"This second header has other columns than that of line {self.header_line}."
            raise InputError(Problem(cause, "Put all rows under one header.", self.file, line))
        return None

    def _in_first_order(self, headers: Sequence[Header], cells: list[str]) -> list[str]:
        names = [header.name for header in headers]
        if all(name == first for name, first in zip(names, self.names, strict=False)):
            return cells
        named = dict(zip(names, cells, strict=False))
        return [named.get(name, "") for name in self.names] + cells[len(names) :]

    def cells_of(self, column: str) -> list[str]:
        return [row.cells[column] for row in self._rows if column in row.cells]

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

    def warn_of_lines(self, lines: Sequence[int], code: str, message: str) -> None:
        if lines:
            self._doubts.setdefault((code, message), []).extend(lines)

    def unit_label(self, column: str, row: Row | None = None) -> str | None:
        return next(iter((row.units if row else self._units).get(column, ())), None)

    def finish(self) -> None:
        self._log_warnings()
        if self._problems:
            raise InputError(sorted(self._problems, key=lambda problem: problem.line or 0))

    def label(self, row: Row, column: str) -> str:
        """A name that groups rows. One that only looks like an earlier one would split its group in silence."""
        name = _GUARDED.sub("", row.cells.get(column, "")).replace("\xa0", " ")
        first = self._spellings.setdefault((column, plain(unicodedata.normalize("NFKC", name)).rstrip(".")), name)
        if unicodedata.normalize("NFC", first) != unicodedata.normalize("NFC", name):
            self.error(
                row,
                f"The {column} {name!r} is almost, but not quite, {first!r}.",
                "Spell them alike, or clearly apart.",
            )
            return name
        return first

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

    def as_written(self, cell: str) -> float:
        """A cell's number without regard to its unit; NaN where it has none."""
        found = _WITH_UNIT.fullmatch(cell[:100])
        with suppress(DoubtfulMark):
            for digits in (cell, found[1]) if found else (cell,):
                if (value := parse_number(digits, self._decimal_mark)) is not None:
                    return value
        return math.nan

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
        is_bare = not labels and measure is not FACTOR
        labels = labels + [label for label in row.units.get(column, ()) if is_bare or measure.size_of(label)]
        sizes = []
        for label in labels:
            if (size := measure.size_of(label)) is None:
                self.error(row, f"{label!r} is not a unit of {measure.noun}.", f"Use {measure.examples}.")
                return math.nan
            sizes.append(size)
        if not sizes:
            return self._size_by_title(measure)
        if not math.isclose(min(sizes), max(sizes)):
            self.error(row, f"The {column} is given in both {' and '.join(labels)}.", "Keep one of the units.")
            return math.nan
        return sizes[0]

    def _size_by_title(self, measure: Measure) -> float:
        """A unit that the title declares holds. One that it only mentions casts doubt on the usual unit."""
        declared = {size: label for label in self._title_units.declared if (size := measure.size_of(label))}
        if len(declared) == 1 and measure is not FACTOR:
            [(told, label)] = declared.items()
            if not math.isclose(told, measure.usual.size):
                self.warn(None, "unit-assumed", f"As a line above the header says, {measure.noun} is taken in {label}.")
            return told
        for label in self._title_units.mentioned:
            if (size := measure.size_of(label)) and not math.isclose(size, measure.usual.size):
                message = f"The title mentions {label}, but {measure.noun} is taken in {measure.usual.label}."
                self.warn(None, "unit-assumed", f"{message} Give the unit in the header or in a unit column.")
        return measure.usual.size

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
        rank = partial(self._header_rank, required=required)
        found = HeaderSearch(text, self._delimiters, self._headings, rank, self.file)
        if not found.best:
            cause = f"No header row has the column{'s' * (len(required) > 1)} {', '.join(required)}."
            remedy = self._BY_TIME_REMEDY if found.is_by_time else "Put the column names in a row above the values."
            raise InputError(Problem(cause, remedy, self.file))
        return found.best

    def _header_rank(self, headers: Sequence[Header], required: Sequence[str]) -> int:
        if not set(required) <= {header.name for header in headers}:
            return NO_HEADER
        has_values = any(header.text[:1].isdigit() for header in headers)
        return SURE_HEADER if self._headings.count_known(headers) > 1 and not has_values else POSSIBLE_HEADER

    def _title_lines(self, down_to_header: list[str]) -> list[str]:
        return down_to_header[:-1]

    def _row(self, line: int, cells: Sequence[str]) -> Row:
        named = {name: cell for name, cell in zip(self.names, cells, strict=False) if name and cell}
        return Row(line, named, self._delimiter.join(cells), cells, self._units)
