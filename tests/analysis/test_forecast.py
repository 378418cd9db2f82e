import itertools
import logging
import threading

import pytest

import hydronet
from hydronet.analysis import forecast
from hydronet.analysis.forecast import Forecast, announce
from hydronet.analysis.tasks import scattered
from tests.support import LIBRARY


@pytest.fixture
def notes(caplog):
    caplog.set_level(logging.INFO, "hydronet")
    return lambda: [message for message in caplog.messages if "will take" in message]


def follow(monkeypatch, moments):
    """Report each (seconds, share) in turn. Returns the shares that reached the caller's own function."""
    clock, shown = iter([0, *(seconds for seconds, _ in moments)]), []
    monkeypatch.setattr(forecast, "monotonic", lambda: next(clock))
    progress = Forecast("Work", "do less", shown.append)
    for _, share in moments:
        progress(share)
    return shown


@pytest.mark.parametrize(("seconds", "words"), [(16, "15 seconds"), (170, "3 minutes"), (7300, "2 hours")])
def test_long_work_is_announced_in_round_figures(notes, seconds, words):
    assert announce("Work", seconds, "do less")
    assert notes() == [f"Work will take about {words}. To shorten it, do less."]


@pytest.mark.parametrize(
    ("moments", "forecasts"),
    [
        ([(3, 0.3), (10, 1.0)], []),
        ([(0.1, 0.001), (2, 0.5), (4, 1.0)], []),  # a slow first task
        ([(30, 0.95), (31, 1.0)], []),  # too late to be of use
        ([(2, 0.0), (4, 0.1), (8, 0.15), (50, 1.0)], ["40 seconds"]),
        ([(2, 0.1), (60, 0.2), (90, 0.25)], ["20 seconds", "5 minutes"]),
    ],
)
def test_the_pace_gives_one_forecast_unless_that_was_far_too_short(monkeypatch, notes, moments, forecasts):
    assert follow(monkeypatch, moments) == [share for _, share in moments]
    assert notes() == [f"Work will take about {words}. To shorten it, do less." for words in forecasts]


def test_a_slow_study_says_so_and_gives_the_same_result(monkeypatch, notes):
    network = LIBRARY / "Net3.inp"
    monkeypatch.setattr(forecast, "monotonic", lambda: 0.0)
    quick = hydronet.criticality(network, outage=3600)
    assert not notes()
    monkeypatch.setattr(forecast, "monotonic", itertools.count(0, 60).__next__)
    slow = hydronet.criticality(network, outage=3600)
    assert notes()[0].startswith("Testing 119 closures will take about")
    assert "--links" in notes()[0]
    assert slow.closures.shortfall.tolist() == quick.closures.shortfall.tolist()


def test_stages_share_the_progress_by_their_work():
    shown = []
    first, skipped, last = forecast.stages(shown.append, 1, 0, 3)
    first(0.5), skipped(1.0), last(0.5), last(1.0)
    assert shown == [0.125, 0.25, 0.625, 1.0]


def test_the_first_tasks_are_spread_over_all():
    order = scattered(100)
    assert sorted(order) == list(range(100))
    assert {at // 25 for at in order[:8]} == {0, 1, 2, 3}


def test_work_without_a_pace_is_announced_while_it_goes_on(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "hydronet")
    with forecast.announced_if_slow("Quick work", 300, "do less"):
        pass
    monkeypatch.setattr(forecast, "_LONG_SECONDS", 0.0)
    with forecast.announced_if_slow("Work", 300, "do less"):
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.join(5)
    assert caplog.messages == ["Work is slow on this network, and may take up to 5 minutes. To shorten it, do less."]
