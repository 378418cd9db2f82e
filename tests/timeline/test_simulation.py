"""Runs through time."""

import math
import re
import tracemalloc

import numpy as np
import pytest

import hydronet
from hydronet.hydraulics.methods import METHODS
from tests.reference import assert_agrees, epanet
from tests.runs.test_python_api import wntr_model
from tests.support import INPUTS, LIBRARY, LOOP, TOWN, by_id, codes, run, run_csv, run_json

TIMED = [
    path for path in sorted((INPUTS / "agree").glob("*.inp")) if re.search(rb"(?i)duration\s+[1-9]", path.read_bytes())
]
NO_CONTROLS = TOWN.read_text().replace(" LINK Pump", ";").replace("[END]", "")


def differ(name, **settings):
    return hydronet.simulate(hydronet.read(INPUTS / "differ" / f"{name}.inp"), **settings)


def assert_follows_epanet(simulation, path, **reference):
    periods = epanet(path, extended=True, accuracy=1e-6, **reference)
    assert simulation.converged
    assert len(simulation.times) > 1
    for moment, head, flow in zip(simulation.times, simulation.head, simulation.flow, strict=True):
        assert_agrees(simulation.periods[0].network, head, flow, periods[moment], 0.03, 3e-3)
    assert abs(simulation.balance.error) <= 1e-6 * simulation.balance.supplied


@pytest.mark.parametrize(
    "path", [*TIMED, TOWN, *(LIBRARY / f"Net{n}.inp" for n in (1, 2, 3, 6))], ids=lambda path: path.stem
)
def test_agreement_with_epanet(path):
    duration = 7200 if path.stem.startswith("tank-empties") else None  # EPANET halts once that tank is empty
    assert_follows_epanet(hydronet.simulate(hydronet.read(path), duration=duration), path)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_pressure_driven(method):
    settings = {"demand_model": "wagner", "min_pressure": 10, "required_pressure": 50, "duration": 9 * 3600}
    assert_follows_epanet(hydronet.simulate(hydronet.read(TOWN), method, **settings), TOWN, wagner=(10, 50))


def test_seepage_behind_a_pressure_valve_reaches_the_tank_as_in_epanet(write):
    # Without the seepage through Shut, the tank would end 8 mm lower.
    path = write(
        "[JUNCTIONS]\nIn 0 0\nOut 0 0\nHome 0 0.2\nCity 0 900\n[RESERVOIRS]\nHill 130\n[TANKS]\nT 50 40 0 45 1 0\n"
        "[PIPES]\nA T In 100 50 120\nB Out Home 100 50 120\nMain Hill City 900 900 120\n"
        "Shut City Home 100 50 120 0 CLOSED\n[VALVES]\nV In Out 50 PRV 30\n"
        "[CONTROLS]\nLINK Shut OPEN IF NODE T BELOW 1\n[TIMES]\nDURATION 20\n[OPTIONS]\nUNITS LPS\n"
    )
    simulation = hydronet.simulate(network := hydronet.read(path))
    wanted = epanet(path, extended=True)[20 * 3600].head["T"]
    assert simulation.head[-1, network.node_ids.index("T")] == pytest.approx(wanted, abs=1e-4)


def test_compiled_and_plain_engines_agree():
    network = hydronet.read(LIBRARY / "Net3.inp")
    fast = hydronet.prepare(network, demand_model="shirzad").simulate(duration=86400)
    plain = hydronet.simulate(network, duration=86400, demand_model="shirzad", full_trace=True)
    np.testing.assert_allclose(fast.head, plain.head, atol=1e-5)
    assert len(plain.periods[0].trace) > len(fast.periods[0].trace) == 1


@pytest.mark.parametrize(
    "extra",
    [
        "[RULES]\nRULE A\nIF TANK Tower LEVEL > 4.5\nTHEN PUMP Pump STATUS IS CLOSED\nRULE B\n"
        "IF TANK Tower LEVEL <= 3.2\nTHEN PUMP Pump STATUS IS OPEN",
        "[RULES]\nRULE A\nIF SYSTEM CLOCKTIME >= 10 PM\nOR SYSTEM CLOCKTIME < 5:10 AM\nAND NODE Ridge PRESSURE > 5\n"
        "THEN VALVE Gate SETTING IS 15\nAND PUMP Pump SETTING IS 1.05\nELSE VALVE Gate SETTING IS 30\n"
        "AND PUMP Pump SETTING IS 0.93\n"
        "RULE B\nIF LINK P13 FLOW > 16\nTHEN VALVE Gate SETTING IS 35\nPRIORITY 2\n[TIMES]\nSTART CLOCKTIME 8 PM",
        "[RULES]\nRULE A\nIF SYSTEM TIME = 2:20\nTHEN PIPE P7 STATUS IS CLOSED\nRULE B\nIF PIPE P7 STATUS NOT OPEN\n"
        "AND TANK Tower DRAINTIME < 20\nTHEN PUMP Pump SETTING IS 1.1\nRULE C\nIF JUNCTION Mill DEMAND > 7\n"
        "AND VALVE Gate SETTING < 27\nTHEN VALVE Gate STATUS IS CLOSED\nDISABLED\nRULE D\n"
        "IF TANK Tower LEVEL > 5.5\nTHEN PUMP Pump SETTING IS 0.85",
        "[CONTROLS]\nLINK Pump 0.9 AT CLOCKTIME 3:20 AM\nLINK Pump OPEN AT TIME 7.25\n"
        "LINK Gate OPEN IF NODE Quay BELOW 39",
        "[TIMES]\nPATTERN START 5:00\nHYDRAULIC TIMESTEP 0:25\nREPORT TIMESTEP 2:00\nREPORT START 4:00",
    ],
    ids=["levels", "clock-else-priority", "time-status-draintime", "simple", "times"],
)  # fmt: skip
def test_rules_and_controls(extra, write):
    path = write(f"{NO_CONTROLS}{extra}\n")
    assert_follows_epanet(hydronet.simulate(hydronet.read(path)), path)


def test_a_volume_curve_and_a_model_from_wntr(write):
    rule = "[RULES]\nRULE A\nIF TANK Tower LEVEL > 4\nAND SYSTEM TIME >= 3\n"
    rule += "THEN PIPE P7 STATUS IS CLOSED\nELSE PIPE P7 STATUS IS OPEN\n"
    text = (
        TOWN.read_text()
        .replace("16        0", "16 0 CONE")
        .replace("[END]", rule + "[CURVES]\nCONE 0 0\nCONE 3 300\nCONE 6 1400\n")
    )
    path = write(text)
    assert_follows_epanet(hydronet.simulate(hydronet.read(path)), path)
    assert_follows_epanet(hydronet.simulate(hydronet.from_wntr(wntr_model(path))), path)


@pytest.mark.parametrize("tank_step", ["epanet", "stable"])
def test_a_draining_tank_follows_its_closed_form(tank_step):
    builder = hydronet.NetworkBuilder(duration=3000, time_step=10).add_reservoir("R", 0)
    builder.add_tank("T", 0, level=4, max_level=5, diameter=3).add_pipe("P", "T", "R", resistance=4e4)
    simulation = hydronet.simulate(builder.build(), tank_step=tank_step)
    torricelli = (2 - simulation.times / (2 * math.pi * 1.5**2 * 200)) ** 2
    np.testing.assert_allclose(simulation.head[:, 1], torricelli, atol=0.006)  # Euler's error at 10 s
    balance = simulation.balance
    assert balance.to_reservoirs == pytest.approx(math.pi * 1.5**2 * (4 - simulation.head[-1, 1]), rel=1e-5)
    assert (balance.error, balance.rounding) == pytest.approx((0, 0), abs=1e-6 * balance.supplied)


@pytest.mark.parametrize("demand", [0.01, 0.010001, 0.009998])
def test_an_empty_tank_stops_supplying_whichever_way_the_second_rounds(demand):
    builder = hydronet.NetworkBuilder(duration=5 * 3600).add_tank("T", 40, level=1.5, max_level=5, diameter=8)
    balance = hydronet.simulate(
        builder.add_junction("J", 0, demand).add_pipe("P", "T", "J", 100, 0.2, 100).build()
    ).balance
    assert balance.delivered == pytest.approx(math.pi * 16 * 1.5, abs=demand)
    assert balance.shortfall == pytest.approx(5 * 3600 * demand - balance.delivered)
    assert abs(balance.error) + abs(balance.rounding) <= 1e-6 * balance.supplied


def test_a_tank_that_empties_is_logged_and_warned_of():
    simulation = differ("tank-empties-dda")
    assert [(event.time, event.id, event.state) for event in simulation.events] == [
        (7540, "T1", "empty"),
        (7540, "P1", "closed"),
    ]
    assert "T1 at 2:05:40" in simulation.warnings[0].message
    assert simulation.stack("shortfall").sum(axis=1) == pytest.approx([0, 0, 0, 0.01, 0.01, 0.01])


def test_close_tanks_swing_and_can_be_settled(each_engine):
    assert "tanks-swing" in codes(differ("twin-tanks-oscillate"))
    settled = differ("twin-tanks-oscillate", tank_step="stable")
    assert settled.warnings == ()
    assert settled.head[2:] == pytest.approx(43, abs=0.001)


def test_the_stable_step_approaches_the_same_answer_and_balances(read_text):
    network = read_text(TOWN.read_text().replace("Hydraulic Timestep  1:00", "Hydraulic Timestep 0:05"))
    stable, plain = (hydronet.simulate(network, tank_step=step) for step in ("stable", "epanet"))
    np.testing.assert_allclose(stable.head[:, -1], plain.head[:, -1], atol=0.03)
    assert abs(stable.balance.error) + abs(stable.balance.rounding) <= 1e-6 * stable.balance.supplied


def test_the_stable_step_copes_with_a_tank_that_is_shut_in_and_one_that_supplies_alone(each_engine):
    builder = hydronet.NetworkBuilder(duration=7200).add_junction("J", 0, 0.005)
    for name, is_closed in (("Working", False), ("Spare", True)):
        builder.add_tank(name, 30, level=3, max_level=5, diameter=6)
        builder.add_pipe(name, name, "J", 100, 0.15, 120, closed=is_closed)
    simulation = hydronet.simulate(builder.build(), tank_step="stable")
    assert simulation.level[-1, 1:] == pytest.approx([3 - 0.005 * 7200 / (math.pi * 9), 3], abs=1e-4)


def test_the_stable_step_stays_near_epanet_on_a_large_network():
    simulation = hydronet.simulate(LIBRARY / "Net6.inp", duration=3600, tank_step="stable")
    network, wanted = simulation.network, epanet(LIBRARY / "Net6.inp", extended=True)[3600].head
    assert simulation.head[-1, network.tank_nodes] == pytest.approx(
        [wanted[name] for name in network.tank_ids], abs=0.3
    )


def test_a_control_on_a_reservoir_waits_for_its_level():
    assert [period.status[2] for period in differ("control-on-reservoir-level")] == ["open", "open", "closed", "closed"]


def test_controls_that_fight_are_named(read_text):
    failure = differ("pressure-controls-fight").failure
    assert (failure.code, "line 23" in failure.message, "line 24" in failure.message) == ("controls-fight", True, True)
    rule = "[RULES]\nRULE flip\nIF PIPE P3 STATUS IS OPEN\nTHEN PIPE P3 STATUS IS CLOSED\nELSE PIPE P3 STATUS IS OPEN\n"
    (warning,) = hydronet.simulate(read_text(LOOP + rule), duration=3600).warnings
    assert (warning.code, warning.ids, "rule flip" in warning.message) == ("controls-fight", ("P3",), True)


def test_overflow_is_spilled():
    simulation = hydronet.simulate(hydronet.read(INPUTS / "agree" / "tank-overflow-yes.inp"))
    assert simulation.balance.spilled > 0
    assert "overflowing" in [event.state for event in simulation.events]


def test_tanks_too_small_to_step_are_named():
    builder = hydronet.NetworkBuilder(duration=86400).add_pipe("P", "A", "B", 10, 0.2, 100)
    builder.add_tank("A", 0, level=0.9, max_level=1, diameter=0.01).add_tank(
        "B", 0, level=0.1, max_level=1, diameter=0.01
    )
    failure = hydronet.simulate(builder.build()).failure
    assert (failure.code, failure.ids) == ("tank-too-small", ("A", "B"))


@pytest.mark.parametrize("tank", ["", "[TANKS]\nT 70 2 0 5 20\n[PIPES]\nP9 T J1 100 100 100\n"])
def test_a_step_without_a_solution_is_marked(tank, write):
    text = (INPUTS / "differ" / "fcv-below-demand.inp").read_text().replace("[END]", tank + "[PATTERNS]\n1 0.5 1 0.5\n")
    document = run_json("solve", write(text), "--duration", 2, code=3)
    assert [period["converged"] for period in document["periods"]] == [True, False, True][: 2 if tank else 3]
    assert document["reason"].startswith("At 1:00 (1:00 AM): ")
    assert np.isnan(hydronet.simulate(hydronet.read(write(text)), duration=7200).flow[1]).all()


def test_the_command(write):
    assert "--eps" in run("solve", TOWN).stderr
    text = run("solve", TOWN, "--eps").stdout
    assert all(word in text for word in ("Lowest pressure", "Water balance", "Events", "ABOVE 5.0"))
    rows = run_csv("solve", TOWN, "--duration", "3:00", "--nodes", "Tower,Quay")
    assert [(row["time (s)"], row["id"]) for row in rows] == [
        (str(3600 * hour), name) for hour in range(4) for name in ("Quay", "Tower")
    ]
    (period,) = run_json("solve", TOWN, "--at", "3:00")["periods"]
    assert by_id(period["nodes"])["Tower"]["head"] == float(rows[-1]["head (m)"])
    assert [period["time"] for period in run_json("solve", TOWN, "--at", "7:20")["periods"]] == [26400]
    assert run_csv("solve", TOWN, "--eps", "--table", "events")[0]["state"] == "closed"
    assert "limit is" in run("solve", TOWN, "--duration", "99999999", code=2).stderr


def test_check_finds_the_worst_time():
    pressures = {moment: period.head["Quay"] - 8 for moment, period in epanet(TOWN, extended=True).items()}
    found = by_id(run_json("check", TOWN, "--eps", "--pressure", "45:", code=1)["violations"])["Quay"]
    assert (found["time"], found["value"]) == pytest.approx(min(pressures.items(), key=lambda item: item[1]), abs=0.01)
    assert found["periods"] == sum(pressure < 45 for pressure in pressures.values())


def test_memory_does_not_grow_with_the_duration(tmp_path):
    def peak(hours):
        tracemalloc.start()
        run("solve", LIBRARY / "Net3.inp", "--duration", hours, "--output", tmp_path / "out.csv")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(2)
    assert peak(300) < 1.3 * peak(75)
