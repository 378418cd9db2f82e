import numpy as np
import pytest

import hydronet
from tests.reference import assert_agrees, epanet
from tests.support import HOUR, INPUTS, LIBRARY, LOOP, SAMPLES, TOWN, by_id, run, run_json

TEXT = TOWN.read_text()
NO_CONTROLS = TEXT.replace(" LINK Pump", "; LINK Pump")


def town_with(section, text=NO_CONTROLS):
    return text.replace("[END]", f"{section}\n[END]")


CASES = {
    "level controls": TEXT,
    "a full tank": NO_CONTROLS,
    "an empty tank": town_with("[OPTIONS]\nDemand Multiplier 2.6\n[STATUS]\nPump 0.95"),
    "timers": town_with(
        "[CONTROLS]\nLINK Pump 0.9 AT TIME 3\nLINK Gate 15 AT TIME 5:30\nLINK P7 CLOSED AT CLOCKTIME 4 PM\n"
        "LINK Gate OPEN AT TIME 14\nLINK Pump CLOSED AT TIME 20\n[TIMES]\nStart ClockTime 7 AM\nPattern Start 7:00"
    ),
    "rules": town_with(
        "[RULES]\nRULE 1\nIF SYSTEM TIME >= 4\nAND SYSTEM TIME < 12\nTHEN PUMP Pump STATUS IS CLOSED\n"
        "ELSE PUMP Pump STATUS IS OPEN\nRULE 2\nIF TANK Tower LEVEL BELOW 3\nTHEN VALVE Gate SETTING IS 18\n"
        "RULE 3\nIF SYSTEM TIME = 2\nTHEN PIPE P7 STATUS IS CLOSED"
    ),
}


def assert_same(solution, period, tolerance=1e-4):
    assert solution.converged and solution.status == period.status
    np.testing.assert_allclose(solution.head, period.head, atol=tolerance)
    np.testing.assert_allclose(solution.required, period.required, atol=1e-12)


@pytest.mark.parametrize("case", CASES)
def test_a_snapshot_is_the_run_at_that_time_and_goes_on_as_it_does(case, read_text):
    network = read_text(CASES[case])
    periods = hydronet.simulate(network).periods
    levels = [period.pressure[network.node_index("Tower")] for period in periods[::3]]
    assert {"a full tank": max(levels) == 6, "an empty tank": min(levels) == 0.5}.get(case, True)
    for period in periods[::3]:
        assert_same(hydronet.solve(hydronet.snapshot(network, period.time)), period)
    rest = hydronet.simulate(hydronet.snapshot(network, 9 * HOUR))
    for own, period in zip(rest, periods[9:], strict=True):
        assert_same(own, period, 0.005)


def test_a_snapshot_of_net3_is_what_epanet_has_at_that_time():
    network, wanted = hydronet.read(LIBRARY / "Net3.inp"), epanet(LIBRARY / "Net3.inp", extended=True)
    for time in (HOUR, 5 * HOUR, 15 * HOUR, 22 * HOUR):
        solution = hydronet.solve(hydronet.snapshot(network, time))
        assert_agrees(network, solution.head, solution.flow, wanted[time])


def test_timed_changes_go_on_from_a_snapshot():
    network = hydronet.change(TOWN, "Pump", "status", "closed", at=2 * HOUR, until=9 * HOUR)
    network = hydronet.change(network, "Mill", "extra_demand", 0.01, at=8 * HOUR, until=12 * HOUR)
    rest = hydronet.simulate(hydronet.snapshot(network, 5 * HOUR))
    for own, period in zip(rest, hydronet.simulate(network).periods[5:], strict=True):
        assert_same(own, period, 0.005)


def test_a_change_to_a_snapshot_outranks_one_that_is_under_way():
    network = hydronet.snapshot(hydronet.change(TOWN, "Mill", "demand", 0.01, at=HOUR, until=9 * HOUR), 2 * HOUR)
    for parameter, value, wanted in (("demand", 0.003, 0.003), ("demand_factor", 2, 0.02)):
        required = hydronet.solve(hydronet.change(network, "Mill", parameter, value)).required
        assert required[network.node_index("Mill")] == pytest.approx(wanted)


def test_the_peak_is_the_report_time_with_the_greatest_demand():
    # HOMES has 23.5 L/s and TRADE 12.5: 7:00 needs 57.375 L/s, and 8:00 needs 57.675.
    assert run_json("solve", TOWN, "--at", "peak")["periods"][0]["time"] == 8 * HOUR
    assert run_json("solve", TOWN, "--at", "Peak", "--set", "Mill extra_demand 50 at 3 until 5")["at"] == 4 * HOUR
    assert hydronet.solve(hydronet.snapshot(TOWN, "peak")).required.sum() == pytest.approx(0.057675)


def test_a_file_without_a_duration_has_no_other_peak(write):
    document = run_json("performance", write(LOOP), "--at", "peak")
    assert document["at"] == 0 and document["warnings"][0]["code"] == "peak-assumed"


def test_every_command_looks_at_the_instant(tmp_path):
    at, wanted = ("--at", "6 PM"), epanet(TOWN, extended=True)[18 * HOUR].head["Orchard"] - 47
    sensitivity = run_json("sensitivity", TOWN, "--node", "Orchard", *at)
    batch = by_id(run_json("batch", TOWN, "--samples", 4, "--demand", 1e-6, *at)["summary"])["Orchard"]
    scored = by_id(run_json("performance", TOWN, *at)["nodes"])["Orchard"]
    heads = by_id(run_json("compare", TOWN, "--methods", "gga", "--reference", "epanet", "--values", *at)["heads"])
    (broken,) = (
        row for row in run_json("check", TOWN, "--pressure", "90:", *at, code=1)["violations"] if row["id"] == "Orchard"
    )
    found = sensitivity["value"], batch["mean"], scored["pressure"], heads["Orchard"]["reference"] - 47, broken["value"]
    assert found == pytest.approx([wanted] * 5, abs=0.005)
    run("report", TOWN, "--at", "peak", "--output", tmp_path / "r.html")
    assert "8:00 (8:00 AM), the peak of demand" in (tmp_path / "r.html").read_text()
    assert run_json("schedule", TOWN, "--zones", "tags", "--evaluate", SAMPLES / "town-rota.csv", *at, "--horizon", 24)[
        "at"
    ]


def test_fuzzy_ranges_are_about_the_demands_that_a_timed_change_sets(write):
    timed = hydronet.snapshot(hydronet.change(write(LOOP), "J2", "demand", 0.012, at=HOUR, until=3 * HOUR), 2 * HOUR)
    low = hydronet.fuzzy(timed, demand=0.25, levels=2).head.low[0]
    wanted = epanet(write(LOOP.replace("J2 12 6", "J2 12 12") + "Demand Multiplier 1.25\n"))[0].head
    assert low == pytest.approx(list(wanted.values()), abs=0.005)


def test_a_run_that_ends_early_has_no_snapshot(write):
    text = (INPUTS / "differ" / "fcv-below-demand.inp").read_text()
    path = write(text.replace("[RESERVOIRS]", "[TANKS]\nT 0 1 0 2 5 0\n[RESERVOIRS]"))
    with pytest.raises(hydronet.NoSolutionError, match="At 0:00"):
        hydronet.snapshot(path, HOUR)
    assert run_json("fuzzy", path, "--demand", "5%", "--at", 1, code=3)["converged"] is False
    with pytest.raises(hydronet.InputError, match="number of seconds"):
        hydronet.snapshot(TOWN, "noon")
