"""What rules see and do, against EPANET."""

import re

import pytest

import hydronet
from tests.reference import assert_agrees, epanet
from tests.support import FAULTS, codes

# The pipe Flag has a small network to itself, so that a rule can show its verdict without changing anything else.
BASE = """[JUNCTIONS]
A 0 10
B 0 10
Apart 0 1
[RESERVOIRS]
R 50
Spring 50
[PIPES]
P1 R A 1000 200 100
P2 A B 1000 100 100
Beside Spring Apart 100 100 100
Flag Spring Apart 100 100 100
[TIMES]
DURATION 4
[OPTIONS]
UNITS LPS
"""


def flag_if(premise):
    return f"[RULES]\nRULE flag\nIF {premise}\nTHEN PIPE Flag STATUS IS OPEN\nELSE PIPE Flag STATUS IS CLOSED\n"


def run_as_epanet(path):
    """The run, once it is seen to agree with EPANET's at every report time."""
    network = hydronet.read(path, cache=False)
    simulation, periods = hydronet.simulate(network), epanet(path, extended=True, accuracy=1e-5)
    assert list(simulation.times) == list(periods)
    for period in simulation.periods:
        assert_agrees(network, period.head, period.flow, periods[period.time], 0.02, 2e-3)
    return simulation


def is_flagged(path):
    last = run_as_epanet(path).periods[-1]
    return last.status[last.network.link_index("Flag")] == "open"


def assert_state(solution, link, status, head_of_b):
    assert solution.status[solution.network.link_index(link)] == status
    assert solution.head[solution.network.node_index("B")] == pytest.approx(head_of_b, abs=0.01)


def test_system_demand_leaves_out_an_inflow_at_a_consumer():
    assert_state(run_as_epanet(FAULTS / "system-demand-with-inflow-category.inp").periods[-1], "P3", "closed", 42.35)


@pytest.mark.parametrize(
    ("more", "total", "at_b"),
    [
        ("[DEMANDS]\nB 10\nB -6\n", 20, None),
        ("[DEMANDS]\nB 3\nB -6\n", 13, -3),
        ("[DEMANDS]\nB 10 Back\nB -6 Back\n[PATTERNS]\nBack -1\n", 16, -4),
        ("[DEMANDS]\nB 5\nB -3\n[OPTIONS]\nDEMAND MULTIPLIER 2\n", 31, 4),
        ("[EMITTERS]\nB 1\n", 20, None),
        ("[DEMANDS]\nB 10\nB -6\n[OPTIONS]\nDEMAND MODEL PDA\nREQUIRED PRESSURE 200\n", 20, None),
    ],
)
def test_system_demand_is_the_sum_of_the_positive_categories(write, more, total, at_b):
    at_b = "" if at_b is None else f"\nAND JUNCTION B DEMAND = {at_b}"
    assert is_flagged(write(BASE + more + flag_if(f"SYSTEM DEMAND = {total + 1}{at_b}")))


@pytest.mark.parametrize(
    ("more", "premise"),
    [("[EMITTERS]\nB 1\n", "> 11"), ("[OPTIONS]\nDEMAND MODEL PDA\nREQUIRED PRESSURE 200\n", "< 6")],
)
def test_the_demand_of_a_junction_is_what_leaves_it(write, more, premise):
    assert is_flagged(write(BASE + more + flag_if(f"JUNCTION B DEMAND {premise}")))


def test_system_demand_follows_a_schedule(read_text):
    # With A off the system wants 11 L/s, which shuts P3. The net demands alone would be 5 L/s, and with A on 21.
    text = BASE.replace("R 50", "R 25") + "[PIPES]\nP3 A B 1000 150 100\n[DEMANDS]\nB 10\nB -6\n"
    ruled = text + "[RULES]\nRULE 1\nIF SYSTEM DEMAND = 11\nTHEN PIPE P3 STATUS IS CLOSED\n"
    settings = {"zones": {"A": "a", "B": "b"}, "rota": [[0, 1]] * 2, "horizon": 7200, "period": 3600}
    by_rule, shut, left_open = (
        hydronet.schedule(read_text(each), **settings).score[1, 1]
        for each in (ruled, text + "[STATUS]\nP3 CLOSED\n", text)
    )
    assert by_rule == pytest.approx(shut)
    assert by_rule != pytest.approx(left_open)


def test_a_closed_throttle_valve_that_a_rule_gives_a_setting_counts_as_open():
    assert_state(run_as_epanet(FAULTS / "rule-on-reopened-throttle-valve.inp").periods[-1], "P3", "closed", 36.82)


SETTINGS = {"TCV": (50, 500), "PCV": (50, 20), "PBV": (1, 2), "PRV": (41, 42), "PSV": (45, 44.5), "FCV": (2, 3)}


def by_rule(hour, command):
    attribute = "STATUS" if isinstance(command, str) else "SETTING"
    return f"[RULES]\nRULE at{hour}\nIF SYSTEM TIME = {hour}\nTHEN VALVE V {attribute} IS {command}\n"


def by_timer(hour, command):
    return f"[CONTROLS]\nLINK V {command} AT TIME {hour}\n"


@pytest.mark.parametrize("kind", SETTINGS)
@pytest.mark.parametrize(
    ("history", "plain_status"),
    [
        (lambda old, new: by_rule(1, new), "ACTIVE"),
        (lambda old, new: by_rule(1, "OPEN"), "ACTIVE"),
        (lambda old, new: by_rule(1, "CLOSED") + by_rule(2, old), "OPEN"),
        (lambda old, new: by_timer(1, "OPEN") + by_rule(2, new), "OPEN"),
        (lambda old, new: by_rule(1, "CLOSED") + by_timer(2, old), "ACTIVE"),
        (lambda old, new: "[STATUS]\nV CLOSED\n" + by_rule(1, old) + by_rule(2, new), "OPEN"),
        (lambda old, new: "[STATUS]\nV CLOSED\n" + by_rule(1, old) + by_timer(2.5, old), "ACTIVE"),
    ],
)
def test_the_status_of_a_valve_that_is_given_a_setting_again(write, kind, history, plain_status):
    valve = "[JUNCTIONS]\nC 0 0\n[RESERVOIRS]\nLow 30\n[PIPES]\nDrain C Low 1000 100 100\n"
    valve += f"[VALVES]\nV A C 100 {kind} {SETTINGS[kind][0]} 5\n"
    status = plain_status if kind in ("TCV", "PCV", "PBV") else "ACTIVE"
    assert is_flagged(write(BASE + valve + history(*SETTINGS[kind]) + flag_if(f"VALVE V STATUS IS {status}")))


def test_a_pressure_control_makes_a_throttle_valve_active_again(write):
    text = "[VALVES]\nV A B 100 TCV 50\n[STATUS]\nV CLOSED\n[DEMANDS]\nB 10 Late\n[PATTERNS]\nLate 0.1 1 1 1 1\n"
    text += "[CONTROLS]\nLINK V 60 IF NODE B BELOW 30\n"
    assert is_flagged(write(BASE + text + flag_if("VALVE V STATUS IS ACTIVE")))


def test_a_throttle_valve_that_a_full_tank_has_shut_counts_as_open(write):
    text = (
        "[TANKS]\nT 30 2 0 2 20 0\n[VALVES]\nV A T 100 TCV 5000\n[JUNCTIONS]\nHome 0 9\n[PIPES]\nOut T Home 9 150 100\n"
    )
    assert is_flagged(write(BASE + text + flag_if("VALVE V STATUS IS OPEN")))


def test_an_action_that_does_nothing_still_outranks_other_rules(write):
    rules = "[RULES]\nRULE 1\nIF SYSTEM TIME > 1\nTHEN PIPE Flag STATUS IS CLOSED\n"
    rules += "RULE 2\nIF SYSTEM TIME > 0\nTHEN PIPE Flag STATUS IS ACTIVE\nPRIORITY 2\n"
    assert is_flagged(write(BASE + rules))


def test_a_clause_on_the_setting_of_a_pipe_is_warned_of(read_text):
    assert codes(read_text(BASE + flag_if("PIPE P2 SETTING > 50"))) == {"clause-never-holds"}


@pytest.mark.parametrize(
    ("name", "link", "status", "head", "head_in_epanet"),
    [
        ("pressure-control-on-general-valve", "V", "closed", 41.88, 45.54),
        ("disabled-pressure-control", "P3", "open", 43.69, 15.20),
    ],
)
def test_pressure_controls_that_epanet_gets_wrong(write, name, link, status, head, head_in_epanet):
    path = FAULTS / f"{name}.inp"
    assert_state(hydronet.solve(hydronet.read(path)), link, status, head)
    assert epanet(path)[0].head["B"] == pytest.approx(head_in_epanet, abs=0.01)
    as_meant = re.sub(r"\[CONTROLS\]\n.*", f"[STATUS]\n{link} {status}", path.read_text())
    assert epanet(write(as_meant))[0].head["B"] == pytest.approx(head, abs=0.01)


def test_a_pressure_control_moves_a_positional_valve(write, read_text):
    valve = "[VALVES]\nV A B 100 PCV {} 5\n"
    solution = hydronet.solve(read_text(BASE + valve.format(50) + "[CONTROLS]\nLINK V 20 IF NODE A ABOVE 10\n"))
    assert_agrees(solution.network, solution.head, solution.flow, epanet(write(BASE + valve.format(20)))[0])
