"""A file of another kind is named, whatever its suffix."""

import bz2
import gzip
import io
import json
import lzma
import sqlite3
import tarfile
import zipfile

import openpyxl
import pytest
from epanet import toolkit as en

import hydronet
from tests.support import LOOP, SAMPLES, TOWN, run


def zipped():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("net.inp", LOOP)
    return data.getvalue()


def tarred():
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        archive.add(TOWN, "town.inp")
    return data.getvalue()


def workbook():
    openpyxl.Workbook().save(data := io.BytesIO())
    return data.getvalue()


def database():
    connection = sqlite3.connect(":memory:")
    connection.execute("create table pipes (id)")
    data = connection.serialize()
    connection.close()
    return data


SWMM = "[TITLE]\n[OPTIONS]\nFLOW_UNITS CFS\n[JUNCTIONS]\nJ1 96 4\n[OUTFALLS]\nO 85 FREE\n[CONDUITS]\nC J1 O 400 0.01\n"
POINT = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [[1, 2]]}}
KINDS = [
    (zipped(), "a zip archive"),
    (tarred(), "an archive"),
    (workbook(), "a workbook"),
    (database(), "a database"),
    *((module.compress(LOOP.encode()), "a compressed archive") for module in (gzip, bz2, lzma)),
    (b"%PDF-1.7\n%\xe2\xe3\n1 0 obj\n[0 0 595 842]", "a PDF"),
    (SWMM, "a SWMM model"),
    (json.dumps(POINT, indent=1).encode("utf-16"), "GeoJSON"),
    (json.dumps({"nodes": [[1, 2]]}, indent=1), "JSON"),
    (json.dumps([{"id": "J1"}]), "JSON"),
    ((SAMPLES / "town-readings.csv").read_bytes(), "a table"),
    ("Pipes of the town\r\n\r\nid;length\r\nP1;4,5\r\n", "a table"),
    ((SAMPLES / "curves.toml").read_bytes(), "a file of settings"),
    ("\n<!DOCTYPE html>\n<html>", "a web page"),
    ('<?xml version="1.0"?>\n<kml/>', "XML"),
]


@pytest.mark.parametrize(("content", "kind"), KINDS, ids=[kind for _, kind in KINDS])
def test_a_file_of_another_kind_is_named(content, kind, write):
    assert f"The file is {kind}" in run("solve", write(content), code=2).stderr


def test_hydronets_own_geojson_is_named(tmp_path):
    run("solve", TOWN, "-o", tmp_path / "m.geojson")
    assert "The file is GeoJSON" in run("solve", tmp_path / "m.geojson", code=2).stderr


def test_epanets_results_are_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project = en.createproject()
    en.runproject(project, str(TOWN), "town.rpt", "town.out", None)
    en.deleteproject(project)
    assert "a binary file of EPANET's results" in run("solve", "town.out", code=2).stderr
    assert "a report of EPANET's results" in run("solve", "town.rpt", code=2).stderr


@pytest.mark.parametrize("start", ["a,b\n1,2\n", '{"note": 1}\n', "<b>Town</b>\n", "x = 1\n"])
def test_a_network_keeps_its_own_errors(start, read_text):
    assert read_text(start + LOOP).node_ids
    with pytest.raises(hydronet.InputError, match="'J9' is not defined"):
        read_text(start + LOOP.replace("P2 J1", "P2 J9"))
