"""JUnit files use only what the xUnit plugin of Jenkins allows, in its schema junit-10."""

from xml.etree import ElementTree

import pytest

from tests.support import FILES, LIBRARY, TOWN, run

COUNTS = {"tests", "failures", "errors"}
# For each element: the attributes that it must have, those that it may have, and its children.
SCHEMA = {
    "testsuites": (set(), {"name", "time", *COUNTS}, {"testsuite"}),
    "testsuite": ({"name", *COUNTS}, {"skipped", "time"}, {"testcase", "system-out", "system-err"}),
    "testcase": ({"name"}, {"classname", "time"}, {"skipped", "error", "failure", "system-out", "system-err"}),
    **dict.fromkeys(("skipped", "error", "failure"), (set(), {"type", "message"}, set())),
    **dict.fromkeys(("system-out", "system-err"), (set(), set(), set())),
}


def valid_suite(*arguments):
    root = ElementTree.fromstring(run(*arguments, "--format", "junit", code=None).stdout)
    for element in root.iter():
        needed, optional, children = SCHEMA[element.tag]
        assert needed <= set(element.attrib) <= needed | optional, element.tag
        assert {child.tag for child in element} <= children
    return root.find("testsuite")


def test_a_waiver_is_counted_as_skipped_on_the_suite_only():
    assert valid_suite("check", FILES / "net-si.inp", "--limits", FILES / "junit-skipped.toml").get("skipped") == "1"


def test_a_waiver_in_us_units_likewise(write):
    limits = write('[pressure]\nmin = 115\n[[waiver]]\nid = "32"\nquantity = "pressure"\nreason = "High"\n', "l.toml")
    assert valid_suite("check", LIBRARY / "Net1.inp", "--limits", limits).get("skipped") == "1"


@pytest.mark.parametrize(
    ("arguments", "count"),
    [(("fireflow", TOWN, "--flow", 60), "failures"), (("check", FILES / "geojson-failure.inp"), "errors")],
)
def test_failures_and_errors_are_valid(arguments, count):
    assert int(valid_suite(*arguments).get(count)) > 0
