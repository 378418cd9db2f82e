"""The controls and rules of a wntr model built in Python, against WNTRSimulator."""

import numpy as np
import pytest

import hydronet
from hydronet.inp.wntr_model import quiet_wntr
from tests.reference import assert_agrees, epanet
from tests.support import HOUR, LOOP
from tests.wntr_models import LinkStatus, controls, heads_as_in_wntr, small_model, wntr

Control, Rule, Value = controls.Control, controls.Rule, controls.ValueCondition
Clock, Time = controls.TimeOfDayCondition, controls.SimTimeCondition
OPEN, CLOSED, ACTIVE = LinkStatus.Open, LinkStatus.Closed, LinkStatus.Active


def command(model, link, value, attribute="status"):
    return controls.ControlAction(model.get_link(link), attribute, value)


def hours_shut(model):
    """When P3 is closed, which takes B from 44 m to 15 m."""
    return np.flatnonzero(heads_as_in_wntr(model) < 30).tolist()


def with_pump(model, status):
    model.add_reservoir("Well", 20)
    model.add_curve("lift", "HEAD", [(0.02, 35)])
    model.add_pump("Pump", "Well", "B", "HEAD", "lift", initial_status=status)
    return model


@pytest.mark.parametrize("kind", [Control, Rule])
@pytest.mark.parametrize(
    ("start", "clock", "days", "hours"),
    [
        (0, 6, {"repeat": False}, [6]),
        (0, 6, {"repeat": False, "first_day": 1}, [30]),
        (8, 6, {"repeat": False}, [22]),
        (2, 6, {"first_day": 1}, [28, 52]),
        (6, 6, {"first_day": 2}, [48]),
        (26, 2, {}, [0, 24, 48]),
        (1, 24, {}, [23, 47]),
    ],
)
def test_the_days_on_which_a_clock_time_acts(kind, start, clock, days, hours):
    model = small_model(54)
    model.options.time.start_clocktime = start * HOUR
    model.add_control("shut", kind(Clock(model, "=", clock * HOUR, **days), command(model, "P3", CLOSED)))
    model.add_control("open", Control(Clock(model, "=", (clock + 0.5) % 24 * HOUR), command(model, "P3", OPEN)))
    assert hours_shut(model) == hours


@pytest.mark.parametrize(
    ("relation", "days", "hours"),
    [
        (">", {}, [22, 23]),
        (">", {"repeat": False}, [22, 23, 24, 25, 26]),
        ("<=", {"first_day": 1}, [24, 25, 26]),
        ("<", {"repeat": False}, list(range(22))),
    ],
)
def test_a_rule_before_or_after_a_clock_time(relation, days, hours):
    model = small_model(26)
    condition = Clock(model, relation, 22 * HOUR, **days)
    model.add_control("shut", Rule(condition, command(model, "P3", CLOSED), command(model, "P3", OPEN)))
    assert hours_shut(model) == hours


def test_a_control_from_a_time_on():
    model = small_model(3)
    model.add_control("shut", Control(Time(model, ">=", 2 * HOUR), command(model, "P3", CLOSED)))
    assert hours_shut(model) == [2, 3]


@pytest.mark.parametrize("kind", [Control, Rule])
def test_active_starts_a_pump(kind):
    model = with_pump(small_model(3), "CLOSED")
    model.add_control("start", kind(Time(model, "=", HOUR), command(model, "Pump", ACTIVE)))
    assert heads_as_in_wntr(model)[2] == pytest.approx(53.23, abs=0.01)


def test_an_outage():
    model = with_pump(small_model(4), "OPEN")
    model.get_link("Pump").add_outage(model, HOUR, 3 * HOUR, add_after_outage_rule=True)
    assert np.flatnonzero(heads_as_in_wntr(model) < 50).tolist() == [2, 3]


@pytest.mark.parametrize("kind", [Control, Rule])
@pytest.mark.parametrize(("valve", "setting"), [("PRV", 25), ("TCV", 500), ("FCV", 0.003)])
def test_a_valve_is_opened_and_made_active_again(kind, valve, setting):
    model = small_model(4)
    model.remove_link("P3")
    model.add_valve("V", "A", "B", 0.1, valve, initial_setting=setting)
    for hour, status in enumerate([OPEN, ACTIVE, CLOSED, ACTIVE], 1):
        model.add_control(f"at{hour}", kind(Time(model, "=", hour * HOUR), command(model, "V", status)))
    heads = heads_as_in_wntr(model)
    assert heads[1] > heads[0] > heads[3]
    np.testing.assert_allclose(heads[[2, 4]], heads[0], atol=1e-4)


def test_a_pipe_with_a_check_valve_can_be_closed():
    model = small_model(3)
    model.get_link("P3").check_valve = True
    model.add_control("shut", Control(Time(model, "=", HOUR), command(model, "P3", CLOSED)))
    model.add_control("open", Control(Time(model, "=", 3 * HOUR), command(model, "P3", OPEN)))
    assert hours_shut(model) == [1, 2]


@pytest.mark.parametrize("kind", [Control, Rule])
@pytest.mark.parametrize(("priorities", "hours"), [((5, 1), [1, 2]), ((1, 5), []), ((3, 3), [])])
def test_the_higher_priority_holds_and_then_the_later(kind, priorities, hours):
    model = small_model(2)
    for status, priority in zip((CLOSED, OPEN), priorities, strict=True):
        model.add_control(status.name, kind(Time(model, "=", HOUR), command(model, "P3", status), priority=priority))
    assert hours_shut(model) == hours


@pytest.mark.parametrize(("relation", "flow", "hours"), [("<", -0.001, [1, 2]), (">", 0.001, [])])
def test_a_rule_takes_a_flow_with_its_sign(relation, flow, hours):
    model = small_model(2)
    model.remove_link("P1")
    model.add_pipe("P1", "A", "R", 1000, 0.2, 100)
    model.get_link("P1")._flow = 0.0  # WNTRSimulator reads it before its first solve
    model.add_control("shut", Rule(Value(model.get_link("P1"), "flow", relation, flow), command(model, "P3", CLOSED)))
    assert hours_shut(model) == hours


@pytest.mark.parametrize("relation", [">", ">="])
@pytest.mark.parametrize(("level", "hours"), [(1.5, [1, 2]), (2, [0, 1, 2])])
def test_a_rule_on_a_full_tank(relation, level, hours):
    model = small_model(2)
    model.add_tank("T", 30, level, 0, 2, 5)
    model.add_pipe("Fill", "R", "T", 1000, 0.1, 100)
    model.add_control("shut", Rule(Value(model.get_node("T"), "level", relation, 2), command(model, "P3", CLOSED)))
    assert hours_shut(model) == hours


def test_rules_from_a_file_run_as_in_epanet_beside_those_added_in_python(write):
    rules = "[RULES]\nRULE own\nIF PIPE P1 FLOW > 0\nTHEN PUMP Pump STATUS IS ACTIVE\nAND VALVE V STATUS IS OPEN\n"
    text = (
        LOOP + "[PUMPS]\nPump J1 J2 POWER 1\n[VALVES]\nV J1 J3 100 TCV 90\n[STATUS]\nPump CLOSED\n[TIMES]\nDURATION 1\n"
    )
    with quiet_wntr():
        model = wntr.network.WaterNetworkModel(str(write(text + rules)))
    model.add_control("added", Rule(Time(model, ">=", 0), command(model, "P3", CLOSED)))
    last = hydronet.simulate(hydronet.from_wntr(model)).periods[-1]
    wanted = epanet(write(text + rules + "[STATUS]\nP3 CLOSED\n"), extended=True)[HOUR]
    assert_agrees(last.network, last.head, last.flow, wanted)


def at_one(model, action):
    return Control(Time(model, "=", HOUR), action)


def shut_if(model, condition, kind=Rule):
    return kind(condition, command(model, "P3", CLOSED))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda m: shut_if(m, Time(m, "=", HOUR, repeat=True)), "a repeating SimTimeCondition"),
        (lambda m: shut_if(m, controls.FunctionCondition(bool)), "a FunctionCondition"),
        (lambda m: shut_if(m, Value(m.get_link("P1"), "velocity", ">", 1)), "the attribute 'velocity' of a Pipe"),
        (lambda m: shut_if(m, Value(m.get_link("P1"), "status", ">", 0)), "> on a status"),
        (lambda m: shut_if(m, Value(m.get_node("A"), "head", ">", np.nan)), "the threshold nan"),
        (lambda m: shut_if(m, Value(m.get_link("P1"), "flow", ">", 1), Control), "> on the flow in a simple control"),
        (lambda m: shut_if(m, controls.OrCondition(Time(m, "=", 1), Time(m, "=", 2)), Control), "several conditions"),
        (lambda m: at_one(m, command(m, "P3", 0.3, "diameter")), "an action on 'diameter'"),
        (lambda m: at_one(m, command(m, "P3", "shut")), "the status 'shut'"),
        (lambda m: at_one(m, command(m, "Pump", -1, "base_speed")), "the setting -1"),
    ],
)
def test_what_cannot_be_carried_is_refused_by_name(make, cause):
    model = with_pump(small_model(2), "OPEN")
    model.add_control("odd", make(model))
    with pytest.raises(hydronet.InputError, match=f"Control 'odd' uses {cause}"):
        hydronet.from_wntr(model)
