import os
import socket
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import hydronet
from tests.random_networks import random_model
from tests.reference import epanet
from tests.support import LIBRARY, LOOP, SAMPLES, TOWN, by_id, command_line, hazen_williams, run, run_csv, run_json

PRESSURES = {"min_pressure": 5.0, "required_pressure": 55.0}


def factors(network, count, seed=0):
    rng = np.random.default_rng(seed)
    return rng.uniform(0.5, 1.5, (count, len(network.junctions))), rng.uniform(0.8, 1.2, (count, len(network.pipes)))


@pytest.mark.parametrize("model", ["dda", "shirzad", "wagner"])
@pytest.mark.parametrize("seed", range(6))
def test_a_batch_equals_single_solves_of_edited_files(read_text, seed, model):
    base, rng, count = random_model(seed), np.random.default_rng(seed), 5
    network, settings = read_text(base.text()), {"demand_model": model, "tolerance": 1e-9} | PRESSURES
    demand, roughness = factors(network, count, seed)
    demand[0] = 0
    diameter, rise = rng.uniform(0.8, 1.2, roughness.shape), rng.uniform(-5, 5, count)
    heads = np.tile(hydronet.solve(network).head[network.sources], (count, 1))
    heads[:, network.source_ids.index("R0")] += rise
    is_open = np.full((count, len(network.link_ids)), np.nan)
    is_open[1, network.link_index(base.pipes[-1][0])] = 0
    batch = hydronet.solve_batch(
        network, demand, roughness, diameter_factor=diameter, source_head=heads, link_open=is_open, **settings
    )
    for row in range(count):
        pipes = [
            (*p[:4], p[4] * wider, p[5] * rougher, *p[6:])
            for p, wider, rougher in zip(base.pipes, diameter[row], roughness[row], strict=True)
        ]
        pipes[-1] = (*pipes[-1][:-1], "CLOSED" if row == 1 else "OPEN")
        junctions = [(name, z, q * more) for (name, z, q), more in zip(base.junctions, demand[row], strict=True)]
        reservoirs = [("R0", base.reservoirs[0][1] + rise[row]), *base.reservoirs[1:]]
        edited = replace(base, pipes=pipes, junctions=junctions, reservoirs=reservoirs)
        single = hydronet.solve(read_text(edited.text()), **settings)
        assert batch.converged[row] and single.converged
        for name, tolerance in {"head": 1e-4, "flow": 1e-6, "velocity": 1e-4, "delivered": 1e-6}.items():
            np.testing.assert_allclose(getattr(batch, name)[row], getattr(single, name), atol=tolerance, err_msg=name)


def test_a_tank_level_sets_off_the_controls_as_in_epanet(write):
    path = LIBRARY / "Net1.inp"
    network = hydronet.read(path)
    batch = hydronet.solve_batch(network, source_head=np.array([[800, 970], [800, 995]]) * 0.3048)
    high = epanet(write(path.read_text().replace("120         \t100", "145 100")))[0]
    pump = network.link_index("9")
    assert batch.flow[0, pump] > 0.1 and batch.flow[1, pump] == high.flow["9"] == 0
    np.testing.assert_allclose(batch.head[1], [high.head[name] for name in network.node_ids], atol=0.005)


def test_results_do_not_depend_on_jobs_or_chunks():
    network = hydronet.read(TOWN)
    inputs = factors(network, 101)
    one = hydronet.solve_batch(network, *inputs)
    for jobs, chunk_size in ((2, None), (3, 7), (1, 1)):
        other = hydronet.solve_batch(network, *inputs, jobs=jobs, chunk_size=chunk_size)
        assert np.array_equal(one.head, other.head) and np.array_equal(one.flow, other.flow)


def test_a_failed_scenario_is_marked_and_the_others_stand(read_text):
    text = "[JUNCTIONS]\nA 0 0\nB 0 4\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 800 100 120\n"
    network = read_text(text + "[VALVES]\nV A B 100 FCV 5\n[OPTIONS]\nUNITS LPS\n")
    batch = hydronet.solve_batch(network, [[1, 1], [1, 2], [1, 0.5]])
    assert batch.converged.tolist() == [True, False, True] and "V" in batch.failures[1].ids
    assert np.isnan(batch.head[1]).all()
    assert batch.head[2, 0] == pytest.approx(50 - hazen_williams(0.002, 800, 0.1, 120), abs=1e-3)


@pytest.mark.parametrize(
    "given", [{}, {"demand_factor": np.ones((2, 4))}, {"roughness_factor": np.zeros((2, 4))}, {"demand": [["a"] * 3]}]
)
def test_bad_arrays_are_refused(read_text, given):
    with pytest.raises(hydronet.InputError):
        hydronet.solve_batch(read_text(LOOP), **given)


@pytest.mark.parametrize("model", ["dda", "shirzad", "wagner"])
@pytest.mark.parametrize("source", ["town", 1, 2, 3, 4])
def test_derivatives_equal_finite_differences(read_text, source, model):
    network = hydronet.read(TOWN) if source == "town" else read_text(random_model(source).text())
    settings = {"demand_model": model, "tolerance": 1e-11} | PRESSURES
    crisp, step = hydronet.solve(network, **settings), 1e-4
    assert source != "town" or "active" in crisp.status
    junctions, pipes = len(network.junctions), len(network.pipes)
    nudges = step * np.eye(junctions + pipes)
    up, down = (
        hydronet.solve_batch(network, *np.split(1 + side, [junctions], axis=1), **settings)
        for side in (nudges, -nudges)
    )
    inputs = np.concatenate([crisp.required[network.junctions], network.roughness[network.pipes]])
    outputs = [("head", "node", network.junction_ids), ("flow", "link", network.link_ids)]
    for quantity, kind, ids in outputs:
        differences = (getattr(up, quantity) - getattr(down, quantity)) / (2 * step)
        for name in ids[:: -len(ids) // 5]:
            found = hydronet.sensitivity(network, **{kind: name}, **settings)
            wanted = differences[:, getattr(network, f"{kind}_index")(name)]
            derivatives = np.concatenate([found.by_demand, found.by_roughness]) * inputs
            np.testing.assert_allclose(derivatives, wanted, atol=1e-3 * np.abs(differences).max(), rtol=1e-3)


def test_the_sensitivity_of_one_pipe_has_a_closed_form(write):
    path = write("[JUNCTIONS]\nA 0 4\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 800 100 120\n[OPTIONS]\nUNITS LPS\n")
    found, loss = hydronet.sensitivity(hydronet.read(path), "A"), hazen_williams(0.004, 800, 0.1, 120)
    assert found.by_demand[0] == pytest.approx(-1.852 * loss / 0.004, rel=1e-3)
    assert found.by_roughness[0] == pytest.approx(1.852 * loss / 120, rel=1e-3)
    assert {row["id"] for row in run_csv("sensitivity", path, "--node", "A")} == {"A", "P"}
    assert "Nowhere" in run("sensitivity", path, "--node", "Nowhere", code=2).stderr


def test_monte_carlo_meets_the_closed_form_of_one_pipe(read_text):
    network = read_text("[JUNCTIONS]\nA 0 10\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 800 100 120\n[OPTIONS]\nUNITS LPS\n")

    def pressure(share):
        return 50 - hazen_williams(0.01 * (0.8 + 0.4 * share), 800, 0.1, 120)

    spread = hydronet.monte_carlo(network, 200_000, 0.2, pressure=(pressure(0.7), None), jobs=2)
    assert [spread.percentiles[p][0] for p in (5, 50, 95)] == pytest.approx(pressure(np.r_[0.95, 0.5, 0.05]), abs=0.05)
    assert spread.chance_below[0] == pytest.approx(0.3, abs=0.005)
    assert hydronet.monte_carlo(network, 200_000, 0.2).mean[0] == spread.mean[0]


def test_scenarios_from_a_csv_agree_with_epanet(write):
    table = write(
        "scenario;id;parameter;value\nfire;J2;demand;12,5\nfire;P3;status;closed\n=1+1;P1;diameter;150\n", "s.csv"
    )
    rows = run_csv("batch", write(LOOP), "--scenarios", table, "--table", "nodes")
    fire = epanet(write(LOOP.replace("J2 12 6", "J2 12 12.5") + "[STATUS]\nP3 CLOSED\n", "fire.inp"))[0]
    narrow = epanet(write(LOOP.replace("500 200", "500 150"), "narrow.inp"))[0]
    for name, wanted in (("fire", fire), ("'=1+1", narrow)):
        found = by_id(row for row in rows if row["scenario"] == name)
        assert float(found["J2"]["head (m)"]) == pytest.approx(wanted.head["J2"], abs=0.002)


def test_every_bad_row_of_a_scenario_table_is_named(write):
    table = write(
        "scenario,id,parameter,value\na,J9,demand,1\na,P1,colour,1\na,P1,diameter,-4\na,J1,demand,x\n", "s.csv"
    )
    message = run("batch", write(LOOP), "--scenarios", table, code=2).stderr
    assert all(f"s.csv:{line}" in message for line in (2, 3, 4, 5))


def test_a_cluster_survives_the_loss_of_a_worker_and_gives_the_same_results():
    from distributed import LocalCluster

    network = hydronet.read(TOWN)
    inputs = factors(network, 640)
    local = hydronet.solve_batch(network, *inputs)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        victims = [cluster.workers[0].pid]

        def kill_one(share):
            if share > 0.2 and victims:
                os.kill(victims.pop(), 9)

        address = cluster.scheduler_address
        remote = hydronet.solve_batch(network, *inputs, scheduler=address, chunk_size=16, progress=kill_one)
        assert not victims and np.array_equal(local.head, remote.head) and np.array_equal(local.flow, remote.flow)
        for command in (("batch", TOWN, "--samples", 500), ("fuzzy", SAMPLES / "revelli-100m.inp")):
            command += ("--demand", "10%")
            assert run_json(*command, "--scheduler", address) == run_json(*command)


def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = run("batch", TOWN, "--samples", 8, "--demand", "5%", "--scheduler", address, code=2)
    assert "No Dask scheduler answers" in result.stderr and address in result.stderr


def test_processes_that_start_together_on_a_cold_cache_agree(tmp_path):
    command = command_line("batch", SAMPLES / "kadu.inp", "--samples", 64, "--demand", "10%", "--format", "json")
    options = {"env": os.environ | {"HYDRONET_CACHE_DIR": str(tmp_path)}, "text": True}
    options |= {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    children = [subprocess.Popen(command, **options) for _ in range(3)]
    outputs, _ = zip(*(child.communicate() for child in children), strict=True)
    later = subprocess.run(command, check=True, **options)
    assert [child.returncode for child in children] == [0, 0, 0] and set(outputs) == {later.stdout}
