"""A sheet read column by column, for tables of a million rows. Each distinct cell is looked at once."""

import copy
import io
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count, dropwhile, islice
from typing import NamedTuple, Self

import numpy as np

from hydronet.arrays import Floats, Ints, pd
from hydronet.errors import shorten
from hydronet.inp.reader import FilePath
from hydronet.network.checks import LARGEST_NUMBER
from hydronet.sheets import calibration_file
from hydronet.sheets.around_header import MOST_ROWS_BELOW, title_units, with_row_below
from hydronet.sheets.csv_records import raw_records
from hydronet.sheets.gaps import is_gap
from hydronet.sheets.header_search import SURE_HEADER
from hydronet.sheets.headers import Header
from hydronet.sheets.measures import Measure
from hydronet.sheets.numbers import mark_in_use
from hydronet.sheets.sheet import TOO_MANY_VALUES, Row, Sheet

_ROWS_AT_A_TIME = 200
_WORTH_PANDAS = 100_000  # characters
_CELLS_TO_TELL_THE_MARK = 2000
_SPACES = " "  # the delimiter of a calibration file


class Cells(NamedTuple):
    """A column: its distinct texts, and which of them each row has."""

    texts: list[str]
    codes: Ints

    def at(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def of_rows(self, rows: Ints) -> "Cells":
        """Without the texts that only other rows have."""
        if len(rows) == len(self.codes):
            return self
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Cells([self.texts[code] for code in used.tolist()], codes)

    def groups(self, rows: Ints) -> Iterator[tuple[str, Ints]]:
        """Each text of these rows, and the rows that have it."""
        ordered = rows[np.argsort(self.codes[rows], kind="stable")]
        for alike in np.split(ordered, np.flatnonzero(np.diff(self.codes[ordered])) + 1) if len(rows) else ():
            yield self.at(alike[0]), alike


class ColumnSheet(Sheet):
    """The rows under the line that `rank` puts highest as a header, or those of an EPANET calibration file."""

    _BY_TIME_REMEDY = "Beside the times, give the columns id and value, or a column named by each node's or link's ID."

    def __init__(
        self,
        path: FilePath,
        columns: Mapping[str, Sequence[str]],
        rank: Callable[[Sequence[Header]], int],
        encoding: str | None,
    ) -> None:
        self._rank = rank
        self._plain_numbers: dict[tuple[int, str | None], Floats] = {}
        super().__init__(path, columns, ["id"], encoding)

    @property
    def is_calibration_file(self) -> bool:
        return self._delimiter == _SPACES

    @property
    def columns(self) -> list[Cells]:
        return self._table[1]

    def __len__(self) -> int:
        return len(self._table[0])

    def row(self, at: int) -> Row:
        return self._row(int(self._table[0][at]), [column.at(at) for column in self.columns])

    def lines(self, rows: Ints) -> list[int]:
        return list(self._table[0][rows].tolist())

    def warn_of_rows(self, rows: Ints, code: str, message: str) -> None:
        self.warn_of_lines(self.lines(rows), code, message)

    def parts(self, key: int, is_value: Callable[[str], bool]) -> list[tuple[Self, Ints]]:
        """This sheet as each of its distinct headers has it, and the rows for which that header holds.

        A later header has the column `key` too. It stands, with its title, in rows that have no value in that column.
        """
        texts, codes = self.columns[key]
        is_odd = np.array([not is_value(text) for text in texts], bool)[codes]
        heading, start = (tuple(self.headers), self._title_units), 0
        sheets, spans = {heading: self}, defaultdict(list)
        for at in np.flatnonzero(is_odd).tolist():
            if at < start or not (headers := self._header_at(at, key)):
                continue
            top = at
            while top > start and is_odd[top - 1]:
                top -= 1
            spans[heading].append(np.arange(start, top))
            title = {above: row.text for above in range(top, at) if (row := self.row(above)).filled}
            self.warn_of_rows(np.array(list(title), int), "row-skipped", "Rows above a header are taken for its title.")
            headers, start = self._with_rows_below(headers, at)
            is_same = [each[:3] for each in headers] == [each[:3] for each in heading[0]]
            headers = list(heading[0]) if is_same and start == at + 1 else headers
            units = title_units(title.values())
            heading = tuple(headers), units if any(units) else heading[1]
            if heading not in sheets:
                part = sheets[heading] = copy.copy(self)
                part._adopt(headers)
                part.header_line, part._title_units = self.row(at).line, heading[1]
        spans[heading].append(np.arange(start, len(self)))
        return [(sheets[each], sheets[each]._within_header(np.concatenate(rows))) for each, rows in spans.items()]

    def _header_at(self, at: int, key: int) -> list[Header] | None:
        cells = list(self.row(at).raw)
        while len(cells) > len(self.headers) and not cells[-1]:
            cells.pop()
        headers = self._headings.read(cells) if any(cells) else []
        if not self.names[key]:
            return headers if cells == [header.text for header in self.headers] else None
        has_key = any(header.name == self.names[key] for header in headers)
        return headers if has_key and self._rank(headers) == SURE_HEADER else None

    def _with_rows_below(self, headers: list[Header], at: int) -> tuple[list[Header], int]:
        """And the first row after them."""
        end = at + 1
        while end < min(at + 1 + MOST_ROWS_BELOW, len(self)) and (more := with_row_below(headers, self.row(end).raw)):
            headers, end = more, end + 1
        return headers, end

    def _within_header(self, rows: Ints) -> Ints:
        """Another part's header may be wider."""
        for texts, codes in self.columns[len(self.headers) :]:
            for at in rows[np.array(list(map(bool, texts)), bool)[codes[rows]]].tolist():
                self.error(self.row(at), *TOO_MANY_VALUES)
        return rows

    def skips(self, at: int) -> bool:
        """Whether a row is blank, or a remark, which gets a warning."""
        row = self.row(at)
        if not row.filled:
            return True
        if is_remark := row.is_note or (row.filled == [row.raw[0]] and at == len(self) - 1):
            self.warn(row, "row-skipped", f"This remark is skipped: {shorten(row.filled[0], 60)!r}.")
        return is_remark

    def find_decimal_mark(self, columns: Sequence[int]) -> None:
        """From the columns that hold numbers. Dates and IDs would mislead."""
        cells = (text for at in columns for text in self.columns[at].texts[:_CELLS_TO_TELL_THE_MARK])
        self._decimal_mark = mark_in_use(cells, self._delimiter)

    def written(self, column: int, rows: Ints) -> Floats:
        """The numbers without regard to units; NaN where there is none."""
        (texts, codes), values = self.columns[column], self._plain(column, rows)
        odd = np.flatnonzero(np.isnan(values))
        distinct, which = np.unique(codes[rows[odd]], return_inverse=True)
        values[odd] = np.array([self.as_written(texts[code]) for code in distinct.tolist()])[which]
        return values

    def _plain(self, column: int, rows: Ints) -> Floats:
        (texts, codes), mark = self.columns[column], self._decimal_mark
        if (column, mark) not in self._plain_numbers:
            self._plain_numbers[column, mark] = np.array([_plain_number(text, mark) for text in texts])
        return self._plain_numbers[column, mark][codes[rows]]

    def numbers(self, column: int, rows: Ints, name: str, unit: str, measure: Measure) -> Floats:
        """As `number` gives them for a column of this `name` in rows with this `unit`, but NaN for a gap."""
        (texts, codes), first = self.columns[column], self.row(rows[0])

        def in_si(row: Row, text: str) -> float:
            return self.number(replace(row, cells={name: text, "unit": unit}), name, measure)

        values = self._plain(column, rows)
        odd = np.flatnonzero(np.isnan(values))
        if len(odd) < len(rows):
            values *= in_si(first, "1")
        distinct, firsts, which = np.unique(codes[rows[odd]], return_index=True, return_inverse=True)
        found = [
            math.nan if is_gap(texts[code]) else in_si(self.row(at), texts[code])
            for code, at in zip(distinct.tolist(), rows[odd[firsts]].tolist(), strict=True)
        ]
        values[odd] = np.array(found)[which]
        return values

    @cached_property
    def _table(self) -> tuple[Ints, list[Cells]]:
        """The line of each row, and the columns."""
        is_plain = len(self._text) > _WORTH_PANDAS and not self.is_calibration_file and '"' not in self._text
        return (self._parsed_by_pandas() if is_plain else None) or self._parsed_by_row(len(self.headers))

    def _parsed_by_pandas(self) -> tuple[Ints, list[Cells]] | None:
        """Without quotes each row is one line. None where a row is too long, which only the slow way can place."""
        layout = {"names": range(len(self.headers)), "skiprows": self._last_header_line, "skip_blank_lines": False}
        try:
            frame = pd.read_csv(io.StringIO(self._text), sep=self._delimiter, dtype=object, na_filter=False, **layout)
        except pd.errors.ParserError:
            return None
        if not isinstance(frame.index, pd.RangeIndex):  # it takes the extra cells of a first row for an index
            return None
        found = (pd.factorize(frame[at].fillna("")) for at in frame)
        columns = [Cells([*map(str.strip, texts.tolist())], codes) for codes, texts in found]
        return np.arange(len(frame)) + self._last_header_line + 1, columns

    def _parsed_by_row(self, width: int) -> tuple[Ints, list[Cells]]:
        lines, records = [], self._unstripped_records()
        known: list[dict[str, int]] = [defaultdict(count().__next__) for _ in range(width)]
        codes: list[list[int]] = [[] for _ in range(width)]
        while lot := list(islice(records, _ROWS_AT_A_TIME)):
            if any(len(cells) > width and cells[-1] for _, cells in lot) and width < self._widest_header:
                return self._parsed_by_row(self._widest_header)
            lines += [line for line, _ in lot]
            rows = [cells if len(cells) == width else self._fitted(line, cells, width) for line, cells in lot]
            for seen, found, cells in zip(known, codes, zip(*rows, strict=True), strict=True):
                found += map(seen.__getitem__, cells)  # a new cell gets the next number
        pairs = zip(known, codes, strict=True)
        return np.array(lines, int), [Cells([*map(str.strip, seen)], np.array(found, int)) for seen, found in pairs]

    def _unstripped_records(self) -> Iterator[tuple[int, list[str]]]:
        if self.is_calibration_file:
            return calibration_file.records(self._text)
        records = raw_records(self._text, self._delimiter, self.file)
        return dropwhile(lambda record: record[0] <= self._last_header_line, records)

    @cached_property
    def _widest_header(self) -> int:
        width = len(self.headers)
        for _, cells in self._unstripped_records():
            is_words = len(cells) > width and cells[-1].strip() and not cells[0][:1].isdigit()
            if is_words and self._rank(self._headings.read([cell.strip() for cell in cells])) == SURE_HEADER:
                width = len(cells)
        return width

    def _fitted(self, line: int, cells: list[str], width: int) -> list[str]:
        if "".join(cells[width:]).strip() and not (row := self._row(line, cells)).is_note:
            self.error(row, *TOO_MANY_VALUES)
        return cells[:width] + [""] * (width - len(cells))

    def _find_header(self, text: str, required: Sequence[str]) -> tuple[str, int, list[Header]]:
        if line := calibration_file.first_line(text):
            return _SPACES, line - 1, self._headings.read(calibration_file.HEADERS)
        return super()._find_header(text, required)

    def _header_rank(self, headers: Sequence[Header], required: Sequence[str]) -> int:
        return self._rank(headers)

    def _title_lines(self, down_to_header: list[str]) -> list[str]:
        return down_to_header if self.is_calibration_file else super()._title_lines(down_to_header)


def _plain_number(text: str, mark: str | None) -> float:
    """Quickly, where there is no doubt; otherwise NaN."""
    if "_" in text or ("." in text and mark != "."):
        return math.nan
    try:
        number = float(text.replace(",", ".") if mark == "," else text)
    except ValueError:
        return math.nan
    return number if abs(number) < LARGEST_NUMBER else math.nan
