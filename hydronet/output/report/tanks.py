"""The tanks of a run: how full they get, and which run empty."""

from collections.abc import Iterable

import numpy as np

from hydronet.analysis.extremes import Extremes
from hydronet.arrays import Floats
from hydronet.errors import listing
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.network.tank_levels import share_full, usable_volume
from hydronet.network.units import Units
from hydronet.output.drawing import Element
from hydronet.output.recording import Recording
from hydronet.output.report.content import Axis, Chart, Charts, Finding, Line, Listing, Section
from hydronet.output.table import PERCENT, Column, Table
from hydronet.output.tanks import level_columns
from hydronet.runs.journal import Event

_FULLNESS = "A tank is 0% full at its minimum level and 100% at its maximum, by volume."


def tank_findings(network: Network, events: Iterable[Event]) -> list[Finding]:
    findings, first_times = [], dict[str, dict[str, int]](empty={}, overflowing={})
    for event in events:
        if event.type == "tank" and event.state in first_times:
            first_times[event.state].setdefault(event.id, event.time)
    for words, times in zip(("run empty", "overflow"), first_times.values(), strict=True):
        if times:
            name, time = next(iter(times.items()))
            text = f"Tanks that {words}: {listing(list(times))}. The first does so at {time_words(network, time)}."
            findings.append(Finding(text, "warning", Element("node", name), time))
    return findings


def tanks_at_an_instant(network: Network, pressure: Floats, demand: Floats, units: Units) -> Section:
    nodes = network.tank_nodes
    columns = [
        Column("id", network.tank_ids),
        Column("level", pressure[nodes], units.length, 2),
        Column("full", share_full(network, pressure[nodes]), PERCENT, 0),
        Column("net_inflow", demand[nodes], units.flow),
        _capacities(network, units),
    ]
    return Section("Tanks", [_FULLNESS, Listing(Table("", columns), "node")] if network.tanks else [])


def tanks_through_time(network: Network, kept: Recording, extremes: Extremes, units: Units) -> Section:
    """`kept` has the reading `level`."""
    if not network.tanks:
        return Section("Tanks", [])
    nodes, times, levels = network.tank_nodes, kept.times, kept["level"]
    moments = {
        "start": levels[0],
        "lowest": extremes.low.value[nodes],
        "highest": extremes.high[nodes],
        "end": levels[-1],
    }
    columns = [Column("id", network.tank_ids), _capacities(network, units)]
    columns += level_columns(network, moments, extremes.low.time[nodes], units)
    emptiest_first = np.argsort(share_full(network, moments["lowest"]), kind="stable")
    charts = []
    for at in emptiest_first.tolist():
        tank, name = network.tanks[at], network.tank_ids[at]
        limits = [Line("", times[[0, -1]], np.full(2, level), "guide") for level in (tank.min_level, tank.max_level)]
        lines = [Line("Level", times, levels[:, at]), *limits]
        charts.append(Chart(name, None, Axis("Level", units.length), lines, Element("node", name)))
    note = f"{_FULLNESS} Those levels are the dashed lines. The tanks that get emptiest come first."
    return Section("Tanks", [note, Listing(Table("", columns).take(emptiest_first), "node"), Charts(charts)])


def _capacities(network: Network, units: Units) -> Column:
    return Column("capacity", [usable_volume(tank, tank.max_level) for tank in network.tanks], units.volume)
