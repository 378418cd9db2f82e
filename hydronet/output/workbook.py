"""Tables as the sheets of an .xlsx workbook. Numbers are numbers, and text is never a formula."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, count, islice
from typing import IO, TYPE_CHECKING

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from hydronet.errors import InputError, Problem
from hydronet.output.table import Column, Table
from hydronet.text import printable

if TYPE_CHECKING:
    from openpyxl.worksheet._write_only import WriteOnlyWorksheet

MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_LEAST_WIDTH = 12
_SLOW_ROWS = 30_000  # some seconds of writing
_Value = str | float | bool | None


def write_workbook(stream: IO[bytes], sheets: Mapping[str, Iterable[Table]]) -> None:
    """Each table may come in parts. One that is too long for a sheet goes on in further sheets."""
    book = Workbook(write_only=True)
    book.properties.creator = "hydronet"
    written = count(1)
    for name, table in sheets.items():
        parts = iter(table)
        if (head := next(parts, None)) is None:
            continue
        rows = (row for part in chain([head], parts) for row in zip(*map(_values, part.columns), strict=True))
        for number, portion in zip(count(1), _portions(rows)):
            sheet = _new_sheet(book, (name or "result") + f" {number}" * (number > 1), head)
            for row in portion:
                sheet.append([_text_cell(sheet, value) if isinstance(value, str) else value for value in row])
                if next(written) == _SLOW_ROWS:
                    logging.getLogger("hydronet").info("A workbook this large is slow to write. CSV is far quicker.")
    book.save(stream)


def _portions(rows: Iterator[tuple[_Value, ...]]) -> Iterator[Iterator[tuple[_Value, ...]]]:
    yield islice(rows, MOST_ROWS - 1)
    for row in rows:
        yield chain([row], islice(rows, MOST_ROWS - 2))


def _new_sheet(book: Workbook, title: str, table: Table) -> "WriteOnlyWorksheet":
    if len(table.columns) > _MOST_COLUMNS:
        raise InputError(Problem(f"The table has more than a sheet's {_MOST_COLUMNS:,} columns.", "Write it as CSV."))
    sheet: WriteOnlyWorksheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    headers = [_text_cell(sheet, column.header.strip()) for column in table.columns]
    for at, (cell, column) in enumerate(zip(headers, table.columns, strict=True), 1):
        cell.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(at)].width = max(len(column.header) + 2, _LEAST_WIDTH)
    sheet.append(headers)
    return sheet


def _text_cell(sheet: "WriteOnlyWorksheet", text: str) -> Cell:
    cell = WriteOnlyCell(sheet, printable(text))
    cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # it stays text when the user edits the cell
    return cell


def _values(column: Column) -> list[_Value]:
    if column.unit:
        return [float(text) if text else None for text in column.exact("")]
    return [_plain(value.item() if isinstance(value, np.generic) else value) for value in column.values]


def _plain(value: object) -> _Value:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)
