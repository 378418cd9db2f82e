"""Differences of results are held against two runs of EPANET."""

import numpy as np
import pytest

from tests.random_networks import random_model
from tests.reference import epanet, epanet_extras
from tests.support import LOOP, TOWN, VERDICTS, by_id, run, run_csv, run_json

NARROW = TOWN.read_text().replace("520     200", "520     100")


def rows(document):
    return {(row["kind"], row["id"], row["change"], row["property"]) for row in document["differences"]}


@pytest.mark.parametrize("units", ["GPM", "CMH", "MGD"])
def test_order_spelling_and_units_make_no_difference(units, write):
    model = random_model(3)
    old = write(model.text("LPS"))
    model.junctions.reverse()
    model.pipes.reverse()
    new = write(
        model.text(units)
        .replace("OPEN", "open ; as built")
        .replace("HEAD U0", "head C")
        .replace("\nU0 ", "\nC ")
        .replace("[PUMPS]\nC ", "[PUMPS]\nU0 "),
        "new.inp",
    )
    document = run_json("diff", old, new, "--max-pressure-change", 0)
    assert document["identical"] and document["differences"] == document["pressures"] == document["flows"] == []


def test_each_edit_is_named_with_its_values(write):
    text = NARROW.replace("ABOVE 5.0", "ABOVE 5.5").replace(" P7   Market    Park", " P70  Market    Park")
    document = run_json("diff", TOWN, write(text.replace("50    68", "50    70").replace("24:00", "12:00")))
    assert rows(document) == {
        ("pipe", "P6", "changed", "diameter"),
        ("pipe", "P7", "removed", ""),
        ("pipe", "P70", "added", ""),
        ("pump", "Pump", "changed", "curve"),
        ("control", "Pump", "changed", ""),
        ("times", "", "changed", "duration"),
    }
    narrowed = by_id(document["differences"])["P6"]
    assert (narrowed["old"], narrowed["new"], narrowed["unit"]) == (200, 100, "mm")


def test_energy_and_quality_data_are_compared(write):
    def town_with(name, price, wall, source, mixing):
        data = f"""[ENERGY]
        GLOBAL PRICE 0.1
        PUMP Pump PRICE {price}
        [REACTIONS]
        GLOBAL WALL -0.3
        WALL P6 {wall}
        [SOURCES]
        Mill MASS {source}
        [MIXING]
        Tower {mixing}
        [END]"""
        return write(TOWN.read_text().replace("[END]", data), name)

    old = town_with("old.inp", 0.1, -0.3, 600, "MIXED")
    document = run_json("diff", old, town_with("new.inp", 0.25, -1.5, 900, "FIFO"))
    found = {(row["id"], row["property"]): (row["old"], row["new"], row["unit"]) for row in document["differences"]}
    assert found == {
        ("Pump", "price"): (None, 0.25, "per kWh"),
        ("P6", "wall_per_day"): (None, -1.5, "m/d"),
        ("Mill", "source_strength"): (600, 900, "mg/min"),
        ("Tower", "mixing"): (None, "FIFO", ""),
    }
    assert ("options", "", "changed", "price") in rows(run_json("diff", TOWN, old))


def test_a_wall_of_order_zero_is_shown_as_a_us_file_has_it(write):
    old = LOOP.replace("LPS", "GPM") + "[REACTIONS]\nOrder Wall 0\n"
    (row,) = run_json("diff", write(old, "old.inp"), write(old + "Global Wall -0.3\n"))["differences"]
    assert (row["new"], row["unit"]) == (-0.3, "mg/ft2/d")


def test_people_read_a_curve_by_points_and_a_time_in_hours(write):
    new = TOWN.read_text().replace("50    68", "50    70").replace("Report Timestep     1:00", "Report Timestep 0:30")
    text = " ".join(run("diff", TOWN, write(new)).stdout.split())
    assert "(50, 70)" in text and "1:00 0:30 h:mm" in text


@pytest.mark.parametrize("flags", [(), ("--eps", "--ignore-shorter", "1:00"), ("--at", "18:00")])
def test_the_largest_changes_are_epanets(flags, write):
    new = write(NARROW)
    before, after = (epanet(path, extended=True) for path in (TOWN, new))
    times = list(before) if "--eps" in flags else [18 * 3600 if flags else 0]
    document = run_json("diff", TOWN, new, *flags)
    assert document["times"] == times and len(document["pressures"]) > 5
    for table, quantity, size in (("pressures", "head", 1), ("levels", "head", 1), ("flows", "flow", 1e3)):
        for row in document[table]:
            changes = [getattr(after[t], quantity)[row["id"]] - getattr(before[t], quantity)[row["id"]] for t in times]
            assert row["change"] == pytest.approx(size * max(changes, key=abs), abs=0.02)
        sizes = [abs(row["change"]) for row in document[table]]
        assert sizes == sorted(sizes, reverse=True)


def test_people_get_the_clock_beside_the_time(write):
    assert "at 18:00 (6:00 PM)" in run("diff", TOWN, write(NARROW), "--at", 18).stdout
    assert "Clock" in run("diff", TOWN, write(NARROW), "--eps").stdout


def test_the_gate_and_the_csv(write):
    new = write(NARROW)
    before, after = epanet(TOWN)[0].head, epanet(new)[0].head
    largest = max(abs(after[name] - before[name]) for name in before)
    assert "passed" in run("diff", TOWN, new, "--max-pressure-change", largest + 0.01).stdout
    assert not run_json("diff", TOWN, new, "--max-pressure-change", largest - 0.01, code=1)["passed"]
    assert abs(float(run_csv("diff", TOWN, new, "--table", "pressures")[0]["change (m)"])) == pytest.approx(
        largest, abs=0.01
    )


def test_a_junction_that_is_cut_off_fails_any_gate(tmp_path):
    flags = "--set", "P13 status closed", "--max-pressure-change", 1000, "--plot", tmp_path / "map.svg"
    document = run_json("diff", TOWN, *flags, code=1)
    assert {row["id"] for row in document["pressures"] if row["new"] is None} == {"Bridge", "Mill", "Meadow", "Quay"}
    assert document["shortfall"]["new"] == pytest.approx(8 * 0.45 + 4.5 * 0.3)
    assert (tmp_path / "map.svg").stat().st_size > 1000


def test_a_pipe_turned_round_carries_the_same_water(write):
    document = run_json("diff", write(LOOP), write(LOOP.replace("P2 J1 J2", "P2 J2 J1"), "new.inp"))
    assert (len(document["differences"]), document["flows"]) == (2, [])


def test_the_models_are_compared_even_without_a_solution(write, tmp_path):
    flags = "--max-iterations", 1, "--plot", tmp_path / "map.png"
    document = run_json(
        "diff", write(LOOP), write(LOOP.replace("P3 J2 J3 300 100 120\n", ""), "new.inp"), *flags, code=3
    )
    assert (rows(document), document["passed"]) == ({("pipe", "P3", "removed", "")}, False)


def test_an_outage_between_report_times_is_found_with_its_volume(write):
    arguments = "diff", VERDICTS / "line.inp", VERDICTS / "between-reports.inp", "--eps", "--max-pressure-change", 1
    document = run_json(*arguments, code=1)
    assert {row["id"] for row in document["pressures"] if row["new"] is None} == {"B", "C"}
    assert document["volumes"]["shortfall"] == {"old": 0, "new": pytest.approx(2 * 0.005 * 1.8 * 3000)}
    text = run(*arguments, code=1).stdout
    assert "54 m3 less" in text and "2 junctions cut off" in text
    run(*arguments, "--ignore-shorter", "1:00")


def test_both_models_run_for_the_longer_duration(write):
    old = LOOP.replace("LPS", "CMH") + "[TIMES]\nDuration 24\nReport Timestep 12\n"
    new = (
        old.replace("Duration 24", "Duration 2")
        + "[CONTROLS]\nLINK P1 CLOSED AT TIME 20:15\nLINK P1 OPEN AT TIME 20:45"
    )
    document = run_json("diff", write(old, "old.inp"), write(new), "--eps", "--max-pressure-change", 1, code=1)
    assert document["volumes"]["shortfall"]["new"] == pytest.approx(15 / 2)


def test_a_step_that_only_one_model_takes_is_no_change(write):
    idle = (
        "[CONTROLS]\nLINK Spare OPEN AT TIME 3:50\n[JUNCTIONS]\nStub 0 0\n[PIPES]\nSpare Mill Stub 1 100 100 0 CLOSED\n"
    )
    new = write(TOWN.read_text().replace("[END]", idle))
    document = run_json("diff", TOWN, new, "--duration", 6, "--max-pressure-change", 0.02)
    assert all(abs(row["change"]) < 0.02 for row in document["levels"])
    assert any(each["code"] == "limits-untested" and each["ids"] == ["Stub"] for each in document["warnings"])


def test_pumping_cost_and_leakage(write):
    priced = TOWN.read_text().replace("[END]", "[ENERGY]\nGLOBAL PRICE 0.2\n")
    paths = {"old": write(priced, "old.inp"), "new": write(priced + "[LEAKAGE]\nP6 20 0\n")}
    document = run_json("diff", *paths.values(), "--eps")
    for name, path in paths.items():
        kwh = epanet_extras(path).kwh["Pump"]
        assert document["energy"]["kwh"][name] == pytest.approx(kwh, rel=2e-3)
        assert document["energy"]["cost_per_day"][name] == pytest.approx(0.2 * kwh, rel=2e-3)
    drawn = {}
    for name, path in paths.items():
        steps = epanet(path, extended=True, every_step=True)
        flows = [sum(q for node, q in each.demand.items() if node not in ("Wells", "Tower")) for each in steps.values()]
        drawn[name] = np.diff(list(steps)) @ flows[:-1]
    assert document["volumes"]["leakage"] == {"old": 0, "new": pytest.approx(drawn["new"] - drawn["old"], rel=2e-3)}
    text = run("diff", *paths.values(), "--eps").stdout
    assert "Leakage" in text and "Cost a day" in text
