"""Input tables: nothing in them is dropped in silence."""

import numpy as np
import pytest

import hydronet
from tests.support import FAULTS, LOOP, SAMPLES, TOWN, by_id, run, run_json

BAR = 1e5 / (1000 * 9.80665)  # m of water; EPANET's factor is 0.05% more
ROTA = ("--zones", "tags", "--horizon", "3:00", "--evaluate")
TABLES = {
    "scenarios": (("batch", TOWN, "--scenarios"), "scenario,id,parameter,value", "fire,Mill,demand,25"),
    "readings": (("compare", TOWN, "--methods", "gga", "--observed"), "id,quantity,value", "Mill,pressure,43"),
    "bounds": (("fuzzy", TOWN, "--bounds"), "id,parameter,low,high", "P1,roughness,100,130"),
    "zones": (("schedule", TOWN, "--horizon", 1, "--available", 2, "--iterations", 1, "--zones"), "id,zone", "Mill,A"),
    "rota": (("schedule", TOWN, *ROTA), "zone,0,1,2", "Centre,1,1,0\nHill,1,0,1\nValley,0,1,1"),
}


@pytest.fixture
def readings(write):
    return lambda text, network=TOWN, **options: hydronet.read_readings(write(text, "seen.csv"), network, **options)


def messages(document, code):
    return " ".join(notice["message"] for notice in document["warnings"] if notice["code"] == code)


def without_warnings(document):
    return document | {"warnings": None}


def with_column(header, rows, name, cell):
    return f"{header},{name}\n" + "".join(f"{row},{cell}\n" for row in rows.split("\n"))


@pytest.mark.parametrize(("command", "header", "rows"), TABLES.values(), ids=TABLES)
def test_other_columns_and_a_footer_are_named_and_change_nothing(command, header, rows, write):
    plain = run_json(*command, write(f"{header}\n{rows}\n", "plain.csv"))
    path = write(with_column(header, rows, "Crew", "north") + "\nChecked by AB on 3 May,,\nTotal,,3\n", "full.csv")
    full = run_json(*command, path)
    assert without_warnings(full) == without_warnings(plain)
    assert "'Crew'" in messages(full, "column-unread") and "Checked by AB" in messages(full, "row-skipped")
    assert run(*command, path).stderr.count("'Crew'") == 1


@pytest.mark.parametrize(("command", "header", "rows"), TABLES.values(), ids=TABLES)
@pytest.mark.parametrize(
    ("name", "cell"),
    [("Time (h)", "7"), ("until", "0"), ("Date/Time", "1 May"), ("logged", "2024-05-01 07:00"), ("multiplier", "2")],
)
def test_a_column_that_changes_the_meaning_of_a_row_is_refused(command, header, rows, name, cell, write):
    if "--observed" in command:  # compare reads times; fuzzy is of one instant
        command = ("fuzzy", TOWN, "--observed")
    assert repr(name) in run(*command, write(with_column(header, rows, name, cell), "t.csv"), code=2).stderr


def test_rows_at_a_time_are_never_taken_for_time_0():
    assert "'time' gives times" in run("fuzzy", TOWN, "--observed", FAULTS / "readings-with-time.csv", code=2).stderr
    assert "row for each time" in run("fuzzy", TOWN, "--observed", FAULTS / "logger-wide.csv", code=2).stderr


def test_results_for_time_0_read_back_as_readings(tmp_path):
    run("solve", TOWN, "--output", tmp_path / "nodes.csv")
    (row,) = run_json(*TABLES["readings"][0], tmp_path / "nodes.csv")["methods"]
    assert row["head"]["count"] == 16 and row["head"]["rmse"] < 1e-9


def test_results_of_a_run_read_back_as_readings(tmp_path):
    run("solve", TOWN, "--duration", 3, "--output", tmp_path / "nodes.csv")
    run("compare", TOWN, "--observed", tmp_path / "nodes.csv", "--max-rmse", 1e-6)
    run("compare", TOWN, "--observed", tmp_path / "nodes.csv", "--max-rmse", 1e-6, "--set", "* demand_factor 2", code=1)


def test_a_damaged_workbook_is_refused_in_words(readings):
    with pytest.raises(hydronet.InputError, match="save it as CSV"):
        readings(b"PK\x03\x04\0")


def test_a_unit_column_is_converted():
    town = hydronet.read(TOWN)
    found = hydronet.read_readings(FAULTS / "readings-with-unit.csv", town)
    assert found.head[town.node_index("Market")] - 36 == pytest.approx(4.86 * BAR, rel=1e-3)
    assert found.flow[town.link_index("P1")] == pytest.approx(176 / 3600)


@pytest.mark.parametrize("si", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "id,quantity,value (bar)\nWorks,pressure,2",
        "id,quantity,value,Units\nWorks,pressure,200,kPa",
        "id,pressure_psi\nWorks,29.0075",
        "id,Pressure in MPa\nWorks,0.2",
        "id,pressure,pressure unit\nWorks,2000,mbar",
        'id,pressure\nWorks,"2,0 bar"',
        "id,head [ft]\nWorks,139.089",
    ],
)
def test_a_unit_is_converted_wherever_it_stands(text, si, readings):
    assert readings(text, si=si).head[0] - 22 == pytest.approx(2 * BAR, rel=1e-3)


@pytest.mark.parametrize(
    ("value", "unit"),
    [(36, "m³/h"), (600, "litres per minute"), (0.864, "Ml/day"), (158.503, "GPM"), (10, "l s-1"), (0.353147, "cfs")],
)
def test_spellings_of_ten_litres_a_second(value, unit, readings):
    assert readings(f"id,flow,unit\nP1,{value},{unit}").flow[0] == pytest.approx(0.01, rel=1e-5)


def test_a_denser_liquid_stands_lower(readings, write):
    brine = write(LOOP + "Specific Gravity 1.25\n")
    assert readings("id,pressure (bar)\nJ1,2", brine, si=True).head[0] - 10 == pytest.approx(2 * BAR / 1.25, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,quantity,value (bar)\nP1,flow,2", "'bar' is not a unit of a flow"),
        ("id,pressure,unit\nMill,2,furlong", "'furlong' is not a unit of a pressure"),
        ("id,pressure (bar),unit\nMill,2,psi", "both psi and bar"),
        ("id,pressure\nMill,-50", "below a vacuum"),
        ("id,head\nTower,3", "below its floor"),
        ("id,pressure\nTower,81", "above its top"),
    ],
)
def test_readings_that_cannot_be(text, words, readings):
    with pytest.raises(hydronet.InputError, match=words):
        readings(text)


def test_a_unit_in_the_title_alone_is_pointed_out(readings):
    (notice,) = readings("Survey (all in bar)\nid,pressure\nMill,4.2").warnings
    assert "mentions bar, but a pressure is taken in m" in notice.message


def test_scenarios_and_bounds_take_units(write):
    header = "scenario,id,parameter,value,unit\n"
    plain = header + "a,Mill,demand,25,\na,P2,diameter,152.4,\na,*,demand factor,1.5,\na,Tower,head,82.296,\n"
    other = header + "a,Mill,demand,90,m3/h\na,P2,diameter,6,in\na,*,demand factor,150,%\na,Tower,head,270,ft\n"
    first, second = (run_json(*TABLES["scenarios"][0], write(text, "s.csv"))["summary"] for text in (plain, other))
    assert [row["mean"] for row in second] == pytest.approx([row["mean"] for row in first])
    bounds = hydronet.read_bounds(
        write("id,parameter,low (m3/h),high (L/min)\nJ1,demand,3.6,600", "b.csv"), write(LOOP)
    )
    assert (bounds.low[0], bounds.high[0]) == pytest.approx((0.001, 0.01))


def test_a_blank_reading_is_skipped_with_a_warning(readings):
    document = run_json(*TABLES["readings"][0], FAULTS / "readings-gap.csv")
    assert document["methods"][0]["head"]["count"] == 2
    assert messages(document, "reading-blank").endswith("readings-gap.csv:3: A blank reading is skipped.")
    found = readings("id,pressure\nMill,#N/A\nQuay,-\nPark,40\nRidge,")
    assert np.isfinite(found.head).sum() == 1 and "seen.csv:2, 3, 5:" in found.warnings[0].message


def test_a_footer_is_no_scenario():
    document = run_json(*TABLES["scenarios"][0], FAULTS / "scenario-footer.csv")
    assert [each["scenario"] for each in document["scenarios"]] == ["summer"]
    assert "changes nothing" in messages(document, "row-skipped")


@pytest.mark.parametrize("last", ["today,,,", "baseline", "the network as built in 2020,,,", "source out,P1,status,0"])
def test_a_last_row_that_is_a_scenario_stays_one(last, write):
    table = write((SAMPLES / "town-scenarios.csv").read_text() + last, "s.csv")
    assert run_json(*TABLES["scenarios"][0], table)["scenarios"][-1]["scenario"] == last.split(",")[0]


def test_a_remark_among_the_scenarios_is_pointed_out(write):
    table = write("scenario,id,parameter,value\nbase,,,\nChecked by AB,,,\nfire,Mill,demand,25\ndraft,,,\n", "s.csv")
    assert "s.csv:3, 5: The row changes nothing" in run(*TABLES["scenarios"][0], table).stderr


def test_a_scenario_keeps_a_tank_between_its_floor_and_top(write):
    command, header, _ = TABLES["scenarios"]
    message = run(*command, FAULTS / "tank-head-below-floor.csv", code=2).stderr
    assert "floor.csv:2" in message and "below its floor" in message and "78.5 to 84 m" in message
    assert "above its top" in run(*command, write(f"{header}\na,Tower,head,84.1", "s.csv"), code=2).stderr
    (full,) = run_json(*command, write(f"{header}\na,Tower,head,84\na,Wells,head,2", "s.csv"))["scenarios"]
    assert by_id(full["nodes"])["Tower"]["head"] == 84


@pytest.mark.parametrize(
    "text",
    [
        "zone,2,0,1\nCentre,0,1,1\nHill,1,1,0\nValley,1,0,1",
        "zone,hour 3,hour 1,hour 2\nCentre,0,1,1\nHill,1,1,0\nValley,1,0,1",
        "zone,9 AM,7 AM,8 AM\nCentre,0,1,1\nHill,1,1,0\nValley,1,0,1",
        "zone,time,on\nCentre,7 AM,1\nCentre,8 AM,1\nCentre,9 AM,0\nHill,0,1\nHill,1,0\nHill,2,1\n"
        "Valley,0:00,0\nValley,1:00,1\nValley,2:00,1",
        "zone,time (min),on\nCentre,0,1\nCentre,60,1\nCentre,120,0\nHill,0,1\nHill,60,0\nHill,120,1\n"
        "Valley,0,0\nValley,60,1\nValley,120,1",
    ],
)
def test_a_rota_is_matched_to_periods_by_its_labels(text, write):
    command, (_, header, rows) = ("schedule", FAULTS / "starts-7am.inp", *ROTA), TABLES["rota"]
    assert run_json(*command, write(text, "a.csv")) == run_json(*command, write(f"{header}\n{rows}", "b.csv"))


def test_keys_that_a_curves_points_replace_are_named(write):
    curves = write("[pressure]\nzero = 10\npoints = [[0, 0], [30, 1]]\n", "curves.toml")
    assert messages(run_json("performance", TOWN, "--curves", curves), "value-unread").endswith("not used: zero.")
