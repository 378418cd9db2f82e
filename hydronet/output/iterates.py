"""Every head and flow by iteration, and the loop corrections of Hardy Cross."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydronet.arrays import Floats
from hydronet.network.units import Unit
from hydronet.output.rounding import decimals_for
from hydronet.output.solution import View, solution_page
from hydronet.output.table import NO_UNIT, Block, Column, Page, Table
from hydronet.runs.solution import Solution

_ACROSS, _MOST_FOR_PEOPLE = 7, 70
_DIGITS = 7


def iterates_page(solution: Solution, view: View) -> Page:
    network, units = solution.network, view.units
    nodes = np.arange(len(network.node_ids)) if view.nodes is None else view.nodes
    links = np.arange(len(network.link_ids)) if view.links is None else view.links
    node_ids, link_ids = network.name_nodes(nodes), network.name_links(links)
    heads = np.array([iterate.head[nodes] for iterate in solution.iterates])
    flows = np.array([iterate.flow[links] for iterate in solution.iterates])
    loops = _loop_table(solution, view)
    head_decimals, flow_decimals = _decimals(heads[-1:], units.length), _decimals(flows[-1:], units.flow)
    by_node = [
        Table("Heads", [Column("id", node_ids), Column("head", head, units.length, head_decimals)]) for head in heads
    ]
    by_link = [
        Table("Flows", [Column("id", link_ids), Column("flow", flow, units.flow, flow_decimals)]) for flow in flows
    ]
    rows = [{"iteration": at, "nodes": by_node[at], "links": by_link[at]} for at in range(len(heads))]
    page = solution_page(solution, view, True, {"iterates": rows, "loops": loops})
    page.tables["heads"] = [table.led_by("iteration", at, NO_UNIT) for at, table in enumerate(by_node)][1:]
    page.tables["flows"] = [table.led_by("iteration", at, NO_UNIT) for at, table in enumerate(by_link)]
    page.tables["loops"] = [loops]
    blocks = list(page.blocks)
    if view.shows_nodes:
        blocks += _across("Heads by iteration", node_ids, heads, units.length, 1)
    if view.shows_links:
        blocks += _across("Flows by iteration, from the start", link_ids, flows, units.flow, 0)
    if len(loops):
        blocks.append(loops)
    return replace(page, blocks=blocks)


def _decimals(values: Floats, unit: Unit) -> int:
    """Enough to show a change as small as the usual tolerance."""
    return decimals_for(float(np.abs(values[np.isfinite(values)]).max(initial=0.0)) / unit.size, _DIGITS)


def _across(title: str, ids: tuple[str, ...], values: Floats, unit: Unit, first: int) -> Iterator[Block]:
    iteration = Column("iteration", np.arange(first, len(values)), NO_UNIT, 0)
    decimals = 5 if unit.size >= 1 and first == 0 else 3
    for start in range(0, min(len(ids), _MOST_FOR_PEOPLE), _ACROSS):
        at = range(start, min(start + _ACROSS, len(ids)))
        yield Table(title, [iteration, *(Column(f" {ids[i]}", values[first:, i], unit, decimals) for i in at)])
    if len(ids) > _MOST_FOR_PEOPLE:
        yield "Choose others with --nodes or --links, or see all with --format json."


def _loop_table(solution: Solution, view: View) -> Table:
    units = view.units
    rows = [(iterate.iteration, loop) for iterate in solution.iterates for loop in iterate.loops]
    per_flow = Unit(f"{units.length.label} per {units.flow.label}", units.length.size / units.flow.size)
    paths = [" ".join(("+" if sign > 0 else "-") + name for name, sign in loop.links) for _, loop in rows]
    columns = [
        Column("iteration", [iteration for iteration, _ in rows], NO_UNIT, 0),
        Column("loop", [f"({path})" for path in paths]),
        Column("loss", [loop.loss for _, loop in rows], units.length),
        Column("slope", [loop.slope for _, loop in rows], per_flow),
        Column("correction", [loop.correction for _, loop in rows], units.flow),
    ]
    return Table("Loop corrections, in the order made: correction = -loss / slope", columns)
