import numpy as np
import pytest

import hydronet
from hydronet.analysis.study import percentiles, through_time
from tests.reference import epanet, epanet_extras
from tests.support import LOOP, SAMPLES, TOWN, by_id, hazen_williams, run, run_csv, run_json

OUTAGES = SAMPLES / "town-outages.csv"
HEADER = "scenario,id,parameter,value,time,until\n"
ONE_PIPE = """[JUNCTIONS]
A 0 10 DAY
[RESERVOIRS]
R 50
[PIPES]
P R A 1000 100 100
[PATTERNS]
DAY 0.5 1 0.8
[TIMES]
Duration 3:00
[OPTIONS]
Units LPS
"""
EVERY_PARAMETER = (
    HEADER
    + """draws,*,demand_factor,1.1,,
draws,Mill,demand,3,,
draws,tag:Valley,demand_factor,1.5,6:00,9:00
draws,Park,demand,8,7:00,
draws,Quay,extra_demand,1,,5:00
draws,Ridge,emitter,0.3,2:30,12:00
pipes,*,roughness_factor,0.9,,
pipes,P2,roughness,80,,
pipes,P6,diameter,150,,
pipes,P8,diameter_factor,0.8,,
sources,Wells,head,23,,
sources,Tower,level,1.5,,
links,Pump,speed,0.95,3:00,9:00
links,Gate,setting,20,,
links,Gate,status,fully open,12:00,13:00
links,P5,status,open,11:00,
links,P5,status,closed,7:00,
"""
)


def column(periods, table, key):
    return np.array([[row[key] for row in period[table]] for period in periods], float)


def test_each_scenario_is_the_run_that_solve_gives(write):
    table = write(EVERY_PARAMETER, "s.csv")
    for each in run_json("batch", TOWN, "--scenarios", table, "--eps")["scenarios"]:
        alone = run_json("solve", TOWN, "--eps", "--scenarios", table, "--scenario", each["scenario"])["periods"]
        for name, key in (("nodes", "head"), ("nodes", "required"), ("links", "velocity")):
            assert column(each["periods"], name, key) == pytest.approx(column(alone, name, key), abs=1e-3)


def test_a_main_that_is_out_for_a_time_agrees_with_epanet(write):
    controls = "[CONTROLS]\nLINK P6 CLOSED AT TIME 7\nLINK P6 OPEN AT TIME 11\n"
    wanted = epanet(write(TOWN.read_text().replace("[CONTROLS]\n", controls)), extended=True)
    flags = "--scenarios", OUTAGES, "--scenario", "main out in the morning", "--eps", "--nodes", "School"
    found = {int(row["time (s)"]): float(row["head (m)"]) for row in run_csv("batch", TOWN, *flags)}
    assert found == pytest.approx({time: period.head["School"] for time, period in wanted.items()}, abs=0.005)


def test_hours_below_and_unmet_demand(write):
    table = write(HEADER + "as built,,,,,\nout,P,status,closed,1:00,3:00\n", "s.csv")
    document = run_json("batch", write(ONE_PIPE), "--scenarios", table, "--eps", "--pressure", "25:")
    built, out = document["scenarios"]
    at_the_peak = 50 - hazen_williams(0.01, 1000, 0.1, 100)  # 19 m, and 29.5 m an hour later
    assert (built["min_pressure"], built["time"], built["at"]) == (pytest.approx(at_the_peak, abs=0.01), 3600, "A")
    assert [(each["hours_below"], each["unmet"]) for each in (built, out)] == [(1, 0), (2, pytest.approx(64.8))]
    assert (built["cut_off"], out["cut_off"]) == (0, 1)
    (row,) = document["summary"]
    assert (row["hours_below"], row["unmet"], row["chance_below"], row["time"]) == (1.5, pytest.approx(32.4), 1, 3600)
    assert [row["chance_below"] for row in document["times"]] == [0, 1, 0.5, 0]
    assert [row["shortfall"] for row in document["times"]] == pytest.approx([0, 5, 4, 0])


@pytest.mark.parametrize("most_values", [percentiles.MOST_VALUES, 1000])
def test_percentiles_by_time_follow_the_closed_form(most_values, read_text, monkeypatch):
    monkeypatch.setattr(percentiles, "MOST_VALUES", most_values)
    spread = hydronet.monte_carlo(read_text(ONE_PIPE), 20_000, 0.2, duration=7200, pressure=(20, None))
    factors = 0.8 + 0.4 * np.array([0.95, 0.5, 0.05])
    wanted = 50 - hazen_williams(0.01 * np.outer(factors, [0.5, 1, 0.8]), 1000, 0.1, 100)
    assert np.array(list(spread.by_time.percentiles.values()))[..., 0] == pytest.approx(wanted, abs=0.25)
    assert [values[0] for values in spread.percentiles.values()] == pytest.approx(wanted[:, 1], abs=0.25)
    critical = (30 / hazen_williams(0.01, 1000, 0.1, 100)) ** (1 / 1.852)
    assert spread.to_frame().loc["A", "time_below"] / 3600 == pytest.approx((1.2 - critical) / 0.4, abs=0.02)


def test_a_summary_too_large_keeps_fewer_times_and_says_so(monkeypatch):
    monkeypatch.setattr(through_time, "MOST_COLUMNS", 15 * 13)
    spread = hydronet.monte_carlo(TOWN, 3, 0.1, duration=86400)
    assert spread.by_time.times.tolist() == list(range(0, 86401, 7200))
    assert [notice.code for notice in spread.warnings] == ["times-thinned"]


def test_a_failed_run_is_marked_with_its_time_and_cause(write):
    path = write(ONE_PIPE.replace("P R A", "P R B").replace("A 0 10", "B 0\nA 0 10") + "[VALVES]\nV B A 100 FCV 50\n")
    table = write(HEADER + "as built,,,,,\nthrottled,V,setting,1,2:00,\n", "s.csv")
    document = run_json("batch", path, "--scenarios", table, "--eps")
    built, failed = document["scenarios"]
    assert (failed["converged"], failed["failed_at"], failed["min_pressure"], len(failed["periods"])) == (
        False,
        7200,
        None,
        2,
    )
    assert "At 2:00" in failed["reason"] and "V" in failed["reason"] and built["reason"] is None
    assert by_id(document["summary"])["A"]["maximum"] == built["min_pressure"]
    run("batch", path, "--scenarios", table, "--scenario", "throttled", "--eps", code=3)


def test_threads_and_a_cluster_change_nothing(monkeypatch, scheduler):
    monkeypatch.setattr(through_time, "_MOST_HEADS_IN_A_CHUNK", 16 * 7 * 5)
    flags = "batch", TOWN, "--duration", 6, "--samples", 23, "--demand", "15%", "--roughness", "10%", "--by-scenario"
    alone = run_json(*flags, "--jobs", 1)
    assert run_json(*flags, "--jobs", 2) == alone
    assert run_json(*flags, "--scheduler", scheduler) == alone


def test_at_an_instant_the_rows_that_hold_then_count():
    document = run_json("batch", TOWN, "--scenarios", OUTAGES, "--at", "9:00")
    nodes = {each["scenario"]: by_id(each["nodes"]) for each in document["scenarios"]}
    assert nodes["fire at the mill"]["Mill"]["required"] == pytest.approx(4.5 * 1.8 + 20)
    assert nodes["hot evening"] == nodes["as built"]
    assert document["warnings"][0]["ids"] == ["hot evening", "valley turned down"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,P1,diameter,100,7:00,", "holds for the whole run"),
        ("a,P1,status,closed,soon,", "'soon' is not a time"),
        ("a,P1,status,closed,9:00,7:00", "would end at 7:00"),
        ("a,P1,status,closed,7,\na,P1,status,open,7:00,", "Line 2 sets this already"),
        ("a,P11,status,closed,,", "Did you mean 'P1'"),
    ],
)
def test_faulty_rows(rows, words, write):
    assert words in run("batch", write(LOOP), "--scenarios", write(HEADER + rows, "s.csv"), "--eps", code=2).stderr


def test_times_take_the_unit_of_their_header(write):
    table = write("scenario;id;parameter;value;Start time (min);until\na;P1;status;closed;90;2,5\n", "s.csv")
    (change,) = run_json("solve", write(LOOP), "--scenarios", table)["changes"]
    assert (change["at"], change["until"]) == (5400, 9000)


def test_times_under_another_header_are_refused(write):
    table = write("scenario,id,parameter,value,from\na,P1,status,closed,7:00\n", "s.csv")
    assert "'time' and 'until'" in run("batch", write(LOOP), "--scenarios", table, "--eps", code=2).stderr


def test_the_terminal_says_what_varied_and_leaves_out_columns_that_say_nothing(write):
    path, table = write(ONE_PIPE), write(HEADER + "as built,,,,,\nout,P,status,closed,1:00,3:00\n", "s.csv")
    flags = "batch", path, "--samples", 2, "--demand", "15%", "--eps", "--pressure", "25:"
    calm = " ".join(run(*flags).stdout.split())
    assert "Varied each demand by up to 15%, with seed 0" in calm and "Unmet none" in calm
    assert "Chance below" in calm and "Chance above" not in calm and "(m3)" not in calm
    assert "level" not in run(*flags, "--table", "summary").stdout
    short = run("batch", path, "--scenarios", table, "--eps").stdout
    assert "32.4 m3 of demand in a run" in short and "Cut off" in short  # 10 and 8 L/s for an hour, in one of two
    assert "cut off counts as below" in short and "cut off" not in calm


@pytest.mark.parametrize("times", ["", "Report Start 0:20\n"])
def test_an_outage_between_report_times_counts(times, write):
    table = write(HEADER + "as built,,,,,\nout,P,status,closed,2:10,2:40\n", "s.csv")
    path = write(ONE_PIPE.replace("[TIMES]\n", f"[TIMES]\n{times}"))
    document = run_json("batch", path, "--scenarios", table, "--eps", "--pressure", "10:")
    assert [(each["hours_below"], each["cut_off"]) for each in document["scenarios"]] == [(0, 0), (0.5, 1)]
    (row,) = document["summary"]
    assert (row["chance_below"], row["hours_below"], row["unmet"]) == (0.5, 0.25, pytest.approx(0.008 * 1800 / 2))


def test_a_run_with_far_more_steps_than_the_model_is_judged_to_its_end(write):
    rows = "".join(f"often,P,status,closed,{3 * n} MIN,{3 * n + 1} MIN\n" for n in range(60))
    table = write(HEADER + "as built,,,,,\n" + rows, "s.csv")
    built, often = run_json("batch", write(ONE_PIPE), "--scenarios", table, "--eps", "--pressure", "10:")["scenarios"]
    assert (built["hours_below"], often["hours_below"], len(often["periods"])) == (0, pytest.approx(1), 4)


def test_cost_and_leakage_are_given_by_run_and_in_all(write):
    path = write(TOWN.read_text().replace("[END]", "[ENERGY]\nGLOBAL PRICE 0.2\n[LEAKAGE]\nP6 20 0\n"))
    flags = "--scenarios", write(HEADER + "as built,,,,,\nmore,*,demand_factor,1.2,,\n", "s.csv"), "--eps"
    document = run_json("batch", path, *flags)
    built, more = document["scenarios"]
    assert built["leakage"] == pytest.approx(hydronet.simulate(path).balance.leakage) and built["leakage"] > 1
    assert document["totals"]["cost_per_day"] == {
        "minimum": pytest.approx(0.2 * epanet_extras(path).kwh["Pump"], rel=2e-3),
        "mean": pytest.approx((built["cost_per_day"] + more["cost_per_day"]) / 2),
        "maximum": more["cost_per_day"],
    }
    assert "a day, on average" in run("batch", path, *flags).stdout
