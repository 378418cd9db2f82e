import pytest

import hydronet
from hydronet.output.classed_map import criticality_map
from tests.analysis.test_criticality import CHAIN, STANDBY
from tests.support import SAMPLES, TOWN, by_id, run, run_csv, run_json, strict_json

VALVES = SAMPLES / "town-valves.csv"


def test_closures_are_ranked_and_judged(write):
    path = write(CHAIN.replace("RA R A 100 300 120", "RA R A 100 300 120\nTwin R A 100 300 120"))
    rows = run_json("criticality", path, "--max-shortfall", "80%", code=1)["closures"]
    assert [(row["id"], row["cut_off"]) for row in rows] == [("AB", 6), ("BC", 4), ("RA", 0), ("Twin", 0)]
    assert "2 of them would leave someone short" in run("criticality", path, "--max-shortfall", 0.9).stdout
    rows = run_csv("criticality", path, "--links", "AB", "--table", "consumers")
    assert [list(row.values()) for row in rows] == [["AB", "C", "4"], ["AB", "B", "2"]]


def test_an_outage_starts_at_its_time_and_meets_timed_changes(write):
    flags = "--at", "1:00", "--outage", "2:00", "--set", "C demand 10 at 2:00"
    row = by_id(run_json("criticality", write(STANDBY), *flags)["closures"])["BC"]
    assert row["volume"] == pytest.approx(3.6 * (4 + 10)) and row["first_short"] == 0


def test_a_closure_without_an_answer_cannot_pass(write):
    text = CHAIN.replace("[OPTIONS]", "Twin R A 9000 100 120\nSpare R A 100 300 120 0 Closed\n[OPTIONS]")
    path = write(text + "[CONTROLS]\nLINK Spare OPEN IF NODE A BELOW 40\nLINK Spare CLOSED IF NODE A ABOVE 45\n")
    row = run_json("criticality", path)["closures"][0]
    assert (row["id"], row["converged"], row["shortfall"]) == ("RA", False, None) and "Controls" in row["reason"]
    run("criticality", path, "--max-shortfall", 1, code=3)


def test_segments_in_each_format(tmp_path):
    segment = by_id(run_json("criticality", TOWN, "--valves", VALVES)["segments"])["9"]
    assert (segment["nodes"], segment["links"], segment["valves"]) == (["Mill", "Quay"], ["P14", "P16"], ["V12", "V13"])
    assert segment["shortfall"] == pytest.approx(4.5 * 0.3 + 2 * 0.45)
    assert by_id(run_csv("criticality", TOWN, "--valves", VALVES))["9"]["valves"] == "V12 V13"
    features = strict_json(run("criticality", TOWN, "--valves", VALVES, "--format", "geojson").stdout)["features"]
    shapes = {(each["properties"]["kind"], each["properties"]["id"]): each["geometry"] for each in features}
    assert shapes["segment", "9"]["coordinates"] == [[[1300, -50], [1680, -60]], [[1680, -60], [1560, -500]]]
    assert shapes["segment", "2"] == shapes["valve", "V1"] == {"type": "Point", "coordinates": [750, 950]}
    run("criticality", TOWN, "--valves", VALVES, "--output", tmp_path / "all.xlsx", "--plot", tmp_path / "map.svg")


def test_the_map_classes_links_by_their_share(read_text):
    shown = criticality_map(hydronet.criticality(read_text(CHAIN.replace("C 0 4", "C 0 0.01"))))
    assert [shown.classes[grade].label for grade in shown.links.grade] == ["10% or more", "10% or more", "0.1% to 1%"]
    assert shown.link_names[0] == "RA: 100%"
