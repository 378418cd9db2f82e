"""Overrides against EPANET on a file that says the same with controls and patterns."""

from dataclasses import replace

import pytest

import hydronet
from hydronet.network import codes
from hydronet.network.records import Override
from tests.reference import assert_agrees, epanet
from tests.support import HOUR, LOOP

BASE = LOOP + "[TANKS]\nT 50 4 0 9 12\n[PIPES]\nP5 J2 T 200 100 120\n[TIMES]\nDURATION 4\n"


@pytest.mark.parametrize("is_compiled", [False, True])
@pytest.mark.parametrize(
    ("controls", "override", "same"),
    [
        ("", Override(codes.STATUS, 1, codes.CLOSED, 1500, 9000),
         "[CONTROLS]\nLINK P2 CLOSED AT TIME 0:25\nLINK P2 OPEN AT TIME 2.5"),
        (
            "[CONTROLS]\nLINK P2 CLOSED AT TIME 1",
            Override(codes.STATUS, 1, codes.OPEN, 0, 3 * HOUR),
            "[CONTROLS]\nLINK P2 CLOSED AT TIME 3",
        ),
        ("", Override(codes.DEMAND_FACTOR, 2, 2.0, HOUR, 3 * HOUR), "[DEMANDS]\nJ3 5 A\n[PATTERNS]\nA 1 2 2 1 1"),
        ("", Override(codes.DEMAND, 2, 0.001, 2 * HOUR), "[DEMANDS]\nJ3 1 A\n[PATTERNS]\nA 5 5 1 1 1"),
        ("", Override(codes.EXTRA_DEMAND, 2, 0.003, 0, HOUR), "[DEMANDS]\nJ3 5\nJ3 3 A\n[PATTERNS]\nA 1 0 0 0 0"),
        ("", Override(codes.EMITTER, 2, 0.0005), "[EMITTERS]\nJ3 0.5"),
    ],
)  # fmt: skip
def test_an_override_gives_what_the_same_file_gives(controls, override, same, is_compiled, read_text, write):
    network = replace(read_text(f"{BASE}{controls}\n"), overrides=(override,))
    simulation = hydronet.prepare(network).simulate() if is_compiled else hydronet.simulate(network)
    wanted = epanet(write(f"{BASE}{same}\n", "same.inp"), extended=True)
    for period in simulation.periods:
        assert_agrees(network, period.head, period.flow, wanted[period.time])
    assert len(simulation.periods) == 5


def test_an_extra_demand_is_under_no_pressure_law(read_text):
    network = replace(read_text(LOOP), overrides=(Override(codes.EXTRA_DEMAND, 2, 0.003),))
    solution = hydronet.solve(network, demand_model="wagner", required_pressure=200)
    assert solution.delivered[2] == pytest.approx(0.003 + 0.005 * (solution.pressure[2] / 200) ** 0.5)
    assert hydronet.solve_batch(network, [[2.0]]).required[0, 2] == pytest.approx(0.013)
