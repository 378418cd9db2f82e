"""A check against limits as tables, and as JUnit XML."""

from collections.abc import Sequence
from xml.etree import ElementTree

import numpy as np

from hydronet.analysis.limits import Check, Limit, Violation
from hydronet.errors import Notice, counted
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.network.units import Unit, Units
from hydronet.output.solution import heading, size_line
from hydronet.output.table import NO_UNIT, PERCENT, SECONDS, Block, Column, Page, Summary, Table, amount
from hydronet.text import printable

_NAMES = {"gradient": "headloss"}


def unit_of(quantity: str, units: Units) -> Unit:
    return PERCENT if quantity == "delivered" else getattr(units, quantity)


def limit_words(limit: Limit, units: Units) -> str:
    side = "at least" if limit.side == "min" else "at most"
    return f"{_NAMES.get(limit.quantity, limit.quantity)} {side} {amount(limit.value, unit_of(limit.quantity, units))}"


def violation_table(result: Check, units: Units) -> Table:
    found = result.violations
    unit = [unit_of(violation.quantity, units) for violation in found]
    size = np.array([each.size for each in unit])
    columns = [
        Column("id", [violation.id for violation in found]),
        Column("quantity", [_NAMES.get(violation.quantity, violation.quantity) for violation in found]),
        Column("value", np.array([violation.value for violation in found]) / size, NO_UNIT),
        Column("side", [violation.side for violation in found]),
        Column("limit", np.array([violation.limit for violation in found]) / size, NO_UNIT),
        Column("unit", [each.label for each in unit]),
        Column("time", [violation.time for violation in found], SECONDS),
        Column("periods", [violation.periods for violation in found], NO_UNIT, 0),
    ]
    return Table("Violations", columns, worst="the worst")


def check_page(network: Network, result: Check, units: Units) -> Page:
    table = violation_table(result, units)
    verdict = "passed" if result.passed else f"FAILED, with {counted(len(table), 'violation')}"
    lines = [size_line(network), *(("Limit", limit_words(limit, units)) for limit in result.limits)]
    lines.append(("Result", f"NOT CONVERGED. {result.failure.message}" if result.failure else verdict))
    blocks: list[Block] = [Summary(heading(network), lines), *([table] if len(table) else [])]
    document = {
        "passed": result.passed,
        "converged": result.failure is None,
        "reason": result.failure and result.failure.message,
        "limits": [limit_words(limit, units) for limit in result.limits],
        "violations": table,
    }
    return Page(document, {"violations": [table]}, blocks, result.warnings)


def junit(name: str, result: Check, units: Units, warnings: Sequence[Notice]) -> str:
    """A test case for the solution, one for each limit that holds, and one for each violation."""
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name=printable(f"hydronet check {name}"))

    def case(group: str, title: str) -> ElementTree.Element:
        return ElementTree.SubElement(suite, "testcase", classname=f"hydronet.{group}", name=printable(title))

    solved = case("solution", "converged")
    if result.failure:
        ElementTree.SubElement(solved, "error", type=result.failure.code, message=printable(result.failure.message))
    for violation in result.violations:
        words = limit_words(Limit(violation.quantity, violation.side, violation.limit), units)
        failed = case(violation.quantity, f"{violation.id}: {words}")
        message = printable(_sentence(violation, words, units))
        ElementTree.SubElement(failed, "failure", type=violation.quantity, message=message).text = message
    broken = {(violation.quantity, violation.side) for violation in result.violations}
    for limit in () if result.failure else result.limits:
        if limit[:2] not in broken:
            case(limit.quantity, limit_words(limit, units))
    counts = {"tests": len(suite), "failures": len(result.violations), "errors": int(bool(result.failure))}
    for element in (root, suite):
        element.attrib.update({key: str(count) for key, count in counts.items()})
    if warnings:
        ElementTree.SubElement(suite, "system-err").text = "\n".join(printable(notice.message) for notice in warnings)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _sentence(violation: Violation, words: str, units: Units) -> str:
    value = amount(violation.value, unit_of(violation.quantity, units))
    found = "is cut off" if np.isnan(violation.value) else f"has {value}"
    return f"{violation.id} {found} at {format_time(violation.time)}; wanted {words}."
