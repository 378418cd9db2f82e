"""Fire flows as tables, GeoJSON and JUnit."""

from collections import Counter
from dataclasses import replace

import numpy as np

from hydronet.analysis.fire.result import FireFlow
from hydronet.arrays import Ints
from hydronet.errors import counted, listing
from hydronet.network.units import Units
from hydronet.output.classed_map import fire_flow_map
from hydronet.output.demand_law import demand_lines
from hydronet.output.geojson import collection, points
from hydronet.output.junit_suite import Suite
from hydronet.output.solution import heading, size_line
from hydronet.output.table import Column, Page, Summary, Table, amount

_OF_A_NEED = ("needed_flow", "residual_pressure", "passed")
_STANDINGS = ("new", "worse", "known", "mended")
_LIMIT_WORDS = {
    "hydrant": "its own pressure",
    "pressure": "the pressure at {}",
    "vacuum": "a vacuum at {}",
    "velocity": "the velocity in {}",
    "max-flow": "the greatest flow tried",
}


def fire_flow_page(result: FireFlow, units: Units) -> Page:
    table, has_needs = _table(result, units), np.isfinite(result.needed_flow).any()
    hidden = {"reason", *(() if has_needs else _OF_A_NEED), *(() if result.failures else ("converged",))}
    residual = _reachable_residual(result, units)
    shown = replace(table, columns=[residual if each.key == residual.key else each for each in table.columns])
    blocks = Summary(heading(result.network), _summary(result, units)), shown.without(*hidden).take(ranking(result))
    return Page(_members(result, units) | {"hydrants": table}, {"hydrants": [table]}, blocks, result.warnings)


def ranking(result: FireFlow) -> Ints:
    """Those without an answer, then those that fail, and in each group the weakest first.

    A pump's suction and its like come last, since nobody would draw from them.
    """
    spare = result.available_flow - np.nan_to_num(result.needed_flow)
    return np.lexsort((np.nan_to_num(spare), ~result._is_failing, result._is_low_by_design, result.converged))


def _reachable_residual(result: FireFlow, units: Units) -> Column:
    """The equations give a pressure for any draw, even one that no hydrant could discharge."""
    is_siphoned = np.array([limit == "vacuum" for limit in result.limit])
    is_beyond = (result.available_flow < result.needed_flow) & (is_siphoned | ~(result.residual_pressure >= 0))
    pressure = np.where(is_beyond, -np.inf, result.residual_pressure)
    return Column("residual_pressure", pressure, units.pressure, infinite="out of reach")


def fire_flow_geojson(result: FireFlow, units: Units) -> Page:
    network = result.network
    features = points(network, _table(result, units), np.array([network.node_index(name) for name in result.ids]))
    return collection(network, _members(result, units), features, result.warnings)


def fire_flow_suite(name: str, result: FireFlow, units: Units) -> Suite:
    """A test case for the solution, and one for each hydrant that has a needed flow."""
    suite = Suite(f"hydronet fireflow {name}")
    suite.add_solution(None)
    verdicts, is_failing = result.verdicts, result._is_failing
    for row in np.argsort(result.converged, kind="stable").tolist():
        hydrant, passed = result.ids[row], verdicts[row]
        if np.isnan(result.needed_flow[row]):
            if hydrant in result.failures:
                suite.add_skipped("fireflow", f"{hydrant}: no answer", result.failures[hydrant].message)
            continue
        title = f"{hydrant}: at least {amount(result.needed_flow[row], units.flow)}"
        if passed is None:
            suite.add_error("fireflow", title, result.failures[hydrant])
        elif passed:
            suite.add("fireflow", title)
        else:
            gives = f"{amount(result.available_flow[row], units.flow)}{before_words(result, row, units)}"
            add = suite.add_failure if is_failing[row] else suite.add_skipped
            add("fireflow", title, f"{hydrant} gives {gives}, limited by {limit_words(result, row)}.")
    return suite


def before_words(result: FireFlow, row: int, units: Units) -> str:
    if result.flow_before is None or np.isnan(result.flow_before[row]):
        return ""
    return f" ({amount(result.flow_before[row], units.flow)} in the baseline)"


def miss_words(result: FireFlow) -> str:
    """Empty if no hydrant fails."""
    is_failing = result._is_failing
    if not (names := [result.ids[row] for row in ranking(result) if is_failing[row]]):
        return ""
    beside = "" if result.status is None else " That is new, or clearly worse than in the baseline."
    return f"The needed flow is not met at {listing(names)}.{beside}"


def limit_words(result: FireFlow, row: int) -> str:
    return _LIMIT_WORDS[result.limit[row] or ""].format(result.limiting_id[row])


def criteria_words(result: FireFlow, units: Units) -> str:
    words = f"{amount(result.residual, units.pressure)} at the hydrant, "
    words += f"{amount(result.system_pressure, units.pressure)} at consumers"
    return words + (f", {amount(result.max_velocity, units.velocity)} in pipes" if result.max_velocity else "")


def _table(result: FireFlow, units: Units) -> Table:
    columns = [
        Column("id", result.ids),
        Column("static_pressure", result.static_pressure, units.pressure),
        Column("needed_flow", result.needed_flow, units.flow),
        Column("residual_pressure", result.residual_pressure, units.pressure),
        Column("local_flow", result.local_flow, units.flow),
        Column("available_flow", result.available_flow, units.flow),
        Column("limit", result.limit),
        Column("limiting_id", result.limiting_id),
        Column("passed", result.verdicts),
        Column("converged", result.converged.tolist()),
        Column("reason", [result.failures[name].message if name in result.failures else None for name in result.ids]),
    ]
    if result.flow_before is not None and result.status is not None:
        columns += [Column("flow_before", result.flow_before, units.flow), Column("status", result.status)]
    return Table("Hydrants", columns, worst="the weakest")


def _members(result: FireFlow, units: Units) -> dict[str, object]:
    limits = {
        "residual": result.residual / units.pressure.size,
        "system_pressure": result.system_pressure / units.pressure.size,
        "max_velocity": result.max_velocity and result.max_velocity / units.velocity.size,
        "max_flow": result.max_flow / units.flow.size,
    }
    verdicts = {"passed": result.passed, "converged": not result.failures}
    return {**verdicts, "demand_model": result.demand_model, "limits": limits}


def _summary(result: FireFlow, units: Units) -> list[tuple[str, str]]:
    shown, limits = fire_flow_map(result, units), Counter(result.limit)
    sizes = np.bincount(shown.nodes.grade[shown.nodes.grade >= 0], minlength=len(shown.classes))
    classes = [
        f"{each.label}: {counted(size, 'hydrant')}" for each, size in zip(shown.classes, sizes, strict=True) if size
    ]
    anywhere = {"pressure": "a consumer", "vacuum": "a junction", "velocity": "a pipe"}
    causes = [
        f"{words.format(anywhere.get(key))}: {counted(limits[key], 'hydrant')}"
        for key, words in _LIMIT_WORDS.items()
        if limits[key]
    ]
    lines = [
        size_line(result.network),
        *demand_lines(result.network, result.demand_model, units),
        ("Limits", f"{criteria_words(result, units)}; up to {amount(result.max_flow, units.flow)}"),
        *(("" if at else "Available flow", words) for at, words in enumerate(classes)),
        *(("" if at else "Limited by", words) for at, words in enumerate(causes)),
    ]
    if result.status is not None:
        standings = Counter(result.status)
        lines.append(("Baseline", ", ".join(f"{standings[each]:,} {each}" for each in _STANDINGS)))
    if needs := int(np.isfinite(result.needed_flow).sum()):
        met = f"the needed flow is met at {result.verdicts.count(True):,} of {counted(needs, 'hydrant')}"
        lines.append(("Result", f"{'passed' if result.passed else 'FAILED'}: {met}"))
    return lines
