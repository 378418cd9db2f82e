"""`hydronet solve`, and what all commands share."""

import subprocess

import pytest

from tests.support import LIBRARY, LOOP, TOWN, by_id, command_line, python, run, run_csv, run_json, strict_json

NET1 = LIBRARY / "Net1.inp"


def test_help_is_light():
    script = "import sys; from hydronet.cli.main import main; main(['--help'], standalone_mode=False)"
    assert python(script + "; print({'wntr', 'scipy', 'numpy'} & set(sys.modules))").endswith("set()\n")


def test_the_summary_comes_first_and_tables_have_units():
    text = run("solve", TOWN, "--trace").stdout
    words = [
        "14 junctions",
        "gga",
        "converged",
        "Supply",
        "Lowest pressure",
        "Highest velocity",
        "Nodes",
        "(L/s)",
        "Links",
        "Convergence",
    ]
    places = [text.index(word) for word in words]
    assert places == sorted(places)
    assert "\x1b" not in text


def test_a_large_network_shows_its_worst_rows_but_files_are_complete():
    path = LIBRARY / "ky4.inp"
    text, rows = run("solve", path).stdout, run_csv("solve", path)
    lowest = min(
        (row for row in rows if float(row["required (gpm)"]) > 0), key=lambda row: float(row["pressure (psi)"])
    )
    assert len(rows) == 964
    assert len(text.splitlines()) < 60
    assert "--all" in text
    assert f"\n{lowest['id']} " in text
    assert len(run("solve", path, "--all").stdout.splitlines()) > 964 + 1158


def test_json_in_the_files_units_and_in_si():
    document = run_json("solve", NET1)
    assert {key: document[key] for key in ("schema", "method", "demand_model", "converged", "warnings")} == {
        "schema": 1, "method": "gga", "demand_model": "dda", "converged": True, "warnings": []
    }  # fmt: skip
    assert [document["units"][key] for key in ("head", "pressure", "flow")] == ["ft", "psi", "gpm"]
    (period,) = document["periods"]
    assert [row["iteration"] for row in period["trace"]] == list(range(1, period["iterations"] + 1))
    node, node_si = (
        by_id(period["nodes"])["11"],
        by_id(run_json("solve", NET1, "--units", "si")["periods"][0]["nodes"])["11"],
    )
    assert (node["demand"], node["pressure"]) == pytest.approx((150, 119.26), abs=0.01)  # as in EPANET's manual
    assert (node_si["demand"], node_si["head"]) == pytest.approx((150 * 6.30902e-5, node["head"] * 0.3048))


@pytest.mark.parametrize(("units", "required"), [("file", 200), ("si", 200 * 0.3048 / 0.4333)])
def test_flags_are_in_the_chosen_units(units, required):
    document = run_json("solve", NET1, "--demand-model", "wagner", "--required-pressure", required, "--units", units)
    node = by_id(document["periods"][0]["nodes"])["11"]
    assert node["demand"] / node["required"] == pytest.approx((node["pressure"] / required) ** 0.5)
    assert node["shortfall"] == pytest.approx(node["required"] - node["demand"])


def test_selection_and_tables():
    assert [row["id"] for row in run_csv("solve", TOWN, "--nodes", "Quay,Mill")] == ["Mill", "Quay"]
    assert [row["status"] for row in run_csv("solve", TOWN, "--links", "Gate")] == ["active"]
    assert "head_error (m)" in run_csv("solve", TOWN, "--table", "trace")[0]
    assert "no node 'Atlantis'" in run("solve", TOWN, "--nodes", "Atlantis", code=2).stderr


def test_output_follows_the_suffix_and_matches_standard_input(tmp_path):
    path = tmp_path / "out.json"
    assert run("solve", TOWN, "--output", path).stdout == ""
    assert path.read_text() == run("solve", "-", "--format", "json", stdin=TOWN.read_bytes()).stdout
    assert list(tmp_path.iterdir()) == [path]


def test_a_failure_is_written_too(tmp_path):
    run("solve", TOWN, "--max-iterations", 1, "--output", tmp_path / "out.json", code=3)
    assert strict_json((tmp_path / "out.json").read_text())["converged"] is False
    assert {row["converged"] for row in run_csv("solve", TOWN, "--max-iterations", 1, code=3)} == {"false"}


def test_nothing_is_lost_to_a_bad_run(write, tmp_path):
    path, earlier = write(LOOP), write("earlier results", "out.csv")
    run("solve", path, "--output", path, code=2)
    run("solve", write("[PIPES]\nbad", "bad.inp"), "--output", earlier, code=2)
    run("solve", path, "--output", tmp_path / "no" / "out.csv", code=2)
    assert (path.read_text(), earlier.read_text()) == (LOOP, "earlier results")


@pytest.mark.parametrize(
    "flags", [("--tolerance", "nan"), ("--tolerance", "0"), ("--initial", "x"), ("--min-pressure", "1,5")]
)
def test_bad_flags(flags):
    assert flags[0] in run("solve", TOWN, *flags, code=2).stderr


def test_users_text_stays_text(write):
    text = "[TITLE]\nA [bold]title :smile: \x1b[31m\n" + LOOP
    path = write(text.replace("J1", "=1+1").replace("J2", "a[/b]\x1b[2J").replace("J3", "-7").replace("R1", "@x"))
    table = run("solve", path).stdout
    assert "[bold]title :smile:" in table
    assert "a[/b]\\x1b[2J" in table
    assert "\x1b" not in table
    rows = run_csv("solve", path)
    assert [row["id"] for row in rows] == ["'=1+1", "a[/b]\\x1b[2J", "-7", "'@x"]
    assert float(rows[3]["demand (L/s)"]) == pytest.approx(-15)
    assert run_json("solve", path)["periods"][0]["nodes"][0]["id"] == "=1+1"


def test_a_closed_pipe_ends_quietly():
    run("solve", LIBRARY / "ky4.inp")
    arguments = command_line("solve", LIBRARY / "ky4.inp", "--format", "json")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_network_without_a_title_goes_by_its_file(write):
    assert run("solve", write(LOOP, "north.inp")).stdout.startswith("north.inp\n")
