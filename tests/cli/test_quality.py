import pytest

from tests.quality.test_closed_forms import LINE
from tests.support import LIBRARY, TOWN, by_id, run, run_csv, run_json

NET1 = LIBRARY / "Net1.inp"
DOSED = LINE + "[QUALITY]\nR 2\nA 2\nB 2\n[REACTIONS]\nOrder Bulk 0\nGlobal Bulk -4.8\n"  # 0.2 mg/L an hour


@pytest.mark.parametrize("units", ["file", "si"])
def test_json_has_quality_in_hours_whatever_the_units(write, units):
    document = run_json("solve", write(LINE), "--quality", "age", "--units", units)
    last = document["periods"][-1]
    assert by_id(last["nodes"])["B"]["quality"] == pytest.approx(2.5)
    assert by_id(last["links"])["P2"]["quality"] == pytest.approx(2, abs=0.01)
    assert document["quality"]["unit"] == "h"
    assert abs(document["quality"]["mass_balance"]["error"]) < 1e-9


def test_csv_gains_a_last_column(write):
    plain, rows = (run_csv("solve", write(DOSED), "--eps", *more) for more in ([], ["--quality", "file"]))
    assert list(rows[0]) == [*plain[0], "quality (mg/L)"]
    assert float(rows[-2]["quality (mg/L)"]) == pytest.approx(1.5)
    masses = {
        row["item"]: float(row["mass (mg)"])
        for row in run_csv("solve", write(DOSED), "--quality", "file", "--table", "mass")
    }
    assert masses["added"] == pytest.approx(2 * 10 * 6 * 3600)


def test_the_table_and_the_map(write, tmp_path):
    assert "highest 2.5 h at B" in run("solve", write(LINE), "--quality", "age", "--plot", tmp_path / "age.png").stdout
    assert (tmp_path / "age.png").stat().st_size > 5000


def test_the_summary_of_a_chemical_looks_past_pipes_that_start_without_it(write):
    said = run("solve", write(DOSED.replace("A 2\nB 2\n", "")), "--quality", "file").stdout
    assert "lowest 0 mg/L at B, 0:00" in said and "at the end, lowest 1.5 mg/L at B" in said


def test_a_run_without_the_flag_mentions_what_the_file_asks_for():
    assert "Chlorine" in run("solve", NET1, "--eps").stderr
    assert "--quality" not in run("solve", NET1, "--duration", "2", "--quality", "file").stderr


def test_check_tests_age_and_concentration(write):
    path = write(DOSED)
    (old,) = run_json("check", write(LINE, "line.inp"), "--age", "2.2", code=1)["violations"]
    assert (old["id"], old["value"], old["unit"], old["periods"]) == ("B", pytest.approx(2.5), "h", 4)
    (low,) = run_json("check", path, "--concentration", "1.55:", code=1)["violations"]
    assert (low["value"], low["unit"]) == (pytest.approx(1.5), "mg/L")
    run("check", path, "--concentration", "1.4:2.1")
    assert "no age to test" in run("check", path, "--age", "3", "--quality", "file", code=2).stderr


def test_a_file_of_limits_with_both_takes_two_runs(write):
    path, limits = (
        write(DOSED),
        write('[age]\nunit = "d"\nmax = 1\n[concentration]\nunit = "ug/L"\nmin = 1550\n', "l.toml"),
    )
    assert "in turn" in run("check", path, "--limits", limits, code=2).stderr
    assert "concentration are not tested" in run("check", path, "--limits", limits, "--quality", "age").stderr
    assert "Low concentration" in run("check", path, "--limits", limits, "--quality", "file", code=1).stdout


@pytest.mark.parametrize("quality", ["file", "age", "trace:2"])
def test_compare_with_epanet(quality, tmp_path):
    flags = "--methods", "gga", "--reference", "epanet", "--quality", quality, "--values"
    document = run_json("compare", NET1, *flags, "--plot", tmp_path / "drift.svg")
    assert "difference in quality" in (tmp_path / "drift.svg").read_text()
    assert document["methods"][0]["quality"]["count"] == 25 * 11
    assert document["methods"][0]["quality"]["ns"] > 0.999
    assert len(document["qualities"]) == 11


def test_compare_with_samples(write):
    samples = write("time,id,quantity,value,unit\n1:30,B,quality,1800,ug/L\n5:00,B,quality,1.2,mg/L\n", "samples.csv")
    found = run_json("compare", write(DOSED), "--observed", samples)["methods"][0]["quality"]
    assert (found["count"], found["bias"], found["mae"]) == pytest.approx((2, (-0.1 + 0.3) / 2, 0.2), abs=0.005)


def test_a_trace_is_highest_when_it_first_arrives():
    """P1 holds 46 m3, which the pump's 48 L/s replace in 16 minutes. Round-off in later hours sets no record."""
    assert "highest 100% at Station, 1:00" in run("solve", TOWN, "--quality", "trace:Wells").stdout
