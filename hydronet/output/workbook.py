"""Tables as the sheets of an .xlsx workbook. Numbers are numbers, and text is never a formula.

The rows are written as XML text, since a library that makes an object of each cell takes ten times as long.
"""

import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from itertools import chain, count, islice
from typing import IO
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile

import numpy as np

from hydronet.errors import InputError, Problem
from hydronet.output import workbook_parts
from hydronet.output.cells import CellWriter
from hydronet.output.table import Table
from hydronet.output.workbook_parts import BOLD, QUOTED, SHEET_END
from hydronet.text import printable

MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767
_LEAST_WIDTH = 12
# A cell is what follows its address in `<c r="A1"`.
_EMPTY_CELL = "/>"
_Row = tuple[str, ...]


class _LongText(str):
    """The cell with the first part of a text."""

    further_cells: list[str]


def write_workbook(stream: IO[bytes], sheets: Mapping[str, Iterable[Table]]) -> None:
    """Each table may come in parts. One that is too long for a sheet goes on in further sheets."""
    titles: list[str] = []
    with ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, table in sheets.items():
            parts = iter(table)
            if (head := next(parts, None)) is None:
                continue
            rows = chain.from_iterable(map(_CELLS.rows, chain([head], parts)))
            for number, portion in zip(count(1), _portions(rows)):
                titles.append((name or "result") + (f" {number}" if number > 1 else ""))
                _write_sheet(archive, len(titles), [column.header for column in head.columns], portion)
        if not titles:  # a workbook must have a sheet
            titles.append("result")
            _write_sheet(archive, 1, [""], iter(()))
        for path, text in workbook_parts.around_sheets(titles).items():
            archive.writestr(path, text)


def _portions(rows: Iterator[_Row]) -> Iterator[Iterator[_Row]]:
    yield islice(rows, MOST_ROWS - 1)
    for row in rows:
        yield chain([row], islice(rows, MOST_ROWS - 2))


def _write_sheet(archive: ZipFile, number: int, headers: list[str], rows: Iterator[_Row]) -> None:
    _check_width(len(headers))
    template, last_row = _row_template(range(len(headers))), 1
    continued: dict[tuple[int, int], int] = {}  # the column for each further part of a column's long texts
    with tempfile.TemporaryFile() as body:  # the start of a sheet gives its size, which is not known yet
        for last_row, row in enumerate(rows, 2):
            line = template.replace("#", str(last_row)) % row
            if len(line) > _MOST_CHARACTERS // 4:
                line = _with_further_parts(row, last_row, continued)
            body.write(line.encode())
        headers = headers + [f"{headers[column]} (part {part})" for column, part in continued]
        _check_width(len(headers))
        first_line = _row_template(range(len(headers))).replace("#", "1")
        first_line %= tuple(_text_cell(header.strip(), BOLD) for header in headers)
        widths = [max(len(header) + 2, _LEAST_WIDTH) for header in headers]
        is_huge = body.tell() > 0.9 * ZIP64_LIMIT  # not every program reads the larger kind of archive
        body.seek(0)
        with archive.open(workbook_parts.sheet_path(number), "w", force_zip64=is_huge) as sheet:
            sheet.write(workbook_parts.sheet_start(f"{_column_letters(len(headers) - 1)}{last_row}", widths).encode())
            sheet.write(first_line.encode())
            shutil.copyfileobj(body, sheet)
            sheet.write(SHEET_END.encode())


def _check_width(columns: int) -> None:
    if columns > _MOST_COLUMNS:
        raise InputError(Problem(f"The table has more than a sheet's {_MOST_COLUMNS:,} columns.", "Write it as CSV."))


def _row_template(columns: Iterable[int]) -> str:
    """The row's number takes the place of each #."""
    return '<row r="#">' + "".join(f'<c r="{_column_letters(column)}#"%s' for column in columns) + "</row>"


def _with_further_parts(row: _Row, number: int, continued: dict[tuple[int, int], int]) -> str:
    """Text that is too long for one cell goes on in columns after the table's own."""
    cells = dict(enumerate(row))
    for column, cell in enumerate(row):
        for part, further in enumerate(cell.further_cells if isinstance(cell, _LongText) else (), 2):
            cells[continued.setdefault((column, part), len(row) + len(continued))] = further
    columns = sorted(cells)
    return _row_template(columns).replace("#", str(number)) % tuple(cells[column] for column in columns)


def _column_letters(index: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    before, last = divmod(index, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _plain_cell(value: object) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None:
        return _EMPTY_CELL
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float):
        return f"><v>{value:.16g}</v></c>" if math.isfinite(value) else _EMPTY_CELL
    return _text_cell(str(value))


def _text_cell(text: str, style: int = 0) -> str:
    if not text:
        return _EMPTY_CELL
    first, *rest = (_short_text_cell(part, style) for part in _parts(printable(text)))
    if not rest:
        return first
    cell = _LongText(first)
    cell.further_cells = rest
    return cell


def _parts(text: str) -> Iterator[str]:
    """That each fit a cell, and give the text when they are joined. They end after a space where there is one."""
    most = _MOST_CHARACTERS if max(text) <= "\uffff" else _MOST_CHARACTERS // 2  # Excel counts a rare character twice
    while len(text) > most:
        end = text.rfind(" ", most // 2, most) + 1 or most
        yield text[:end]
        text = text[end:]
    yield text


def _short_text_cell(text: str, style: int) -> str:
    if text.startswith(("=", "+", "-", "@")):
        style |= QUOTED
    content = escape(text, quote=False)
    style_attribute = f' s="{style}"' if style else ""
    space_attribute = ' xml:space="preserve"' if content != content.strip() else ""
    return f'{style_attribute} t="inlineStr"><is><t{space_attribute}>{content}</t></is></c>'


_CELLS = CellWriter(_plain_cell, _EMPTY_CELL, "><v>%s</v></c>")
