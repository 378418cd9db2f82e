"""A warning says what happened, to which element and when, and is not given without cause."""

import pytest

import hydronet
from tests.support import VERDICTS, codes, run, run_json

STREET = """[JUNCTIONS]
A 30 50
B 30 50
C 30 50
[RESERVOIRS]
R 200
[PIPES]
PA R A 900 6 120
PB R B 900 6 120
PC R C 900 6 120
[CONTROLS]
LINK PB CLOSED AT TIME 2
LINK PC CLOSED AT TIME 3:30
LINK PA CLOSED AT TIME 5
[TIMES]
Duration 6
[OPTIONS]
Units GPM
"""


def messages(result, code):
    return {notice.ids: notice.message for notice in result.warnings if notice.code == code}


def test_each_junction_is_cut_off_at_its_own_time():
    found = run_json("solve", VERDICTS / "stub.inp", "--eps", "--set", "P3 status closed at 17:00 until 21:00")
    openings = {tuple(each["ids"]): each["message"].split(" (")[0] for each in found["warnings"]}
    assert openings == {("Stub",): "First at 0:00", ("C",): "First at 17:00"}


def test_later_junctions_share_a_warning_with_their_times(read_text, each_engine):
    found = messages(hydronet.simulate(read_text(STREET)), "cut-off")
    assert found[("B",)].startswith("First at 2:00")
    assert found["A", "C"].endswith("junctions C from 3:30, A from 5:00.")


def test_a_stalled_pump_has_its_span():
    (message,) = messages(hydronet.simulate(VERDICTS / "series-power.inp"), "no-operating-point").values()
    assert message.startswith("From 0:00 (12:00 AM) to 2:00 (2:00 AM): Constant-power pump Low")


def test_a_pump_that_stalls_again_says_so(read_text):
    text = "[JUNCTIONS]\nJ 0 0\n[RESERVOIRS]\nLow 0\nHigh 90\n[PIPES]\nP J High 900 8 120\n[PUMPS]\nU Low J POWER 10\n"
    text += "[CONTROLS]\nLINK P CLOSED AT TIME 1\nLINK P OPEN AT TIME 2\nLINK P CLOSED AT TIME 4\n[TIMES]\nDuration 6\n"
    found = messages(hydronet.simulate(read_text(text)), "no-operating-point")
    assert found[("U",)].startswith("From 1:00 (1:00 AM) to the end, 2 times:")


@pytest.mark.parametrize("tank_step", ["epanet", "stable"])
def test_a_level_that_follows_the_demand_is_no_swing(tank_step):
    assert not hydronet.simulate(VERDICTS / "false-swing-warning.inp", tank_step=tank_step).warnings


def test_a_level_that_follows_a_reservoir_is_no_swing(read_text):
    text = "[JUNCTIONS]\nJ 0 0\n[RESERVOIRS]\nR 100 tide\n[TANKS]\nT 90 10 0 20 30 0\n[PIPES]\nA R J 900 6 120\n"
    text += "B J T 900 6 120\n[PATTERNS]\ntide 0.95 1.05\n[TIMES]\nDuration 24\n[OPTIONS]\nUnits GPM\n"
    result = hydronet.simulate(read_text(text))
    levels = [period.level[-1] for period in result.periods]
    assert all((b - a) * (c - b) < -0.01 for a, b, c in zip(levels, levels[1:], levels[2:], strict=False))
    assert not result.warnings


def test_close_tanks_still_swing_under_a_pattern(read_text):
    text = "[JUNCTIONS]\nJ 0 2 day\n[TANKS]\nA 30 5 0 99 9 0\nB 30 4 0 99 9 0\n[PIPES]\nP A B 300 150 120\n"
    text += "Q A J 300 150 120\n[PATTERNS]\nday 0.5 0.8 1.2 1.5 1.1\n[TIMES]\nDuration 12\n[OPTIONS]\nUnits LPS\n"
    assert "tanks-swing" in codes(hydronet.simulate(read_text(text)))


def test_no_demand_model_is_advised_for_a_pumps_suction():
    stderr = run("solve", VERDICTS / "suction.inp").stderr
    assert "Pressure is negative at junction In" in stderr
    assert "demand" not in stderr


@pytest.mark.parametrize("demand", [0, 1])
def test_a_demand_model_is_advised_only_where_the_crest_has_a_consumer(read_text, demand):
    text = f"[JUNCTIONS]\nCrest 52 {demand}\nTown 0 9\n[RESERVOIRS]\nR 50\n[PIPES]\nA R Crest 90 200 120\n"
    text += "B Crest Town 90 200 120\n[TIMES]\nDuration 2\n[OPTIONS]\nUnits CMH\n"
    found = messages(hydronet.simulate(read_text(text)), "negative-pressure")
    assert ("--demand-model" in found[("Crest",)]) == bool(demand)


def test_validate_finds_controls_beyond_a_tanks_levels():
    never, always = run_json("validate", VERDICTS / "dead-control.inp")["warnings"]
    assert "BELOW 1 (line 14) can never fire" in never["message"]
    assert "ABOVE 4 (line 15) always holds" in always["message"]


def test_validate_finds_rules_beyond_a_tanks_levels(write):
    text = STREET.replace("[PIPES]", "[TANKS]\nT 150 10 2 20 30 0\n[PIPES]\nPT A T 90 6 120")
    text += "[CONTROLS]\nLINK PT OPEN IF NODE T BELOW 2\nLINK PT CLOSED IF NODE T ABOVE 20\n"
    text += "LINK PT CLOSED IF NODE T ABOVE 90 DISABLED\nLINK PT CLOSED IF NODE A ABOVE 900\n[RULES]\n"
    text += "RULE 1\nIF TANK T LEVEL ABOVE 165\nOR TANK T HEAD ABOVE 165\nTHEN PIPE PT STATUS IS CLOSED\n"
    text += "RULE 2\nIF TANK T LEVEL <= 21\nTHEN PIPE PA STATUS IS OPEN\n"
    found = run_json("validate", write(text))["warnings"]
    assert [each["code"] for each in found] == ["condition-never-holds", "condition-always-holds"]
    assert "2 to 20 ft" in found[0]["message"]
