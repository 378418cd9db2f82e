"""The acceptance bands widen with the head lost to friction, and with nothing else."""

import pandas as pd
import pytest

import hydronet
from hydronet.analysis.bands import greatest_head_loss
from tests.support import hazen_williams

# A pump lifts some 80 m and a PRV drops most of that again. Twin mains lie between them.
HILL = """[JUNCTIONS]
Out 0 0
Top 40 10
Low 0 0
Town 0 10
[RESERVOIRS]
R 5
[PIPES]
Main Out Top {length} 150 120
Twin Top Out {length} 150 120
Street Low Town 300 150 120
[PUMPS]
U R Out HEAD c
[VALVES]
V Top Low 150 PRV 25
[CURVES]
c 20 80
[TIMES]
Duration 2
[OPTIONS]
Units LPS
"""


@pytest.mark.parametrize("length", [300, 9000])
def test_lift_and_the_drop_at_a_prv_do_not_widen_the_bands(read_text, write, length):
    network = read_text(HILL.format(length=length))
    loss, pressure = hazen_williams(0.01, length + 300, 0.15, 120), 25 - hazen_williams(0.01, 300, 0.15, 120)
    readings = pd.DataFrame({"time": ["0:00", "1:00"], "id": "Town", "quantity": "pressure", "value": pressure - 2.5})
    path = write(readings.to_csv(index=False), "read.csv")
    compared = hydronet.compare(network, "gga", hydronet.read_readings(path, network))
    bands = compared.methods[0].fit.bands
    wanted = [max(0.5, 0.05 * loss), max(0.75, 0.075 * loss), max(2, 0.15 * loss)]
    assert [band.tolerance for band in bands] == pytest.approx(wanted, rel=1e-3)
    assert [band.is_met for band in bands] == [False, False, length == 9000]


def test_the_loss_starts_again_at_a_tank_or_a_well(read_text):
    text = "[JUNCTIONS]\nWell 0 -300\nA 0 0\nB 0 200\nStub 0 0\n[TANKS]\nT 100 10 0 20 50 0\n[PIPES]\n"
    text += "P1 Well A 1000 6 100\nP2 A T 500 6 100\nP3 T B 1000 6 100\nP4 Stub B 9 6 100\n[OPTIONS]\nUnits GPM\n"
    wanted = hazen_williams(300 * 6.30902e-5, 1000 * 0.3048, 6 * 0.0254, 100)
    assert greatest_head_loss(hydronet.solve(read_text(text))) == pytest.approx(wanted, rel=1e-3)


def test_fuzzy_bounds_do_not_depend_on_the_drop_at_a_prv(read_text):
    text = HILL.format(length=900)
    low, high = (hydronet.fuzzy(read_text(each)).bounds for each in (text, text.replace("PRV 25", "PRV 5")))
    assert low.low == pytest.approx(high.low, rel=1e-3)
    assert low.high == pytest.approx(high.high, rel=1e-3)
