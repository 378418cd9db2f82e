import numpy as np
import pytest

import hydronet
from hydronet.runs import quality as driver
from tests.quality.support import assert_agrees_with_epanet
from tests.random_networks import controlled_text
from tests.support import LIBRARY, LOOP, TOWN, codes

CHEMISTRY = [
    "[MIXING]\nT0 FIFO\n[REACTIONS]\nGlobal Bulk -1\nGlobal Wall -0.3\n[SOURCES]\nJ1 MASS 50 1\n",
    "[MIXING]\nT0 LIFO\n[REACTIONS]\nOrder Bulk 2\nGlobal Bulk -1\n[SOURCES]\nJ2 SETPOINT 2\nT0 FLOWPACED 1\n",
    "[MIXING]\nT0 2COMP 0.3\n[EMITTERS]\nJ3 0.2\n[DEMANDS]\nJ4 -1\n[SOURCES]\nJ4 CONCEN 3\n",
]
# A pump drives water round a circle, from which J3 draws.
CIRCLE = """[JUNCTIONS]
J1 0 0
J2 0 0
J3 0 5
[RESERVOIRS]
R 40
[PIPES]
P1 R J1 500 150 120
P2 J2 J3 {length} 150 120 40
P3 J3 J1 {length} 100 120 40
[PUMPS]
U J1 J2 HEAD C
[CURVES]
C 20 15
[QUALITY]
R 1
[REACTIONS]
Global Bulk -3
[TIMES]
Duration 12
[OPTIONS]
Units LPS
Quality Chlorine mg/L
"""


@pytest.mark.parametrize("seed", range(24))
def test_mass_balances_on_random_networks(read_text, seed):
    network = read_text(controlled_text(seed) + "[QUALITY]\nR0 1\nT0 0.5\n" + CHEMISTRY[seed % 3])
    for quality, most in (("chemical", np.inf), ("age", 25 * 3600), ("trace:R0", 100)):
        result = hydronet.simulate(network, quality=quality)
        assert abs(result.mass_balance.error) < 1e-4
        assert 0 < np.nanmax(result.quality) <= most * (1 + 1e-4)


def test_the_random_networks_have_flows_that_turn_and_stand_still(read_text):
    flows = [hydronet.simulate(read_text(controlled_text(seed))).flow for seed in range(3)]
    assert any(((flow.min(0) < -1e-4) & (flow.max(0) > 1e-4)).any() for flow in flows)
    assert any((flow == 0).any() for flow in flows)


@pytest.mark.parametrize("length", [3000, 400])
def test_flow_that_circles_through_a_pump(write, length):
    assert_agrees_with_epanet(write(CIRCLE.format(length=length)), 0.02)


@pytest.mark.parametrize("quality", ["file", "age"])
def test_a_circle_that_holds_no_water_still_balances(read_text, quality):
    assert abs(hydronet.simulate(read_text(CIRCLE.format(length=0.1)), quality=quality).mass_balance.error) < 1e-6


@pytest.mark.parametrize("quality", ["file", "age"])
def test_the_kernel_and_python_agree(monkeypatch, quality):
    results = []
    for is_compiled in (False, True):
        monkeypatch.setattr(driver, "uses_kernels", lambda answer=is_compiled: answer)
        results.append(hydronet.simulate(LIBRARY / "Net1.inp", quality=quality))
    np.testing.assert_allclose(results[0].quality, results[1].quality, rtol=1e-9)
    np.testing.assert_allclose(results[0].link_quality, results[1].link_quality, rtol=1e-9)


def test_memory_does_not_grow_where_water_hardly_moves(read_text):
    network = read_text(LOOP + "[JUNCTIONS]\nJ4 5 0.001\n[PIPES]\nP5 J3 J4 2000 500 120\n[TIMES]\nQuality 0:01\n")
    sizes = []
    for days in (10, 40):
        run = hydronet.Run(network, duration=days * 86400, quality="age")
        *_, last = run
        sizes.append(len(run._transport._water.parcels.volume))
        assert last.quality[network.node_index("J4")] == pytest.approx(days * 86400)
    assert sizes[0] == sizes[1]


def test_quality_leaves_the_hydraulics_and_report_times_as_they_are(read_text):
    network = read_text(TOWN.read_text().replace("[END]", "[TIMES]\nReport Start 2:20\n"))
    plain, followed = hydronet.simulate(network), hydronet.simulate(network, quality="age")
    np.testing.assert_array_equal(plain.times, followed.times)
    np.testing.assert_array_equal(plain.head, followed.head)
    np.testing.assert_allclose(
        hydronet.simulate(network, at=plain.times[5], quality="age").quality[0], followed.quality[5], atol=200
    )
    with pytest.raises(hydronet.InputError, match="no water quality"):
        _ = plain.quality


def test_the_stable_tank_step_balances_too(each_engine):
    assert abs(hydronet.simulate(TOWN, quality="age", tank_step="stable").mass_balance.error) < 1e-5


def test_quality_is_unknown_after_a_step_without_a_solution(read_text):
    valve = "[JUNCTIONS]\nJ4 5 5 Peak\n[VALVES]\nV J3 J4 100 FCV 6\n[PATTERNS]\nPeak 1 2 1 1\n[TIMES]\nDuration 3\n"
    result = hydronet.simulate(read_text(LOOP + valve), quality="age")
    assert [period.converged for period in result] == [True, False, True, True]
    assert np.isnan(result.quality).all(1).tolist() == [False, True, True, True]


def test_a_fault_stops_only_the_analyses_that_need_its_line(read_text):
    network = read_text(LOOP + "[SOURCES]\nJ9 MASS 1\n[TIMES]\nDuration 1\n")
    assert hydronet.simulate(network, quality="age").converged
    with pytest.raises(hydronet.InputError, match=r"net.inp:15: The node 'J9' is not defined"):
        hydronet.simulate(network, quality="chemical")


@pytest.mark.parametrize(
    ("quality", "words"),
    [("file", "ask for no water quality"), ("trace", "trace:ID"), ("trace:Well", "'Wells'"), (1, "int")],
)
def test_a_wrong_choice_is_explained(quality, words):
    with pytest.raises(hydronet.InputError, match=words):
        hydronet.simulate(TOWN, quality=quality)


def test_doubtful_data_are_warned_of(read_text):
    assert "initial-quality-reused" in codes(hydronet.simulate(LIBRARY / "Net1.inp", duration=0, quality="age"))
    result = hydronet.simulate(read_text(LOOP + "[REACTIONS]\nBULK P9 -1\n"), quality="chemical")
    assert {"reaction-ignored", "no-chemical"} <= codes(result)
