"""The sheets of an .xlsx workbook as CSV text, with each cell as the spreadsheet shows it and each row on its line."""

import csv
import datetime
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from hydronet.errors import InputError, Problem
from hydronet.inp.size_limits import MOST_BYTES
from hydronet.network.clock import format_time

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

_ZIP, _OLD_OR_LOCKED = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]hms]*\]')  # in a number format
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_REMEDY = "In the spreadsheet, save it as CSV or as an .xlsx workbook without a password."


class Worksheet(NamedTuple):
    rows: list[list[str]]
    merged: list[tuple[int, int, int]]  # the column, first line and last line of each merged cell, from 1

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
    from openpyxl.utils import range_boundaries

    values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
    for sheet, as_typed in zip(values.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            continue
        for each in (sheet, as_typed):
            each.reset_dimensions()  # some programs state a wrong size
        rows = []
        for cells, typed in zip(sheet.iter_rows(), as_typed.iter_rows(), strict=True):
            for cell, formula in zip(cells, typed, strict=True):
                if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                    cause = f"The formula in cell {formula.coordinate} of sheet {sheet.title!r} has no stored result."
                    raise InputError(Problem(cause, "Open the workbook in a spreadsheet, and save it.", file))
            rows.append([" ".join(_shown(cell).splitlines()) for cell in cells])
        with sheet._get_source() as source:  # a sheet that is only read does not list its merged cells
            ranges = [range_boundaries(each.decode()) for each in _MERGED.findall(source.read())]
        yield sheet.title, Worksheet(rows, [(column, first, last) for column, first, _, last in ranges])


def _shown(cell: "ReadOnlyCell") -> str:
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    style = _LITERALS.sub("", cell.number_format or "").lower()
    if isinstance(value, int | float):
        if "%" in style:
            return f"{value * 100:.15g}%"
        return f"{value:.15g}".zfill(len(style) if set(style) == {"0"} else 0)  # an ID such as 007
    if isinstance(value, datetime.time):
        if "am/pm" in style:
            return f"{value.hour % 12 or 12}:{value:%M:%S} {'AM' if value.hour < 12 else 'PM'}"
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # 24:00 and later, shown as a time
        value -= _DAY_ZERO
    return format_time(round(value.total_seconds())) if isinstance(value, datetime.timedelta) else str(value)
