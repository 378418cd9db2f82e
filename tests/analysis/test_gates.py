"""check --baseline and --limits. EPANET gives LOOP's junctions 49.20, 46.40 and 50.09 m."""

from xml.etree import ElementTree

import pytest

import hydronet
from tests.support import FAULTS, INPUTS, LIBRARY, LOOP, SAMPLES, TOWN, run, run_json

TAGGED = LOOP + "[TAGS]\nNODE J1 low\nNODE J2 low\nLINK P1 trunk\n"


def standing(document):
    groups = ("violations", "known", "mended", "waived")
    return {row["id"]: row["status"] for group in groups for row in document[group]}


@pytest.fixture
def gate(write):
    def check(*flags, limits=None, text=TAGGED, code=0):
        file = ("--limits", write(limits, "limits.toml")) if limits else ()
        return run_json("check", write(text), *flags, *file, code=code)

    return check


@pytest.mark.parametrize(
    ("head", "wanted", "code"),
    [
        (60, {"J2": "known"}, 0),
        (59.9, {"J2": "known"}, 0),
        (59.2, {"J2": "worse"}, 1),
        (58.5, {"J2": "worse", "J1": "new"}, 1),
        (62, {"J2": "mended"}, 0),
    ],
)
def test_only_what_is_new_or_clearly_worse_fails(head, wanted, code, gate, write):
    flags = "--pressure", "48:", "--baseline", write(LOOP, "old.inp"), "--set", f"R1 head {head}"
    document = gate(*flags, code=code)
    assert standing(document) == wanted and document["passed"] == (code == 0)
    (row,) = (row for group in ("violations", "known", "mended") for row in document[group] if row["id"] == "J2")
    assert row["before"] == pytest.approx(46.40, abs=0.01)


def test_a_baseline_is_matched_by_id_and_to_be_cut_off_is_worse(gate, write):
    old = write(LOOP.replace("J1 10 4\nJ2 12 6", "J2 12 6\nJ1 10 4"), "old.inp")
    assert gate("--baseline", old)["passed"]
    closed = "--set", "P2 status closed", "--set", "P3 status closed"
    assert standing(gate("--pressure", "48:", "--baseline", old, *closed, code=1)) == {"J2": "worse"}


def test_a_breach_that_lasts_much_longer_is_worse(gate, write):
    def with_heads(factors):
        return LOOP.replace("R1 60", "R1 60 H") + f"[PATTERNS]\nH {factors}\n[TIMES]\nDuration 5:00\n"

    flags = "--eps", "--pressure", "48:", "--baseline", write(with_heads("1 1.1 1.1 1.1 1.1 1.1"), "old.inp")
    assert standing(gate(*flags, text=with_heads("1 1.1 1.1 1.1 1.1 1.1"))) == {"J2": "known"}
    assert standing(gate(*flags, text=with_heads("1 1 1.1 1.1 1.1 1.1"), code=1)) == {"J2": "longer"}
    flags += "--time-margin", "5:00"
    assert standing(gate(*flags, text=with_heads("1 1 1.1 1.1 1.1 1.1"))) == {"J2": "known"}
    assert standing(gate(*flags, text=with_heads("1 1 1 1 1.1 1.1"), code=1)) == {"J2": "longer"}


def test_a_baseline_without_a_solution_excuses_nothing(gate):
    document = gate("--pressure", "48:", "--baseline", INPUTS / "differ" / "fcv-below-demand.inp", code=1)
    assert standing(document) == {"J2": "new"} and document["warnings"][0]["code"] == "baseline-failed"


def test_the_narrowest_limit_holds(gate):
    limits = '[pressure]\nmin = 55\n[pressure.J2]\nmin = false\n[pressure."tag:low"]\nmin = 49.5\n'
    found = gate(limits=limits + '[velocity."tag:trunk"]\nmax = 0.4\n', code=1)["violations"]
    assert {row["id"]: row["limit"] for row in found} == {"J1": 49.5, "J3": 55, "P1": 0.4}


def test_units_flags_and_margins(gate, write):
    assert standing(gate(limits='[pressure]\nunit = "psi"\nmin = 68\n', code=1)) == {"J2": "failed"}  # 47.8 m
    assert gate("--pressure", "40:", limits="[pressure]\nmin = 55\n")["passed"]
    lowered = "--baseline", write(LOOP, "old.inp"), "--set", "R1 head 59.2"
    assert gate(*lowered, limits="[pressure]\nmin = 48\nmargin = 1\n")["passed"]


WAIVER = '[pressure]\nmin = 48\n[[waiver]]\nid = ["J2"]\nquantity = "pressure"\nreason = "<boosted>"\n'


def test_a_waiver_excuses_its_case_and_no_worse_one(gate, write):
    (row,) = gate(limits=WAIVER)["waived"]
    assert (row["id"], row["reason"]) == ("J2", "<boosted>")
    assert gate(limits=WAIVER + "as_far_as = 46")["passed"]
    assert standing(gate(limits=WAIVER + "as_far_as = 47", code=1)) == {"J2": "failed"}
    assert standing(gate(limits=WAIVER + 'side = "max"', code=1)) == {"J2": "failed"}
    xml = run("check", write(LOOP), "--limits", write(WAIVER, "w.toml"), "--format", "junit").stdout
    assert ElementTree.fromstring(xml).find(".//skipped").get("message").endswith("Waived: <boosted>")


@pytest.mark.parametrize("name", ["J3", "J22"])
def test_a_waiver_without_a_case_is_pointed_out(name, gate):
    (notice,) = gate(limits=WAIVER.replace("J2", name), code=1)["warnings"]
    assert notice["code"] == "waiver-unused" and notice["ids"] == [name]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[presure]\nmin = 1", "l.toml:1: There is no table 'presure'"),
        ("[pressure]\nminimum = 1", "l.toml:2: [pressure] has no key 'minimum'"),
        ("[pressure]\nmin = 1\n[pressure.J22]\nmin = 2", "l.toml:3: There is no junction 'J22'"),
        ('[pressure]\nmin = "20 m"', "not a finite number"),
        ('[velocity]\nunit = "psi"\nmax = 1', "not a unit of a velocity"),
        ("[pressure]\nmin = 5\nmax = 4", "min is above the max"),
        ("[delivered]\nmin = 95", "Write 95% as 0.95"),
        (WAIVER + '[[waiver]]\nid = "J1"\nquantity = "pressure"', "l.toml:7: The waiver has no reason"),
        ("# nothing", "sets nothing"),
        ("min 3", "not TOML"),
    ],
)
def test_a_faulty_file_of_limits(text, words, write):
    assert words in run("check", write(LOOP), "--limits", write(text, "l.toml"), code=2).stderr


@pytest.mark.parametrize("name", ["limits-si.toml", "limits-us.toml"])
def test_a_sound_network_passes_the_sample_sets(name):
    for network in (TOWN, LIBRARY / "Net1.inp"):
        assert run_json("check", network, "--eps", "--limits", SAMPLES / name)["passed"]
    run("check", FAULTS / "overdrawn.inp", "--limits", SAMPLES / name, code=1)


def test_the_table_leads_with_low_pressure_and_counts_slow_pipes(write):
    arguments = "check", write(LOOP), "--pressure", "47:50", "--velocity", "0.45:"
    text = run(*arguments, code=1).stdout
    assert text.index("Low pressure") < text.index("High pressure") < text.index("Slow pipes: 3.")
    assert "P3" not in text and "--baseline" in text and "--limits" in text
    assert "P3" in run(*arguments, "--all", code=1).stdout


def test_from_python(read_text, write):
    old = read_text(LOOP)
    new = hydronet.solve(hydronet.change(old, "R1", "head", 58.5))
    result = hydronet.check(new, limits=write(WAIVER, "w.toml"), baseline=hydronet.solve(old))
    assert [each.id for each in result.violations + result.waived] == ["J1", "J2"]
