"""The sheets of an .xlsx workbook as CSV text, with each cell as the spreadsheet shows it and each row on its line."""

import csv
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from hydronet.errors import InputError, Problem
from hydronet.inp.size_limits import MOST_BYTES

_ZIP, _OLD_OR_LOCKED = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_REMEDY = "In the spreadsheet, save it as CSV or as an .xlsx workbook without a password."


class Worksheet(NamedTuple):
    rows: list[list[str]]
    merged: list[tuple[int, int, int]]  # the column, first line and last line of each merged cell, from 1
    fault: Problem | None  # which matters only if this sheet is the one to read

    def text(self, header_line: float = math.inf) -> str:
        """Below the header, a cell that is merged over several rows stands in each of them."""
        rows, text = [list(row) for row in self.rows], io.StringIO()
        for column, first, last in self.merged:
            if header_line < first <= len(rows) and column <= len(rows[first - 1]):
                for row in filter(any, rows[first:last]):
                    row += [""] * (column - len(row))
                    row[column - 1] = rows[first - 1][column - 1]
        # A name that stands alone gets a delimiter, as a spreadsheet saves it.
        csv.writer(text, lineterminator="\n").writerows(row + [""] * (len(row) == 1) for row in rows)
        return text.getvalue()


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OR_LOCKED))


def worksheets(data: bytes, file: str) -> dict[str, Worksheet]:
    """By the name of each visible sheet, in order."""
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
            raise InputError(Problem("The workbook is too large once unpacked.", "Save the table alone.", file))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that do not matter here
            return dict(_worksheets(data, file))
    except (InputError, ImportError, MemoryError):
        raise
    except Exception:  # a damaged archive, or its XML, can fail in many ways
        raise InputError(Problem("The file is neither CSV text nor a sound .xlsx workbook.", _REMEDY, file)) from None


def _worksheets(data: bytes, file: str) -> Iterator[tuple[str, Worksheet]]:
    from openpyxl import load_workbook

    from hydronet.sheets.worksheet_cells import CellReader

    with zipfile.ZipFile(io.BytesIO(data)) as archive:  # openpyxl reports this setting even where it is absent
        parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        awaits_calculation = any(_CALCULATE_ON_LOAD.search(archive.read(name)) for name in parts)
    for sheet in load_workbook(io.BytesIO(data), read_only=True).worksheets:
        if sheet.sheet_state != "visible":
            continue
        reader = CellReader(sheet, awaits_calculation)
        cells, fault = reader.filled_cells(), None
        if reader.uncalculated:
            cause = f"The formula in cell {reader.uncalculated[0]} of sheet {sheet.title!r} was never calculated."
            fault = Problem(cause, "Open the workbook in a spreadsheet, recalculate it, and save it.", file)
        yield sheet.title, _without_empty_columns(cells, reader.merged(), fault)


def _without_empty_columns(
    cells: dict[int, dict[int, str]], merged: list[tuple[int, int, int]], fault: Problem | None
) -> Worksheet:
    places = {column: at for at, column in enumerate(sorted({column for row in cells.values() for column in row}))}
    rows: list[list[str]] = [[] for _ in range(max(cells, default=0))]
    for line, row in cells.items():
        rows[line - 1] = [""] * (places[max(row)] + 1)
        for column, text in row.items():
            rows[line - 1][places[column]] = text
    return Worksheet(rows, [(places[at] + 1, first, last) for at, first, last in merged if at in places], fault)
