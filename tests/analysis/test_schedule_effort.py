import logging

import numpy as np
import pytest

import hydronet
from hydronet.analysis import forecast
from hydronet.analysis.schedule import judge
from tests.support import TOWN

HOUR = 3600


def test_a_search_that_stalls_ends_early_with_the_same_rota_on_any_threads(monkeypatch):
    full = hydronet.schedule(TOWN, 0.75, zones="tags")
    monkeypatch.setattr(judge, "WORK_WITHOUT_GAIN", 1e5)
    short, threaded = (hydronet.schedule(TOWN, 0.75, zones="tags", jobs=jobs) for jobs in (1, 2))
    assert len(short.history) < len(full.history) and short.objective >= 0.98 * full.objective
    assert np.array_equal(short.on, threaded.on) and short.solves == threaded.solves


def test_iterations_that_are_asked_for_are_all_run(monkeypatch):
    monkeypatch.setattr(judge, "WORK_WITHOUT_GAIN", 1)
    assert len(hydronet.schedule(TOWN, 0.75, zones="tags", horizon=4 * HOUR, iterations=40).history) > 40


def test_a_long_search_says_so_before_its_first_round(monkeypatch, caplog):
    monkeypatch.setattr(forecast, "_LONG_SECONDS", 0)
    logs = []
    with caplog.at_level(logging.INFO, "hydronet"):
        hydronet.schedule(TOWN, 0.75, zones="tags", horizon=4 * HOUR, progress=lambda _: logs.append(caplog.text))
    assert "The search will take about" in logs[0] and "--horizon" in logs[0]


def test_runs_with_far_more_steps_than_the_clock_has_are_scored_whole(read_text, monkeypatch):
    monkeypatch.setattr("hydronet.analysis.schedule.scoring._LEAST_ROOM", 1)
    pipes = "[PIPES]\nA R J 100 300 120\nB R J 100 300 120\n"
    controls = "".join(f"LINK B {'OPEN' if at % 2 else 'CLOSED'} AT TIME 0:{5 * at:02}\n" for at in range(1, 12))
    text = f"[OPTIONS]\nUNITS LPS\n[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 40\n{pipes}[CONTROLS]\n{controls}"
    found = hydronet.schedule(read_text(text), rota=[[1]], horizon=HOUR, demand_model="dda")
    assert found.supplied_volume == pytest.approx(3.6, rel=1e-4)  # 1 L/s for an hour
