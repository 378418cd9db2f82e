import numpy as np
import pytest

import hydronet
from tests.reference import epanet_extras
from tests.support import LIBRARY, VERDICTS, by_id, codes, run, run_csv, run_json

# The pump's design point is 50 L/s at 30 m, which is the lift; the pipe loses next to nothing.
LIFT = """[JUNCTIONS]
J 0 0
[RESERVOIRS]
Low 0
High 30
[PIPES]
P J High 1 2000 140
[PUMPS]
U Low J HEAD C
[CURVES]
C 50 30
E 20 50
E 80 80
[PATTERNS]
Tariff 1 3
Flat 2
[TIMES]
Duration 12
Pattern Timestep 6
[OPTIONS]
Units LPS
"""
WATER_KW = 9.802 * 0.05 * 30
PAUSE = "[CONTROLS]\nLINK U CLOSED AT TIME 2:20\nLINK U OPEN AT TIME 6\n"


@pytest.mark.parametrize(
    ("lines", "kw", "price"),
    [
        ("", WATER_KW / 0.75, 0),
        ("Global Efficiency 60\nGlobal Price 0.2", WATER_KW / 0.6, 0.2),
        ("Pump U Effic E\nGlobal Price 0.2\nGlobal Pattern Tariff", WATER_KW / 0.65, 0.4),
        ("Global Price 0.2\nGlobal Pattern Flat\nPump U Price 0.5\nPump U Pattern Tariff", WATER_KW / 0.75, 1.0),
        ("Global Price 0.2\nPump U Price 0\n[OPTIONS]\nSpecific Gravity 1.2", 1.2 * WATER_KW / 0.75, 0.2),
    ],
)
def test_energy_is_weight_times_flow_times_lift(read_text, lines, kw, price):
    energy = hydronet.simulate(read_text(f"{LIFT}[ENERGY]\n{lines}\n")).energy
    found = energy.kwh[0], energy.peak_kw[0], energy.kwh_per_volume[0], energy.cost[0], energy.cost_per_day
    assert found == pytest.approx((12 * kw, kw, kw / 180, 12 * kw * price, 24 * kw * price), rel=1e-4)


def test_short_steps_starts_and_the_demand_charge(write):
    path = write(LIFT + PAUSE + "[ENERGY]\nGlobal Price 1\nGlobal Pattern Tariff\nDemand Charge 5\n")
    energy, kw = run_json("solve", path, "--eps")["energy"], WATER_KW / 0.75
    pump = by_id(energy["pumps"])["U"]
    assert (pump["hours_on"], pump["starts"], pump["efficiency"]) == pytest.approx((8 + 1 / 3, 1, 75))
    assert energy["cost_per_day"] == pytest.approx(2 * kw * (7 / 3 + 6 * 3) + 5 * kw, rel=1e-4)
    assert float(run_csv("solve", path, "--eps", "--table", "energy")[0]["kwh"]) == pytest.approx(pump["kwh"])
    assert "demand charge" in run("solve", path, "--eps").stdout


def test_energy_agrees_with_epanet(write):
    faster = write(LIFT.replace("HEAD C", "HEAD C SPEED 1.2") + PAUSE + "[ENERGY]\nPump U Effic E\n")
    for path in (faster, LIBRARY / "Net1.inp", LIBRARY / "Net3.inp"):
        energy = hydronet.simulate(path).energy
        assert dict(zip(energy.pump_ids, energy.kwh, strict=True)) == pytest.approx(epanet_extras(path).kwh, rel=2e-4)


def test_a_batch_prices_each_schedule(read_text):
    network = read_text(LIFT + "[ENERGY]\nGlobal Price 1\nGlobal Pattern Tariff\n")
    schedules = np.array([[1, 1], [1, 0], [0, 1], [0, 0]] * 5, float)
    energy = hydronet.simulate_batch(network, pump_speed=schedules[..., None], nodes=[], links=[]).energy
    np.testing.assert_allclose(energy.cost_per_day, 2 * 6 * WATER_KW / 0.75 * schedules @ [1, 3], rtol=1e-4)
    assert energy.starts[:4, 0].tolist() == [0, 0, 1, 0]
    assert energy.to_frame().loc[(1, "U"), "hours_on"] == 6


def test_a_fault_leaves_out_the_energy_alone(write):
    path = write(LIFT + "[ENERGY]\nGlobal Price 0,12\n")
    line = LIFT.count("\n") + 2
    result = hydronet.simulate(path)
    assert result.converged
    assert "energy-unknown" in codes(result)
    with pytest.raises(hydronet.InputError, match=f"net.inp:{line}: The price '0,12' has a decimal comma"):
        _ = result.energy
    assert run_json("solve", path, "--eps")["energy"] is None
    assert f"net.inp:{line}" in run("solve", path, "--eps", "--table", "energy", code=2).stderr


def test_tanks_have_a_level_in_json():
    nodes = by_id(run_json("solve", LIBRARY / "Net1.inp")["periods"][0]["nodes"])
    assert (nodes["2"]["level"], nodes["10"]["level"]) == (pytest.approx(120), None)


def test_the_batch_command_prices_each_scenario(write):
    table = write("scenario,id,parameter,value,time\nshort,U,status,closed,3:00\n", "scenarios.csv")
    flags = "--eps", "--scenarios", table, "--table", "scenarios"
    *_, row = run_csv("batch", write(LIFT + "[ENERGY]\nGlobal Price 2\n"), *flags)
    kwh = 3 * WATER_KW / 0.75
    assert (float(row["kwh"]), float(row["cost_per_day"])) == pytest.approx((kwh, 4 * kwh), rel=1e-4)


def test_a_run_without_a_duration_is_priced_for_one_hour(each_engine):
    path = VERDICTS / "energy-no-duration.inp"
    energy, kw = hydronet.simulate(path).energy, 9.802 * 0.025 * 42 / 0.75
    assert (energy.peak_kw[0], energy.efficiency[0], energy.hours_on[0]) == pytest.approx((kw, 0.75, 1), rel=1e-3)
    assert energy.cost_per_day == pytest.approx(24 * 0.1 * kw, rel=1e-3)
    assert "for one hour" in run("solve", path, "--eps", "--table", "energy").stdout


def test_a_batch_without_a_duration_is_priced_likewise(read_text):
    text = "[JUNCTIONS]\nJ 0 500\n[RESERVOIRS]\nR 0\n[PUMPS]\nU R J POWER 20\n[ENERGY]\nGLOBAL EFFIC 80\n"
    runs = hydronet.simulate_batch(read_text(text), demand_factor=[[1.0], [0.5]])
    assert runs.energy.total_kwh == pytest.approx(20 * 0.7457 / 0.8, rel=1e-3)
