"""A cell holds 32,767 characters, and a workbook loses none of a longer text."""

import io

import openpyxl
import pytest

from hydronet.output.table import Column, Table
from hydronet.output.workbook import write_workbook
from tests.support import FILES, run, run_csv


def records(file):
    header, *rows = openpyxl.load_workbook(file).worksheets[0].values
    assert all(len(cell.encode("utf-16-le")) <= 2 * 32_767 for row in rows for cell in row if isinstance(cell, str))
    return [dict(zip(header, row, strict=True)) for row in rows]


def whole(record, name):
    return "".join(text or "" for key, text in record.items() if key == name or key.startswith(f"{name} (part "))


def test_every_link_of_a_large_segment_is_in_the_workbook(tmp_path):
    files = FILES
    command = "criticality", files / "xlsx-long-cell.inp", "--valves", files / "xlsx-long-cell.valves.csv"
    command += "--links", "WATERMAIN-NORTH-DISTRICT-000002", "--table", "segments"
    run(*command, "-o", tmp_path / "out.xlsx")
    (segment,) = records(tmp_path / "out.xlsx")
    assert len(set(whole(segment, "links").split())) == 1099
    assert whole(segment, "links") == run_csv(*command)[0]["links"]


@pytest.mark.parametrize("text", ["=" * 70_000, "a<b> " * 20_000, "\N{DROPLET}" * 20_000], ids=["=", "words", "rare"])
def test_long_texts_in_several_rows_and_columns_stay_whole(text):
    first, second, stream = ["short", text, "short"], [text[:40_000], "short", text], io.BytesIO()
    write_workbook(stream, {"texts": [Table("", [Column("first", first), Column("second", second)])]})
    found = records(stream)
    assert [whole(row, "first") for row in found] == first and [whole(row, "second") for row in found] == second
