"""Rotas that are not what a user expects of rationing."""

import pytest

import hydronet
from tests.support import HOUR, VERDICTS, run, run_json

STAR = """[JUNCTIONS]
North 100 50
South 100 50
West 100 50
[RESERVOIRS]
Lake {head}
[PIPES]
N Lake North 500 8 120
S Lake South 500 8 120
W Lake West 500 8 120
[OPTIONS]
Units GPM
"""


def warnings(*arguments):
    return {each["code"]: each["message"] for each in run_json("schedule", *arguments)["warnings"]}


def test_pressure_and_not_the_shortage_limits_supply():
    found = warnings(VERDICTS / "low-head.inp", "--available", "70%")
    assert "--required-pressure" in found["pressure-limits-supply"] and "all-zones-off" not in found


@pytest.mark.parametrize(("head", "is_warned"), [(110, True), (200, False)])
def test_the_same_in_us_units(write, head, is_warned):
    # 10 ft gives (3.048 / 30)^0.51, or 31% of the need; 100 ft gives all of it.
    found = warnings(write(STAR.format(head=head)), "--available", "70%", "--horizon", 3)
    assert ("to 31% of the need" in found.get("pressure-limits-supply", "")) == is_warned == bool(found)


def test_every_zone_is_off_at_once():
    found = warnings(VERDICTS / "line.inp", "--available", "70%", "--max-outage", "8:00", "--min-on", "4:00")
    assert list(found) == ["all-zones-off"]


def test_the_warning_gives_the_hours(write):
    rota = [[0, 0, 0], [1, 0, 0], [0, 0, 0], [0, 0, 0]]
    *_, notice = hydronet.schedule(write(STAR.format(head=200)), rota=rota, horizon=4 * HOUR).warnings
    assert "0:00 to 1:00, 2:00 to 4:00" in notice.message.replace(" and", ",")


@pytest.mark.parametrize("limit", ["9999999", "1e9 days"])
def test_a_very_long_time_limit_is_none(limit):
    assert (
        "proven"
        in run("schedule", VERDICTS / "long-time-limit.inp", "--available", "70%", "--time-limit", limit).stdout
    )
