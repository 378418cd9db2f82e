"""A solution as tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.errors import counted, shorten
from hydronet.network import codes
from hydronet.network.clock import clock_words, time_words
from hydronet.network.model import Network
from hydronet.network.units import Units
from hydronet.output.clock import clock_last
from hydronet.output.demand_law import DEMAND_WORDS, shirzad_lines
from hydronet.output.ranking import at_consumers, lowest_consumer, ranked_nodes
from hydronet.output.rounding import SCIENTIFIC
from hydronet.output.table import NO_UNIT, SECONDS, Block, Column, Page, Summary, Table, amount, quantity_units
from hydronet.runs.solution import LINK_QUANTITIES, NODE_QUANTITIES, TANK_QUANTITIES, Solution

# The last columns in CSV. Released ones keep their places before them, and `quality` is not always there.
_LAST_COLUMNS = {key: place for place, key in enumerate((*TANK_QUANTITIES, "clock", "quality"), 1)}


@dataclass(frozen=True)
class View:
    """What the user wants to see: in which units, and which nodes and links (None for all)."""

    units: Units
    nodes: Ints | None = None
    links: Ints | None = None

    @property
    def is_whole(self) -> bool:
        return self.nodes is None and self.links is None

    @property
    def shows_nodes(self) -> bool:
        return self.nodes is not None or self.links is None

    @property
    def shows_links(self) -> bool:
        return self.links is not None or self.nodes is None


def node_labels(network: Network) -> list[Column]:
    return [Column("id", network.node_ids), Column("type", np.array(codes.NODE_KINDS, object)[network.node_kind])]


def link_labels(network: Network) -> list[Column]:
    return [Column("id", network.link_ids), Column("type", np.array(codes.LINK_KINDS, object)[network.link_kind])]


def node_table(solution: Solution, view: View) -> Table:
    network, unit = solution.network, quantity_units(view.units)
    columns = [Column(name, getattr(solution, name), unit[name]) for name in NODE_QUANTITIES]
    columns += _quality_column(solution, solution.quality)
    columns += [Column(name, getattr(solution, name), unit[name]) for name in TANK_QUANTITIES]
    badness = at_consumers(network, np.nan_to_num(-solution.pressure, nan=np.inf))
    return Table("Nodes", [*node_labels(network), *columns], badness, "by lowest pressure,").take(view.nodes)


def link_table(solution: Solution, view: View) -> Table:
    unit = quantity_units(view.units)
    columns = [Column(name, getattr(solution, name), unit[name]) for name in LINK_QUANTITIES]
    columns = [*link_labels(solution.network), *columns, Column("status", solution.status)]
    columns += _quality_column(solution, solution.link_quality)
    return Table("Links", columns, solution.velocity, "by highest velocity,").take(view.links)


def _quality_column(solution: Solution, values: Floats | None) -> list[Column]:
    return [Column("quality", values, solution.substance.unit)] if solution.substance and values is not None else []


def trace_table(solution: Solution, units: Units) -> Table:
    iteration, change, head, mass = np.array(solution.trace).reshape(-1, 4).T
    columns = [
        Column("iteration", iteration, NO_UNIT, 0),
        Column("flow_change", change, NO_UNIT, SCIENTIFIC),
        Column("head_error", head, units.length, SCIENTIFIC),
        Column("mass_error", mass, units.flow, SCIENTIFIC),
    ]
    lateness = solution.time + np.arange(len(iteration)) / max(len(iteration), 1)
    return Table("Convergence", columns, lateness, "the last", keeps_order=True)


def nodes_and_tanks(solution: Solution, view: View, *keys: str) -> tuple[Table, Table]:
    """For people: these columns of the nodes in view, but the tanks apart, with a level in place of a pressure."""
    network, table = solution.network, node_table(solution, View(view.units))
    nodes = np.arange(len(table)) if view.nodes is None else view.nodes
    is_tank = network.node_kind[nodes] == codes.TANK
    columns = [
        Column("id", network.node_ids),
        *table.only("head").columns,
        *(
            replace(column, decimals=2 if column.key == "level" else 0)
            for column in table.only(*TANK_QUANTITIES).columns
        ),
        Column("net_inflow", solution.demand, view.units.flow),
        *_quality_column(solution, solution.quality),
    ]
    tanks = Table("Tanks", columns, -solution.percent_full, "the emptiest")
    return table.only(*keys).take(nodes[~is_tank]), tanks.take(nodes[is_tank])


def period_document(solution: Solution, view: View) -> dict[str, object]:
    return {
        "time": solution.time,
        "clock": clock_words(solution.network, solution.time),
        "converged": solution.converged,
        "reason": solution.failure.message if solution.failure else None,
        "iterations": solution.iterations,
        "nodes": node_table(solution, view),
        "links": link_table(solution, view),
        "trace": trace_table(solution, view.units),
    }


def title_of(network: Network) -> str:
    """The first line of its title, or else the name of its file."""
    return network.title.partition("\n")[0] or (Path(network.origin.file).name if network.origin else "Network")


def heading(network: Network) -> str:
    return shorten(title_of(network), 80)


def size_line(network: Network) -> tuple[str, str]:
    nodes = np.bincount(network.node_kind, minlength=3)
    links = np.bincount(np.minimum(network.link_kind, codes.PRV), minlength=3)
    counts = zip((*nodes, *links), (*codes.NODE_KINDS, "pipe", "pump", "valve"), strict=True)
    return "Size", ", ".join(counted(count, noun) for count, noun in counts if count)


def summary(solution: Solution, units: Units) -> Summary:
    network = solution.network
    verdict = "converged" if solution.converged else "NOT CONVERGED"
    moment = time_words(network, solution.time)
    lines = [
        size_line(network),
        ("Method", f"{solution.method}, {DEMAND_WORDS[solution.demand_model]}, at {moment}"),
        ("Result", f"{verdict} after {counted(solution.iterations, 'iteration')}"),
    ]
    if solution.failure:
        return Summary(heading(network), [*lines, ("Reason", solution.failure.message)])
    required, delivered = np.maximum(solution.required, 0).sum(), np.maximum(solution.delivered, 0).sum()
    supply = f"{amount(delivered, units.flow)} delivered of {amount(required, units.flow)} required"
    lines.append(("Supply", supply))
    surplus = np.maximum(solution.delivered - solution.required, 0)[solution.required > 0].sum()
    lines += shirzad_lines(network, solution.demand_model, surplus, required, units)
    for label, flows in (
        ("Shortfall", solution.shortfall),
        ("Emitters", solution.emitter),
        ("Leakage", solution.leakage),
    ):
        if abs(flows.sum()) > 1e-9:
            lines.append((label, amount(flows.sum(), units.flow)))
    if count := int(np.count_nonzero(np.isnan(solution.pressure[ranked_nodes(network)]))):
        lines.append(("Cut off", counted(count, "consumer")))
    if (node := lowest_consumer(network, solution.pressure)) is not None:
        lines.append(
            ("Lowest pressure", f"{amount(solution.pressure[node], units.pressure)} at {network.node_ids[node]}")
        )
    fastest = solution.velocity.argmax()
    lines.append(
        ("Highest velocity", f"{amount(solution.velocity[fastest], units.velocity)} in {network.link_ids[fastest]}")
    )
    return Summary(heading(network), lines)


def element_blocks(solution: Solution, view: View) -> Iterator[Block]:
    if view.shows_nodes:
        keys = ["id", "type", "head", "pressure", "demand", "quality"]
        if solution.demand_model != "dda" or solution.shortfall.any():
            keys += ["required", "shortfall"]
        yield from filter(len, nodes_and_tanks(solution, view, *keys))
    if view.shows_links:
        yield link_table(solution, view)


def verdict_document(solution: Solution) -> dict[str, object]:
    reason = solution.failure.message if solution.failure else None
    return {
        "method": solution.method,
        "demand_model": solution.demand_model,
        "converged": solution.converged,
        "reason": reason,
    }


def solution_page(
    solution: Solution, view: View, show_trace: bool, further: Mapping[str, object] | None = None
) -> Page:
    """`further` has more keys for its period in JSON."""
    blocks: list[Block] = [summary(solution, view.units), *element_blocks(solution, view)]
    trace = trace_table(solution, view.units)
    if show_trace:
        blocks.append(trace)
    tables = {"nodes": node_table(solution, view), "links": link_table(solution, view), "trace": trace}
    document = verdict_document(solution) | {"periods": [{**period_document(solution, view), **(further or {})}]}
    return Page(document, {name: [timed(table, solution)] for name, table in tables.items()}, blocks, solution.warnings)


def timed(table: Table, solution: Solution) -> Table:
    """A period's rows as they stand in CSV: with their time, and whether they can be trusted."""
    verdict = Column("converged", [solution.converged]).repeated(len(table))
    columns = clock_last(table.led_by("time", solution.time, SECONDS).plus(verdict), solution.network).columns
    return Table(table.title, sorted(columns, key=lambda column: _LAST_COLUMNS.get(column.key, 0)))
