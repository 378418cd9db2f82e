import math

import numpy as np
import pytest

import hydronet
from hydronet.network import codes
from hydronet.network.records import Override
from tests.support import HOUR, LOOP, TOWN


@pytest.fixture(scope="module")
def town():
    return hydronet.read(TOWN)


def test_a_change_leaves_the_original_as_it_was(town):
    narrow, at = hydronet.change(town, "P2", "diameter", 0.1), town.link_index("P2")
    assert (narrow.diameter[at], town.diameter[at]) == (0.1, 0.25)
    assert narrow.area[at] == pytest.approx(math.pi / 400) and not narrow.overrides


def test_a_tag_chooses_its_elements_and_factors_multiply(town):
    changed = hydronet.change(hydronet.change(TOWN, "tag:Valley", "demand_factor", 2), "*", "demand factor", 1.5)
    before, after = (hydronet.solve(network).required for network in (town, changed))
    assert after == pytest.approx(before * np.where(np.array(town.node_tags) == "Valley", 3, 1.5))


def test_only_a_link_with_controls_needs_an_override(town):
    assert not hydronet.change(town, "P2", "status", "closed").overrides
    (override,) = hydronet.change(town, "Pump", "status", False).overrides
    assert override == Override(codes.STATUS, town.link_index("Pump"), codes.CLOSED)


def test_the_change_that_starts_later_holds(town):
    reopened = hydronet.change(town, "P2", "status", "open", at=11 * HOUR)
    overrides = hydronet.change(reopened, "P2", "status", "closed", at=7 * HOUR).overrides
    assert [each.value for each in overrides] == [codes.CLOSED, codes.OPEN]


def test_an_element_may_be_called_star(read_text):
    network = read_text(LOOP.replace("P3", "*"))
    assert hydronet.change(network, "*", "roughness", 90).roughness.tolist() == [120, 120, 90, 120]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("mill", "demand", 1), "no junction 'mill'.\n    Did you mean 'Mill'"),
        (("P1", "demand", 1), "that is a pipe"),
        (("tag:Vally", "demand", 1), "Did you mean 'Valley'"),
        (("tag:Hill", "roughness", 100), "None has a tag"),
        (("P1", "diamter", 1), "Did you mean 'diameter'"),
        (("P1", "diameter", 0), "not positive"),
        (("P1", "diameter", math.nan), "not a usable number"),
        (("P1", "diameter", "wide"), "must be a number"),
        (("P1", "diameter", 0.1, HOUR), "holds for the whole run"),
        (("P1", "status", "active"), "Only a valve"),
        (("P1", "status", 0.5), "not known"),
        (("P1", "status", "closed", 2 * HOUR, HOUR), "end at 1:00, but it starts at 2:00"),
        (("P1", "status", "closed", -1), "zero or more"),
        (("P1", "status", "closed", "7:00"), "number of seconds"),
        (("Tower", "level", 6.5), "Give 0.5 to 6 m"),
        (("Tower", "head", 3), "below its floor"),
        (("Pump", "speed", -1), "negative"),
        ((["P1", "P2"], "status", "closed"), "call it for each"),
    ],
)
def test_what_cannot_be_is_refused_in_words(town, arguments, words):
    with pytest.raises(hydronet.InputError, match=words):
        hydronet.change(town, *arguments)


def test_a_given_resistance_has_no_diameter_to_change():
    builder = hydronet.NetworkBuilder().add_reservoir("R", 50).add_junction("A", 0, 0.01)
    with pytest.raises(hydronet.InputError, match="given resistance: P"):
        hydronet.change(builder.add_pipe("P", "R", "A", resistance=100).build(), "*", "diameter_factor", 2)
