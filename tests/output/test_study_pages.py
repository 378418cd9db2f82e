import pytest

from tests.reference import epanet
from tests.support import LOOP, SAMPLES, TOWN, by_id, run_json

MARKUP = "<img/src=x/onerror=alert(1)>"


def test_diff_shows_both_models_at_any_time(open_page, write):
    new = write(TOWN.read_text().replace("School   520     200", "School   520     100"))
    before, after = (epanet(path, extended=True)[18 * 3600].head["School"] for path in (TOWN, new))
    reader = open_page("diff", TOWN, new, "--eps", "--max-pressure-change", 1, code=1)
    reader.slide_to(18)
    reader.search("School")
    assert reader.number("Change of pressure") == pytest.approx(after - before, abs=0.01)
    assert reader.texts("#findings li")[0].startswith("FAILED")
    reader.page.click("td a:text-is('P6') >> nth=0")
    assert reader.texts("#panel p") == ["Changed: diameter from 200 to 100 mm"]


def test_diff_follows_a_pipe_that_is_renamed_or_turned_round(open_page, write):
    new = LOOP.replace("P4 J1 J3", f"{MARKUP} J1 J3").replace("P2 J1 J2", "P2 J2 J1")
    reader = open_page("diff", write(LOOP, "old.inp"), write(new))
    assert {("P4", "removed"), (MARKUP, "added")} <= {(row[1], row[2]) for row in reader.rows("Edits")}
    assert reader.search("P2") and reader.number("Change of flow") == 0
    assert reader.search(MARKUP) and reader.texts("#panel p")[0].startswith("Added")


def test_diff_draws_what_was_removed(open_page, write):
    old = LOOP + f"[JUNCTIONS]\n{MARKUP} 5 1\n[PIPES]\nP5 J3 {MARKUP} 100 100 120\n"
    new = LOOP.replace("P4 J1 J3 450 100 120\n", "") + "[VALVES]\nP4 J1 J3 100 TCV 5\n"
    reader = open_page("diff", write(old, "old.inp"), write(new))
    reader.page.click("tr:has(td:text-is('removed')) a:text-is('P4')")
    assert reader.texts("#panel small") == ["removed pipe"]
    assert reader.texts("#panel p") == ["Removed: it ran from J1 to J3"]
    reader.page.click("tr:has(td:text-is('added')) a:text-is('P4')")
    assert reader.texts("#panel small") == ["TCV"]
    reader.page.mouse.click(*reader.centre_on(MARKUP))
    assert (reader.selected(), reader.texts("#panel p")) == (MARKUP, ["Removed: its links were P5"])
    with_them = reader.picture()
    reader.page.click("#legend label:has-text('Removed (3)')")
    assert reader.picture() != with_them


def test_fire_flow_leads_with_the_hydrants_that_fall_short(open_page):
    found = by_id(run_json("fireflow", TOWN, "--flow", 30, code=1)["hydrants"])
    short = [name for name, row in found.items() if not row["passed"]]
    reader = open_page("fireflow", TOWN, "--flow", 30, code=1)
    assert f"not met at {len(short)} hydrants" in reader.texts("#findings li")[0]
    reader.page.click("#findings a")
    assert reader.selected() in short
    assert reader.number("Available flow") == pytest.approx(found[reader.selected()]["available_flow"], abs=0.06)


def test_a_hydrant_that_gives_nothing_has_no_curve(open_page, write):
    reader = open_page("fireflow", write(LOOP + "[JUNCTIONS]\nHigh 55 0\n[PIPES]\nP5 J1 High 100 100 120\n"))
    assert reader.rows("Hydrants")[-1][0] == "High" and sorted(reader.texts("figcaption")) == ["J1", "J2", "J3"]


def test_criticality_gives_each_link_its_closure_or_segment(open_page):
    lost = sum(epanet(TOWN)[0].demand[name] for name in ("Bridge", "Mill", "Meadow", "Quay"))
    reader = open_page("criticality", TOWN)
    assert reader.search("P13") and reader.number("Shortfall") == pytest.approx(1000 * lost, abs=0.01)
    reader = open_page("criticality", TOWN, "--valves", SAMPLES / "town-valves.csv")
    reader.page.click("td a >> nth=0")
    assert reader.facts()["Segment"] == reader.rows("Segments")[0][0]


def test_criticality_leads_with_the_verdict_on_its_limit(open_page):
    demand = epanet(TOWN)[0].demand
    valley = sum(demand[name] for name in ("Bridge", "Mill", "Meadow", "Quay"))
    share = valley / sum(flow for name, flow in demand.items() if name not in ("Wells", "Tower"))
    reader = open_page("criticality", TOWN, "--max-shortfall", share - 0.01, code=1)
    verdict = reader.texts("#findings .bad")[0]
    assert verdict.startswith("FAILED") and all(name in verdict for name in ("3 closures", "P12", "Gate", "P13"))
    assert reader.search("P13") and reader.texts("#panel p")[0].startswith(f"Loses too much: {share:.2%}")
    assert reader.facts()["Share"] == f"{share:.2%}"
    reader = open_page("criticality", TOWN, "--max-shortfall", share + 0.01)
    assert reader.texts("#findings .good")[0].startswith("Passed") and not reader.texts("#legend input")


def test_calibration_maps_each_factor_and_charts_each_sensor(open_page):
    command = "calibrate", TOWN, "--observed", SAMPLES / "town-loggers.csv", "--groups", SAMPLES / "town-groups.csv"
    factors = {each["group"]: each["factor"] for each in run_json(*command)["parameters"]}
    reader = open_page(*command)
    assert reader.search("P4")["Roughness group"] == "old iron"
    assert reader.number("Roughness factor") == pytest.approx(factors["old iron"], abs=6e-4)
    assert len(reader.texts("figcaption")) == 9
    assert {"-0.2 to 0.2", "0.95 to 1.05"} <= set(reader.texts("#legend span"))
    reader.page.click("figcaption a:text-is('P13')")
    assert reader.texts("#panel p")[0].startswith("Sensor: the RMSE of flow goes from")


def test_a_fit_that_does_worse_on_what_was_held_out_is_not_called_good(open_page, write):
    own, rough = (epanet(write(LOOP.replace(" 120", c), "true.inp"))[0].head["J2"] for c in (" 120", " 100"))
    rows = "".join(f"{hour}:00,{own if hour >= 8 else rough}\n" for hour in range(10))
    readings = write("time,J2 head (m)\n" + rows, "loggers.csv")
    reader = open_page("calibrate", write(LOOP), "--observed", readings, "--hold-out", "20%")
    assert "meet 3 of 3" in reader.texts("#findings .warning")[0]
    assert "dashed line were held out" in reader.texts("section > .note")[-1]


def test_a_study_without_a_solution_still_writes_a_page(open_page, write):
    fighting = "[VALVES]\nV1 J3 J4 100 FCV 1\n[JUNCTIONS]\nJ4 0 5\n"
    assert "No valid solution" in open_page("fireflow", write(LOOP + fighting), code=3).texts(".failure")[0]


def test_an_id_in_a_crowded_table_stays_on_one_line(open_page, write):
    reader = open_page("criticality", write(LOOP.replace("P1 ", "MAIN-1525 ")))
    reader.page.set_viewport_size({"width": 500, "height": 900})
    assert reader.page.locator("td a:text-is('MAIN-1525')").first.evaluate("link => link.getClientRects().length") == 1
