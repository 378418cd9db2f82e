"""A fit leaves its start, says when a switch stops it, and shows the roughness that it asks for."""

import numpy as np
import pandas as pd
import pytest

import hydronet
from tests.reference import epanet
from tests.support import VERDICTS, codes, hazen_williams, run, run_json


def pressures_of(path, ids, elevation=0.0):
    rows = [(time, name, period.head[name] - elevation) for time, period in epanet(path, True).items() for name in ids]
    return pd.DataFrame(rows, columns=["time", "id", "value"]).assign(quantity="pressure")


def test_a_fit_leaves_the_bound_at_which_it_starts():
    files = [VERDICTS / f"calibrate-bound.{name}" for name in ("inp", "readings.csv", "groups.csv")]
    (found,) = run_json("calibrate", files[0], "--observed", files[1], "--groups", files[2])["parameters"]
    assert found["factor"] == pytest.approx(0.7, abs=1e-3)
    assert not found["at_bound"]


def test_a_demand_leaves_its_lower_bound(write):
    text = "[JUNCTIONS]\nA 0 {0}\nB 0 {0}\n[RESERVOIRS]\nR 200\n[PIPES]\nP R A 4000 6 100\nQ A B 3000 4 100\n"
    groups = pd.DataFrame([{"id": "*", "parameter": "demand", "group": "all", "low": 1, "high": 3}])
    readings = pressures_of(write(text.format(160), "true.inp"), "AB")
    (found,) = hydronet.calibrate(write(text.format(100)), readings, groups).parameters
    assert found.factor == pytest.approx(1.6, abs=0.005)
    assert np.isnan(found.roughness_after)


def test_a_roughness_that_no_pipe_has_is_shown_and_warned_of():
    command = "calibrate", VERDICTS / "line.inp", "--observed", VERDICTS / "line-too-smooth.csv"
    for row in run_json(*command)["parameters"]:
        assert (row["roughness_before"], row["roughness_after"]) == pytest.approx((120, 120 * row["factor"]))
    result = run(*command)
    assert "240.0" in result.stdout
    assert "No real pipe has the fitted roughness: C = 240" in result.stderr


@pytest.mark.parametrize(("true_n", "is_real"), [(0.018, True), (0.007, False)])
def test_roughness_is_a_mean_by_length_for_manning_too(write, true_n, is_real):
    text = "[JUNCTIONS]\nA 0 0\nB 0 900\n[RESERVOIRS]\nR 300\n[PIPES]\nP R A 3000 8 {}\nQ A B 1000 8 {}\n"
    text += "[OPTIONS]\nHeadloss C-M\n"
    readings = pressures_of(write(text.format(true_n, 1.5 * true_n), "true.inp"), "AB")
    result = hydronet.calibrate(write(text.format(0.012, 0.018)), readings)
    (found,) = result.parameters
    assert (found.roughness_before, found.roughness_after) == pytest.approx((0.0135, 1.125 * true_n), rel=0.01)
    assert ("unlikely-roughness" not in codes(result)) == is_real


BOOSTED = """[JUNCTIONS]
A 0 0
B 0 20
[RESERVOIRS]
R 60
Well 0
[PIPES]
P R A 2000 200 130
Q A B 2000 200 130
[PUMPS]
Booster Well B HEAD c
[CURVES]
c 20 60
[STATUS]
Booster Closed
[CONTROLS]
LINK Booster OPEN IF NODE B BELOW 45
[OPTIONS]
Units LPS
"""


def test_a_fit_that_a_pumps_switch_stops_says_so(read_text):
    """The readings are of C = 80 with the booster off, which the model's control does not allow."""
    loss = hazen_williams(0.02, 2000, 0.2, 80)
    readings = pd.DataFrame({"time": 0, "id": ["A", "B"], "quantity": "pressure", "value": [60 - loss, 60 - 2 * loss]})
    result = hydronet.calibrate(read_text(BOOSTED), readings)
    assert {notice.code: notice.ids for notice in result.warnings}["fit-at-switch"] == ("Booster",)
    assert not result.converged


@pytest.mark.parametrize("true_start", [5, 8])
def test_a_pump_that_switches_at_another_time_than_the_readings_show_is_named(write, true_start):
    text = BOOSTED.replace("LPS", "LPS\n[TIMES]\nDuration 47").replace(
        "LINK Booster OPEN IF NODE B BELOW 45", "LINK Booster OPEN AT CLOCKTIME {} AM\nLINK Booster 0 AT CLOCKTIME 6 PM"
    )
    readings = pressures_of(write(text.format(true_start).replace(" 130", " 110"), "true.inp"), "AB")
    result = hydronet.calibrate(write(text.format(5)), readings)
    assert result.parameters[0].factor == pytest.approx(110 / 130, abs=0.01)
    assert ("fit-at-switch" in codes(result)) == (true_start != 5)
