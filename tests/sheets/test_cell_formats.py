"""A workbook's cell means what it shows."""

import tracemalloc
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import hydronet
from hydronet.sheets.workbook import worksheets
from tests.support import FILES, LIBRARY, LOOP, TOWN, run

NET, NET1 = FILES / "net-si.inp", LIBRARY / "Net1.inp"


@pytest.fixture
def book(tmp_path):
    """A cell is a value, or a value and its format."""

    def save(*rows, epoch=None):
        made = openpyxl.Workbook()
        made.epoch = epoch or made.epoch
        for line, row in enumerate(rows, 1):
            for column, cell in enumerate(row, 1):
                value, style = cell if isinstance(cell, tuple) else (cell, "General")
                made.active.cell(line, column, value).number_format = style
        made.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return save


def test_a_unit_in_the_format_counts():
    found = hydronet.read_readings(FILES / "cell-unit.xlsx", NET)
    assert found.pressure[hydronet.read(NET).node_index("A")] == pytest.approx(48.4, abs=0.1)


@pytest.mark.parametrize(
    "cell",
    [
        (36, '0.0" m³/h";[Red]-0.0" m³/h"'),
        (10, r"#,##0.0\ \L\/\s_)"),
        (600, 'General" L/min"'),
        (864_000, '0.0, "m3/d"'),
        (10, "0.0 L/s"),
        (158.503, "[Blue]#,##0.0_);(#,##0.0)"),
    ],
)
def test_units_in_the_formats_of_hydrants(cell, book):
    assert hydronet.read_hydrants(book(["id", "flow"], [11, cell]), NET1) == pytest.approx({"11": 0.01}, rel=1e-5)


def test_a_format_that_contradicts_its_header_is_refused(book):
    with pytest.raises(hydronet.InputError, match="both"):
        hydronet.read_hydrants(book(["id", "flow (gpm)"], [11, (10, '0 "L/s"')]), NET1)


def test_ids_are_as_shown(book, write):
    assert hydronet.read_readings(FILES / "shown-id.xlsx", FILES / "num.inp").sensors[0].id == "1.10"
    network = write(LOOP.replace("J1", "J-007").replace("J2", "02.50").replace("J3", "2.5"))
    path = book(["id", "zone"], [(7, '"J-"000'), "a"], [(2.5, "00.00"), "b"], [2.5, "c"])
    assert hydronet.read_zones(path, network) == {"J-007": "a", "02.50": "b", "2.5": "c"}


def test_a_formula_that_was_never_calculated_is_placed(tmp_path):
    flags = "solve", NET, "--scenario", "growth", "--scenarios"
    assert "cell D2" in run(*flags, FILES / "formula-zero.xlsx", code=2).stderr
    with zipfile.ZipFile(FILES / "formula-zero.xlsx") as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' fullCalcOnLoad="1"', b"").replace(b"1.02^20", b"1-1"))
    run(*flags, tmp_path / "saved.xlsx")  # this 0 was calculated


def test_formulas_on_another_sheet_do_no_harm(book):
    path = book(["id", "flow"], ["Mill", 20])
    made = openpyxl.load_workbook(path)
    made.create_sheet("Sums", 0).append(["=1+1"])
    made.save(path)
    assert hydronet.read_hydrants(path, TOWN) == {"Mill": 0.02}


def test_times_are_rounded_to_the_second(book):
    assert hydronet.read_readings(FILES / "time-rounding.xlsx", NET).sensors[0].times.tolist() == [0, 3600, 7200, 10800]
    path = book(["time", "Mill"], [(0.25 - 1e-7, "h:mm"), 43], [(0.75 - 1e-7, "[h]:mm:ss"), 43])
    assert hydronet.read_readings(path, TOWN).sensors[0].times.tolist() == [21600, 64800]


def test_times_go_past_midnight_in_either_date_system(book):
    rows = [[(hour / 24, "h:mm"), 44] for hour in range(22, 27)]
    for path in (FILES / "past-midnight.xlsx", book(["time", "B"], *rows, epoch=CALENDAR_MAC_1904)):
        assert hydronet.read_readings(path, NET).sensors[0].times.tolist() == list(range(79_200, 93_601, 3600))
    path = book(["time", "B"], [(1461.5 + 365, "d/m/yy h:mm"), 44], epoch=CALENDAR_MAC_1904)
    assert str(hydronet.read_readings(path, NET).start) == "1908-12-31 00:00:00"


def test_a_format_in_the_last_column_costs_no_memory():
    assert hydronet.read_hydrants(FILES / "last-column.xlsx", TOWN) == {"Mill": 0.02}
    tracemalloc.start()
    worksheets((FILES / "last-column.xlsx").read_bytes(), "")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # a pointer for each cell would take 260 MB
