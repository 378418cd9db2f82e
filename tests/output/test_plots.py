from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

import hydronet
from hydronet.output.plots.comparison import plot_comparison
from tests.reference import epanet
from tests.support import LOOP, TOWN, run, strict_json


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_the_map_is_drawn_in_each_format(write, tmp_path, suffix, start):
    path = tmp_path / f"map.{suffix}"
    run("solve", write("[TITLE]\n$\\frac{ <b>\n" + LOOP.replace("J2", "$\\x$&")), "--plot", path)
    assert path.read_bytes().startswith(start)
    assert suffix != "svg" or ElementTree.parse(path).getroot().tag.endswith("svg")


def test_geojson_has_the_files_own_places(write):
    path = write(LOOP + "[COORDINATES]\nR1 0 0\nJ1 10 0\nJ2 20 5\n[VERTICES]\nP2 15 9\n")
    document = strict_json(run("solve", path, "--format", "geojson").stdout)
    features = {feature["properties"]["id"]: feature for feature in document["features"]}
    assert features["J2"]["geometry"] == {"type": "Point", "coordinates": [20, 5]}
    assert features["P2"]["geometry"] == {"type": "LineString", "coordinates": [[10, 0], [15, 9], [20, 5]]}
    assert features["J3"]["geometry"] is None and features["P3"]["geometry"] is None
    assert features["P1"]["properties"]["flow"] == pytest.approx(15)


@pytest.fixture
def plotted(monkeypatch, tmp_path):
    def figure_of(*arguments, code=0):
        saved = []
        monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
        run(*arguments, "--plot", tmp_path / "plot.png", code=code)
        return saved[0]

    return figure_of


def test_a_small_map_names_its_nodes_and_links(plotted):
    assert {"Tower", "Market", "Quay", "P6", "P16"} <= {
        text.get_text() for text in plotted("solve", TOWN).axes[0].texts
    }


def test_a_run_with_chosen_elements_draws_their_series(plotted):
    periods = epanet(TOWN, extended=True).values()
    level, pressure, flow = plotted("solve", TOWN, "--eps", "--nodes", "Tower,Orchard", "--links", "P6").axes
    assert [axes.get_ylabel() for axes in (level, pressure, flow)] == ["Tank level (m)", "Pressure (m)", "Flow (L/s)"]
    assert level.lines[0].get_ydata() == pytest.approx([each.head["Tower"] - 78 for each in periods], abs=0.005)
    assert flow.lines[0].get_ydata() == pytest.approx([1000 * each.flow["P6"] for each in periods], abs=0.01)
    assert plotted("solve", TOWN, "--at", 6, "--nodes", "Tower").axes[0].get_title() == "At 6:00 (6:00 AM)."


def test_old_water_is_darker_than_fresh(plotted):
    links = plotted("solve", TOWN, "--quality", "age").axes[0].collections[0]
    assert sum(links.to_rgba(20.0)) < sum(links.to_rgba(0.0))


def test_the_labels_of_a_study_cover_neither_the_map_nor_each_other(plotted):
    figure = plotted("fireflow", TOWN)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    boxes = [Text.get_window_extent(text) for text in axes.texts]
    town = Bbox(axes.transData.transform([(0, -500), (2450, 1500)]))
    assert len(boxes) == 5 and all(box.count_overlaps([town, *boxes]) == 1 for box in boxes)


def test_a_removed_junction_is_drawn_where_it_was(plotted, write):
    kept = [line for line in TOWN.read_text().splitlines() if "Meadow" not in line]
    names = plotted("diff", TOWN, write("\n".join(kept))).axes[0].texts
    places = {name.get_text(): name.xy for name in names}
    assert places == {"Meadow": (1150, -450), "P15": (1225, -250), "P17": (1355, -475)}


def test_long_ids_stay_apart(plotted, write):
    axes = plotted("performance", write(LOOP.replace("J1", "J" * 30 + "1").replace("J2", "J" * 30 + "2"))).axes[0]
    assert len({tick.get_text() for tick in axes.get_xticklabels()}) == 3


def test_a_reservoir_gives_what_its_pump_takes(plotted):
    (axes,) = plotted("solve", TOWN, "--eps", "--nodes", "Wells").axes
    pumped = [1000 * each.flow["Pump"] for each in epanet(TOWN, extended=True).values()]
    assert axes.lines[0].get_ydata() == pytest.approx(pumped, abs=0.01)


def test_round_off_does_not_fill_the_plot_of_drift(plotted):
    head, _ = plotted("compare", TOWN, "--eps", "--methods", "gga", "--reference", "epanet").axes
    assert head.get_title().startswith("Greatest difference in head from EPANET:") and head.get_ylim() == (0, 0.01)


def test_a_us_schedule_is_in_gallons(plotted, write):
    figure = plotted("schedule", write(LOOP.replace("LPS", "GPM")), "--available", "70%", "--horizon", 2)
    by_time = figure.axes[2]
    assert figure.axes[0].get_title().endswith("with 70% available")
    assert by_time.get_ylabel().endswith("(gal)")
    assert by_time.patches[0].get_data().values == pytest.approx([15 * 60] * 2)


def test_a_fuzzy_limit_holds_for_consumers_only(plotted):
    axes = plotted("fuzzy", TOWN, "--demand", "5%", "--pressure", ":55", "--nodes", "Works,Station,Ridge").axes[1]
    names = [tick.get_text() for tick in axes.get_xticklabels()]
    found = {each.get_label(): [names[int(line[0, 0])] for line in each.get_segments()] for each in axes.collections}
    assert found == {"within": ["Ridge"], "may break it": ["Station"], "no demand": ["Works"]}


@pytest.mark.parametrize(("flow", "code"), [(5, 0), (500, 1)])
def test_a_need_is_red_only_if_it_is_not_met(plotted, flow, code):
    need = plotted("fireflow", TOWN, "--nodes", "Market", "--flow", flow, code=code).axes[0].lines[-1]
    assert (need.get_xdata()[0], need.get_color() != "black") == (pytest.approx(flow), bool(code))


@pytest.mark.parametrize(("hours", "ticks"), [((0, 12, 24), {"0:00", "6:00", "18:00"}), ((7,), {"7:00"})])
def test_a_sensors_time_is_ticked_in_parts_of_a_day(plotted, write, hours, ticks):
    readings = write("time,J2 pressure (m)\n" + "".join(f"{hour}:00,45\n" for hour in hours), "loggers.csv")
    figure = plotted("compare", write(LOOP), "--observed", readings)
    figure.draw_without_rendering()
    assert ticks <= {tick.get_text() for tick in figure.axes[-1].get_xticklabels()}


def test_the_zone_that_a_rota_leaves_shortest_is_red(plotted, write):
    rota = write("zone,0,1\nJ1,1,1\nJ2,1,0\nJ3,1,1\n", "rota.csv")
    flags = "--evaluate", rota, "--horizon", 2, "--demand-model", "wagner", "--required-pressure", 20
    _, by_zone, _, search = plotted("schedule", write(LOOP), *flags).axes
    assert [text.get_text() for text in by_zone.texts] == [" 100%", " 50%", " 100%"]
    assert [bar.get_facecolor()[0] > 0.5 for bar in by_zone.containers[1]] == [False, True, False]
    assert not search.axison


def test_readings_of_an_instant_are_drawn_as_residuals(write, tmp_path, monkeypatch):
    saved, truth, network = [], epanet(TOWN)[0], hydronet.read(TOWN)
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    rows = f"Market,pressure,{truth.head['Market'] - 36 + 1}\nQuay,pressure,{truth.head['Quay'] - 8 - 2}\n"
    readings = hydronet.read_readings(write("id,quantity,value\n" + rows, "readings.csv"), network)
    plot_comparison(str(tmp_path / "plot.png"), hydronet.compare(network, "gga", readings), network.units)
    (axes,) = saved[0].axes
    assert [tick.get_text() for tick in axes.get_yticklabels()] == ["Quay", "Market"]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([2, -1], abs=0.001)
