"""The patterns, elements and options of a wntr model built in Python."""

import numpy as np
import pytest

import hydronet
from hydronet.analysis.epanet_reference import epanet_periods
from hydronet.physics.outlets import DemandLaw
from tests.support import HOUR, LOOP, codes
from tests.wntr_models import Pattern, heads_as_in_wntr, small_model, wntr


def with_demand(model, pattern, base=0.02):
    model.add_pattern("extra", pattern)
    model.get_node("B").add_demand(base, "extra")
    return model


def interpolated(hours):
    model = small_model(hours)
    model.options.time.pattern_timestep, model.options.time.pattern_interpolation = 2 * HOUR, True
    return with_demand(model, [1, 2], 0.01)


def test_a_pattern_that_does_not_wrap_ends_at_zero():
    model = with_demand(small_model(6), Pattern("extra", [0, 1, 0], wrap=False))
    assert heads_as_in_wntr(model)[4] == pytest.approx(43.69, abs=0.01)


@pytest.mark.parametrize("multipliers", [[1, 0.5], [0.5], []])
@pytest.mark.parametrize("start", [0, HOUR])
def test_short_patterns_that_do_not_wrap_nor_interpolate(multipliers, start):
    model = with_demand(small_model(4), Pattern("extra", multipliers, wrap=False))
    model.options.time.pattern_start, model.options.time.pattern_interpolation = start, True
    model.options.time.report_timestep = HOUR // 2
    assert len(heads_as_in_wntr(model)) == 9


def test_a_fire_does_not_come_back_in_a_longer_run():
    model = small_model(3)
    model.get_node("B").add_fire_fighting_demand(model, 0.02, HOUR, 2 * HOUR)
    ours = hydronet.simulate(hydronet.from_wntr(model), duration=8 * HOUR).head[:, 2]
    model.options.time.duration = 8 * HOUR
    np.testing.assert_allclose(ours, heads_as_in_wntr(model))
    assert np.flatnonzero(ours < 40).tolist() == [1]


def test_interpolated_demands():
    assert heads_as_in_wntr(interpolated(5))[1] == pytest.approx(25.66, abs=0.01)


def test_an_interpolated_reservoir_head_fills_a_tank():
    model = interpolated(5)
    model.add_pattern("tide", [1, 1.2, 0.9])
    model.get_node("R").head_pattern_name = "tide"
    model.add_tank("T", 30, 3, 0, 10, 12)
    model.add_pipe("P4", "B", "T", 300, 0.1, 100)
    assert np.ptp(heads_as_in_wntr(model)) > 1


def test_a_schedule_counts_interpolated_demands():
    found = hydronet.schedule(hydronet.from_wntr(interpolated(2)), rota=[[1, 1]], horizon=2 * HOUR, period=2 * HOUR)
    assert found.required[0, 1] == pytest.approx((0.02 + 0.025) * HOUR)


def test_a_pattern_is_known_by_the_name_it_was_added_under():
    assert np.ptp(heads_as_in_wntr(with_demand(small_model(2), Pattern("other", [0, 1])))) > 20


def test_a_pattern_with_a_step_of_its_own_is_refused():
    model = with_demand(small_model(2), [0, 1])
    model.get_pattern("extra").time_options = wntr.network.options.TimeOptions(pattern_timestep=900)
    with pytest.raises(hydronet.InputError, match="Pattern 'extra' has a time step of its own"):
        hydronet.from_wntr(model)


def test_patterns_that_a_file_cannot_hold_are_not_written_to_one():
    found = hydronet.schedule(hydronet.from_wntr(interpolated(2)), rota=[[1, 1]], horizon=2 * HOUR, period=2 * HOUR)
    with pytest.raises(hydronet.InputError, match="cannot hold pattern 'extra'"):
        found.to_inp(LOOP)


def test_epanet_as_a_reference_tells_of_patterns_that_it_lacks(tmp_path):
    model, path = interpolated(2), tmp_path / "net.inp"
    wntr.network.write_inpfile(model, str(path))
    readings = epanet_periods(hydronet.from_wntr(model), [0], DemandLaw(), path.read_bytes())[0]
    assert "pattern 'extra'" in readings.warnings[0].message


def test_reporting_every_step():
    model = small_model(1)
    model.options.time.report_timestep, model.options.time.hydraulic_timestep = "ALL", 1200
    assert heads_as_in_wntr(model) == pytest.approx([43.69] * 4, abs=0.01)


@pytest.mark.parametrize(
    ("group", "option", "value"),
    [
        ("time", "report_timestep", "often"),
        ("time", "duration", np.inf),
        ("time", "pattern_start", -1),
        ("hydraulic", "viscosity", 0),
        ("hydraulic", "emitter_exponent", 0),
        ("hydraulic", "specific_gravity", 0),
    ],
)
def test_an_unusable_option_is_named(group, option, value):
    model = small_model()
    setattr(getattr(model.options, group), option, value)
    with pytest.raises(hydronet.InputError, match=f"option {option} is"):
        hydronet.from_wntr(model)


def test_pressure_limits_by_junction_are_carried_where_they_are_one_law():
    model = small_model()
    model.get_node("B").required_pressure = 80
    assert codes(hydronet.from_wntr(model)) == {"junction-pressures-ignored"}
    model.options.hydraulic.demand_model = "PDD"
    with pytest.raises(hydronet.InputError, match=r"pressure limits of [AB] differ"):
        hydronet.from_wntr(model)
    model.get_node("A").required_pressure = 80
    assert not hydronet.from_wntr(model).warnings
    assert heads_as_in_wntr(model)[0] > 45


def test_a_leak_is_refused_until_it_is_removed():
    model = small_model()
    model.get_node("B").add_leak(model, 1e-4, start_time=0)
    with pytest.raises(hydronet.InputError, match="leaks of wntr's own kind, at B"):
        hydronet.from_wntr(model)
    model.get_node("B").remove_leak(model)
    assert heads_as_in_wntr(model)[0] == pytest.approx(43.69, abs=0.01)


def test_a_tank_with_a_volume_curve_needs_no_diameter():
    model = small_model(3)
    model.add_curve("cone", "VOLUME", [(0, 0), (4, 100), (10, 900)])
    model.add_tank("T", 30, 3, 0, 10, 0, vol_curve="cone")
    model.add_pipe("P4", "B", "T", 300, 0.1, 100)
    assert np.ptp(heads_as_in_wntr(model)) > 0.3


def test_the_status_cv_makes_a_check_valve():
    model = small_model()
    model.add_pipe("Back", "B", "R", 100, 0.2, 100, initial_status="CV")
    assert hydronet.solve(hydronet.from_wntr(model)).head[2] == pytest.approx(43.69, abs=0.01)


def test_a_missing_curve_is_named():
    model = small_model()
    model.add_curve("loss", "HEADLOSS", [(0, 0), (1, 1)])
    model.add_valve("V", "A", "B", 0.1, "GPV", initial_setting="loss")
    model.get_link("V").headloss_curve_name = None
    with pytest.raises(hydronet.InputError, match="curve of valve 'V'"):
        hydronet.from_wntr(model)


def test_a_speed_that_a_pattern_overrides_is_warned_of():
    model = small_model()
    model.add_pattern("speed", [1, 0.9])
    model.add_pump("Pump", "A", "B", "POWER", 500, pattern="speed")
    assert not hydronet.from_wntr(model).warnings
    model.get_link("Pump").base_speed = 0.8
    assert codes(hydronet.from_wntr(model)) == {"speed-pattern-overrides"}
