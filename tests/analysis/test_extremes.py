import numpy as np
import pytest

from hydronet.analysis.extremes import Extreme

NAN = np.nan


@pytest.mark.parametrize("word, sign", [("highest", 1), ("lowest", -1)])
def test_an_extreme_that_is_held_dates_from_when_it_was_reached(word, sign):
    extreme = Extreme(4, word)
    rows = [[0, 0, NAN, NAN], [0, 100, 5, NAN], [100, 100, NAN, NAN], [100 + 2e-12, 100 + 1e-12, 5.01, NAN]]
    for time, row in enumerate(rows):
        extreme.add(sign * np.array(row), time)
    np.testing.assert_array_equal(extreme.value, sign * np.array([100 + 2e-12, 100 + 1e-12, 5.01, NAN]))
    np.testing.assert_array_equal(extreme.time, [2, 1, 3, NAN])
    assert extreme.first_among(np.arange(4)) == 1
    assert extreme.first_among(np.array([2, 3])) == 2 and extreme.first_among(np.array([3])) is None


def test_small_steps_add_up_to_a_later_time():
    extreme = Extreme(1, "highest")
    for time in range(100):
        extreme.add(np.array([1 + 4e-7 * time]), time)
    assert extreme.time[0] >= 97
