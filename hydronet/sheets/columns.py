"""A sheet read column by column, for tables of a million rows. Each distinct cell is looked at once."""

import io
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count, dropwhile, islice
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Floats, Ints, pd
from hydronet.errors import shorten
from hydronet.inp.reader import FilePath
from hydronet.network.checks import LARGEST_NUMBER
from hydronet.sheets import calibration_file
from hydronet.sheets.headers import Header, plain
from hydronet.sheets.measures import Measure
from hydronet.sheets.numbers import mark_in_use
from hydronet.sheets.sheet import TOO_MANY_VALUES, Row, Sheet

_BLANKS = {"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "missing", "no data"}
_BLANKS |= {"bad", "bad input", "err", "error", "fault", "offline", "comm fail", "i/o timeout"}  # from SCADA
_ROWS_AT_A_TIME = 200
_WORTH_PANDAS = 100_000  # characters
_CELLS_TO_TELL_THE_MARK = 2000
_SPACES = " "  # the delimiter of a calibration file


def is_blank(cell: str) -> bool:
    return plain(cell).strip("-–—?") in _BLANKS


class Cells(NamedTuple):
    """A column: its distinct texts, and which of them each row has."""

    texts: list[str]
    codes: Ints

    def at(self, row: int) -> str:
        return self.texts[self.codes[row]]


class ColumnSheet(Sheet):
    """The rows under the first line that `is_header` accepts, or those of an EPANET calibration file."""

    _BY_TIME_REMEDY = "Beside the times, give the columns id and value, or a column named by each node's or link's ID."

    def __init__(
        self,
        path: FilePath,
        columns: Mapping[str, Sequence[str]],
        is_header: Callable[[Sequence[Header]], bool],
        encoding: str | None,
    ) -> None:
        self._accepts = is_header
        self._plain_numbers: dict[int, Floats] = {}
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

    def warn_of_rows(self, rows: Ints, code: str, message: str) -> None:
        if len(rows):
            self._doubts.setdefault((code, message), []).extend(self._table[0][rows].tolist())

    def skips(self, at: int) -> bool:
        """Whether a row is blank, the header again, or a remark, which gets a warning."""
        row = self.row(at)
        if not row.filled or self._repeats_header(row.raw):
            return True
        if is_remark := row.is_note or (row.filled == [row.raw[0]] and at == len(self) - 1):
            self.warn(row, "row-skipped", f"This remark is skipped: {shorten(row.filled[0], 60)!r}.")
        return is_remark

    def find_decimal_mark(self, columns: Sequence[int]) -> None:
        """From the columns that hold numbers. Dates and IDs would mislead."""
        cells = (text for at in columns for text in self.columns[at].texts[:_CELLS_TO_TELL_THE_MARK])
        self._decimal_mark = mark_in_use(cells, self._delimiter)

    def numbers(self, column: int, rows: Ints, name: str, unit: str, measure: Measure) -> Floats:
        """As `number` gives them for a column of this `name` in rows with this `unit`, but NaN for a blank."""
        (texts, codes), first = self.columns[column], self.row(rows[0])

        def in_si(row: Row, text: str) -> float:
            return self.number(replace(row, cells={name: text, "unit": unit}), name, measure)

        if column not in self._plain_numbers:
            self._plain_numbers[column] = np.array([_plain_number(text, self._decimal_mark) for text in texts])
        values = self._plain_numbers[column][codes[rows]]
        odd = np.flatnonzero(np.isnan(values))
        if len(odd) < len(rows):
            values *= in_si(first, "1")
        distinct, firsts, which = np.unique(codes[rows[odd]], return_index=True, return_inverse=True)
        found = [
            math.nan if is_blank(texts[code]) else in_si(self.row(at), texts[code])
            for code, at in zip(distinct.tolist(), rows[odd[firsts]].tolist(), strict=True)
        ]
        values[odd] = np.array(found)[which]
        return values

    @cached_property
    def _table(self) -> tuple[Ints, list[Cells]]:
        """The line of each row, and the columns."""
        is_plain = len(self._text) > _WORTH_PANDAS and not self.is_calibration_file and '"' not in self._text
        return (self._parsed_by_pandas() if is_plain else None) or self._parsed_by_row()

    def _parsed_by_pandas(self) -> tuple[Ints, list[Cells]] | None:
        """Without quotes each row is one line. None where a row is too long, which only the slow way can place."""
        layout = {"names": range(len(self.headers)), "skiprows": self.header_line, "skip_blank_lines": False}
        try:
            frame = pd.read_csv(io.StringIO(self._text), sep=self._delimiter, dtype=object, na_filter=False, **layout)
        except pd.errors.ParserError:
            return None
        if not isinstance(frame.index, pd.RangeIndex):  # it takes the extra cells of a first row for an index
            return None
        found = (pd.factorize(frame[at].fillna("")) for at in frame)
        columns = [Cells([*map(str.strip, texts.tolist())], codes) for codes, texts in found]
        return np.arange(len(frame)) + self.header_line + 1, columns

    def _parsed_by_row(self) -> tuple[Ints, list[Cells]]:
        width, lines, records = len(self.headers), [], self._unstripped_records()
        known: list[dict[str, int]] = [defaultdict(count().__next__) for _ in range(width)]
        codes: list[list[int]] = [[] for _ in range(width)]
        while lot := list(islice(records, _ROWS_AT_A_TIME)):
            lines += [line for line, _ in lot]
            rows = [cells if len(cells) == width else self._fitted(line, cells) for line, cells in lot]
            for seen, found, cells in zip(known, codes, zip(*rows, strict=True), strict=True):
                found += map(seen.__getitem__, cells)  # a new cell gets the next number
        pairs = zip(known, codes, strict=True)
        return np.array(lines, int), [Cells([*map(str.strip, seen)], np.array(found, int)) for seen, found in pairs]

    def _unstripped_records(self) -> Iterator[tuple[int, list[str]]]:
        if self.is_calibration_file:
            return calibration_file.records(self._text)
        return dropwhile(lambda record: record[0] <= self.header_line, self._raw_records(self._text, self._delimiter))

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.headers)
        if "".join(cells[width:]).strip() and not (row := self._row(line, cells)).is_note:
            self.error(row, *TOO_MANY_VALUES)
        return cells[:width] + [""] * (width - len(cells))

    def _find_header(self, text: str, required: Sequence[str]) -> tuple[str, int, list[Header]]:
        if line := calibration_file.first_line(text):
            return _SPACES, line - 1, self._headings.read(calibration_file.HEADERS)
        return super()._find_header(text, required)

    def _is_header(self, headers: Sequence[Header], required: Sequence[str]) -> bool:
        return self._accepts(headers)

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
