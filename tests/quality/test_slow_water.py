"""Water that stands or trickles, a trace that goes on from an earlier run, and sources that take a chemical out."""

import math

import numpy as np
import pytest

import hydronet
from tests.reference import epanet_extras
from tests.support import HOUR, VERDICTS, codes, run

GPM, INCH, FOOT = 6.30901964e-5, 0.0254, 0.3048
# The mill rests for 8 hours a day. It has a closed emergency feed, and a hydrant's stub that is drawn towards it.
MILL = """[JUNCTIONS]
Gate 0 0
Mill 0 200 shifts
Hydrant 0 0
[RESERVOIRS]
R 150
Spare 160
[PIPES]
Main R Gate 300 6 120
Standby Spare Mill 50 6 120 0 Closed
Stub Hydrant Mill 20 6 120
{feed}
[PATTERNS]
shifts 1 1 0
[QUALITY]
{initial}
[REACTIONS]
GLOBAL BULK -1
[TIMES]
Duration 96
Pattern Timestep 8:00
Quality Timestep 0:01
[OPTIONS]
Units GPM
Tolerance 0.0001
"""
BY_PIPE, BY_VALVE = "Feed Gate Mill 100 6 120", "[VALVES]\nFeed Gate Mill 6 TCV 1"


def volume(feet, inches):
    return feet * FOOT * math.pi / 4 * (inches * INCH) ** 2


def quality_at(result, node):
    return result.quality[:, result.network.node_index(node)] / result.substance.unit.size


def test_a_dead_stub_does_not_age_a_still_junction():
    run("check", VERDICTS / "still-junction.inp", "--age", 48)
    result = hydronet.simulate(VERDICTS / "still-junction.inp", quality="age")
    assert quality_at(result, "School").max() == pytest.approx(6.2, abs=0.05)
    assert quality_at(result, "End")[-1] == pytest.approx(240)


@pytest.mark.parametrize(("feed", "feet"), [(BY_PIPE, 400), (BY_VALVE, 300)])
def test_a_still_junction_keeps_the_age_of_what_fed_it(read_text, feed, feet):
    result = hydronet.simulate(read_text(MILL.format(feed=feed, initial="")), quality="age")
    assert quality_at(result, "Mill").max() == pytest.approx(8 + volume(feet, 6) / (200 * GPM) / HOUR, abs=0.02)


def test_a_chemical_decays_at_a_still_junction_as_in_its_feed(read_text):
    result = hydronet.simulate(read_text(MILL.format(feed=BY_PIPE, initial="R 1")), quality="chemical")
    assert quality_at(result, "Mill")[-1] == pytest.approx(math.exp(-8.05 / 24), abs=0.002)


def test_a_trickle_reaches_its_consumer():
    run("check", VERDICTS / "trickle.inp", "--age", 24)
    result = hydronet.simulate(VERDICTS / "trickle.inp", quality="age")
    assert quality_at(result, "House")[-1] == pytest.approx(3.868, abs=0.005)  # EPANET's


def test_a_trickle_passes_several_pipes_against_their_direction(read_text, each_engine):
    text = "[JUNCTIONS]\nTap 0 0.002\nMeter 0 0\nMain 0 50\n[RESERVOIRS]\nR 90\n[PIPES]\nP R Main 100 6 120\n"
    text += "A Meter Main 20 0.5 140\nB Tap Meter 10 0.5 140\n[TIMES]\nDuration 12\n[OPTIONS]\nUnits GPM\n"
    result = hydronet.simulate(read_text(text), quality="age")
    seconds = volume(100, 6) / (50 * GPM) + volume(30, 0.5) / (0.002 * GPM)
    assert quality_at(result, "Tap")[-1] == pytest.approx(seconds / HOUR, abs=0.02)
    assert abs(result.mass_balance.error) < 1e-5


def test_the_files_own_trace_starts_from_its_tanks():
    result = hydronet.simulate(VERDICTS / "trace-ignores-initial-quality.inp", quality="file")
    assert quality_at(result, "T")[[1, 12]] == pytest.approx([57.70, 72.68], abs=0.02)  # EPANET's


TWO_SOURCES = """[JUNCTIONS]
J 0 400
[RESERVOIRS]
River 200
Well 190
[TANKS]
T 130 12 0 30 40 0
[PIPES]
P1 River T 5000 4 110
P2 T J 600 8 110
P3 Well J 4000 4 100
[QUALITY]
T 35
J 80
Well 50
[TIMES]
Duration 8
[OPTIONS]
Units GPM
Quality Trace River
"""


def test_only_tanks_start_with_traced_water(write):
    path = write(TWO_SOURCES)
    result, wanted = hydronet.simulate(path, quality="trace:River"), epanet_extras(path).nodes
    for node in ("T", "J", "Well"):
        assert quality_at(result, node)[1:] == pytest.approx([wanted[t][node] for t in result.times[1:]], abs=0.05)


def test_another_substance_does_not_take_over_a_trace_in_silence(write):
    path = write(TWO_SOURCES)
    assert not quality_at(hydronet.simulate(path, quality="trace:Well"), "T").any()
    assert hydronet.compare(path, "gga", "epanet", quality="trace:Well").methods[0].quality.max_difference < 0.1
    assert "initial-quality-reused" in codes(hydronet.simulate(path, quality="age"))


def test_a_negative_source_takes_chemical_out():
    result = hydronet.simulate(VERDICTS / "negative-source.inp", quality="file")
    assert quality_at(result, "B")[2] == pytest.approx(0.6)


@pytest.mark.parametrize(("mass", "left"), [(-1000, 2 - 1000 / (200 * GPM * 60e3)), (-9000, 0)])
def test_a_negative_mass_source_takes_no_more_than_there_is(read_text, mass, left):
    text = MILL.format(feed=BY_PIPE, initial=f"R 2\n[SOURCES]\nGate MASS {mass}").replace("BULK -1", "BULK 0")
    result = hydronet.simulate(read_text(text), quality="chemical", duration=4 * HOUR)
    assert quality_at(result, "Mill")[-1] == pytest.approx(left, abs=1e-4)
    assert result.mass_balance.final >= 0
    assert np.abs(result.mass_balance.error) < 1e-6
