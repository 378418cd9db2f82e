"""`check` judges every hydraulic step, compares like hours, and passes nothing that it did not test."""

import math
import pickle
from xml.etree import ElementTree

import numpy as np
import pytest

import hydronet
from tests.reference import epanet
from tests.support import HOUR, LIBRARY, LOOP, TOWN, VERDICTS, by_id, codes, run, run_csv, run_json

LINE, BETWEEN = VERDICTS / "line.inp", VERDICTS / "between-reports.inp"
NET1 = LIBRARY / "Net1.inp"
# In US units, with a report every six hours. Farm draws 2 gpm through 3,000 ft of 8 in pipe.
BRANCHES = """[JUNCTIONS]
Tee 20 0
Town 30 150
Farm 25 2
[RESERVOIRS]
Lake 200
[PIPES]
Main Lake Tee 1000 8 120
East Tee Town 1000 6 120
West Tee Farm 3000 8 120
[TIMES]
Duration 24
Report Timestep 6
[OPTIONS]
Units GPM
"""
FARM_AGE = math.pi * (1 / 3) ** 2 * 7.48052 * (1000 / 152 + 3000 / 2) / 60  # hours: each volume over its flow


def shut(start, end):
    return f"[CONTROLS]\nLINK West CLOSED AT TIME {start}\nLINK West OPEN AT TIME {end}\n"


def failing(*arguments):
    return by_id(run_json("check", *arguments, code=1)["violations"])


def warnings_of(document):
    return {each["code"]: each["message"] for each in document["warnings"]}


@pytest.mark.parametrize("baseline", [(), ("--baseline", LINE)])
def test_an_outage_between_report_times_fails(baseline):
    flags = "--eps", "--pressure", "20:", "--delivered", "100%"
    found = run_json("check", BETWEEN, *flags, *baseline, code=1)["violations"]
    assert {(row["id"], row["quantity"], row["value"]) for row in found} == {
        (name, quantity, value) for name in "BC" for quantity, value in (("pressure", None), ("delivered", 0))
    }
    wanted = "new" if baseline else "failed", 7 * HOUR + 300, 8 * HOUR - 300
    assert {(row["status"], row["start"], row["end"]) for row in found} == {wanted}


@pytest.mark.usefixtures("each_engine")
def test_python_sees_the_steps_that_a_simulation_did_not_keep(read_text):
    network = read_text(BRANCHES + shut("14:10", "14:12"))
    simulation = hydronet.simulate(network)
    assert not np.isnan(simulation.pressure).any()
    prepared = hydronet.prepare(network).simulate()
    for results in (simulation, pickle.loads(pickle.dumps(simulation)), hydronet.Run(network), prepared):
        (found,) = hydronet.check(results, pressure=(10, None)).violations
        assert (found.id, found.time, found.seconds, found.periods) == ("Farm", 14 * HOUR + 600, 120, 0)


def test_a_prepared_run_is_judged_as_it_was_made():
    factors = np.ones(3)
    simulation = hydronet.prepare(BETWEEN).simulate(factors)
    factors *= 10
    assert hydronet.check(simulation, velocity=(None, 2)).passed


def test_summaries_and_pages_see_every_step(tmp_path):
    assert "2 consumers, first at 7:05" in run("solve", BETWEEN, "--eps").stdout
    assert len(run_csv("solve", BETWEEN, "--eps", "--nodes", "B")) == 25
    run("report", BETWEEN, "--eps", "--pressure", "10:", "--output", tmp_path / "a.html")
    hydronet.report(hydronet.simulate(BETWEEN), tmp_path / "b.html", pressure=(10, None))
    for name in ("a.html", "b.html"):
        assert "cut off from 7:05" in (tmp_path / name).read_text(encoding="utf-8")


def test_an_outage_at_night_does_not_excuse_one_by_day():
    model, change = VERDICTS / "baseline-masked.inp", "P13 status closed at 7:00 until 13:00"
    found = failing(model, "--baseline", model, "--eps", "--pressure", "20:", "--set", change)
    assert found.keys() == {"Bridge", "Mill", "Meadow", "Quay"}
    assert all((row["start"], row["end"]) == (7 * HOUR, 13 * HOUR) and row["before"] > 20 for row in found.values())


@pytest.mark.parametrize(
    ("times", "flags", "code"),
    [
        (("2:00", "5:00"), (), 0),
        (("2:05", "5:10"), (), 0),
        (("2:05", "5:10"), ("--time-margin", "0"), 1),
        (("1:40", "5:00"), (), 1),
        (("2:00", "5:20"), (), 1),
        (("17:00", "17:05"), (), 1),
        (("17:00", "17:05"), ("--time-margin", "24:00"), 0),
    ],
)
def test_a_known_breach_may_move_by_the_time_margin_only(times, flags, code, write):
    old = write(BRANCHES + shut("2:00", "5:00"), "old.inp")
    run("check", write(BRANCHES + shut(*times)), "--eps", "--baseline", old, "--pressure", "30:", *flags, code=code)


def test_both_models_run_for_the_longer_duration(write, read_text):
    assert "Quay" in failing(VERDICTS / "baseline-short-run.inp", "--baseline", TOWN, "--eps", "--pressure", "20:")
    late = BRANCHES + shut(20, 21)
    short = hydronet.simulate(read_text(late.replace("Duration 24", "Duration 4")))
    assert not hydronet.check(short, pressure=(10, None), baseline=hydronet.simulate(read_text(BRANCHES))).passed
    assert len(hydronet.check(hydronet.Run(read_text(late)), pressure=(10, None), baseline=short).known) == 1
    run("check", write(late), "--baseline", write(BRANCHES, "old.inp"), "--duration", 4, "--pressure", "30:")


def test_an_instant_excuses_no_other_time(read_text):
    network = read_text(BRANCHES)
    result = hydronet.check(hydronet.simulate(network), pressure=(100, None), baseline=hydronet.solve(network))
    assert not result.passed and "times-differ" in codes(result)


def test_a_new_violation_has_the_baselines_value(write):
    arguments = LINE, "--baseline", LINE, "--set", "P1 diameter 400", "--at", "18:00"
    assert failing(*arguments)["P1"]["before"] == pytest.approx(0.02 / (math.pi * 0.1**2))
    text = run("check", *arguments, code=1).stdout
    assert "0.637" in text and "To leave slow pipes out" in text
    path = write(BRANCHES)
    row = failing(path, "--baseline", path, "--set", "East diameter 3", "--velocity", ":5")["East"]
    assert row["before"] == pytest.approx(150 / 448.831 / (math.pi * 0.25**2), rel=1e-4)


def test_a_run_is_lengthened_until_ages_fail_or_settle(write):
    document = run_json("check", VERDICTS / "dead-end.inp", "--age", 48, code=1)
    assert by_id(document["violations"]).keys() == {"End"} and "lower bound" in warnings_of(document)["age-rising"]
    path = write(BRANCHES)
    assert failing(path, "--age", "2.6 d")["Farm"]["value"] == pytest.approx(FARM_AGE, abs=0.2)
    document = run_json("check", path, "--age", 72)
    assert warnings_of(document).keys() == {"run-lengthened"} and not document["untested"]
    assert not hydronet.check(hydronet.simulate(path, quality="age"), age=48 * HOUR).passed


def test_ages_that_are_rising_in_both_models_are_compared_once_they_settle(write):
    path = write(BRANCHES)
    found = failing(path, "--baseline", path, "--set", "West diameter 10", "--age", 12)["Farm"]
    assert (found["status"], found["before"]) == ("worse", pytest.approx(FARM_AGE, abs=0.2))


def test_a_duration_too_short_for_ages_is_no_bare_pass(write):
    for path in (VERDICTS / "dead-end.inp", write(BRANCHES)):
        arguments = "check", path, "--age", 48, "--duration", 24
        assert "too short" in warnings_of(run_json(*arguments))["limits-untested"]
        assert "NOT TESTED" in run(*arguments).stdout
        assert ElementTree.fromstring(run(*arguments, "--format", "junit").stdout)[0].get("skipped") == "1"


@pytest.mark.parametrize(("flags", "is_rising"), [(("--eps",), True), (("--at", 50), True), (("--at", 200), False)])
def test_solve_calls_a_rising_age_a_lower_bound(flags, is_rising, write):
    assert ("lower bound" in run("solve", write(BRANCHES), "--quality", "age", *flags).stderr) == is_rising


def test_empty_pipes_at_the_start_are_named_with_a_warm_up(write):
    dosed = write(BRANCHES.replace("Farm 25 2", "Farm 25 20") + "Quality Chlorine mg/L\n[QUALITY]\nLake 1\n")
    for path in (VERDICTS / "chlorine.inp", dosed):
        message = warnings_of(run_json("check", path, "--concentration", "0.2:", code=1))["warm-up"]
        hours = message.removesuffix(".").split("--warm-up ")[1]
        assert "start empty" in message and run_json("check", path, "--concentration", "0.2:", "--warm-up", hours)
    assert hours == "7:00"  # 6.6 hours of travel
    assert "outlasts" in run("check", dosed, "--concentration", "0.2:", "--warm-up", 30, code=2).stderr


def test_tank_levels_are_epanets_at_every_step(write):
    levels = [each.head["2"] / 0.3048 - 850 for each in epanet(NET1, extended=True, every_step=True).values()]
    found = run_json("check", NET1, "--eps", "--tank-level", "111:139.5", code=1)["violations"]
    assert sorted(row["value"] for row in found) == pytest.approx([min(levels), max(levels)], abs=0.01)
    assert failing(NET1, "--eps", "--tank-level", "25%:")["2"]["value"] == pytest.approx(
        2 * (min(levels) - 100), abs=0.1
    )
    limits = write('[level]\nunit = "ft"\n[level.Tower]\nmin = 10\n[percent_full]\nmax = 50\n', "l.toml")
    found = run_json("check", TOWN, "--eps", "--limits", limits, code=1)["violations"]
    assert {row["quantity"]: row["limit"] for row in found} == {"level": pytest.approx(3.048), "percent_full": 50}


def test_pump_starts_are_counted_in_any_24_hours(write):
    def switched(*hours):
        controls = "".join(f"LINK U CLOSED AT TIME {hour}\nLINK U OPEN AT TIME {hour}:10\n" for hour in hours)
        pump = "[RESERVOIRS]\nWell 100\n[PUMPS]\nU Well Tee HEAD C\n[CURVES]\nC 100 120\n[CONTROLS]\n"
        return BRANCHES.replace("Duration 24", "Duration 72") + pump + controls

    old, new = write(switched(2, 20, 30, 60), "old.inp"), write(switched(2, 20, 30, 40, 60))
    assert run_json("check", old, "--pump-starts", 2)["passed"]
    row = failing(new, "--pump-starts", 1, "--baseline", old)["U"]
    assert (row["value"], row["before"], row["status"], row["time"]) == (3, 2, "worse", 40 * HOUR + 600)
    run("check", write(switched(5, 9), "other.inp"), "--pump-starts", 1, "--baseline", old)
    xml = run("check", new, "--eps", "--limits", write("[starts]\nmax = 2", "l.toml"), "--format", "junit", code=1)
    assert "U has 3 a day" in ElementTree.fromstring(xml.stdout).find(".//failure").get("message")


def test_a_limit_with_nothing_to_test_does_not_pass(write):
    document = run_json("check", LINE, "--tank-level", "1:", code=1)
    assert not document["passed"] and "no tank" in document["untested"][0]["reason"]
    limits = write("[pressure]\nmin = 1\n[starts]\nmax = 2", "l.toml")
    cases = ElementTree.fromstring(run("check", TOWN, "--limits", limits, "--format", "junit").stdout).iter("testcase")
    assert [[part.tag for part in case] for case in cases if "starts" in case.get("name")] == [["skipped"]]


def test_a_breach_at_the_start_is_not_a_later_one_that_has_moved(read_text):
    network = read_text(LOOP + "[TIMES]\nDuration 3:00\n")

    def passes(old_start, new_start):
        old, new = (
            hydronet.simulate(hydronet.change(network, "P1", "status", "closed", at=start, until=2 * 3600))
            for start in (old_start, new_start)
        )
        return hydronet.check(new, pressure=(20, None), baseline=old).passed

    assert passes(old_start=3600 + 360, new_start=3600)
    assert not passes(old_start=360, new_start=0)
