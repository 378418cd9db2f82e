from dataclasses import astuple, replace

import pytest
import wntr

import hydronet
from tests.reference import epanet_extras
from tests.support import FILES, LIBRARY

NET1 = (LIBRARY / "Net1.inp").read_text().replace("[END]", "")
DATA = """[CURVES]
EFF 500 60
EFF 2000 80
[ENERGY]
Global Price 0.12
Global Pattern 1
Demand Charge 3
Pump 9 Effic EFF
Pump 9 Price 0.3
[SOURCES]
12 SETPOINT 1.5 1
21 FLOWPACED 0.2
[MIXING]
2 2COMP 0.4
[REACTIONS]
Bulk 10 -0.7
Wall 11 -0.2
Tank 2 -0.1
Limiting Potential 0.05
[OPTIONS]
Diffusivity 2
Tolerance 0.002
"""


def rounded(value):
    return f"{value:.9g}" if isinstance(value, float) else value


def flat(record):
    return [each for item in record for each in (flat(item) if isinstance(item, tuple) else [rounded(item)])]


def assert_same_data(one, other):
    for name in ("energy", "quality"):
        assert flat(astuple(getattr(one, name))) == flat(astuple(getattr(other, name)))


def test_the_data_pass_through_wntr_and_write(write, tmp_path):
    path = write(NET1 + DATA)
    network, converted = hydronet.read(path), hydronet.from_wntr(wntr.network.WaterNetworkModel(str(path)))
    assert network.quality.reactions.pipe_wall == (("11", pytest.approx(-0.2 * 0.3048 / 86400)),)
    hydronet.write(converted, tmp_path / "again.inp")
    exported = hydronet.from_wntr(hydronet.to_wntr(converted))
    for other in (hydronet.read(path), converted, hydronet.read(tmp_path / "again.inp"), exported):
        assert_same_data(network, other)


def test_a_removed_element_takes_its_data_along(write, tmp_path):
    builder = hydronet.NetworkBuilder.from_network(hydronet.read(write(NET1 + DATA)))
    network = builder.remove_link("11").build()
    assert network.quality.reactions.pipe_wall == ()
    for each in (network, replace(network, origin=None)):
        hydronet.write(each, tmp_path / "less.inp")
        assert_same_data(network, hydronet.read(tmp_path / "less.inp"))


def test_ranges_and_sources_without_a_kind(read_text):
    quality = read_text(NET1 + "[QUALITY]\n21 23 0.7\n[SOURCES]\n9 1.2 1\n[REACTIONS]\nBULK 21 31 -8.64\n").quality
    assert [name for name, value in quality.initial if value == 0.7] == ["21", "22", "23"]
    assert astuple(quality.sources[0]) == ("9", 0, 1.2, "1")
    assert dict(quality.reactions.pipe_bulk) == pytest.approx(dict.fromkeys(["21", "22", "31"], -1e-4))


@pytest.mark.parametrize(
    ("section", "line", "cause"),
    [
        ("ENERGY", "Pump 10 Price 1", "pump '10' is not defined"),
        ("ENERGY", "Pump 9 Effic None", "curve 'None' is not defined"),
        ("ENERGY", "Global Effic 0", "efficiency"),
        ("QUALITY", "10 -1", "initial quality"),
        ("SOURCES", "10 BOOST 1", "'BOOST' is not known"),
        ("SOURCES", "10 MASS", "too few values"),
        ("MIXING", "2 2COMP 1.5", "fraction is 1.5"),
        ("REACTIONS", "Order Wall 2", "wall reaction is 2"),
        ("OPTIONS", "Quality Trace Sea", "node 'Sea' is not defined"),
        ("TIMES", "Quality Timestep soon", "is not a time"),
    ],
)
def test_validate_names_a_fault_that_blocks_no_hydraulics(write, section, line, cause):
    path = write(f"{NET1}[{section}]\n{line}\n")
    (notice,) = (each for each in hydronet.validate(path) if each.code.endswith("-fault"))
    assert cause in notice.message
    assert f"line {NET1.count(chr(10)) + 2}" in notice.message
    assert hydronet.solve(path).converged


def test_any_number_of_faults_blocks_no_hydraulics(read_text):
    assert hydronet.solve(read_text(NET1 + "[QUALITY]\n" + "nobody 1\n" * 1500)).converged


@pytest.mark.parametrize(
    ("units", "more", "wanted"),
    [
        ("LPS", "", 0.70),
        ("LPS", "[QUALITY]\nB\n[MIXING]\nR\n", 0.70),
        ("CMH", "[REACTIONS]\nGlobal Bulk Coefficient -1.5\nOrder Bulk Reaction 1\n", None),
    ],
)
def test_loose_lines_that_epanet_takes(units, more, wanted, write):
    text = (FILES / "quality-line.inp").read_text().replace("LPS", units)
    path = write(text.replace("[END]", more))
    found = hydronet.simulate(path, quality="file").quality[-1, 1]
    assert found == pytest.approx(wanted or epanet_extras(path).nodes[4 * 3600]["B"], abs=0.005)
