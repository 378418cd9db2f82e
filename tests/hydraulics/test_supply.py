"""Where water can come from, and valves and pumps at their limits. Heads are EPANET's or closed forms."""

from contextlib import nullcontext

import numpy as np
import pytest

import hydronet
from hydronet.hydraulics.methods import METHODS
from tests.reference import assert_agrees, epanet
from tests.support import FAULTS, INPUTS, codes, hazen_williams, numpy_engine, run_json

ENGINES = (*METHODS, "batch", "compiled")


def solved_by(engine, network):
    """Heads (m) and flows (L/s) by ID."""
    if engine == "batch":
        batch = hydronet.solve_batch(network, [[1.0]])
        assert not batch.failures
        head, flow = batch.head[0], batch.flow[0]
    else:
        with nullcontext() if engine == "compiled" else numpy_engine():
            solution = hydronet.solve(network, "gga" if engine == "compiled" else engine)
        head, flow = solution.require_converged().head, solution.flow
    return dict(zip(network.node_ids, head, strict=True)), dict(zip(network.link_ids, 1000 * flow, strict=True))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("name", "heads", "flows"),
    [
        ("flow-valve-below-pressure-driven-demand", {"A": 79.89, "B": 10 + 20 * (3 / 8) ** 2}, {"V": 3}),
        ("check-valve-before-high-emitter", {"Street": 48.94, "Roof": 60}, {"Riser": 0}),
        ("emitter-above-grade-behind-one-way-link", {"Low": 20.95, "Hill": 35}, {"1": 10, "2": 0}),
        ("inflow-fed-zone-reported-dry", {"Village": 10 + (2 / 0.3) ** 2, "Borehole": 58.83}, {"PRV": 0, "3": -8}),
        ("inflow-fed-zone-status-cycle", {"Village": 10 + 20 * (5 / 6) ** 2, "Borehole": 25.73}, {"PRV": 0}),
        ("small-fcv-into-high-loss-check-valve", {"Tap": 17.905}, {"Limit": 0.01, "2": 0.01}),
        ("twin-pumps-below-first-curve-point", {"Header": 5 + 44 + 0.4 * 16}, {"P1": 4, "P2": 4}),
        ("control-on-isolated-junction", {"B": 43.69}, {"Stub": 0}),
        ("pump-in-cut-off-zone", {"Town": 58.94}, {"Booster": 0, "Rising": 0}),
    ],
)
def test_every_engine_finds_the_solution(name, heads, flows, engine):
    head, flow = solved_by(engine, hydronet.read(FAULTS / f"{name}.inp"))
    assert {node: head[node] for node in heads} == pytest.approx(heads, abs=0.011)
    assert {link: flow[link] for link in flows} == pytest.approx(flows, abs=1e-4)


def test_twin_pumps_beyond_their_curve_get_one_warning():
    (warning,) = hydronet.solve(hydronet.read(FAULTS / "twin-pumps-below-first-curve-point.inp")).warnings
    assert (warning.code, warning.ids) == ("pump-beyond-curve", ("P1", "P2"))


def test_a_pump_in_a_cut_off_zone_never_pumps():
    network = hydronet.read(FAULTS / "pump-in-cut-off-zone.inp")
    assert not hydronet.simulate(network).flow[:, network.link_index("Booster")].any()


@pytest.mark.parametrize("duration", [6 * 3600, 300 * 3600])
def test_tanks_filled_through_sustaining_valves_come_to_rest(duration):
    run = hydronet.simulate(hydronet.read(FAULTS / "top-filled-tanks-stop-run-when-full.inp"), duration=duration)
    assert run.converged
    assert max(event.time for event in run.events if event.state == "full") == pytest.approx(8772, abs=1)
    assert run.head[3:] == pytest.approx(np.tile([30] * 7 + [8, 15], (len(run.times) - 3, 1)), abs=1e-3)
    assert np.abs(run.flow[3:]).max() < 1e-9


def test_an_inflow_with_nowhere_to_go_is_named():
    document = run_json("solve", FAULTS / "surplus-inflow-reported-as-cut-off.inp", "--eps", code=3)
    assert all(word in document["reason"] for word in ("0:33:40", "Well", "nowhere to go"))
    assert "Town" not in document["reason"]


@pytest.mark.parametrize("threshold", [31, 33])
@pytest.mark.parametrize("draw", [0, 1])
def test_a_rule_reads_a_chain_of_shut_in_junctions_as_epanet_does(write, threshold, draw):
    """Between heads of 46 and 4 m, the first of two shut-in junctions has 32 m, unless the second draws."""
    path = write(f"""[JUNCTIONS]\nA 0 10\nB 5 10\nGauge 0 0\nFar 0 {draw * 1e-3}\n[RESERVOIRS]\nR 50\nLow 4
        [PIPES]\nP1 R A 1000 200 100\nP2 A B 1000 100 100\nP3 A B 1000 150 100\nStub A Gauge 10 100 100 0 CLOSED
        Onward Gauge Far 10 100 100 0 CLOSED\nEnd Far Low 10 100 100 0 CLOSED\n[TIMES]\nDURATION 1\n[OPTIONS]\nUNITS LPS
        [RULES]\nRULE 1\nIF NODE Gauge PRESSURE BELOW {threshold}\nTHEN PIPE P3 STATUS IS CLOSED\n""")
    last = hydronet.simulate(hydronet.read(path)).periods[-1]
    assert (last.flow[2] == 0) == (draw or threshold > 32)
    assert_agrees(last.network, last.head, last.flow, epanet(path, extended=True)[3600])


def island(inflow, demand):
    builder = hydronet.NetworkBuilder().add_reservoir("R", 50).add_junction("well", 0, -inflow)
    builder.add_junction("town", 0, demand).add_pipe("main", "well", "town", 500, 0.1, 100)
    return builder.add_pipe("link", "R", "town", 100, 0.1, 100, closed=True).build()


def test_an_inflow_feeds_an_island_as_far_as_it_reaches():
    solution = hydronet.solve(island(0.003, 0.005), demand_model="wagner", required_pressure=20).require_converged()
    town = 20 * (3 / 5) ** 2
    assert solution.head[1:] == pytest.approx([town + hazen_williams(0.003, 500, 0.1, 100), town], abs=1e-3)


def test_an_inflow_below_the_fixed_demands_of_an_island_is_told_of():
    assert codes(hydronet.solve(island(0.003, 0.005))) == {"cut-off", "inflow-too-small"}


def test_an_inflow_that_just_meets_the_demands_of_an_island_sets_no_head():
    solution = hydronet.solve(island(0.005, 0.005)).require_converged()
    assert solution.flow == pytest.approx([0.005, 0])
    assert "head-not-set" in codes(solution)


def test_emitters_do_not_supply_an_island(read_text):
    text = (INPUTS / "differ" / "closed-off-zone-dda.inp").read_text().replace("[END]", "")
    solution = hydronet.solve(read_text(text + "[EMITTERS]\nJ4 1\n"))
    assert np.isnan(solution.head[solution.network.node_index("J4")])


def test_a_starved_zone_blames_its_consumers_and_its_own_valve_only():
    builder = hydronet.NetworkBuilder().add_reservoir("R", 50).add_junction("idle").add_junction("user", 0, 0.005)
    builder.add_valve("tight", "R", "idle", "FCV", 0.2, 0.003).add_pipe("P", "idle", "user", 100, 0.1, 100)
    builder.add_junction("other").add_reservoir("low", 10).add_valve("sound", "R", "other", "FCV", 0.2, 0.001)
    failure = hydronet.solve(builder.add_pipe("Q", "other", "low", 100, 0.1, 100).build()).failure
    assert (failure.code, failure.ids) == ("valve-starves", ("tight", "user"))


def test_a_breaker_valve_beside_an_open_bypass_has_no_solution():
    path = FAULTS / "breaker-valve-with-open-bypass.inp"
    assert "Breaker, Bypass" in run_json("solve", path, code=3)["reason"]
    assert hydronet.solve_batch(hydronet.read(path), [[1.0]]).failures[0].ids == ("Breaker", "Bypass")


@pytest.mark.parametrize(("second_drop", "has_solution"), [(5.0, True), (5.1, False)])
def test_breaker_valves_side_by_side_must_agree(second_drop, has_solution):
    builder = hydronet.NetworkBuilder().add_reservoir("R", 50).add_junction("J", 0, 0.01)
    builder.add_valve("A", "R", "J", "PBV", 0.2, 5.0).add_valve("B", "R", "J", "PBV", 0.2, second_drop)
    assert hydronet.solve(builder.build()).converged == has_solution


def test_a_real_flow_of_any_size_may_pass_a_valve_without_loss():
    builder = hydronet.NetworkBuilder().add_reservoir("R", 50).add_junction("J", 0, 150.0)
    assert hydronet.solve(builder.add_valve("V", "R", "J", "TCV", 8.0).build()).require_converged().flow[
        0
    ] == pytest.approx(150)


def test_a_breaker_valve_that_is_forced_backwards_is_named():
    """It passes 109 L/s back at a drop of 5 m either way, and the pipe gives more at the one and less at the other."""
    builder = hydronet.NetworkBuilder().add_reservoir("low", 50).add_reservoir("high", 60).add_junction("J")
    builder.add_valve("V", "low", "J", "PBV", 0.15, 5.0, minor_loss=2.6).add_pipe("P", "high", "J", 100, 0.2, 100)
    assert hazen_williams(0.109, 100, 0.2, 100) == pytest.approx(9, abs=1)
    failure = hydronet.solve(builder.build()).failure
    assert (failure.code, failure.ids) == ("breaker-reversed", ("V",))


def test_a_prv_that_cannot_raise_a_reservoir_opens_promptly():
    builder = hydronet.NetworkBuilder().add_reservoir("high", 76).add_reservoir("low", 52).add_junction("in")
    builder.add_junction("out").add_valve("PRV", "in", "out", "PRV", 0.2, 70).add_valve(
        "free", "out", "low", "TCV", 0.2
    )
    solution = hydronet.solve(builder.add_pipe("P", "high", "in", 500, 0.2, 100).build(), max_iterations=15)
    assert hazen_williams(solution.require_converged().flow[2], 500, 0.2, 100) == pytest.approx(24, abs=0.01)


def test_statuses_that_go_round_in_a_circle_are_found_one_at_a_time():
    path = FAULTS / "statuses-in-a-circle.inp"
    solution = hydronet.solve(hydronet.read(path)).require_converged()
    assert_agrees(solution.network, solution.head, solution.flow, epanet(path)[0])


def test_a_starved_loop_blames_the_valve_that_feeds_it():
    failure = hydronet.solve(hydronet.read(FAULTS / "starved-loop-with-sustaining-valve.inp")).failure
    assert (failure.code, failure.ids[0]) == ("valve-starves", "L1")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_psv_and_a_prv_side_by_side(engine):
    path = FAULTS / "sustaining-and-reducing-valve-side-by-side.inp"
    assert solved_by(engine, hydronet.read(path))[0] == pytest.approx(epanet(path)[0].head, abs=0.005)


@pytest.mark.parametrize("engine", ["gga", "batch"])
def test_a_zone_behind_a_placeholder_pipe_gets_nothing(engine):
    head, flow = solved_by(engine, hydronet.read(FAULTS / "zone-behind-placeholder-pipe.inp"))
    assert np.isnan([head["B"], head["C"]]).all()
    assert flow == pytest.approx({"1": 90 * 28.3168, "2": 0, "3": 0, "102": 0, "103": 0}, abs=0.01)
