"""The compiled time loop against the same routines run by Python."""

import numpy as np
import pytest

import hydronet
from hydronet.physics.outlets import demand_law
from hydronet.runs import runner
from hydronet.runs.chunk import ChunkSolver, Keeping
from hydronet.runs.scenarios import Scenarios
from tests.random_networks import controlled_text
from tests.reference import assert_agrees, epanet
from tests.support import FAULTS, LIBRARY, LOOP, TOWN, numpy_engine


def forbid_numpy(monkeypatch):
    monkeypatch.setattr(runner.Runner, "_solve", lambda *arguments: pytest.fail("the kernel gave up"))


@pytest.mark.parametrize("seed", range(30))
def test_compiled_equals_uncompiled(seed, read_text):
    network, law = read_text(controlled_text(seed)), {"demand_model": ("dda", "shirzad")[seed % 2]}
    plain = hydronet.simulate(network, full_trace=True, **law)
    fast = hydronet.simulate(network, **law)
    assert fast.times.tolist() == plain.times.tolist()
    np.testing.assert_allclose(fast.head, plain.head, atol=1e-4)
    np.testing.assert_allclose(fast.flow, plain.flow, atol=1e-6)
    assert [event[:4] for event in fast.events] == [event[:4] for event in plain.events]
    assert fast.warnings == plain.warnings
    assert vars(fast.balance) == pytest.approx(vars(plain.balance), abs=1e-2)
    assert abs(fast.balance.error) < 1e-5 * fast.balance.supplied


def test_a_compiled_solve_has_the_trace_of_an_uncompiled_one(monkeypatch):
    network = hydronet.read(LIBRARY / "Net3.inp")
    with numpy_engine():
        plain = hydronet.solve(network)
    forbid_numpy(monkeypatch)
    fast = hydronet.solve(network)
    np.testing.assert_allclose(fast.trace, plain.trace, rtol=1e-4, atol=1e-9)
    assert fast.warnings == plain.warnings


def test_steps_of_a_second_stay_in_the_kernel_and_follow_epanet(monkeypatch):
    path, solves, solve = FAULTS / "full-tanks-one-second-steps.inp", [], runner.Runner._solve
    monkeypatch.setattr(runner.Runner, "_solve", lambda *arguments: solves.append(solve(*arguments)))
    simulation = hydronet.simulate(hydronet.read(path))
    assert simulation.steps > 80_000 > 2_000 > len(solves)
    for period, wanted in zip(simulation.periods, epanet(path, extended=True).values(), strict=True):
        assert_agrees(period.network, period.head, period.flow, wanted, head_tolerance=0.02, flow_share=2e-3)


def test_a_stalled_power_pump_stays_in_the_kernel(read_text, monkeypatch):
    network = read_text(LOOP + "[JUNCTIONS]\nEND 0\n[PUMPS]\nU J3 END POWER 5\n")
    forbid_numpy(monkeypatch)
    batch = hydronet.solve_batch(network, np.ones((9, 1)))
    assert batch.head[:, 1] == pytest.approx(58.401, abs=0.001)  # EPANET's, without the pump
    assert not batch.flow[:, -1].any()


def test_progress_is_told_of_every_step(each_engine):
    times = []
    hydronet.simulate(hydronet.read(TOWN), progress=times.append)
    assert times == list(epanet(TOWN, extended=True, every_step=True))


def test_round_off_does_not_hide_that_a_power_pump_stalls(monkeypatch):
    network = hydronet.change(hydronet.read(LIBRARY / "Net6.inp"), "LINK-2921", "status", "closed")
    forbid_numpy(monkeypatch)
    solution = hydronet.prepare(network, demand_model="wagner", required_pressure=14).solve().require_converged()
    assert {notice.code: notice.ids for notice in solution.warnings}["no-operating-point"] == ("PUMP-3889",)


@pytest.mark.parametrize("seed", range(12))
def test_the_stable_tank_step_is_the_same_in_both_engines_and_in_lanes(seed, read_text, monkeypatch):
    network, model = read_text(controlled_text(seed)), ("dda", "shirzad")[seed % 2]
    with numpy_engine():
        plain = hydronet.simulate(network, tank_step="stable", demand_model=model)
    if seed % 3 == 0:  # so that the numpy driver must finish some of the solves
        monkeypatch.setattr(runner, "_KERNEL_ITERATIONS", 3)
    fast = hydronet.simulate(network, tank_step="stable", demand_model=model)
    np.testing.assert_allclose(fast.head, plain.head, atol=1e-4)
    assert vars(fast.balance) == pytest.approx(vars(plain.balance), abs=1e-2)

    solver = ChunkSolver(network, demand_law(network.options, model, None, None), 1e-6, is_stable=True)
    factors = np.repeat([[0.6], [1.0], [1.3]], len(network.junctions), axis=1)
    keeping = Keeping.of(network, None, np.arange(len(network.node_ids)), np.arange(0))
    np.testing.assert_allclose(solver.simulate(Scenarios(3, factors), keeping).head[1], plain.head, atol=1e-4)


def test_the_stable_tank_step_stays_in_the_kernel(monkeypatch):
    monkeypatch.setattr(runner.Runner, "_solve_with_care", lambda *arguments: pytest.fail("the kernel gave up"))
    monkeypatch.setattr(runner.Runner, "_step_in_python", lambda *arguments: pytest.fail("no kernel was used"))
    assert hydronet.simulate(LIBRARY / "Net3.inp", tank_step="stable").converged
