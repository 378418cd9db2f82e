import pytest

from tests.support import LIBRARY, run

# The pump's suction has 1 m. Of the 70 houses along the main, the last and highest has the least.
HOUSES = range(70)
SUCTION = (
    "[JUNCTIONS]\nSuction 9 0\n"
    + "".join(f"H{at} {at / 10} 0.1\n" for at in HOUSES)
    + "[RESERVOIRS]\nR 10\n[PUMPS]\nU Suction H0 HEAD C\n[CURVES]\nC 7 30\n[PIPES]\nIn R Suction 5 300 120\n"
    + "".join(f"P{at} H{at - 1} H{at} 50 150 120\n" for at in HOUSES[1:])
    + "[OPTIONS]\nUNITS LPS\n"
)


@pytest.mark.parametrize(
    "command",
    [
        ("solve",),
        ("solve", "--duration", "1:00"),
        ("performance",),
        ("batch", "--samples", 8, "--demand", "5%"),
        ("batch", "--samples", 8, "--demand", "5%", "--duration", "1:00"),
    ],
)
def test_a_pumps_suction_leads_no_table(write, command):
    shown = run(command[0], write(SUCTION), *command[1:]).stdout
    assert "Suction" not in shown
    assert command[0] == "performance" or "H69" in shown


def test_without_consumers_the_junctions_are_ranked(write):
    path = write("[JUNCTIONS]\nA 5 0\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 800 100 120\n[OPTIONS]\nUNITS LPS\n")
    assert "45 m at A" in run("solve", path).stdout


def test_slow_pipes_do_not_crowd_out_the_other_risks_of_fuzzy():
    limits = "--pressure", "37:71", "--velocity", "1:6.5"
    text = run("fuzzy", LIBRARY / "Net3.inp", "--demand", "15%", "--levels", 2, *limits).stdout
    risks = text.partition("May break a design limit")[2].splitlines()
    assert "15 of" in risks[0] and risks[3].split()[1:4:2] != ["velocity", "min"]
    assert any(
        line.split()[:2] == ["15", "pressure"] for line in risks
    )  # it has 40.65 psi in EPANET, for a limit of 37
