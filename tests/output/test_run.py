"""Tanks, clock times and Shirzad's law, as a run's results give them."""

import re

import numpy as np
import openpyxl
import pytest

import hydronet
from tests.support import LOOP, by_id, run, run_csv, run_json, strict_json

# 1 cfs drains 3,600 ft3 an hour from a tank that holds 1,000 ft3 a foot up to 10 ft, and 3,600 above.
DRAINING = """[JUNCTIONS]
J 0 1
[TANKS]
T 100 15 2 20 50 0 Shape
[PIPES]
P T J 100 12 120
Spare T J 100 12 120
[CURVES]
Shape 0 0
Shape 10 10000
Shape 20 46000
[CONTROLS]
LINK Spare CLOSED AT TIME 2
[TIMES]
Duration 3
Start ClockTime 10:30 PM
[OPTIONS]
Units CFS
"""
LEVELS = [15, 14, 13, 12]
PERCENTS = [100 * (8000 + 3600 * (level - 10)) / 44000 for level in LEVELS]
CLOCKS = ["10:30 PM", "11:30 PM", "day 2, 12:30 AM", "day 2, 1:30 AM"]


@pytest.fixture
def draining(tmp_path):
    path = tmp_path / "draining.inp"
    path.write_text(DRAINING)
    return path


def words(*arguments):
    return re.sub(" +", " ", run(*arguments).stdout)


def test_csv_and_workbooks_end_with_level_fullness_and_clock(draining, tmp_path):
    rows = run_csv("solve", draining, "--eps", "--nodes", "T")
    assert list(rows[0])[-4:] == ["converged", "level (ft)", "percent_full (%)", "clock"]
    assert [float(row["level (ft)"]) for row in rows] == pytest.approx(LEVELS, abs=1e-3)
    assert [float(row["percent_full (%)"]) for row in rows] == pytest.approx(PERCENTS, abs=0.01)
    assert [row["clock"] for row in rows] == CLOCKS
    assert by_id(run_csv("solve", draining))["J"]["level (ft)"] == ""
    assert run_csv("solve", draining, "--eps", "--table", "events")[-1]["clock"] == CLOCKS[2]
    run("solve", draining, "--eps", "--nodes", "T", "--output", tmp_path / "run.xlsx")
    *_, last = openpyxl.load_workbook(tmp_path / "run.xlsx")["nodes"].values
    assert last[-3:] == pytest.approx((12, PERCENTS[-1], CLOCKS[-1]), abs=0.01)


def test_json_and_geojson_have_them_too(draining):
    document = run_json("solve", draining, "--eps")
    assert (document["units"]["level"], document["units"]["percent_full"]) == ("ft", "%")
    assert [period["clock"] for period in document["periods"]] == CLOCKS
    assert document["events"][-1]["clock"] == CLOCKS[2]
    collection = strict_json(run("solve", draining, "--at", "3", "--format", "geojson").stdout)
    assert collection["clock"] == CLOCKS[-1]
    for rows in document["periods"][-1]["nodes"], [feature["properties"] for feature in collection["features"]]:
        tank, junction = by_id(rows)["T"], by_id(rows)["J"]
        assert (tank["level"], tank["percent_full"]) == pytest.approx((12, PERCENTS[-1]), abs=0.01)
        assert junction["level"] is junction["percent_full"] is None


def test_python_has_levels_in_metres(draining):
    simulation = hydronet.simulate(draining)
    assert simulation.level[:, 1] == pytest.approx(np.array(LEVELS) * 0.3048, abs=1e-3)
    assert simulation.percent_full[:, 1] == pytest.approx(PERCENTS, abs=0.01)
    assert np.isnan(simulation.level[:, 0]).all()
    assert list(simulation.node_frame())[-3:] == ["converged", "level", "percent_full"]
    assert hydronet.solve(draining).node_frame().loc["T", "percent_full"] == pytest.approx(PERCENTS[0])


def test_the_terminal_gives_tanks_a_level_and_no_pressure(draining):
    instant, whole = words("solve", draining), words("solve", draining, "--eps")
    series = words("solve", draining, "--eps", "--nodes", "T")
    assert "\nT 115.00 15.00 59 -1.00\n" in instant
    assert "\nT 15.00 59 12.00 35 3:00 day 2, 1:30 AM 15.00 59 12.00 35\n" in whole
    assert "1:00 11:30 PM T 114.00 14.00 51 -1.00\n" in series
    assert "T tank" not in instant + whole
    assert "(psi)" not in series
    assert "from 0:00 (10:30 PM) to 3:00 (day 2, 1:30 AM)" in whole
    assert "2:00 day 2, 12:30 AM Spare closed" in whole


@pytest.mark.parametrize("command", [("solve",), ("solve", "--duration", "2"), ("schedule", "--available", "2")])
def test_summaries_explain_shirzads_law(command, tmp_path):
    def said(text, *flags):
        (path := tmp_path / "loop.inp").write_text(text)
        output = words(command[0], path, *command[1:], "--demand-model", *flags)
        return "delivers more than is required" in output, "replaces the file's own PDA (0 m to 20 m)" in output

    own = LOOP + "Demand Model PDA\nRequired Pressure 20\n"  # every pressure is near 50 m
    assert said(LOOP, "shirzad") == (True, False)
    assert said(own, "pda") == (True, True)
    assert said(own, "shirzad", "--required-pressure", "70") == (False, True)
    assert said(own, "wagner") == (False, False)


@pytest.mark.parametrize(
    ("command", "text"),
    [
        (("solve", "--duration", "9"), "stops supplying: T at 7:13:20 (day 2, 5:43 AM)"),  # 26,000 ft3 at 1 cfs
        (("solve", "--duration", "9"), "First at 7:13:20 (day 2, 5:43 AM):"),
        (("solve", "--quality", "age"), "at J, 3:00 (day 2, 1:30 AM)"),
        (("solve", "--eps", "--set", "J demand 2 at 11 PM"), "at 0:30 (11:00 PM)"),
        (("fireflow", "--at", "2"), "Time 2:00 (day 2, 12:30 AM)"),
        (("check", "--eps", "--pressure", "60:"), " 3:00 day 2, 1:30 AM 0:00 3:00 3.00"),
        (("check", "--eps", "--pressure", "60:", "--format", "junit"), "at 3:00 (day 2, 1:30 AM); wanted"),
        (("compare", "--eps", "--methods", "gga"), "from 0:00 (10:30 PM) to 3:00 (day 2, 1:30 AM)"),
        (("performance", "--eps"), "\n 1:00 11:30 PM 1.00 "),
    ],
)
def test_other_commands_and_warnings_give_the_clock(draining, command, text):
    assert text in re.sub(" +", " ", run(command[0], draining, *command[1:], code=None).output)


@pytest.mark.parametrize(
    "command",
    [
        ("compare", "--eps", "--methods", "gga", "--table", "times"),
        ("performance", "--eps"),
        ("schedule", "--available", "2", "--table", "periods"),
    ],
)
def test_tables_by_time_end_with_the_clock(draining, command):
    rows = run_csv(command[0], draining, *command[1:])
    assert [list(row.items())[-1] for row in rows[:3]] == [("clock", clock) for clock in CLOCKS[:3]]


def test_readings_are_summed_up_by_the_clock(draining, write):
    readings = write("time,id,quantity,value\n1:00,T,level,14\n2:00,T,level,13\n", "levels.csv")
    for command in "compare", "calibrate":
        assert "2 by 1 sensor, from 1:00 (11:30 PM) to 2:00 (day 2, 12:30 AM)" in words(
            command, draining, "--observed", readings
        )


@pytest.fixture
def faster(write):
    """At twice the demand the tank falls 2 ft an hour, until the 18,000 ft3 above 10 ft are gone."""
    return write("scenario,id,parameter,value\nusual,,,\nfaster,J,demand_factor,2\n", "s.csv")


FASTER_LAST = 10 - (6 * 3600 - 18000) / 1000


def test_a_batch_gives_each_runs_levels_and_clock(draining, faster):
    rows = run_csv("batch", draining, "--scenarios", faster, "--eps", "--nodes", "T")[:4]
    assert list(rows[0])[-4:] == ["converged", "level (ft)", "percent_full (%)", "clock"]
    assert [float(row["level (ft)"]) for row in rows] == pytest.approx(LEVELS, abs=1e-3)
    assert [float(row["percent_full (%)"]) for row in rows] == pytest.approx(PERCENTS, abs=0.01)
    assert [row["clock"] for row in rows] == CLOCKS
    nodes = by_id(run_json("batch", draining, "--scenarios", faster)["scenarios"][0]["nodes"])
    assert (nodes["T"]["percent_full"], nodes["J"]["level"]) == (pytest.approx(PERCENTS[0]), None)


def test_a_batch_sums_tanks_up_by_their_levels(draining, faster):
    flags = "batch", draining, "--scenarios", faster, "--eps"
    document = run_json(*flags)
    (tank,), last = document["tanks"], document["times"][-1]
    for row in tank, last:
        found = [row[key] for key in ("minimum_level", "p50_level", "maximum_level", "minimum_percent_full")]
        assert found == pytest.approx([FASTER_LAST, (FASTER_LAST + 12) / 2, 12, 10], abs=0.01)
        assert (row["id"], row["clock"]) == ("T", CLOCKS[-1])
    assert document["summary"][0]["clock"] == document["scenarios"][0]["clock"] == CLOCKS[-1]
    assert "\nT 6.40 10 3:00 day 2, 1:30 AM 6.68 9.20 11.72 12.00 35\n" in words(*flags)
    assert "\n 1:00 11:30 PM T 13.00 43 13.05 13.50 13.95 14.00 51\n" in words(*flags, "--nodes", "T")


@pytest.mark.parametrize(
    "command",
    [
        "batch --samples 2 --demand 5%",
        "compare --methods gga",
        "fireflow",
        "fuzzy --demand 5%",
        "sensitivity --node J2",
    ],
)
def test_studies_say_that_shirzads_law_replaces_the_files_own(command, write):
    name, *flags = command.split()
    path = write(LOOP + "Demand Model PDA\nRequired Pressure 20\n")
    assert "replaces the file's own PDA (0 m to 20 m)" in words(name, path, *flags, "--demand-model", "pda")
    assert "Shirzad" not in words(name, path, *flags)


def test_a_run_without_a_duration_reads_as_its_one_instant(write):
    assert "Supply 15 L/s delivered of 15 L/s required" in words("solve", write(LOOP), "--eps")


def test_summaries_count_those_cut_off_who_have_no_pressure_to_be_the_lowest(draining):
    whole = words("solve", draining, "--duration", "9")  # the tank is empty from 7:13
    assert "Cut off 1 consumer, first at 7:13:20 (day 2, 5:43 AM)" in whole
    assert re.search(r"\nJ junction .* 7:13:20\n", whole)
    assert "Cut off 1 consumer\n" in words("solve", draining, "--at", "9")
    assert "Cut off" not in words("solve", draining, "--eps")


def test_a_schedule_says_how_full_its_tanks_are(draining, write):
    rota = write("zone,period,on\nJ,0,1\nJ,1,0\nJ,2,1\n", "rota.csv")
    flags = "schedule", draining, "--evaluate", rota, "--demand-model", "dda"
    (tank,) = run_json(*flags)["tanks"]
    found = [tank[f"{moment}_percent_full"] for moment in ("first", "lowest", "last")]
    assert found == pytest.approx([PERCENTS[0], PERCENTS[2], PERCENTS[2]], abs=0.01)
    assert "\nT 15.00 59 13.00 43 13.00 43\n" in words(*flags)


def test_schedules_side_by_side_say_whose_warning_it_is_and_give_whole_gallons(draining):
    flags = "schedule", draining, "--demand-model", "dda", "--available"
    result = run(*flags, "0.4,1")  # a third and all of 10,800 ft3, from a tank with 18 ft of range
    assert "In scenario 1: The rota ends with tanks lower than they began: T (by 6%" in result.stderr
    assert "In scenario 2: The rota ends with tanks lower than they began: T (by 17%" in result.stderr
    assert "Scenario 2: draining.inp" in result.stdout
    assert " 80,790 80,790 100 " in words(*flags, "1")


def test_a_check_of_one_instant_has_no_times_and_says_whose_limits_they_are(draining):
    usual, own = (run("check", draining, *flags, code=1).stdout for flags in ((), ("--pressure", "60:")))
    assert "usual limits" in usual and "usual limits" not in own
    assert "Periods" not in own and "(h:mm)" not in own


def test_the_water_balance_is_in_words_and_adds_up(draining):
    lines = words("solve", draining, "--eps").partition("Water balance")[2].split("\n\n")[0].splitlines()
    assert lines[-4:] == ["supplied 80,790", " from tanks 80,790", "delivered 80,790", "error 0"]  # 10,800 ft3


def test_what_nothing_moves_gets_a_sentence_and_no_ranking_of_zeros(draining):
    at_the_tank = words("sensitivity", draining, "--node", "T")
    assert "No demand or roughness moves it" in at_the_tank and "Derivative" not in at_the_tank
    assert "Derivative" in words("sensitivity", draining, "--node", "J")


def test_a_named_table_of_a_run_has_one_heading(draining):
    text = words("solve", draining, "--eps", "--table", "links")
    assert (text.count("Links"), text.count(" Spare pipe ")) == (1, 4)


def test_studies_of_an_instant_give_a_tank_no_pressure(draining):
    assert "Level 15 ft in T" in words("sensitivity", draining, "--node", "T")
    ranges = words("fuzzy", draining, "--demand", "10%")
    assert "\nJ " in ranges and "\nT " not in ranges
