"""Saved files are judged by EPANET, by their bytes, and by reading them again."""

from dataclasses import replace

import numpy as np
import pytest

import hydronet
from hydronet.inp.differences import differences
from tests.random_networks import random_model
from tests.reference import epanet
from tests.support import INPUTS, LIBRARY, LOOP, TOWN

FILES = [TOWN, LIBRARY / "Net3.inp", *sorted((INPUTS / "agree").glob("*.inp"))]


@pytest.fixture
def saved(tmp_path):
    def save(network):
        hydronet.write(network, tmp_path / "saved.inp")
        return tmp_path / "saved.inp"

    return save


def assert_same_in_epanet(path, wanted, tolerance=1e-3):
    found, wanted = epanet(path, extended=True), epanet(wanted, extended=True)
    assert list(found) == list(wanted)
    for time, period in wanted.items():
        assert found[time].head == pytest.approx(period.head, abs=tolerance, rel=1e-6), time


def changed_lines(before, after):
    old, new = before.splitlines(), after.splitlines()
    return [line for line in old if line not in new], [line for line in new if line not in old]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_is_kept_to_the_byte_and_can_be_written_from_nothing(path, saved):
    network = hydronet.read(path)
    assert saved(hydronet.NetworkBuilder.from_network(network).build()).read_bytes() == path.read_bytes()
    anew = saved(replace(network, origin=None))
    assert differences(network, hydronet.read(anew, cache=False), network.units) == []
    assert_same_in_epanet(anew, path)


def built(model):
    builder = hydronet.NetworkBuilder(headloss=model.formula)
    for name, start, end, curve in model.pumps:
        builder.add_pump(name, start, end, curve=curve)
    for name, elevation, level in model.tanks:
        builder.add_tank(name, elevation, level=level, min_level=1, max_level=6, diameter=12)
    for row in model.junctions:
        builder.add_junction(*row)
    for row in model.reservoirs:
        builder.add_reservoir(*row)
    for *row, minor_loss, status in model.pipes:
        builder.add_pipe(*row, minor_loss=minor_loss, check_valve=status == "CV", closed=status == "CLOSED")
    for name, start, end, kind, setting, minor_loss in model.valves:
        builder.add_valve(name, start, end, kind, 0.15, setting, minor_loss=minor_loss)
    return builder.build()


@pytest.mark.parametrize("seed", range(25))
def test_a_random_network_built_in_code_is_the_same_in_epanet(seed, saved, write):
    model = random_model(seed)
    path, independent = saved(built(model)), write(model.text("LPS"))
    assert_same_in_epanet(path, independent)
    in_gallons = hydronet.read(write(model.text("GPM"), "gpm.inp"), cache=False)
    assert differences(in_gallons, hydronet.read(path, cache=False), in_gallons.units) == []


def test_only_the_changed_words_are_edited(saved):
    network = hydronet.change(hydronet.change(TOWN, "P17", "diameter", 0.125), "Tower", "level", 4.25)
    assert changed_lines(TOWN.read_text(), saved(network).read_text())[1] == [
        " Tower  78         4.25   0.5  6.0  16        0",
        " P17  Meadow    Quay     400     125       100        0          Open",
    ]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("codec", "named", "mark"),
    [
        ("utf-8", None, ""),
        ("utf-8", None, "\ufeff"),
        ("cp1252", None, ""),
        ("cp850", "cp850", ""),
        ("utf-16-le", None, "\ufeff"),
        ("utf-16-be", None, "\ufeff"),
    ],
)
def test_encoding_and_line_ends_are_kept(codec, named, mark, end, read_text, saved):
    text = mark + LOOP.replace("P2 J1 J2 400 150 120", "Pé J1 J2 400 150 120 ;côté").replace("\n", end)
    network = hydronet.change(read_text(text.encode(codec), encoding=named), "Pé", "diameter", 0.2)
    assert saved(network).read_bytes() == text.replace("400 150", "400 200").encode(codec)


@pytest.mark.parametrize("codec", ["utf-16", "utf-32"])
def test_rubbish_after_the_end_is_kept(codec, read_text, saved):
    data = f"{LOOP}[END]\n".encode(codec) + b"\xff"
    assert saved(read_text(data)).read_bytes() == data


BUSY = LOOP.replace("J2 12 6", "J2 12").replace("P3 J2 J3 300 100 120", "P3 J2 J3 300 100 120 Open")
BUSY += """Demand Multiplier 2
[DEMANDS]
J1 0 ;idle
J1 3 ;homes
J1 1 shop ;trade
[PATTERNS]
1 0.5 1.5
shop 2 1
[STATUS]
P2 P4 OPEN
[TIMES]
Duration 2:00
"""


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (("J1", "demand_factor", 2), "J1 3 ;homes\nJ1 1 shop", "J1 6\nJ1 2 shop"),
        (("J1", "demand", 0.01), "J1 3 ;homes\nJ1 1 shop ;trade\n[PATTERNS]", "J1 5 flat\n[PATTERNS]\nflat 1"),
        (("J2", "demand", 0.004), "[PATTERNS]", "J2 2 flat\n[PATTERNS]\nflat 1"),
        (("J3", "extra_demand", 0.004), "[PATTERNS]", "J3 5\nJ3 2 flat\n[PATTERNS]\nflat 1"),
        (("J3", "emitter", 0.0005), "[TIMES]", "[EMITTERS]\nJ3 0.5\n[TIMES]"),
        (("P3", "status", "closed"), "[TIMES]", "P3 CLOSED\n[TIMES]"),
        (("P3", "roughness", 80), "100 120 Open", "100 80"),
        (("R1", "head", 55), "R1 60", "R1 55"),
    ],
    ids=lambda value: value[1] if isinstance(value, tuple) else "",
)
def test_a_change_allows_for_categories_default_patterns_and_ranges(change, old, new, read_text, saved, write):
    path = saved(hydronet.change(read_text(BUSY), *change))
    assert old in BUSY and ";homes" in path.read_text()
    assert_same_in_epanet(path, write(BUSY.replace(old, new), "independent.inp"))


def two_nodes():
    return hydronet.NetworkBuilder().add_reservoir("R", 50).add_junction("J", 0, 0.01)


@pytest.mark.parametrize(
    ("builder", "words"),
    [
        (two_nodes().add_pipe("P", "R", "J", resistance=100), "resistance of pipe 'P'"),
        (two_nodes().add_pump("U", "R", "J", coefficients=(-100, 1, 30)), "coefficients of pump 'U'"),
        (two_nodes().add_pipe("High St", "R", "J", 10, 0.1, 100), "link ID 'High St'"),
        (two_nodes().add_pipe("P;1", "R", "J", 10, 0.1, 100), "link ID 'P;1'"),
        (two_nodes().add_pipe("P" * 32, "R", "J", 10, 0.1, 100), "link ID 'PPP"),
    ],
)
def test_what_a_file_cannot_hold_is_refused_by_name(builder, words, tmp_path):
    with pytest.raises(hydronet.InputError, match=words):
        hydronet.write(builder.build(), tmp_path / "net.inp")
    assert not list(tmp_path.iterdir())


def test_a_pattern_called_1_does_not_capture_other_demands(saved):
    builder = two_nodes().add_pattern("1", [3.0]).add_junction("K", 0, 0.002, pattern="1")
    network = builder.add_pipe("P", "R", "J", 10, 0.2, 100).add_pipe("Q", "J", "K", 10, 0.2, 100).build()
    demand = epanet(saved(network))[0].demand
    np.testing.assert_allclose([demand["J"], demand["K"]], [0.01, 0.006], rtol=1e-4)


def test_a_read_only_file_is_not_replaced(write):
    kept = write(LOOP)
    kept.chmod(0o444)
    with pytest.raises(hydronet.InputError, match="read-only"):
        hydronet.write(TOWN, kept)
    assert kept.read_text() == LOOP
