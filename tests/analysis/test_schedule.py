import itertools
import re

import numpy as np
import pytest

import hydronet
from hydronet.analysis.schedule.resiliency import resiliency
from tests.reference import epanet
from tests.support import LOOP, SAMPLES, TOWN, codes, hazen_williams, run, run_csv, run_json

TWO_LOOP = SAMPLES / "two-loop.inp"
# Proven by an independent mixed-integer program.
OPTIMA = {"shirzad": {1: 0.7905, 0.75: 0.6594, 0.5: 0.4788}, "dda": {1: 0.7556, 0.75: 0.6564, 0.5: 0.4759}}
SCENARIOS = [(model, share) for model in OPTIMA for share in OPTIMA[model]]


@pytest.fixture(scope="module")
def network():
    return hydronet.read(TWO_LOOP)


def desirability(pressure):
    return np.where(
        pressure <= 30, (np.maximum(pressure, 0) / 30) ** 0.51, np.maximum(1 - (pressure - 30) / 40, 0.5)
    ) - (0.25 * (pressure > 50))


def longest_outage(on):
    return max(len(spell) for zone in on.T for spell in "".join("1" if each else "0" for each in zone).split("1"))


def assert_feasible(network, found, share):
    """Solves the hours anew, and uses none of the scheduler's own accounts."""
    pattern = [period.required[network.junctions] for period in hydronet.simulate(network).periods[:24]]
    hours = hydronet.solve_batch(network, demand=pattern * found.on, demand_model=found.demand_model)
    assert found.on.shape == (24, 6) and longest_outage(found.on) <= 2
    assert hours.flow[:, 0].sum() * 3600 <= share * 26544 * (1 + 1e-5)
    scores = np.sqrt(desirability(hours.pressure[:, network.junctions]) * found.on)
    assert found.objective == pytest.approx(scores.sum(axis=0).prod() ** (1 / 6) / 24, abs=1e-5)


@pytest.mark.parametrize(("model", "share"), SCENARIOS)
def test_exact_reaches_the_proven_optimum(network, model, share):
    found = hydronet.schedule(network, share, demand_model=model, optimizer="exact")
    assert found.objective == pytest.approx(OPTIMA[model][share], abs=0.001)
    assert found.objective <= found.upper_bound <= found.objective + 0.001
    assert found.solves <= 24 * 2**6
    assert_feasible(network, found, share)


@pytest.mark.parametrize(("model", "share"), [("shirzad", 0.75), ("dda", 0.5)])
def test_the_default_reaches_the_optimum_and_its_bound_holds(network, model, share):
    found, optimum = hydronet.schedule(network, share, demand_model=model), OPTIMA[model][share]
    assert found.objective == pytest.approx(optimum, abs=2e-4)
    assert optimum - 1e-4 <= found.upper_bound <= optimum + 0.002
    assert_feasible(network, found, share)


@pytest.mark.parametrize(("model", "share"), SCENARIOS)
def test_the_swarm_comes_within_a_twentieth_on_five_seeds(network, model, share):
    for seed in range(5):
        found = hydronet.schedule(network, share, demand_model=model, optimizer="pso", seed=seed)
        assert found.objective >= 0.95 * OPTIMA[model][share]
        assert_feasible(network, found, share)


@pytest.mark.parametrize("share", [0.55, 0.7, 0.9])
def test_exact_equals_brute_force(read_text, share):
    text = "[JUNCTIONS]\nA 0 6 D\nB 5 4 D\n[RESERVOIRS]\nR 45\n[PIPES]\nP R A 900 100 120\nQ A B 700 80 120\n"
    network = read_text(text + "[PATTERNS]\nD 0.6 1.3 1 0.8 1.2\n[TIMES]\nDURATION 5:00\n[OPTIONS]\nUNITS LPS\n")
    demand, best = np.outer([0.6, 1.3, 1, 0.8, 1.2], [0.006, 0.004]), 0
    for bits in itertools.product((0, 1), repeat=10):
        on = np.reshape(bits, (5, 2))
        drawn = demand * on
        if longest_outage(on) <= 1 and drawn.sum() <= share * demand.sum():
            first = 45 - hazen_williams(drawn.sum(axis=1), 900, 0.1, 120)
            pressure = np.column_stack([first, first - 5 - hazen_williams(drawn[:, 1], 700, 0.08, 120)])
            best = max(best, np.sqrt(np.sqrt(desirability(pressure) * on).sum(axis=0).prod()) / 5)
    found = hydronet.schedule(network, share, demand_model="dda", optimizer="exact", max_outage=3600)
    assert found.objective == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    ("supplied", "percent", "by_hand"),
    [
        ([1, 1, 1], 100, 100),
        ([0, 0, 1, 0, 1], 100, 100 * 2 / 3),
        ([1, 0.8, 1, 0.5], 90, 50),
        ([1, 0.8, 1, 0.5], 70, 0),
        ([[0, 0], [1, 0], [1, 0], [1, 0], [1, 1]], 100, 100 * (1 * 1 / 4) ** 0.5),
    ],
)
def test_resiliency_by_hand(supplied, percent, by_hand):
    assert resiliency(np.array(supplied), np.ones(np.shape(supplied)), percent) == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("path", "flags"),
    [(TWO_LOOP, ["--optimizer", "pso", "--iterations", 20]), (TOWN, ["--evaluate", SAMPLES / "town-rota.csv"])],
)
def test_an_exported_file_gives_our_volumes_and_pressures_in_epanet(tmp_path, path, flags):
    network, copy, zones = hydronet.read(path), tmp_path / "copy.inp", "tags" if path == TOWN else None
    flags = [*flags, *(["--zones", zones] if zones else []), "--demand-model", "dda", "--export-inp", copy]
    rows = run_csv("schedule", path, "--available", 0.75, *flags, "--table", "schedule")
    on = np.reshape([row["on"] in ("1", "true") for row in rows], (-1, 24)).T
    ours = hydronet.schedule(network, rota=on, zones=zones, demand_model="dda")
    theirs = epanet(copy, extended=True, every_step=True)
    assert 0 < on.mean() < 1
    zone_of = dict(zip(network.node_ids, network.node_tags if zones else network.node_ids, strict=True))
    base = np.bincount(network.demand_node, network.demand_base)
    for hour, zone in np.ndindex(on.shape):
        nodes = [node for node in network.consumers if zone_of[network.node_ids[node]] == ours.zones[zone]]
        period, names = theirs[hour * 3600], network.name_nodes(np.array(nodes))
        assert ours.supplied[hour, zone] == pytest.approx(3600 * sum(map(period.demand.get, names)), rel=1e-4, abs=1e-6)
        times = [time for time in theirs if time // 3600 == hour]
        pressure = np.array([[theirs[time].head[name] for name in names] for time in times]) - network.elevation[nodes]
        by_step = np.average(np.sqrt(desirability(pressure)), axis=1, weights=base[nodes])
        wanted = np.average(by_step, weights=np.diff([*times, (hour + 1) * 3600])) * on[hour, zone]
        assert ours.score[hour, zone] == pytest.approx(wanted, abs=1e-3)


def test_a_network_with_a_tank_is_scheduled_by_zone_above_a_plain_rotation():
    town = hydronet.read(TOWN)
    found = hydronet.schedule(town, 0.7, zones="tags", horizon=8 * 3600, iterations=2)
    assert found.zones == ("Centre", "Hill", "Valley") and found.optimizer == "pso+local"
    assert found.objective > found.rotation_objective and longest_outage(found.on) <= 2
    assert found.supplied_volume <= 0.7 * found.required_volume * (1 + 1e-6)
    assert "tanks" in run("schedule", TOWN, "--available", 0.7, "--optimizer", "exact", code=2).stderr


def test_too_small_a_budget_is_refused_with_the_least_share_that_works(write):
    command = ("schedule", write(LOOP), "--demand-model", "dda", "--available")
    least = float(re.search(r"works is ([\d.]+)", run(*command, 0.2, code=2).stderr)[1])
    assert least == pytest.approx(1 / 3, abs=0.001)  # one hour in three
    run(*command, least)


@pytest.mark.parametrize(("times", "periods"), [("0", 24), ("24:00", 24), ("23:00", 24), ("6:00", 6), ("48:00", 48)])
def test_periods_are_counted(read_text, times, periods):
    network = read_text(f"{LOOP}[TIMES]\nDURATION {times}\n")
    assert len(hydronet.schedule(network, 1, optimizer="pso", iterations=1).on) == periods


def test_a_time_limit_or_an_interrupt_returns_the_best_so_far(network):
    def interrupt(share):
        if 0.01 < share < 1:
            raise KeyboardInterrupt

    for stopped, settings in (("time-limit", {"time_limit": 1e-3}), ("interrupt", {"progress": interrupt})):
        found = hydronet.schedule(network, 0.75, optimizer="pso", **settings)
        assert found.stopped == stopped and "stopped-early" in codes(found)
        assert_feasible(network, found, 0.75)


def test_zones_come_from_a_csv_and_several_scenarios_from_one_call(write):
    zones = write("id,zone\n2,North\n3,North\n4,South\n5,South\n6,South\n", "zones.csv")
    flags = ("--zones", zones, "--available", "1,75%", "--demand-model", "shirzad,dda")
    assert len(run_csv("schedule", TWO_LOOP, *flags, "--table", "scenarios")) == 4
    document = run_json("schedule", TWO_LOOP, "--zones", zones, "--volume", 22000)
    assert document["supplied_volume"] <= 22000 and document["warnings"][0]["code"] == "unzoned"


def test_a_rota_with_gaps_or_strange_cells_is_refused(write):
    command = ("schedule", write(LOOP), "--horizon", "2:00", "--evaluate")
    assert "'J3' has nothing" in run(*command, write("zone,0,1\nJ1,1,0\nJ2,on,off\n", "r.csv"), code=2).stderr
    assert "r.csv:3" in run(*command, write("zone,0,1\nJ1,1,0\nJ2,1,maybe\nJ3,1,1\n", "r.csv"), code=2).stderr


@pytest.mark.parametrize("twin", ["CÔTE", "Côte."])
def test_zone_names_that_only_look_alike_are_refused(write, twin):
    zones = write(f"id,zone\nJ1,Côte\nJ2,{twin}\n", "zones.csv")
    assert "zones.csv:3" in run("schedule", write(LOOP), "--available", 1, "--zones", zones, code=2).stderr


def test_a_zone_name_is_the_same_however_its_accent_is_stored(write):
    zones = write("id,zone\nJ1,Côte\nJ2,Co\u0302te\n", "zones.csv")
    assert hydronet.read_zones(zones, hydronet.read(write(LOOP))) == {"J1": "Côte", "J2": "Côte"}


def test_a_guessed_code_page_is_told_and_can_be_named(write):
    zones = write("id,zone\nJ1,Юг\nJ2,Юг\nJ3,Юг\n".encode("cp1251"), "zones.csv")
    rota = write("zone,0,1\nЮг,1.00,0E+00\n".encode("cp1251"), "rota.csv")
    command = ("schedule", write(LOOP), "--zones", zones, "--horizon", "2:00")
    assert "--encoding" in run(*command, "--available", 1).stderr
    assert run_json(*command, "--evaluate", rota, "--encoding", "cp1251")["schedule"] == {"Юг": [1, 0]}
