from xml.etree import ElementTree

import pytest

import hydronet
from tests.support import FAULTS, INPUTS, LIBRARY, LOOP, TOWN, hazen_williams, run, run_json


def violations(*arguments):
    document = run_json("check", *arguments, code=1)
    assert document["passed"] is False
    return [(row["id"], row["quantity"], row["value"], row["limit"]) for row in document["violations"]]


def test_worst_first(write):
    # EPANET gives pressures of 49.20, 46.40 and 50.09 m, and P1 carries all 15 L/s.
    assert violations(write(LOOP), "--pressure", "47:50", "--velocity", ":0.46") == [
        ("P1", "velocity", pytest.approx(0.015 / (3.14159 * 0.01), rel=1e-4), 0.46),
        ("J2", "pressure", pytest.approx(46.40, abs=0.01), 47),
        ("J3", "pressure", pytest.approx(50.09, abs=0.01), 50),
    ]


def test_head_loss_and_delivery(write):
    found = violations(write(LOOP), "--headloss", 1.5)
    assert ("P1", "headloss", pytest.approx(hazen_williams(0.015, 1000, 0.2, 120), rel=1e-4), 1.5) in found
    found = violations(INPUTS / "agree" / "fcv-below-demand-pda.inp", "--delivered", "90%")
    assert found == [("J3", "delivered", pytest.approx(60), 90)]


def test_a_consumer_at_negative_pressure_is_not_supplied():
    assert ("Quay", "delivered", 0, 95) in violations(FAULTS / "overdrawn.inp", "--delivered", "95%")
    assert run_json("check", TOWN, "--delivered", "100%")["passed"]
    with pytest.raises(hydronet.InputError, match=r"0\.95"):
        hydronet.check(hydronet.solve(TOWN), delivered=95)


def test_only_consumers_and_open_pipes_count_and_cut_off_ones_fail():
    assert run_json("check", TOWN, "--pressure", "27:60")["violations"] == []  # Gate-out has 26 m, and Works 66
    found = violations(INPUTS / "differ" / "closed-off-zone-dda.inp", "--pressure", "20:", "--velocity", "0.01:")
    assert found == [("J4", "pressure", None, 20), ("J5", "pressure", None, 20)]


def test_the_usual_limits_are_in_the_files_units():
    limits = {(quantity, round(limit, 1)) for _, quantity, _, limit in violations(LIBRARY / "Net1.inp")}
    assert limits == {("pressure", 70), ("velocity", 1.0)}


def test_junit(write, tmp_path):
    path = write(LOOP.replace("J2", "<J&2>\x01"))
    run("check", path, "--pressure", "47:60", "--output", tmp_path / "out.xml", code=1)
    (suite,) = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("3", "1", "0")
    assert suite.find("testcase/failure").get("message").startswith("<J&2>\\x01 has 46.4 m")


def test_no_solution_does_not_pass():
    arguments = ("check", INPUTS / "differ" / "fcv-below-demand.inp", "--pressure", "0:")
    assert run_json(*arguments, code=3)["passed"] is False
    assert ElementTree.fromstring(run(*arguments, "--format", "junit", code=3).stdout).get("errors") == "1"


@pytest.mark.parametrize("span", ["20", "50:20", "a:b", ":", "1:2:3", "nan:"])
def test_bad_limits(span):
    assert "--pressure" in run("check", TOWN, "--pressure", span, code=2).stderr


def test_from_python(read_text):
    result = hydronet.check(hydronet.solve(read_text(LOOP)), pressure=(47, None))
    assert result.to_frame()["id"].tolist() == ["J2"]
