"""The elements that share a factor: from a table, from tags, or by diameter."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from hydronet.arrays import Bools, Ints, pd
from hydronet.errors import InputError, Notice, Problem, announce, cause_and_remedy, listing, wrong_kind
from hydronet.inp.reader import FilePath
from hydronet.network.model import Network
from hydronet.network.selection import narrowness, select
from hydronet.network.vocabulary import PARAMETERS, parameter_key
from hydronet.sheets.measures import FACTOR
from hydronet.sheets.sheet import Row, Sheet, spellings

GroupsLike: TypeAlias = "FilePath | pd.DataFrame | Mapping[str, tuple[str, Sequence[str]]]"
FITTED = ("roughness", "demand", "emitter")
_COLUMNS = {"id": ("element", "pipe", "junction", "node", "link"), "parameter": (), "group": ("class", "zone")}
_COLUMNS |= {"low": ("min", "minimum", "lower"), "high": ("max", "maximum", "upper")}
_MOST_DIAMETERS = 8
_CLASS_LIMITS = (0.09, 0.14, 0.19, 0.275, 0.375, 0.525, 0.8)  # m, between the usual sizes in both mm and inches


class Latitude(NamedTuple):
    """The usual bounds of a factor, and the standard deviation of its logarithm before any reading."""

    low: float
    high: float
    prior: float


_LATITUDES = {
    "H-W": Latitude(0.25, 2.0, 0.5),
    "C-M": Latitude(0.5, 4.0, 0.5),
    "D-W": Latitude(0.01, 100.0, 1.5),
    "demand": Latitude(0.25, 4.0, 0.5),
    "emitter": Latitude(0.01, 100.0, 1.5),
}


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    parameter: str
    elements: Ints
    latitude: Latitude


class _Entry(NamedTuple):
    """A row of a table of groups."""

    id: str
    parameter: str
    group: str
    low: float = math.nan
    high: float = math.nan


def groups_for(network: Network, groups: GroupsLike, encoding: str | None = None) -> list[Group]:
    if isinstance(groups, str) and groups in ("diameter", "tags"):
        found = list(_by_diameter(network) if groups == "diameter" else _by_tag(network))
        if not found:
            cause = "No pipe or junction has a tag." if groups == "tags" else "No pipe has a roughness."
            raise InputError(Problem(cause, "Give a table of groups, with the columns id, parameter and group."))
        return found
    if isinstance(groups, str | os.PathLike):
        return _read(network, groups, encoding)
    table = _Table(network)
    for entry in _entries(groups):
        table.add(entry)
    return table.groups()


def _latitude(network: Network, parameter: str) -> Latitude:
    return _LATITUDES[network.options.headloss if parameter == "roughness" else parameter]


def _has(network: Network, parameter: str) -> Bools:
    """By link or node, whether there is anything for a factor to multiply."""
    if parameter == "roughness":
        return np.isin(np.arange(len(network.link_ids)), network.pipes) & np.isnan(network.resistance)
    if parameter == "emitter":
        return network.emitter > 0
    return np.isin(np.arange(len(network.node_ids)), network.demand_node[network.demand_base != 0])


def _by_diameter(network: Network) -> Iterator[Group]:
    pipes, unit = np.flatnonzero(_has(network, "roughness")), network.units.diameter
    sizes = np.round(network.diameter[pipes] / unit.size, 1)
    classes = sizes if len(set(sizes)) <= _MOST_DIAMETERS else np.digitize(network.diameter[pipes], _CLASS_LIMITS)
    for each in np.unique(classes):
        own = sizes[classes == each]
        name = " to ".join(dict.fromkeys(f"{size:g}" for size in (own.min(), own.max())))
        yield Group(f"{name} {unit.label}", "roughness", pipes[classes == each], _latitude(network, "roughness"))


def _by_tag(network: Network) -> Iterator[Group]:
    for parameter in FITTED:
        tags = network.link_tags if parameter == "roughness" else network.node_tags
        members: dict[str, list[int]] = {}
        for at in np.flatnonzero(_has(network, parameter)).tolist():
            members.setdefault(tags[at], []).append(at)
        latitude = _latitude(network, parameter)
        yield from (Group(tag, parameter, np.array(own), latitude) for tag, own in members.items() if tag)


def _entries(groups: GroupsLike) -> Iterable[_Entry]:
    if isinstance(groups, pd.DataFrame):
        if missing := [name for name in _Entry._fields[:3] if name not in groups.columns]:
            raise InputError(f"The groups have no column {listing(missing)}.")
        rows = groups.reindex(columns=_Entry._fields).itertuples(index=False)
        return [
            _Entry(str(row.id), str(row.parameter), str(row.group), float(row.low), float(row.high)) for row in rows
        ]
    if not isinstance(groups, Mapping) or not all(
        isinstance(each, tuple | list) and len(each) == 2 for each in groups.values()
    ):
        raise wrong_kind("groups", groups, '"diameter", "tags", a path, a DataFrame or {name: (parameter, IDs)}')
    return [
        _Entry(str(element), parameter, str(name))
        for name, (parameter, ids) in groups.items()
        for element in ([ids] if isinstance(ids, str) else ids)
    ]


def _read(network: Network, path: FilePath, encoding: str | None) -> list[Group]:
    sheet, table = Sheet(path, _COLUMNS, _Entry._fields[:3], encoding), _Table(network)

    def is_record(row: Row) -> bool:
        return _parameter(row.cells.get("parameter", "")) in FITTED

    for row in sheet.records(_COLUMNS, is_record):
        low, high = (sheet.number(row, name, FACTOR) if name in row.cells else math.nan for name in ("low", "high"))
        try:
            table.add(
                _Entry(row.cells.get("id", ""), row.cells.get("parameter", ""), sheet.label(row, "group"), low, high)
            )
        except InputError as error:
            sheet.error(row, *cause_and_remedy(error))
    sheet.finish()
    return table.groups()


def _parameter(word: str) -> str:
    return parameter_key(word).removesuffix("_factor")


class _Table:
    """An element's own row outranks that of its tag, which outranks that of *."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._owners: dict[str, dict[int, tuple[int, str]]] = {parameter: {} for parameter in FITTED}
        self._bounds: dict[tuple[str, str], dict[str, float]] = {}

    def add(self, entry: _Entry) -> None:
        network, parameter = self._network, _parameter(entry.parameter)
        if parameter not in FITTED:
            raise InputError(Problem(f"The parameter {entry.parameter!r} cannot be fitted.", f"Use {listing(FITTED)}."))
        if not entry.group:
            raise InputError(Problem("The group is missing.", "Name one; elements of one name share a factor."))
        family, owners = PARAMETERS[parameter].family, self._owners[parameter]
        name = next((each for each in spellings(entry.id) if each in family.numbers(network)), entry.id)
        elements, rank = select(network, name, family), narrowness(network, name, family)
        self._note_bounds(entry, parameter)
        for at in elements.tolist():
            held_rank, holder = owners.get(at, (-1, ""))
            if held_rank == rank and holder != entry.group:
                cause = f"The {parameter} of {family.ids(network)[at]!r} is in both {holder!r} and {entry.group!r}."
                raise InputError(Problem(cause, "Keep it in one group."))
            if rank > held_rank:
                owners[at] = rank, entry.group

    def groups(self) -> list[Group]:
        members: dict[tuple[str, str], list[int]] = {key: [] for key in self._bounds}
        for parameter, owners in self._owners.items():
            has = _has(self._network, parameter)
            for at in sorted(at for at in owners if has[at]):
                members[owners[at][1], parameter].append(at)
        if not any(members.values()):
            raise InputError(
                Problem("No group has anything to fit.", "A factor needs a value other than 0 to multiply.")
            )
        if empty := tuple(name for (name, _), own in members.items() if not own):
            announce(
                Notice("group-empty", f"These groups have nothing for a factor to multiply: {listing(empty)}.", empty)
            )
        return [Group(*key, np.array(own, int), self._latitude(*key)) for key, own in members.items()]

    def _note_bounds(self, entry: _Entry, parameter: str) -> None:
        bounds = self._bounds.setdefault((entry.group, parameter), {})
        for side, value in (("low", entry.low), ("high", entry.high)):
            if not math.isnan(value) and bounds.setdefault(side, value) != value:
                raise InputError(Problem(f"The group {entry.group!r} has two values for {side}.", "Give it once."))
        low, high, _ = self._latitude(entry.group, parameter)
        if not 0 < low < high < math.inf:
            cause = f"The factor of {entry.group!r} cannot be from {low:g} to {high:g}."
            raise InputError(Problem(cause, "Bound the factor, not the value: above 0, as in 0.5 and 1.2."))

    def _latitude(self, name: str, parameter: str) -> Latitude:
        return _latitude(self._network, parameter)._replace(**self._bounds[name, parameter])
