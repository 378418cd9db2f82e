"""Files on which EPANET is wrong, silent or refuses, and other corners."""

import numpy as np
import pytest

import hydronet
from tests.support import INPUTS, LOOP, by_id, codes, hazen_williams, run, run_json


def differ(name, code=0):
    document = run_json("solve", INPUTS / "differ" / f"{name}.inp", code=code)
    period = document["periods"][0]
    warnings = {warning["code"]: warning["ids"] for warning in document["warnings"]}
    return by_id(period["nodes"]), by_id(period["links"]), warnings, document


@pytest.mark.parametrize("name", ["closed-off-zone-dda", "island-without-source"])
def test_cut_off_nodes_are_named_and_deliver_nothing(name):
    nodes, _, warnings, _ = differ(name)
    assert warnings["cut-off"] == ["J4", "J5"]
    assert [nodes["J4"][key] for key in ("head", "pressure", "demand", "required", "shortfall")] == [
        None,
        None,
        0,
        2,
        2,
    ]
    assert nodes["J3"]["head"] == pytest.approx(58.09, abs=0.005)


@pytest.mark.parametrize(
    "name",
    ["encoding-utf8-bom-before-options", "quoted-id-with-space", "quoted-id-without-space", "section-name-singular",
     "sections-out-of-order", "control-on-reservoir-level"],
)  # fmt: skip
def test_other_spellings_of_the_plain_loop(name):
    nodes, links, _, _ = differ(name)
    assert nodes["J2"]["head"] == pytest.approx(58.401, abs=0.001)
    assert links["P3"]["status"] == "open"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("fcv-below-demand", ["valve V1", "J3"]),
        ("psv-cannot-sustain-dead-end", ["V1", "cannot be held"]),
        ("pressure-controls-fight", ["PU1", "line 23", "line 24"]),
    ],
)
def test_no_solution_names_the_fault(name, words):
    document = differ(name, code=3)[3]
    assert not document["converged"]
    assert not document["periods"][0]["converged"]
    assert all(word in document["reason"] for word in words)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("invalid-duplicate-pipe-id", [":16:", "line 15", "P3"]),
        ("invalid-pipe-to-itself", [":17:", "P5"]),
        ("invalid-pump-curve-rising", [":20:", "C1", "rises"]),
        ("invalid-undefined-demand-pattern", [":6:", "Dya", "Did you mean 'Day'"]),
    ],
)
def test_invalid_files_are_refused(name, words):
    result = run("solve", INPUTS / "differ" / f"{name}.inp", code=2)
    assert all(word in result.stderr for word in words)
    assert not result.stdout


def test_the_higher_of_two_prvs_governs():
    nodes, links, _, _ = differ("invalid-two-prvs-one-outlet")
    assert nodes["J2"]["head"] == pytest.approx(40)
    assert (links["V1"]["status"], links["V2"]["status"]) == ("active", "closed")


def test_a_prv_may_stand_at_a_reservoir():
    nodes, links, _, _ = differ("prv-next-to-reservoir")
    assert (nodes["J1"]["pressure"], links["V1"]["flow"]) == pytest.approx((30, 15))
    assert links["V1"]["type"] == "prv"


def test_a_deep_siphon_is_flagged():
    assert differ("pda-over-a-crest")[2]["siphon"] == ["J2"]


def test_a_pump_rated_in_kilowatts_gives_them():
    pump = differ("power-pump-metric")[1]["PU1"]
    assert pump["flow"] == pytest.approx(32.81, abs=0.01)
    assert -9.81 * pump["flow"] / 1000 * pump["headloss"] == pytest.approx(10, abs=0.02)


def test_a_power_pump_into_a_dead_end_has_no_operating_point(read_text):
    _, links, warnings, _ = differ("power-pump-no-outflow")
    assert warnings["no-operating-point"] == ["PU1"]
    assert links["PU1"]["flow"] == 0
    solution = hydronet.solve(read_text(LOOP + "[JUNCTIONS]\nEND 0\n[PUMPS]\nU J3 END POWER 5\n"))
    assert solution.converged
    assert solution.head[1] == pytest.approx(58.401, abs=0.001)


@pytest.mark.parametrize("name", ["zero-demand-loop", "zero-flow-wide-loop"])
def test_idle_loops_carry_nothing(name):
    links = differ(name)[1]
    assert all(abs(links[pipe]["flow"]) < 1e-5 for pipe in ("P2", "P3", "P4"))  # L/s


def test_negative_pressure_points_to_the_pressure_driven_model(read_text):
    solution = hydronet.solve(read_text(LOOP.replace("J3 8 5", "J3 70 5")))
    (warning,) = solution.warnings
    assert (warning.code, warning.ids) == ("negative-pressure", ("J3",))
    assert "negative at junction J3." in warning.message
    assert "--demand-model" in warning.message


def test_too_few_iterations_are_not_called_converged(read_text):
    solution = hydronet.solve(read_text(LOOP), max_iterations=1)
    assert not solution.converged
    with pytest.raises(hydronet.NoSolutionError, match="did not converge"):
        solution.require_converged()


def test_a_loose_tolerance_still_needs_small_residuals(read_text):
    solution = hydronet.solve(read_text(LOOP), tolerance=0.5)
    assert solution.head[0] - solution.head[2] == pytest.approx(
        hazen_williams(solution.flow[3], 450, 0.1, 120), abs=2e-3
    )


def test_a_flow_valve_limits_a_pressure_driven_demand():
    network = hydronet.read(INPUTS / "differ" / "fcv-below-demand.inp")
    solution = hydronet.solve(network, demand_model="wagner", required_pressure=20).require_converged()
    assert solution.pressure[2] == pytest.approx(20 * (3 / 5) ** 2)


def test_a_flow_valve_just_short_of_the_demand_opens_a_reserve():
    builder = (
        hydronet.NetworkBuilder().add_reservoir("high", 90).add_reservoir("low", 30).add_junction("J", 0, 0.0100001)
    )
    builder.add_valve("V", "high", "J", "FCV", 0.2, 0.01).add_pipe("P", "low", "J", 100, 0.1, 100, check_valve=True)
    solution = hydronet.solve(builder.build()).require_converged()
    assert solution.flow == pytest.approx([0.01, 1e-7], abs=1e-8)


def test_an_inflow_that_a_valve_cannot_regulate_has_no_solution():
    builder = hydronet.NetworkBuilder().add_reservoir("R", 50).add_junction("well", 0, -0.01).add_junction("J")
    builder.add_valve("V", "well", "J", "FCV", 0.2, 0.004).add_pipe("P", "J", "R", 100, 0.1, 100)
    assert "V" in hydronet.solve(builder.build()).failure.ids


def test_a_pump_that_cannot_lift_stands_still():
    builder = hydronet.NetworkBuilder().add_reservoir("low", 0).add_reservoir("high", 80).add_junction("J")
    builder.add_pump("U", "low", "J", curve=[(0.02, 30)]).add_pipe("P", "J", "high", 100, 0.1, 100)
    solution = hydronet.solve(builder.build()).require_converged()
    assert np.abs(solution.flow).max() < 1e-12
    assert codes(solution) == {"pump-cannot-lift"}


def test_a_pump_runs_on_its_curve_extended_below_the_first_point():
    builder = hydronet.NetworkBuilder().add_reservoir("R", 0).add_junction("J", 0, 0.005)
    builder.add_pump("U", "R", "J", curve=[(0.01, 40), (0.03, 30)])
    solution = hydronet.solve(builder.build()).require_converged()
    assert solution.head[1] == pytest.approx(42.5)
    assert codes(solution) == {"pump-beyond-curve"}
