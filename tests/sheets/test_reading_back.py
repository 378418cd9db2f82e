"""Whatever hydronet saves, it reads back."""

import numpy as np
import pytest

import hydronet
from tests.support import INPUTS, LIBRARY, SAMPLES, TOWN, run, run_json

FILES, ROTA = INPUTS / "files", SAMPLES / "town-rota.csv"
DAY = {line.split(",")[0]: [int(cell) for cell in line.split(",")[1:]] for line in ROTA.read_text().splitlines()[2:]}
SUFFIXES = pytest.mark.parametrize("suffix", [".csv", ".xlsx"])


def evaluated(rota, *flags, network=TOWN):
    return run_json("schedule", network, "--zones", "tags", "--evaluate", rota, *flags)["schedule"]


def hours_off(rota):
    return {zone: [hour for hour, is_on in enumerate(cells) if not is_on] for zone, cells in rota.items()}


def test_a_zone_that_looks_like_a_formula():
    flags = "--zones", FILES / "zone-apostrophe.csv", "--available", "90%", "--never-cut=+Hill", "--iterations", 1
    assert all(run_json("schedule", FILES / "zone-apostrophe.inp", *flags)["schedule"]["+Hill"])


@SUFFIXES
def test_zones(suffix, write, tmp_path):
    text = TOWN.read_text().replace(" Hill", " =Hill").replace("Valley", "007").replace("Quay", "-Quay")
    flags = ("--write-zones",) if suffix == ".csv" else ("--available", 1, "--horizon", 2, "--output")
    run("schedule", write(text), "--zones", "tags", *flags, path := tmp_path / f"zones{suffix}")
    zones = hydronet.read_zones(path, write(text))
    assert (zones["Ridge"], zones["-Quay"], len(zones)) == ("=Hill", "007", 11)


@SUFFIXES
@pytest.mark.parametrize("table", ["schedule", "timetable"])
def test_rotas(table, suffix, write, tmp_path):
    network = write(TOWN.read_text().replace(" Hill", " @Hill").replace("[TIMES]", "[TIMES]\nStart ClockTime 7:30 PM"))
    rota = {"Centre": [1, 0, 1, 1, 1, 1, 1, 0], "@Hill": [1] * 8, "Valley": [0] * 8}
    rows = [",".join(map(str, [zone, *cells])) for zone, cells in {"zone": range(8), **rota}.items()]
    flags, saved = ("--horizon", "48:00", "--period", "6:00"), tmp_path / f"saved{suffix}"
    given = "--zones", "tags", "--evaluate", write("\n".join(rows), "rota.csv")
    run("schedule", network, *given, *flags, "--table", table, "--output", saved)
    assert evaluated(saved, *flags, network=network) == rota


def test_a_saved_timetable():
    assert hours_off(evaluated(FILES / "own-timetable.csv", "--horizon", "48:00")) == {
        "Centre": [14, 15, 17, 18, 38, 39, 41, 42],
        "Hill": [7, 8, 18, 19, 31, 32, 42, 43],
        "Valley": [7, 8, 18, 31, 32, 42],
    }


def test_a_timetable_without_days_is_for_every_day(write):
    path = write("Zone;On;Off\nCentre;2:00;24:00\nHill;6 AM;4 AM\nValley;0:00;0:00", "rota.csv")
    assert hours_off(evaluated(path, "--horizon", "30:00")) == {
        "Centre": [0, 1, 24, 25],
        "Hill": [4, 5, 28, 29],
        "Valley": [],
    }


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Hill,1,06:00,09:00,21600,7200", "do not agree"),
        ("Hill,1,06:30,09:00,,", "--period"),
        ("Hill,2,06:00,09:00,,", "--horizon"),
        ("Hill,0,06:00,09:00,,", "counts from 1"),
        ("Hill,1,06:00,late,,", "not a time of day"),
    ],
)
def test_faults_of_a_timetable(row, words, write):
    path = write(f"zone,day,on,off,start (s),duration (s)\n{row}", "rota.csv")
    assert words in run("schedule", TOWN, "--zones", "tags", "--evaluate", path, code=2).stderr


@pytest.mark.parametrize("table", [None, "schedule", "timetable"])
def test_a_days_rota_is_repeated(table, tmp_path):
    path = tmp_path / "day.csv" if table else ROTA
    if table:
        run("schedule", TOWN, "--zones", "tags", "--evaluate", ROTA, "--table", table, "--output", path)
    assert evaluated(path, "--horizon", "48:00", "--repeat") == {zone: cells * 2 for zone, cells in DAY.items()}
    assert "--repeat" in run("schedule", TOWN, "--zones", "tags", "--evaluate", path, "--horizon", 48, code=None).stderr


@SUFFIXES
@pytest.mark.parametrize("units", [(), ("--units", "si")])
def test_bounds(suffix, units, tmp_path):
    network, path = LIBRARY / "Net1.inp", tmp_path / f"bounds{suffix}"
    table = ("--table", "inputs") * (suffix == ".csv")  # a workbook has other sheets too
    run("fuzzy", network, "--demand", "10%", "--roughness", "5%", "--levels", 2, *units, *table, "--output", path)
    bounds = hydronet.read_bounds(path, network)
    assert bounds.high == pytest.approx(bounds.crisp * np.where(bounds.is_demand, 1.1, 1.05))
    assert bounds.low == pytest.approx(bounds.crisp * np.where(bounds.is_demand, 0.9, 0.95))


def test_text_that_only_looks_the_same_as_what_was_saved(write):
    zones = hydronet.read_zones(write("id,zone\nMill,Vall\xe9e\nQuay,Valle\u0301e", "zones.csv"), TOWN)
    assert zones == {"Mill": "Vall\xe9e", "Quay": "Vall\xe9e"}
    path = write("zone;on;off;duration（min）\nHill;1:00;23:00;1 320", "rota.csv")
    assert hours_off(evaluated(path))["Hill"] == [0, 23]
    assert hydronet.read_curves(write("[pressure]\nbest\xa0= 27", "curves.toml")).pressure.best == 27
