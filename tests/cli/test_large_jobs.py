"""A job that is too large is refused before it starts."""

import shutil

import pytest

import hydronet
from hydronet.runs.runner import Runner
from tests.support import LIBRARY, TOWN, run, run_csv

NET3 = LIBRARY / "Net3.inp"
SAMPLES = "--demand", "10%", "--by-scenario", "--samples"


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(Runner, "advance", lambda *arguments: pytest.fail("the job was started"))


def test_an_outage_has_the_limit_of_a_run(no_solving):
    refusal = run("solve", TOWN, "--duration", 100_000_000, code=2).stderr
    assert "time steps" in refusal and run("criticality", TOWN, "--outage", 100_000_000, code=2).stderr == refusal
    with pytest.raises(hydronet.InputError, match="time steps"):
        hydronet.criticality(NET3, outage=10**11)


@pytest.mark.parametrize(
    ("arguments", "rows"),
    [
        (("batch", TOWN, *SAMPLES, 100_000_000), 100_000_000 * (16 + 19)),
        (("batch", NET3, "--eps", *SAMPLES, 1000), 1000 * 169 * (97 + 119)),
        (("solve", NET3, "--duration", 999_999, "--table", "links"), 1_000_000 * 119),
    ],
)
def test_a_workbook_has_a_limit(arguments, rows, tmp_path, no_solving):
    assert f"would have {rows:,} rows" in run(*arguments, "-o", tmp_path / "x.xlsx", code=2).stderr
    assert not list(tmp_path.iterdir())


def test_results_must_fit_on_the_disk(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    assert "do not fit" in run("solve", NET3, "--eps", "-o", tmp_path / "all.csv", code=2).stderr
    run("solve", NET3, "--eps", "--nodes", "15", "-o", tmp_path / "one.csv")
    assert len((tmp_path / "one.csv").read_text().splitlines()) == 1 + 169
    assert len(run_csv("solve", NET3, "--eps")) == 169 * 97
