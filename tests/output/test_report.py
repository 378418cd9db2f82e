import math

import pytest

import hydronet
from hydronet.output.report import layers
from tests.reference import epanet
from tests.support import LIBRARY, LOOP, SAMPLES, TOWN

MARKUP = "<img/src=x/onerror=alert(1)>"
HOUR = 3600


@pytest.fixture(scope="module")
def town():
    return epanet(TOWN, extended=True)


def test_the_slider_shows_the_runs_values_for_an_id(open_page, town):
    reader = open_page("report", TOWN, "--eps")
    reader.search("orch")
    assert reader.selected() == "Orchard"
    pictures = set()
    for hour, clock in ((3, "3:00 AM"), (18, "6:00 PM"), (24, "day 2, 12:00 AM")):
        reader.slide_to(hour)
        assert reader.texts("#time") == [f"{hour}:00 ({clock})"]
        assert reader.number("Pressure") == pytest.approx(town[hour * HOUR].head["Orchard"] - 47, abs=0.01)
        pictures.add(reader.picture())
    reader.page.select_option("#link-layer", "Head loss")
    assert len(pictures | {reader.picture()}) == 4 and "Head loss (m/km)" in reader.texts("#legend b")
    reader.page.click("#play")
    reader.page.wait_for_selector("#time:not(:has-text('24:00'))")


def test_a_click_shows_an_elements_data_and_series(open_page, town):
    reader = open_page("report", TOWN, "--eps")
    reader.slide_to(12)
    reader.page.mouse.click(*reader.centre_on("P6"))
    assert reader.selected() == "P6" and (reader.facts()["From"], reader.number("Length")) == ("Park", 520)
    assert reader.number("Flow") == pytest.approx(1000 * town[12 * HOUR].flow["P6"], abs=0.06)
    reader.page.locator("#panel svg").nth(1).hover(position={"x": 2, "y": 60})
    assert reader.texts("#tip")[0].startswith(f"0:00 (12:00 AM)\nFlow: {1000 * town[0].flow['P6']:.1f}")
    reader.page.mouse.click(*reader.centre_on("Tower"))
    level = town[12 * HOUR].head["Tower"] - 78
    assert reader.number("Level") == pytest.approx(level, abs=0.01) and "Pressure" not in reader.facts()
    assert reader.number("Full") == pytest.approx(100 * (level - 0.5) / 5.5, abs=0.6)


def test_attention_comes_first_and_a_row_leads_to_the_map(open_page, town):
    reader = open_page("report", TOWN, "--eps")
    assert reader.texts("h2") == ["Limits", "Supply", "Tanks", "Pumps", "Events", "Performance", "Solver"]
    worst = max(town, key=lambda time: town[time].head["Station"])
    assert [text.partition(":")[0] for text in reader.texts("#findings li")] == ["High pressure"]
    marked = reader.picture()
    reader.page.uncheck("#legend input")
    assert reader.picture() != marked
    reader.page.click("td a:text-is('Station')")
    assert reader.selected() == "Station" and reader.texts("#time")[0].startswith(f"{worst // HOUR}:00")
    assert reader.texts("#panel p")[0].startswith("High pressure")


def test_a_pump_runs_between_the_times_at_which_epanet_switches_it(open_page):
    steps = epanet(TOWN, extended=True, every_step=True)
    is_on = [period.flow["Pump"] > 1e-6 for period in steps.values()]
    switches = [time for time, was, now in zip(list(steps)[1:], is_on, is_on[1:], strict=False) if was != now]
    reader = open_page("report", TOWN, "--eps")
    clocks = [f"{time // HOUR}:{time % HOUR // 60:02}" for time in switches]
    first, second = reader.texts(".timeline title")
    assert f"to {clocks[0]}" in first and f"from {clocks[1]}" in second and f"to {clocks[2]}" in second
    assert float(reader.rows("Pumps")[0][1]) == pytest.approx(
        (switches[0] + switches[2] - switches[1]) / HOUR, abs=0.01
    )


def test_limits_and_a_baseline_are_those_of_check(open_page, write):
    assert "Slow pipes" in open_page("report", TOWN, "--velocity", "0.3:").texts("#findings li")[0]
    limits = write(
        '[pressure]\nmax = 55\n[[waiver]]\nid = "Station"\nquantity = "pressure"\nreason = "New"\n', "a.toml"
    )
    assert [(row[0], row[-1]) for row in open_page("report", TOWN, "--limits", limits).rows("Limits")] == [
        ("Station", "New")
    ]
    reader = open_page("report", TOWN, "--baseline", TOWN, "--pressure", "35:")
    assert reader.texts("#findings li")[0].startswith("No limit is broken, beyond")
    assert reader.texts("section > .note")[0].endswith("Nothing fails beyond the cases below.")
    reader = open_page("report", TOWN, "--baseline", TOWN, "--pressure", "35:", "--set", "Gate setting 20")
    assert reader.texts("#findings li")[0].startswith("Low pressure") and reader.rows("Limits")[0][-1] == "new"


def test_a_us_tank_is_in_feet_and_gallons_on_the_files_clock(open_page, write):
    text = (LIBRARY / "Net1.inp").read_text().replace("12 am", "7 pm")
    reader = open_page("report", write(text), "--eps")
    name, capacity, start, full, *_ = reader.rows("Tanks")[0]
    gallons = math.pi / 4 * 50.5**2 * (150 - 100) * 1728 / 231
    assert (name, capacity, start, full) == ("2", f"{gallons:,.0f}", "120.00", "40")
    reader.slide_to(6)
    assert reader.texts("#time") == ["6:00 (day 2, 1:00 AM)"] and "gal delivered" in reader.texts("#summary")[0]


def test_water_age_colours_the_map_and_meets_its_limit(open_page, write):
    text = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nJ 0 1\n[PIPES]\nP R J 1000 100 120\n[OPTIONS]\nUnits LPS\n"
    reader = open_page("report", write(text), "--duration", 6, "--age", 2)
    reader.search("J")
    name = reader.texts("#node-layer option")[0]
    assert reader.number(name) == pytest.approx(math.pi / 4 * 0.1**2 * 1000 / 1e-3 / HOUR, abs=0.1)
    assert reader.texts("#findings li")[0].startswith("Old water") and reader.rows("Water quality")[0][0] == "J"


def test_nodes_and_links_share_the_classes_of_quality(open_page):
    assert open_page("report", TOWN, "--duration", 240, "--quality", "age").texts("#legend b") == ["Water age (h)"]


def test_consumers_that_start_without_chlorine_are_ranked_by_what_they_get(open_page, write):
    text = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nNear 0 1\nFar 0 1\n"
    text += "[PIPES]\nA R Near 500 100 120\nB Near Far 500 100 120\n"
    text += "[QUALITY]\nR 1\n[REACTIONS]\nGlobal Bulk -2\n[OPTIONS]\nUnits LPS\nQuality Chlorine mg/L\n"
    reader = open_page("report", write(text), "--duration", 6, "--quality", "file")
    assert [row[0] for row in reader.rows("Water quality")] == ["Far", "Near"]


def test_iterations_are_counted_in_whole_numbers(open_page):
    ticks = open_page("report", TOWN).texts("figure:has-text('Convergence') text[text-anchor=middle]")
    assert len(ticks) > 2 and all(tick.isdigit() for tick in ticks[:-1])


def test_a_thinned_page_says_so_and_keeps_the_worst_time(open_page, town, monkeypatch):
    monkeypatch.setattr(layers, "_MOST_TIMES", 5)
    reader = open_page("report", TOWN, "--eps")
    worst = min(town, key=lambda time: town[time].head["Ridge"])
    assert any("one report time in 5" in note for note in reader.texts(".note"))
    assert reader.texts("#time")[0].startswith(f"{worst // HOUR}:00") and worst % (5 * HOUR)
    reader.slide_to(reader.page.get_attribute("#slider", "max"))
    assert reader.search("Tower") and reader.number("Head") == pytest.approx(town[24 * HOUR].head["Tower"], abs=0.01)


def test_markup_stays_text_on_a_map_without_coordinates(open_page, write):
    text = f"[TITLE]\n</script>{MARKUP}\n{LOOP}[TANKS]\n</svg>{MARKUP[:20]} 50 5 0 9 9 0\n[TAGS]\nNODE J2 {MARKUP}\n"
    text += f"[PIPES]\n&lt J2 </svg>{MARKUP[:20]} 90 90 90\n"
    reader = open_page("report", write(text.replace("J2", MARKUP)), "--duration", 2, "--pressure", "99:")
    assert reader.texts("h1") == [f"</script>{MARKUP}"] and MARKUP in reader.texts("td a")
    reader.page.mouse.click(*reader.centre_on(MARKUP))
    assert reader.selected() == MARKUP == reader.facts()["Tag"] and "&lt" in reader.facts()["Links"]
    assert reader.texts("#tip")[0].startswith(MARKUP) and reader.page.locator("img").count() == 0


def test_a_cut_off_consumer_has_no_pressure(open_page):
    reader = open_page("report", TOWN, "--duration", 3, "--set", "P13 status closed at 2:00")
    assert reader.texts("#findings li")[0].startswith("Demand is not met")
    reader.slide_to(2)
    assert reader.search("Quay")["Pressure"] == "cut off" and "cut off" in reader.texts("#legend")[0]


@pytest.mark.parametrize("length", [(), ("--eps",)])
def test_a_report_without_a_solution_says_so(open_page, length):
    reader = open_page("report", TOWN, "--max-iterations", 1, *length, code=3)
    assert "No valid solution" in reader.texts(".failure")[0] and reader.page.locator("#map").count() == 0


def test_python_takes_limits_and_a_baseline(tmp_path):
    solution, path = hydronet.solve(TOWN), tmp_path / "page.html"
    hydronet.report(solution, path, limits=SAMPLES / "limits-si.toml", pressure=(35, None), baseline=solution)
    assert "Known: low pressure" in path.read_text()


def test_a_trace_has_no_class_above_a_hundred_percent(open_page):
    legend = " ".join(open_page("report", TOWN, "--quality", "trace:Wells").texts("#legend"))
    assert "80 or more" in legend and "100" not in legend
