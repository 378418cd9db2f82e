import math

import numpy as np
import pytest

import hydronet
from tests.support import HOUR

FLOW = 0.01
DIAMETER = 1000 * math.sqrt(4 * 0.036 / math.pi)  # mm; 1,000 m of this pipe hold an hour's flow
SETTINGS = "[TIMES]\nDuration 6\nQuality Timestep 0:01\n[OPTIONS]\nUnits LPS\nTolerance 0\nQuality Chlorine mg/L\n"
LINE = f"""[JUNCTIONS]
A 0 0
B 0 10
[RESERVOIRS]
R 50
[PIPES]
P1 R A 1500 {DIAMETER} 120
P2 A B 1000 {DIAMETER} 120 0 CV
{SETTINGS}"""


def final(network, quality, node):
    return hydronet.simulate(network, quality=quality).quality[-1, network.node_index(node)]


def test_age_is_the_travel_time_and_a_check_valve_pipe_holds_water(read_text):
    result = hydronet.simulate(read_text(LINE), quality="age")
    np.testing.assert_allclose(result.quality[:, 1] / HOUR, [0, 1, 2, 2.5, 2.5, 2.5, 2.5], atol=1e-6)
    assert result.link_quality[-1] / HOUR == pytest.approx([0.75, 2.0], abs=0.01)


def test_a_trace_arrives_after_the_travel_time(read_text):
    result = hydronet.simulate(read_text(LINE), quality="trace:R")
    np.testing.assert_allclose(result.quality[:4, :2], [[0, 0], [0, 0], [100, 0], [100, 100]], atol=1e-4)
    assert result.mass_balance.added == pytest.approx(100 * FLOW * 6 * HOUR)


@pytest.mark.parametrize(
    ("reaction", "wanted"),
    [
        ("Global Bulk -4.8", 2 * math.exp(-0.5)),
        ("Global Bulk -4.8\nOrder Bulk 0", 2 - 0.5),
        ("Global Bulk -4.8\nOrder Bulk 2", 2 / (1 + 2 * 0.5)),
        ("Global Bulk 4.8\nLimiting Potential 5", 5 - 3 * math.exp(-0.5)),
        ("Global Wall -0.2\n[OPTIONS]\nDiffusivity 0", 2 * math.exp(-4000 / DIAMETER * 0.2 * 2.5 / 24)),
        ("Global Wall -200\nOrder Wall 0\n[OPTIONS]\nDiffusivity 0", 2 - 4 / DIAMETER * 200 * 2.5 / 24),
    ],
)
def test_decay_along_a_pipe(read_text, reaction, wanted):
    network = read_text(f"{LINE}[QUALITY]\nR 2\n[REACTIONS]\n{reaction}\n")
    assert final(network, "file", "B") == pytest.approx(wanted, rel=3e-3)


def test_a_decay_faster_than_the_step_leaves_nothing(read_text):
    result = hydronet.simulate(read_text(f"{LINE}[QUALITY]\nR 2\n[REACTIONS]\nGlobal Bulk -1e5\n"), quality="file")
    assert result.quality[-1, :2] == pytest.approx(0, abs=1e-5)
    assert abs(result.mass_balance.error) < 1e-6


def test_a_junction_blends_by_flow(read_text):
    network = read_text(LINE.replace("A 0 0", "A 0 -4") + "[QUALITY]\nR 1\n[SOURCES]\nA CONCEN 3\n")
    assert final(network, "file", "B") == pytest.approx(0.6 * 1 + 0.4 * 3)
    assert final(network, "trace:R", "B") == pytest.approx(60)


def test_still_water_ages_with_the_clock(read_text):
    result = hydronet.simulate(read_text(LINE.replace("B 0 10", "B 0 0")), quality="age")
    np.testing.assert_allclose(result.quality[:, :2].T, [result.times] * 2)


def tank(model, inflow, outflow):
    """It starts with 72 m3 of clean water, which is two hours of 10 L/s. What enters has 1 mg/L for three hours."""
    return f"""[JUNCTIONS]
In 0 -10 In
Out 0 10 Out
[TANKS]
T 10 2 0 8 {math.sqrt(4 * 36 / math.pi)}
[PIPES]
P1 In T 0.001 100 120
P2 T Out 0.001 100 120
[PATTERNS]
In {inflow}
Out {outflow}
Dose 1 1 1 0 0 0
[SOURCES]
In CONCEN 1 Dose
[MIXING]
T {model}
{SETTINGS}"""


FILL, DRAIN = "1 1 1 0 0 0", "0 0 0 1.5 1.5 1.5"


@pytest.mark.parametrize(
    ("model", "inflow", "outflow", "wanted"),
    [
        ("MIXED", "1", "1", [1 - math.exp(-hours / 2) for hours in (1, 2, 3)]),
        ("MIXED", FILL, DRAIN, [1 / 3, 2 / 4, 3 / 5, 3 / 5]),
        ("2COMP 0.125", "1", "1", [1 - math.exp(-hours) for hours in (1, 2, 3)]),
        ("2COMP 0.125", FILL, DRAIN, [1 - math.exp(-hours) for hours in (1, 2, 3)]),
        ("FIFO", "0.8", "0.8", [0, 0, 1, 1, 1, 0]),
        ("FIFO", FILL, DRAIN, [0, 0, 0, 0, 1, 1]),
        ("LIFO", "1 1 1 0 0 0", "0 0 0 1.4 1.4 1.4", [1, 1, 1, 1, 1, 0]),
    ],
)
def test_each_tank_model(read_text, model, inflow, outflow, wanted):
    result = hydronet.simulate(read_text(tank(model, inflow, outflow)), quality="file")
    assert result.quality[1 : len(wanted) + 1, 2] == pytest.approx(wanted, abs=0.004)
    assert abs(result.mass_balance.error) < 1e-8


@pytest.mark.parametrize("model", ["MIXED", "2COMP 0.5", "FIFO", "LIFO"])
@pytest.mark.parametrize("quality", ["file", "age"])
def test_what_spills_leaves_the_balance_whole(read_text, model, quality):
    text = tank(model, "2", "0.2").replace("\n[PIPES]", " 0 * YES\n[PIPES]")
    result = hydronet.simulate(read_text(text), quality=quality)
    assert result.balance.spilled > 100
    assert abs(result.mass_balance.error) < 1e-8


def test_the_water_below_the_least_level_mixes_too(read_text):
    text = tank("MIXED", FILL, DRAIN).replace("\n[PIPES]", " 108\n[PIPES]")
    assert hydronet.simulate(read_text(text), quality="file").quality[3, 2] == pytest.approx(3 / 8, abs=1e-4)
