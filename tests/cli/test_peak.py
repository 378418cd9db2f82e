"""The peak of demand, as a time."""

import pytest

import hydronet
from tests.support import HOUR, VERDICTS, run, run_json

LINE, NO_DURATION = (VERDICTS / name for name in ("line.inp", "no-duration.inp"))
# The patterns have two and three steps, and both are high in the sixth: 300 + 100 gpm. The first step is skipped.
TWO_PATTERNS = """[JUNCTIONS]
East 100 100 two
West 100 50 three
[RESERVOIRS]
Lake 300
[PIPES]
E Lake East 1000 8 120
W Lake West 1000 8 120
[PATTERNS]
two 1 3
three 1 1 2
[TIMES]
Pattern Timestep 0:30
Pattern Start 0:30
[OPTIONS]
Units GPM
"""


def flows(document):
    return {link["id"]: link["flow"] for link in document["periods"][0]["links"]}


def test_without_a_duration_it_comes_from_one_cycle_of_the_patterns():
    document = run_json("solve", NO_DURATION, "--at", "peak")
    assert (document["at"], flows(document)["P1"]) == (18 * HOUR, pytest.approx(20))


def test_the_cycle_is_that_of_all_patterns_together(write):
    document = run_json("solve", write(TWO_PATTERNS), "--at", "peak")
    assert (document["at"], sum(flows(document).values())) == (2 * HOUR, pytest.approx(400))


def test_a_change_starts_at_the_peak():
    document = run_json("solve", LINE, "--at", "peak", "--set", "P3 status closed at peak")
    assert (document["changes"][0]["at"], document["at"], flows(document)["P3"]) == (18 * HOUR, 18 * HOUR, 0)


def test_other_changes_move_the_peak_and_one_that_names_it_does_not():
    changes = ("--set", "B demand 0 at Peak", "--set", "A extra_demand 50 at 3 until 4")
    document = run_json("solve", LINE, "--at", "peak", *changes)
    assert (document["changes"][0]["at"], document["at"]) == (3 * HOUR, 3 * HOUR)


def test_a_scenario_table_takes_it(write):
    table = write("scenario,id,parameter,value,time,until\nout,W,status,closed,1:00,peak\n", "table.csv")
    (change,) = run_json("solve", write(TWO_PATTERNS), "--duration", 3, "--scenarios", table)["changes"]
    assert (change["at"], change["until"]) == (HOUR, 2 * HOUR)


def test_python_takes_it():
    shut = hydronet.simulate(hydronet.change(LINE, "P3", "status", "closed", at="peak"))
    assert shut.flow[17:19, 2] == pytest.approx([0.0075, 0], abs=1e-9)


def test_a_change_cannot_end_at_a_peak_before_its_start():
    assert "--set" in run("solve", LINE, "--eps", "--set", "P3 status closed at 20:00 until peak", code=2).stderr
