"""Batches of runs against single runs of changed models, and against EPANET."""

from dataclasses import replace

import numpy as np
import pytest

import hydronet
from hydronet.physics.outlets import demand_law
from hydronet.runs.chunk import ChunkSolver
from hydronet.runs.scenarios import Scenarios
from tests.random_networks import controlled_text
from tests.reference import assert_agrees, epanet
from tests.support import FAULTS, TOWN


def varied(network, count, seed=0):
    rng, junctions, pipes = np.random.default_rng(seed), len(network.junction_ids), len(network.pipe_ids)
    return {
        "demand_factor": rng.uniform(0.7, 1.3, (count, junctions)),
        "roughness_factor": rng.uniform(0.9, 1.1, (count, pipes)),
        "diameter_factor": rng.uniform(0.9, 1.1, (count, pipes)),
        "tank_level": rng.uniform(2, 5, (count, len(network.tanks))),
    }


def changed(network, demand_factor, roughness_factor, diameter_factor, tank_level):
    by_node, rougher, wider = np.ones(len(network.node_ids)), *np.ones((2, len(network.link_ids)))
    by_node[network.junctions], rougher[network.pipes], wider[network.pipes] = (
        demand_factor,
        roughness_factor,
        diameter_factor,
    )
    return replace(
        network,
        demand_base=network.demand_base * by_node[network.demand_node],
        roughness=network.roughness * rougher,
        diameter=network.diameter * wider,
        tanks=tuple(replace(tank, level=level) for tank, level in zip(network.tanks, tank_level, strict=True)),
    )


@pytest.mark.parametrize("seed", range(12))
def test_each_scenario_equals_an_uncompiled_run_of_its_own(seed, read_text):
    network, law = read_text(controlled_text(seed)), {"demand_model": ("dda", "shirzad")[seed % 2]}
    given = varied(network, 11, seed)
    batch = hydronet.simulate_batch(network, **given, **law)
    for row in (0, 10):
        alone = hydronet.simulate(changed(network, *(table[row] for table in given.values())), full_trace=True, **law)
        assert alone.converged == batch.converged[row]
        good = sum(period.converged for period in alone.periods)
        np.testing.assert_allclose(batch.head[row, :good], alone.head[:good], atol=1e-4)
        np.testing.assert_allclose(batch.flow[row, :good], alone.flow[:good], atol=1e-6)
        if alone.converged:
            assert batch.volume("delivered")[row] == pytest.approx(alone.balance.delivered, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_threads_and_chunks_change_no_digit(seed, read_text):
    network = read_text(controlled_text(seed))
    whole, *others = (
        hydronet.simulate_batch(network, **varied(network, 29), **how)
        for how in ({}, {"chunk_size": 1}, {"jobs": 3, "chunk_size": 5})
    )
    for other in others:
        np.testing.assert_array_equal(other.head, whole.head)
        np.testing.assert_array_equal(other.flow, whole.flow)


def test_a_cluster_changes_no_digit(read_text, scheduler):
    network = read_text(controlled_text(1))
    remote = hydronet.simulate_batch(network, **varied(network, 20), scheduler=scheduler, chunk_size=7)
    np.testing.assert_array_equal(remote.head, hydronet.simulate_batch(network, **varied(network, 20)).head)


def test_demands_statuses_and_speeds_by_period_follow_epanet(read_text, write):
    text = "[JUNCTIONS]\nA 0 0\nB 5 9{}\n[RESERVOIRS]\nR 5\n[TANKS]\nT 30 3 0 9 15\n[PUMPS]\nU R A HEAD C{}\n"
    text += "[CURVES]\nC 20 35\n[TIMES]\nDURATION 10\n[OPTIONS]\nUNITS LPS\n"
    text += "[PIPES]\nP1 A B 500 150 120\nP2 B T 300 150 120\nP3 A T 900 100 120\n"
    network = read_text(text.format("", ""))
    link_open = np.full((1, 3, 4), np.nan)
    link_open[0, 1, network.link_index("P3")] = 0
    by_period = {"demand_factor": [[[1], [0.5], [2]]], "pump_speed": [[[1.1], [0.9], [0]]], "link_open": link_open}
    batch = hydronet.simulate_batch(network, **by_period, period=7200)
    same = text.format(" D", " PATTERN S") + "[PATTERNS]\nD 1 1 .5 .5 2 2\nS 1.1 1.1 .9 .9 0 0\n[CONTROLS]\n"
    same += "".join(f"LINK P3 {'OPEN' if hour % 6 == 4 else 'CLOSED'} AT TIME {hour}\n" for hour in (2, 4, 8, 10))
    for at, wanted in enumerate(epanet(write(same, "same.inp"), extended=True).values()):
        assert_agrees(network, batch.head[0, at], batch.flow[0, at], wanted)
    assert at == 10


def test_only_the_named_elements_are_kept_in_their_order():
    network = hydronet.read(TOWN)
    batch = hydronet.simulate_batch(network, [[1.0]], duration=7200, nodes=["Tower", "Quay"], links=[])
    wanted = epanet(TOWN, extended=True)[7200].head
    assert (batch.times.tolist(), batch.flow.shape) == ([0, 3600, 7200], (1, 3, 0))
    assert batch.to_frame("head").loc[0, 7200].to_dict() == pytest.approx(
        {name: wanted[name] for name in ("Tower", "Quay")}, abs=1e-3
    )
    assert batch.pressure[0, 2, 1] == pytest.approx(wanted["Quay"] - 8, abs=1e-3)


def test_a_scenario_that_fails_is_marked_with_its_time_and_cause():
    network = hydronet.read(FAULTS / "surplus-inflow-reported-as-cut-off.inp")
    batch = hydronet.simulate_batch(network, {"Well": [0.1, 1.0]})
    assert batch.converged.tolist() == [True, False]
    assert batch.failure_time[1] == pytest.approx(0.5 * np.pi * 9 / 0.007, abs=1)
    assert "At 0:33:40" in batch.failures[1].message and batch.failures[1].ids == ("Well",)
    assert np.isnan(batch.head[1]).all(axis=1).tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"tank_level": [[99]]}, "above its top"),
        ({"pump_speed": [[-1]]}, "not negative"),
        ({"roughness_factor": np.ones((2, 3, 1))}, "shape"),
        ({"demand_factor": [[1]], "nodes": ["Nowhere"]}, "no node"),
        ({"demand_factor": [[[1], [2]]], "period": -5}, "period"),
    ],
)
def test_bad_scenarios_are_refused(given, words):
    with pytest.raises(hydronet.InputError, match=words):
        hydronet.simulate_batch(TOWN, **given)


@pytest.mark.parametrize("step", ["1:00", "12:00"])
def test_a_chunk_keeps_every_step_that_epanet_takes(write, step):
    times = "".join(f"{clock} TIMESTEP {step}\n" for clock in ("HYDRAULIC", "PATTERN", "REPORT"))
    path = write(TOWN.read_text().replace("[END]", f"[TIMES]\nDURATION 48:00\n{times}"))
    network, wanted = hydronet.read(path), epanet(path, extended=True, every_step=True)
    solver = ChunkSolver(network, demand_law(network.options, None, None, None), 1e-6)
    chunk = solver.simulate_first_steps(Scenarios(9), 48 * 3600, network.junctions, room=100)
    for summary, head in zip(chunk.summary, chunk.head, strict=True):
        is_step = np.isfinite(summary[:, 0])
        assert summary[is_step, 0] == pytest.approx(list(wanted), abs=2)
        assert head[is_step, 0] == pytest.approx([at.head[network.junction_ids[0]] for at in wanted.values()], abs=0.01)
