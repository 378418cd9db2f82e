"""Isolation valves: from a valve layer as wntr keeps it, or a model's own valve links."""

import os
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Ints, pd
from hydronet.errors import InputError, Problem, wrong_kind
from hydronet.inp.reader import FilePath
from hydronet.network import codes
from hydronet.network.labels import is_pandas
from hydronet.network.model import Network
from hydronet.network.units import DAY
from hydronet.sheets.sheet import Sheet

WHOLE_LINK = -1
OWN_VALVES = ("file", "tcv")
_COLUMNS = {
    "id": ("valve", "valve id", "valve number", "name", "index", "unnamed: 0"),
    "link": ("pipe", "link id", "pipe id"),
    "node": ("junction", "node id", "junction id"),
}


class Valves(NamedTuple):
    """By valve: it is on `link`, at the end by `node`. One that is a link itself has WHOLE_LINK for its node."""

    ids: tuple[str, ...]
    link: Ints
    node: Ints


def isolation_valves(network: Network, given: "FilePath | pd.DataFrame", encoding: str | None = None) -> Valves:
    if isinstance(given, str) and given.lower() in OWN_VALVES:
        return _valve_links(network, given.lower() == "tcv")
    if isinstance(given, str | os.PathLike):
        return _read_layer(network, given, encoding)
    if not is_pandas(given) or given.ndim != 2 or not {"link", "node"} <= set(given.columns):
        raise wrong_kind("valves", given, 'a path, a DataFrame with the columns link and node, "file" or "tcv"')
    layer = _Layer(network)
    for name, link, node in zip(given.index, given["link"], given["node"], strict=True):
        if fault := layer.add(str(name), network.link_index(str(link)), network.node_index(str(node))):
            raise InputError(Problem(f"Valve {name}: {fault[0]}", fault[1]))
    return layer.valves()


def stays_shut(network: Network, seconds: int) -> Bools:
    """By link: closed at time 0, and with nothing that may open it within these seconds."""
    is_shut = network.mode == codes.CLOSED
    start_clock = network.times.start_clock
    for control in network.controls:
        wait = {"time": control.value, "clocktime": (control.value - start_clock) % DAY}.get(control.trigger, 0)
        if control.enabled and control.action.mode != codes.CLOSED and wait <= seconds:
            is_shut[control.action.link] = False
    actions = (action for rule in network.rules if rule.enabled for action in rule.then + rule.otherwise)
    is_shut[[*network.patterned_pumps, *(each.link for each in actions if each.mode != codes.CLOSED)]] = False
    for each in network.overrides:
        if each.parameter >= codes.STATUS and each.start <= seconds:
            closes = each.parameter == codes.STATUS and each.value == codes.CLOSED
            is_throughout = each.start == 0 and each.end >= max(seconds, 1)
            is_shut[each.element] = closes and (is_throughout or is_shut[each.element])
    return is_shut


def _valve_links(network: Network, only_throttles: bool) -> Valves:
    links = np.flatnonzero(network.link_kind == codes.TCV if only_throttles else network.link_kind > codes.PUMP)
    if not len(links):
        cause = f"The network has no {'TCV' if only_throttles else 'valve'} links."
        raise InputError(Problem(cause, "Give a table of valves with the columns link and node."))
    return Valves(network.name_links(links), links, np.full(len(links), WHOLE_LINK))


def _read_layer(network: Network, path: FilePath, encoding: str | None) -> Valves:
    sheet, layer = Sheet(path, _COLUMNS, ["link", "node"], encoding), _Layer(network)
    has_index = "id" not in sheet.names and not sheet.names[0]  # pandas leaves its index without a header
    used = ["id", "link", "node", *[""] * has_index]
    for number, row in enumerate(
        sheet.records(used, lambda row: sheet.find(row, "link", network.link_numbers) is not None)
    ):
        link = sheet.look_up(row, "link", network.link_numbers, "link")
        node = sheet.look_up(row, "node", network.node_numbers, "node")
        name = (row.raw[0] if has_index else row.cells.get("id")) or str(number)
        if link is None or node is None:
            continue
        if (link, node) in layer.names:
            sheet.warn(row, "valve-repeated", "There is a valve in this place already, so the row is skipped.")
        if fault := layer.add(name, link, node):
            sheet.error(row, *fault)
    sheet.finish()
    return layer.valves()


class _Layer:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.names: dict[tuple[int, int], str] = {}
        self._taken: set[str] = set()

    def add(self, name: str, link: int, node: int) -> tuple[str, str] | None:
        """Returns the cause and remedy of a fault. A second valve in one place is none, and is dropped."""
        network = self._network
        ends = np.array([network.start[link], network.end[link]])
        if node not in ends:
            cause = f"Link {network.link_ids[link]} does not end at node {network.node_ids[node]}."
            return cause, f"Give {' or '.join(network.name_nodes(ends))}."
        if (link, node) not in self.names:
            if name in self._taken:
                return f"Another valve is called {name!r} too.", "Give each its own ID."
            self.names[link, node] = name
            self._taken.add(name)
        return None

    def valves(self) -> Valves:
        link, node = np.array(list(self.names), int).reshape(-1, 2).T
        return Valves(tuple(self.names.values()), link, node)
