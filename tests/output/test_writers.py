"""Other libraries read back what the writers of CSV, JSON and workbooks were given."""

import csv
import io
import json
import math

import numpy as np
import openpyxl
import pytest

from hydronet.output import cells, workbook
from hydronet.output.machine import write_csv, write_json
from hydronet.output.table import NO_UNIT, Column, Table

TEXTS = ["a,b", 'say "no"', " padded ", "<&>]]>", "100%s", "#N/A", "{0}", "Шах", "007"]
MIXED = [True, 1, 1.5, False, 0, None, math.nan, "1", True]
NUMBERS = [0.1 + 0.2, -0.0, math.nan, math.inf, 1e-300, -2.5, 0.0, -2.5, 1e20]
TABLE = Table("", [Column("text", TEXTS), Column("mixed", MIXED), Column("number", NUMBERS, NO_UNIT)])
READ_BACK = [TEXTS, [True, 1, 1.5, False, 0, None, None, "1", True], [0.3, 0, None, None, 1e-300, -2.5, 0, -2.5, 1e20]]


def written(write, content):
    stream = io.StringIO()
    write(stream, content)
    return stream.getvalue()


def book_of(sheets):
    stream = io.BytesIO()
    workbook.write_workbook(stream, sheets)
    return openpyxl.load_workbook(stream)


def test_numbers_are_written_as_python_writes_them():
    rng = np.random.default_rng(0)
    powers = 10.0 ** np.arange(-8, 19)
    near_powers = (powers[:, None] * (1 + np.arange(-60, 60) * 2.0**-53)).ravel()
    near_ties = (rng.integers(10**14, 10**15, 20_000) + 0.5) / 10.0 ** rng.integers(0, 20, 20_000)
    short = rng.integers(0, 10_000, 5000) * rng.choice(powers, 5000)
    sizes = np.concatenate([near_powers, near_ties, short, 10 ** rng.uniform(-7, 17, 20_000), [5e-324, 1.7e308]])
    values = np.concatenate([sizes, -sizes]) + 0.0
    assert cells.number_texts(values) == [format(value, ".15g") for value in values.tolist()]


def test_csv_is_what_the_standard_library_writes():
    mixed = ["true", "1", "1.5", "false", "0", "", "", "1", "true"]
    rows = list(zip(TEXTS, mixed, ["0.3", "0", "", "", "1e-300", "-2.5", "0", "-2.5", "1e+20"], strict=True))
    expected = io.StringIO()
    csv.writer(expected, lineterminator="\n").writerows([["text", "mixed", "number"], *rows, *rows])
    assert written(write_csv, [TABLE, TABLE]) == expected.getvalue()


def test_an_empty_cell_alone_is_still_a_row_of_csv():
    assert written(write_csv, [Table("", [Column("id", ["", "a"])])]) == 'id\n""\na\n'


def test_json_keeps_each_kind_of_value():
    table = TABLE.plus(Column("lists", [["a"]] * len(TABLE)))
    rows = json.loads(written(write_json, {"rows": table}))["rows"]
    assert repr([[row[key] for row in rows] for key in rows[0]]) == repr([*READ_BACK, [["a"]] * len(TABLE)])


@pytest.mark.parametrize("cells_at_once", [6, 1000])
def test_a_workbook_keeps_each_kind_of_value(monkeypatch, cells_at_once):
    monkeypatch.setattr(cells, "_CELLS_AT_ONCE", cells_at_once)
    sheet = book_of({"a & b": [TABLE]})["a & b"]
    assert repr([[cell.value for cell in column[1:]] for column in sheet.columns]) == repr(READ_BACK)


def test_a_wide_sheet_has_a_bold_header_that_stays_in_view():
    keys = [f"column number {number}" for number in range(703)]
    sheet = book_of({"wide": [Table("", [Column(key, [1]) for key in keys])]})["wide"]
    assert [cell.value for cell in sheet[1]] == keys
    assert (sheet["AAA1"].font.b, sheet["AAA2"].font.b, sheet.freeze_panes) == (True, False, "A2")
    assert sheet.column_dimensions["A"].width > len(keys[0])


def test_text_in_a_workbook_is_never_a_formula_and_never_breaks_it():
    texts = ["=1+1", "@x", "bell\a", "x" * 40_000]
    column = book_of({"": [Table("", [Column("=id", texts)])]})["result"]["A"]
    assert [cell.value for cell in column] == ["=id", "=1+1", "@x", "bell\\x07", "x" * 32_767]
    assert [(cell.data_type, cell.quotePrefix) for cell in column] == [("s", True)] * 3 + [("s", False)] * 2


def test_a_workbook_without_tables_can_be_opened():
    assert book_of({"events": []}).sheetnames == ["result"]
