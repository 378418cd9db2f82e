"""The filled cells of a worksheet. openpyxl's rows are padded to the last formatted column, so its parser is used."""

from xml.etree.ElementTree import Element

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from hydronet.sheets.cell_formats import shown

_LAST_ROW = 1_048_576


class CellReader:
    """`uncalculated` gathers the addresses of formulas that have no result.

    A program that cannot calculate stores none, or stores 0 and marks the workbook: then it `awaits_calculation`.
    """

    def __init__(self, sheet: ReadOnlyWorksheet, awaits_calculation: bool) -> None:
        self._sheet, self._awaits_calculation = sheet, awaits_calculation
        self._parser = WorkSheetParser(None, sheet._shared_strings, data_only=True)
        self._stored, self._parser.parse_cell = self._parser.parse_cell, self._cell
        self.uncalculated: list[str] = []

    def filled_cells(self) -> dict[int, dict[int, str]]:
        """By row and column, from 1."""
        with self._sheet._get_source() as self._parser.source:
            rows = {line: {at: text for at, text in cells if text} for line, cells in self._parser.parse()}
        if not all(1 <= line <= _LAST_ROW for line in rows):
            raise ValueError("A row is outside the sheet.")
        return {line: row for line, row in rows.items() if row}

    def merged(self) -> list[tuple[int, int, int]]:
        """The column, first row and last row of each merged cell, once the cells are read."""
        ranges = self._parser.merged_cells.mergeCell if self._parser.merged_cells else ()
        return [(each.min_col, each.min_row, each.max_row) for each in ranges]

    def _cell(self, element: Element) -> tuple[int, str]:
        cell, epoch = ReadOnlyCell(self._sheet, **self._stored(element)), self._sheet.parent.epoch
        value = cell.value
        is_placeholder = (value is None and cell.data_type != "str") or (self._awaits_calculation and value == 0)
        if is_placeholder and element.find(FORMULA_TAG) is not None:
            self.uncalculated.append(f"{get_column_letter(cell.column)}{cell.row}")
        if value is None or isinstance(value, str | bool):
            return cell.column, "" if value is None else " ".join(str(value).splitlines())
        number = to_excel(value, epoch) if cell.data_type == "d" else value
        return cell.column, shown(number, cell.number_format or "", epoch)
