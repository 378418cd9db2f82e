import numpy as np
import pandas as pd
import pytest
from epanet import toolkit as en

import hydronet
from hydronet.analysis.fire import search
from hydronet.analysis.fire.bracket import AT_CAP, Bracket
from hydronet.analysis.fire.curve import hydrant_curve
from hydronet.analysis.fire.search import solve_fires
from tests.reference import FLOW_SIZES, epanet_project
from tests.support import LIBRARY, ROOT, TOWN, codes, hazen_williams

GPM, FOOT = FLOW_SIZES[1], 0.3048
# A main to the hydrant H, and a thin pipe on up to the consumer C.
HILL = """[JUNCTIONS]
H 10 0
C 30 2
[RESERVOIRS]
R 60
[PIPES]
Main R H 1000 200 120
Spur H C 300 100 120
[OPTIONS]
Units LPS
"""
MAIN, SPUR = hazen_williams(1, 1000, 0.2, 120), hazen_williams(0.002, 300, 0.1, 120)
FIGHTING = HILL.replace("[OPTIONS]", "Twin R H 1000 200 120 0 Closed\n[OPTIONS]") + (
    "[CONTROLS]\nLINK Twin OPEN IF NODE H BELOW 40\nLINK Twin CLOSED IF NODE H ABOVE 41\n"
)


def draw_for(loss):
    return (loss / MAIN) ** (1 / 1.852) - 0.002


@pytest.mark.parametrize(
    ("limits", "flow", "limit", "place"),
    [
        ({}, draw_for(16 - SPUR), "pressure", "C"),
        ({"residual": 40, "system_pressure": 5}, draw_for(10), "hydrant", "H"),
        ({"max_velocity": 1.0}, np.pi * 0.01 - 0.002, "velocity", "Main"),
        ({"max_flow": 0.01}, 0.01, "max-flow", None),
        ({"residual": 55}, 0.0, "hydrant", "H"),
    ],
)
def test_each_limit_in_closed_form(read_text, limits, flow, limit, place):
    result = hydronet.fire_flow(read_text(HILL), nodes=["H"], **({"residual": 14} | limits))
    assert result.available_flow == pytest.approx([flow], rel=2e-4)
    assert (result.limit, result.limiting_id) == ((limit,), (place,))


def test_pressures_local_flow_and_curve_in_closed_form(read_text):
    result = hydronet.fire_flow(read_text(HILL), 14, flow={"H": 0.07})
    assert result.static_pressure == pytest.approx([50 - MAIN * 0.002**1.852], abs=1e-3)
    assert result.residual_pressure == pytest.approx([50 - MAIN * 0.072**1.852], abs=0.01)
    assert result.local_flow == pytest.approx([draw_for(36)], rel=2e-4)
    assert result.verdicts == (False,) and not result.passed and "1 short" in repr(result)
    curve = hydrant_curve(result, 0)
    np.testing.assert_allclose(curve.pressure, 50 - MAIN * (curve.flow + 0.002) ** 1.852, atol=0.01)
    np.testing.assert_allclose(curve.limiting_pressure, curve.pressure - 20 - SPUR, atol=0.01)


def test_the_draw_is_under_no_pattern_multiplier_or_pressure_law(read_text):
    text = HILL.replace("C 30 2", "C 30 0") + "Demand Multiplier 3\n[PATTERNS]\n1 0.5\n"
    result = hydronet.fire_flow(read_text(text), 14, nodes=["H"], demand_model="wagner", required_pressure=45)
    assert result.available_flow == pytest.approx([draw_for(36) + 0.002], rel=2e-4)


def test_what_breaks_a_limit_before_any_fire_is_listed_and_left_out(read_text):
    result = hydronet.fire_flow(read_text(HILL), 35, max_velocity=0.2, nodes=["H", "C"])
    assert {each.code: each.ids for each in result.warnings} == {
        "low-before-fire": ("C",),
        "fast-before-fire": ("Spur",),
    }
    assert result.available_flow == pytest.approx([0.2 * np.pi * 0.01 - 0.002, 0], rel=2e-4)


def test_a_flow_control_valve_caps_the_flow_and_a_cut_off_hydrant_has_none(read_text):
    text = HILL.replace("Spur H C 300 100 120", "Shut H X 9 99 99 0 Closed\n[VALVES]\nV H C 200 FCV 12")
    result = hydronet.fire_flow(read_text(text.replace("C 30 2", "C 30 2\nX 0 0")), nodes=["C", "X"], flow=0.005)
    assert result.available_flow == pytest.approx([0.010, 0], rel=1e-3)
    assert result.verdicts == (True, False) and result.converged.all()


def test_a_valve_that_is_set_to_the_residual_keeps_it(read_text):
    network = read_text(HILL.replace("Spur H C 300 100 120", "[VALVES]\nV H C 200 PRV 14"))
    assert hydronet.fire_flow(network, 14, nodes=["C"]).available_flow == pytest.approx([draw_for(16)], rel=3e-4)


def test_a_search_that_fails_is_marked(read_text):
    result = hydronet.fire_flow(read_text(FIGHTING), 39.5, system_pressure=0, nodes=["H"], flow=0.05)
    assert np.isnan(result.available_flow[0]) and result.limit == (None,) and result.verdicts == (None,)
    assert result.failures["H"].code == "controls-fight" and "hydrants-failed" in codes(result) and not result.passed


@pytest.mark.parametrize(
    "strain",
    [lambda q: q**0.3, lambda q: q**8, lambda q: np.where(q <= 1, 0.1 * q, 50.0), lambda q: np.maximum(5 * q - 4, 0)],
)
def test_the_bracket_closes_on_kinks_and_jumps(strain):
    bracket, draw = Bracket(4, 500.0), np.array([1e-4, 0.9, 1.3, 500])
    for _ in range(50):
        rows = np.flatnonzero(bracket.is_open)
        bracket.record(rows, draw[rows], strain(draw[rows]), rows)
        draw = bracket.next_draw
    assert bracket.flow == pytest.approx(1, rel=2e-4) and AT_CAP not in bracket.cause


@pytest.mark.parametrize("name", ["Net3", "ky4"])
def test_recorded_bisections(name):
    wanted = pd.read_csv(ROOT / "tests" / "studies" / f"fire-flow-{name}.csv", dtype={"node": str})
    network = hydronet.read(LIBRARY / f"{name}.inp")
    plain, slow = (hydronet.fire_flow(network, nodes=wanted.node, max_velocity=limit) for limit in (None, 10 * FOOT))
    found = np.column_stack([plain.local_flow, plain.available_flow, slow.available_flow]) / GPM
    assert found == pytest.approx(wanted.to_numpy()[:, 2:].astype(float), rel=1e-3, abs=1)


def test_a_bisection_in_epanet_under_other_limits():
    network = hydronet.read(LIBRARY / "Net3.inp")
    psi, names = network.units.pressure.size, network.junction_ids[1::4]
    result = hydronet.fire_flow(network, 25 * psi, nodes=names, system_pressure=35 * psi, max_velocity=12 * FOOT)
    with epanet_project(LIBRARY / "Net3.inp") as project:
        nodes = [en.getnodeindex(project, name) for name in network.name_nodes(network.consumers)]
        pipes = [en.getlinkindex(project, name) for name in network.pipe_ids]

        def margins(hydrant):
            en.initH(project, 0)
            en.runH(project)
            pressures = [en.getnodevalue(project, node, en.PRESSURE) for node in (hydrant, *nodes)]
            speeds = [12 - en.getlinkvalue(project, pipe, en.VELOCITY) for pipe in pipes]
            return np.array([pressures[0] - 25, *np.subtract(pressures[1:], 35), *speeds])

        for row, name in enumerate(names):
            hydrant, low, high = en.getnodeindex(project, name), 0.0, 20_000.0
            counts = margins(hydrant) > 0
            counts[0] = True
            en.addpattern(project, f"flat{row}")
            en.adddemand(project, hydrant, 0, f"flat{row}", "")
            for _ in range(18):
                en.setbasedemand(project, hydrant, en.getnumdemands(project, hydrant), middle := (low + high) / 2)
                low, high = (middle, high) if (margins(hydrant)[counts] >= 0).all() else (low, middle)
            en.setbasedemand(project, hydrant, en.getnumdemands(project, hydrant), 0)
            assert result.available_flow[row] / GPM == pytest.approx(low, rel=1e-3, abs=1), name
    assert {"hydrant", "pressure", "velocity"} <= set(result.limit)


def test_threads_and_a_cluster_change_neither_study(scheduler):
    def both(**workers):
        fire, closures = hydronet.fire_flow(TOWN, **workers), hydronet.criticality(TOWN, **workers).closures
        return np.append(fire.available_flow, closures.shortfall)

    np.testing.assert_array_equal(both(scheduler=scheduler), both())
    np.testing.assert_array_equal(both(jobs=3), both())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"nodes": ["Tower"]}, "not at a tank"),
        ({"nodes": ["Markt"]}, "Did you mean 'Market'"),
        ({"nodes": []}, "No node"),
        ({"flow": {"Mill": -1}}, "zero or more"),
        ({"flow": 30}, "above the greatest flow"),
        ({"residual": "20"}, "must be a number"),
        ({"max_velocity": 0}, "more than zero"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(hydronet.InputError, match=words):
        hydronet.fire_flow(TOWN, **arguments)


def test_a_table_of_hydrants(write, caplog):
    table = write("Hydrant;Junction;Needed flow (m3/h)\nH1;Mill;7,2\nH2;Mill;36\nH3;Quay;\n", "h.csv")
    assert hydronet.read_hydrants(table, TOWN) == pytest.approx({"Mill": 0.01, "Quay": np.nan}, nan_ok=True)
    assert "h.csv:4: The flow is blank" in caplog.text
    with pytest.raises(hydronet.InputError) as caught:
        hydronet.read_hydrants(write("id,flow\nTower,5\nMill,-1\nQuay,much\n", "h.csv"), TOWN)
    assert [problem.line for problem in caught.value.problems] == [2, 3, 4]


@pytest.mark.parametrize("demand_model", ["dda", "wagner"])
@pytest.mark.parametrize(("valve", "passed"), [("FCV 12", 0.012), ("PSV 45", (5 / MAIN) ** (1 / 1.852))])
def test_draws_that_a_valve_is_known_to_starve_are_not_solved_again(
    read_text, monkeypatch, valve, passed, demand_model
):
    beyond = f"Far C D 10 300 120\n[VALVES]\nV H C 200 {valve}\n[JUNCTIONS]\nD 0 0"
    network, failed = read_text(HILL.replace("Spur H C 300 100 120", beyond).replace("C 30 2", "C 0 2")), []

    def counting(*arguments):
        chunk = solve_fires(*arguments)
        failed.extend(chunk.failures)
        return chunk

    monkeypatch.setattr(search, "solve_fires", counting)
    law = {"demand_model": demand_model} | ({"required_pressure": 10} if demand_model == "wagner" else {})
    result = hydronet.fire_flow(network, nodes=["C", "D"], **law)
    assert result.available_flow == pytest.approx([passed - 0.002] * 2, rel=3e-4)
    assert 1 <= len(failed) <= 2
