"""GeoJSON as GDAL needs it: known by its first bytes, always a collection, and in a known coordinate system."""

import pytest

from tests.support import FILES, LIBRARY, run, strict_json

UTM_32 = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}


def geojson(*arguments, code=0):
    result = run(*arguments, "--format", "geojson", code=code)
    document = strict_json(result.stdout)
    assert next(iter(document.items())) == ("type", "FeatureCollection")
    return document, result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ("solve", FILES / "geojson-changes.inp", "--scenarios", FILES / "geojson-changes.csv", "--scenario", "aged"),
        ("criticality", LIBRARY / "Net1.inp", "--set", "* roughness_factor 0.9"),
    ],
)
def test_the_type_comes_before_the_changes(arguments):
    document, _ = geojson(*arguments)
    assert document["changes"] and document["features"]


@pytest.mark.parametrize("command", ["fireflow", "solve"])
def test_a_model_without_a_solution_gives_a_collection_too(command):
    document, _ = geojson(command, FILES / "geojson-failure.inp", code=3)
    assert document["converged"] is False and isinstance(document["features"], list)


@pytest.mark.parametrize("command", ["solve", "fireflow", "criticality"])
def test_projected_coordinates_need_their_system(command):
    document, messages = geojson(command, FILES / "geojson-projected.inp")
    assert "not degrees" in messages and "--crs" in messages and "crs" not in document
    assert "coordinates-not-degrees" in [warning["code"] for warning in document["warnings"]]
    document, messages = geojson(command, FILES / "geojson-projected.inp", "--crs", "epsg:32632")
    assert document["crs"] == UTM_32 and list(document)[1] == "crs" and "degrees" not in messages


def test_only_coordinates_that_cannot_be_degrees_get_the_warning(write):
    text = (FILES / "geojson-projected.inp").read_text().replace("431200", "-120").replace("431250", "-121")
    assert "degrees" not in geojson("solve", write(text.replace("5412300", "38")))[1]
    assert "not degrees" in geojson("solve", write(text.replace("5412300", "138")), "--crs", "4326")[1]


def test_a_system_needs_a_code_and_geojson():
    assert "such as EPSG:32632" in run("solve", FILES / "geojson-projected.inp", "--crs", "UTM", code=2).stderr
    assert "only GeoJSON" in run("solve", FILES / "geojson-projected.inp", "--crs", "32632").stderr
