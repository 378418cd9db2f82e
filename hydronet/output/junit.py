"""A check against limits as JUnit XML."""

import math

from hydronet.analysis.limit_set import Limit
from hydronet.analysis.limits import Check
from hydronet.analysis.violations import Violation
from hydronet.network.model import Network
from hydronet.network.units import Units
from hydronet.output.junit_suite import Suite
from hydronet.output.table import amount
from hydronet.output.violations import interval_words, limit_words, unit_of


def check_suite(name: str, network: Network, result: Check, units: Units) -> Suite:
    """A test case for the solution, one for each limit, and one for each violation or waived one."""
    suite = Suite(f"hydronet check {name}")
    suite.add_solution(result.failure)
    for violation in (*result.violations, *result.waived):
        words = limit_words(Limit(violation.quantity, violation.side, violation.limit), units)
        title, message = f"{violation.id}: {words}", _sentence(network, violation, words, units)
        if violation.reason:
            suite.add_skipped(violation.quantity, title, message)
        else:
            suite.add_failure(violation.quantity, title, message)
    failed = {violation.key[1:] for violation in result.violations}
    untested = dict(result.untested)
    for limit, reason in untested.items():
        suite.add_skipped(limit.quantity, limit_words(limit, units), reason)
    if not (result.passed or result.violations or result.failure):
        suite.add_failure("limits", "tested", "No limit applies to this model.")
    for limit in () if result.failure else result.limits:
        if limit[:2] not in failed and limit not in untested:
            suite.add(limit.quantity, limit_words(limit, units))
    suite.remarks = [
        f"Mended: {each.id}, {limit_words(Limit(*each.key[1:], each.limit), units)}" for each in result.mended
    ]
    return suite


def _sentence(network: Network, violation: Violation, words: str, units: Units) -> str:
    unit = unit_of(violation.quantity, units)
    found = "is cut off" if math.isnan(violation.value) else f"has {amount(violation.value, unit)}"
    standing = {
        "new": " The baseline meets this limit.",
        "worse": f" The baseline has {amount(violation.before or 0.0, unit)}.",
        "longer": " The baseline breaks the limit at other times, or for a shorter time.",
        "waived": f" Waived: {violation.reason}",
    }.get(violation.status, "")
    return f"{violation.id} {found} {interval_words(network, violation)}; wanted {words}.{standing}"
