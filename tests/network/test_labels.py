"""Wherever arrays are taken, labels outrank places."""

import numpy as np
import pandas as pd
import pytest

import hydronet
from tests.reference import epanet
from tests.support import LOOP, SAMPLES, TOWN, codes


@pytest.fixture(scope="module")
def town():
    return hydronet.read(TOWN)


def test_a_frame_is_matched_by_id(town, write):
    factors = pd.DataFrame(np.ones((1, len(town.junction_ids))), columns=town.junction_ids).assign(Mill=20.0)
    wanted = epanet(write(TOWN.read_text().replace("10         4.5", "10 90")))[0].head["Mill"]
    shuffled = factors.sort_index(axis=1)
    for given in (
        factors,
        shuffled,
        shuffled.iloc[0],
        [shuffled.iloc[0]],
        factors[["Mill"]],
        {"Mill": 20},
        {"Mill": [20]},
    ):
        assert hydronet.solve_batch(town, given).head[0, town.node_index("Mill")] == pytest.approx(wanted, abs=0.002)


def test_numbers_as_labels_are_ids_unless_pandas_made_them():
    network = hydronet.read(SAMPLES / "revelli-100m.inp")  # junctions 2, 3 and 4
    for given in (pd.DataFrame({4: [3.0], 2: [1.0], 3: [2.0]}), pd.DataFrame([[1.0, 2.0, 3.0]])):
        np.testing.assert_array_equal(
            hydronet.solve_batch(network, given).head, hydronet.solve_batch(network, [[1, 2, 3]]).head
        )


def test_the_rows_of_two_frames_are_matched(town):
    demand, is_open = pd.DataFrame({"Mill": [1, 9]}, ["calm", "fire"]), pd.DataFrame({"P14": [0, 1]}, ["fire", "calm"])
    batch = hydronet.solve_batch(town, demand, link_open=is_open)
    assert (batch.flow[:, town.link_index("P14")] == 0).tolist() == [False, True]
    with pytest.raises(hydronet.InputError, match="rows of link_open"):
        hydronet.solve_batch(town, demand, link_open=is_open.rename({"calm": "night"}))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"demand_factor": pd.DataFrame({"Mil": [2]})}, "match nothing: 'Mil'"),
        ({"demand_factor": pd.DataFrame([[1, 2]], columns=["Mill", "Mill"])}, "twice: Mill"),
        ({"source_head": {"Tower": 80}}, "no value for Wells"),
        ({"demand_factor": {"Mill": [1, 2], "Quay": [1, 2, 3]}}, "different lengths"),
    ],
)
def test_labels_that_do_not_fit(town, arguments, words):
    with pytest.raises(hydronet.InputError, match=words):
        hydronet.solve_batch(town, **arguments)


def test_agreement_pairs_by_label():
    values = pd.Series({"a": 1.0, "b": 2.0, "c": 4.0})
    assert hydronet.agreement(values, values[::-1] + 1).rmse == 1
    assert hydronet.agreement(values, values[["c", "a"]]).max_difference == 0
    frame = pd.DataFrame({"x": values, "y": 10 * values})
    assert hydronet.agreement(frame, frame.iloc[::-1, ::-1]).max_difference == 0
    for other, words in ((values.rename({"a": "z"}), "match nothing"), ([1, 2], "shape")):
        with pytest.raises(hydronet.InputError, match=words):
            hydronet.agreement(values, other)


def test_readings_are_matched_by_id(read_text):
    readings = hydronet.Readings(pd.Series({"R1": 61.0}), pd.Series({"P1": 0.016}))
    (found,) = hydronet.compare(read_text(LOOP), "gga", readings).methods
    assert (found.head.rmse, found.flow.rmse) == pytest.approx((1, 0.001))
    with pytest.raises(hydronet.InputError, match="this network needs"):
        hydronet.compare(read_text(LOOP), "gga", hydronet.Readings(np.ones(2), np.ones(4)))


def test_readings_that_bounds_cannot_use_are_named(town, write):
    within_the_bands = (SAMPLES / "town-readings.csv").read_text().replace("Mill,pressure,43.1", "Mill,pressure,43.6")
    readings = hydronet.read_readings(write(within_the_bands, "readings.csv"), town)
    result = hydronet.fuzzy(town, observed=readings, levels=2, nodes=[], links=[])
    assert result.warnings[-1].ids == ("Tower", "P1", "P11", "P13")


def test_bounds_are_matched_by_id_and_checked(read_text):
    network = read_text(LOOP)
    crisp = pd.Series({"P4": 120, "P3": 120, "P2": 120, "P1": 120, "J3": 0.005, "J2": 0.006, "J1": 0.004})
    result = hydronet.fuzzy(network, bounds=hydronet.Bounds(crisp, crisp, crisp * 1.1, 3), levels=2)
    assert result.flow.high[0, 0] == pytest.approx(0.0165)
    with pytest.raises(hydronet.InputError, match="bounds of 'J1'"):
        hydronet.fuzzy(network, bounds=hydronet.Bounds(crisp * 1.1, crisp, crisp, 3))


def test_a_rota_and_its_zones_are_matched_by_label(read_text):
    network, zones = read_text(LOOP), pd.Series({"J3": "B", "J2": None, "J1": "A", "R1": "Source"})
    rota = pd.DataFrame({"B": [1, 1], "A": [0, 1]}, [3600, 0])
    plan = hydronet.schedule(network, zones=zones, rota=rota, horizon=7200)
    assert (plan.zones, plan.on.tolist()) == (("A", "B"), [[True, True], [False, True]])
    assert codes(plan) >= {"unzoned", "zone-empty"}
