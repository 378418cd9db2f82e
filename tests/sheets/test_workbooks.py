"""A workbook must give what the same table gives as CSV."""

import csv
import datetime

import openpyxl
import pytest

import hydronet
from hydronet.output import workbook
from tests.support import LOOP, SAMPLES, TOWN, run, run_csv, run_json


@pytest.fixture
def book(tmp_path):
    def save(sheets, formats=(), merged=()):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            for row in rows:
                sheet.append(row)
        for cell, style in dict(formats).items():
            sheet[cell].number_format = style
        for cells in merged:
            sheet.merge_cells(cells)
        made.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return save


def typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


@pytest.mark.parametrize(
    ("command", "sample"),
    [
        (("batch", TOWN, "--scenarios"), "town-scenarios.csv"),
        (("compare", TOWN, "--methods", "gga", "--observed"), "town-readings.csv"),
        (("fuzzy", SAMPLES / "revelli-50m.inp", "--bounds"), "revelli-bounds.csv"),
    ],
    ids=["scenarios", "observed", "bounds"],
)
def test_a_workbook_reads_as_its_csv_does(command, sample, book):
    rows = [list(map(typed, row)) for row in csv.reader((SAMPLES / sample).read_text().splitlines())]
    path = book({"Cover": [["Prepared for the board"]], "Data": [["A title"], [], *rows]})
    assert run_csv(*command, path) == run_csv(*command, SAMPLES / sample)


def test_cells_mean_what_they_show(book, write):
    rows = [
        ["scenario", "id", "parameter", "value", "time", "until"],
        ["works", 7, "status", "closed", datetime.time(7, 30), datetime.timedelta(hours=26)],
        ["works", "*", "demand_factor", 1.2, datetime.time(18), datetime.datetime(1900, 1, 1, 6)],
    ]
    path = book({"Data": rows}, {"B2": "000", "D3": "0%", "E3": "h:mm AM/PM", "F3": "h:mm"})
    network = write(LOOP.replace("P3", "007") + "[TIMES]\nStart Clocktime 6 AM\n")
    changes = run_json("solve", network, "--scenarios", path, "--scenario", "works")["changes"]
    assert [(each["id"], each["value"], each["at"] / 3600, each["until"] / 3600) for each in changes] == [
        ("007", "closed", 7.5, 26),
        ("*", 1.2, 12, 30),
    ]


def test_a_merged_cell_holds_for_each_of_its_rows(book):
    rows = [
        ["Works in May"],
        ["scenario", "id", "parameter", "value", "time"],
        ["works", "P2", "status", "closed", "7:00"],
        [None, "P3"],
        [None, "Mill", "demand", 9],
    ]
    path = book({"Data": rows}, merged=["A1:E1", "A3:A6", "C3:C4", "D3:D4", "E3:E4"])
    changes = run_json("solve", TOWN, "--scenarios", path, "--scenario", "works")["changes"]
    found = {(each["id"], each["value"], each["at"] or 0) for each in changes}
    assert found == {("P2", "closed", 25200), ("P3", "closed", 25200), ("Mill", 9, 0)}


def test_a_header_may_be_merged_over_the_row_of_units(book):
    path = book({"Data": [["Time", "P1"], [None, "m3/h"], [1, 36], [2, 72]]}, merged=["A1:A2"])
    assert hydronet.read_readings(path, TOWN).sensors[0].values == pytest.approx([0.01, 0.02])


@pytest.mark.parametrize(("cell", "words"), [("=40+9", "cell C3 of sheet 'May'"), ("high", "[May]:3: The value")])
def test_a_cell_without_a_value_is_placed(cell, words, book):
    rows = [["id", "quantity", "value"], ["Mill", "pressure", 43], ["Market", "pressure", cell]]
    assert words in run("compare", TOWN, "--observed", book({"Notes": [], "May": rows}), code=2).stderr


def test_a_second_sheet_with_the_table_is_not_passed_over_in_silence(book):
    rows = [["id", "quantity", "value"], ["Mill", "pressure", 43], ["Market", "pressure", 49]]
    assert "not 'June'" in run("compare", TOWN, "--observed", book({"May": rows, "June": rows})).stderr


@pytest.mark.parametrize("flags", [(), ("--duration", "3")])
def test_each_table_is_a_sheet_with_the_numbers_of_its_csv(flags, tmp_path):
    run("solve", TOWN, *flags, "--output", tmp_path / "out.xlsx")
    for name in ("nodes", "links"):
        header, *rows = openpyxl.load_workbook(tmp_path / "out.xlsx")[name].values
        wanted = run_csv("solve", TOWN, *flags, "--table", name)
        assert list(header) == list(wanted[0])
        flag = {"true": True, "false": False}
        assert [list(row) for row in rows] == [[flag.get(c, typed(c)) for c in row.values()] for row in wanted]


def test_ids_stay_text(write, tmp_path):
    ids = ["=1+1", "007", "#N/A"]
    text = LOOP.replace("J1", ids[0]).replace("J2", ids[1]).replace("J3", ids[2])
    run("solve", write(text), "--output", tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx")["nodes"]["B"][1:4]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in ids]


def test_a_long_table_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 9)
    run("solve", TOWN, "--table", "nodes", "--output", tmp_path / "out.xlsx")
    written = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert {sheet.title: sheet.max_row for sheet in written} == {"nodes": 9, "nodes 2": 9}  # 16 nodes


def test_a_workbook_needs_a_file():
    assert "--output" in run("solve", TOWN, "--format", "xlsx", code=2).stderr


@pytest.mark.parametrize(
    ("command", "sheets"),
    [
        ("batch --samples 3 --demand 10%", "summary"),
        ("batch --samples 3 --demand 10% --by-scenario", "nodes summary scenarios links"),
        ("batch --samples 3 --demand 10% --duration 2", "summary tanks times"),
        ("batch --samples 3 --demand 10% --duration 2 --by-scenario", "nodes summary scenarios links tanks times"),
        ("fuzzy --demand 10% --levels 2", "nodes risks inputs links"),
    ],
)
def test_a_workbook_has_every_table_whole(command, sheets, tmp_path):
    name, *flags = command.split()
    run(name, TOWN, *flags, "--output", tmp_path / "out.xlsx")
    written = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert written.sheetnames == sheets.split()
    for sheet in written:
        header, *rows = sheet.values
        table = run_csv(name, TOWN, *flags, "--table", sheet.title)
        assert (list(header), len(rows)) == (list(table[0]), len(table))
