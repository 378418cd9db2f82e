"""`compare --observed` through time, against EPANET's values."""

import numpy as np
import pytest

import hydronet
from tests.loggers import logged, noisy, pressures
from tests.reference import epanet
from tests.support import FAULTS, INPUTS, LOOP, SAMPLES, TOWN, by_id, run, run_csv, run_json

ELEVATION = {"Market": 36, "School": 44, "Mill": 10}
SENSORS = [*pressures(*ELEVATION), ("Quay", "head"), ("Tower", "level"), ("P13", "flow")]


@pytest.fixture
def compared(write):
    def compare(frame, *flags, code=0):
        path = write(frame.rename(columns={"time": "time (s)"}).to_csv(index=False), "log.csv")
        return run_json("compare", TOWN, "--observed", path, "--units", "si", *flags, code=code)

    return compare


@pytest.mark.parametrize(
    ("file", "wanted"),
    [
        ("readings-with-time.csv", [("Market", 0), ("School", 7), ("Mill", 18)]),
        ("logger-wide.csv", [(name, hour) for name in ELEVATION for hour in (0, 1)]),
    ],
)
def test_each_reading_is_compared_at_its_time(file, wanted):
    rows, periods = run_csv("compare", TOWN, "--observed", FAULTS / file, "--table", "readings"), epanet(TOWN, True)
    assert [(row["id"], int(row["time (s)"]) / 3600) for row in rows] == wanted
    theirs = [periods[hour * 3600].head[name] - ELEVATION[name] for name, hour in wanted]
    assert [float(row["modelled"]) for row in rows] == pytest.approx(theirs, abs=0.005)


def test_the_first_sheet_of_a_workbook_is_read():
    (method,) = run_json("compare", TOWN, "--methods", "gga", "--observed", FAULTS / "readings.xlsx")["methods"]
    assert method["pressure"]["count"] > 0 and method["pressure"]["rmse"] < 1


def test_statistics_by_sensor_and_pooled(compared):
    truth = logged(TOWN, SENSORS, step=900)
    read = noisy(truth, 0)
    document, errors = compared(read), truth["value"] - read["value"]
    for row in document["sensors"]:
        own = errors[truth["id"] == row["id"]]
        assert (row["count"], row["offset"]) == (97, None)
        assert row["rmse"] == pytest.approx(np.sqrt((own**2).mean()), rel=0.01)
        assert row["bias"] == pytest.approx(own.mean(), abs=0.02 * row["rmse"])
    is_pressure, pooled = truth["quantity"] == "pressure", document["methods"][0]["pressure"]
    model, seen = truth["value"][is_pressure], read["value"][is_pressure]
    assert 1 - pooled["ns"] == pytest.approx(((model - seen) ** 2).mean() / model.var(ddof=0), rel=0.01)
    assert pooled["r2"] == pytest.approx(model.corr(seen) ** 2, abs=1e-5)
    assert pooled["crm"] == pytest.approx(1 - model.sum() / seen.sum(), abs=5e-5)
    assert [row["quantity"] for row in document["pooled"]] == ["pressure", "head", "level", "flow"]
    assert document["methods"][0]["head"]["count"] == 5 * 97


def test_uneven_times_meet_a_tank_where_it_is_and_the_demand_of_their_hour(compared):
    truth = logged(TOWN, [("Tower", "level"), ("P13", "flow")], step=30, duration=3 * 3600)
    uneven = truth[truth["time"].isin([450, 3570, 3630, 7170, 9990])]
    rows = by_id(compared(uneven)["sensors"])
    assert rows["Tower"]["max_difference"] < 0.002 and rows["P13"]["max_difference"] < 1e-6


def test_a_steady_offset_is_pointed_out_and_a_varying_error_is_not(compared):
    read = noisy(logged(TOWN, SENSORS, [("roughness", ["P14", "P15"], 0.4)]), 1)
    read.loc[read["id"] == "School", "value"] -= 2
    document = compared(read)
    rows = by_id(document["sensors"])
    assert rows["School"]["offset"] == pytest.approx(2, abs=0.1) and rows["Mill"]["bias"] > 0.5
    assert [notice["ids"] for notice in document["warnings"] if notice["code"] == "sensor-offset"] == [["School"]]


def test_bands_count_the_readings_within_them(write):
    # The loop loses under 2 m, so the bands are 0.5, 0.75 and 2 m. P1 carries all 16 L/s, and P5 under a tenth.
    network = write(LOOP + "[JUNCTIONS]\nJ4 10 1\n[PIPES]\nP5 J1 J4 100 100 120\n")
    period = epanet(network)[0]
    errors = [0.1] * 17 + [0.6, 1.0, 1.9]
    rows = [f"{hour},J1,head,{period.head['J1'] + error}" for hour, error in enumerate(errors)]
    rows += [
        f"{hour},{link},flow,{period.flow[link] * 1000 * share}"
        for link in ("P1", "P5")
        for hour, share in enumerate((1.04, 1.08))
    ]
    log = write("time,id,quantity,value\n" + "\n".join(rows), "log.csv")
    bands = run_json("compare", network, "--observed", log)["bands"]
    assert [(band["within"], band["share"], band["met"]) for band in bands] == [
        (0.5, 85, True),
        (0.75, 90, False),
        (2, 100, True),
        (5, 50, False),
        (10, 100, True),
    ]


def test_thresholds_methods_and_a_shorter_run(compared):
    read = noisy(logged(TOWN, SENSORS), 2)
    document = compared(read, "--methods", "gga,newton", "--duration", 3, "--max-rmse", 0.01, code=1)
    assert [(row["method"], row["count"]) for row in document["sensors"][::6]] == [("gga", 4), ("newton", 4)]
    assert "126 readings" in document["warnings"][0]["message"]
    assert compared(read, "--max-rmse", 0.2)["passed"]


def test_a_run_that_fails_has_no_fit(write, tmp_path):
    failing = INPUTS / "differ" / "fcv-below-demand.inp"
    log = write(f"time,{hydronet.read(failing).junction_ids[0]}\n1,20", "log.csv")
    assert not run_json("compare", failing, "--observed", log, "--plot", tmp_path / "a.png", code=3)["converged"]


def test_python_and_the_plot(tmp_path):
    readings = hydronet.read_readings(SAMPLES / "town-loggers.csv", TOWN)
    (method,) = hydronet.compare(TOWN, "gga", readings).methods
    assert method.fit.to_frame()["count"].sum() == readings.count == 9 * 49 - 3
    run("compare", TOWN, "--observed", SAMPLES / "town-loggers.csv", "--plot", tmp_path / "fit.svg")
    assert all(words in (tmp_path / "fit.svg").read_text() for words in ("Tower: level (m)", "Observed (L/s)"))
