"""Who is switched together, and when they can be."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import InputError, Notice, Problem, listing, nearest, wrong_kind
from hydronet.inp.reader import FilePath, NetworkLike, as_network
from hydronet.network.labels import is_pandas
from hydronet.network.model import Network
from hydronet.network.units import DAY, HOUR
from hydronet.sheets.sheet import Sheet

MOST_ZONES, MOST_PERIODS = 500, 2016
_MOST_CONSUMERS_ALONE = 100
_COLUMNS = {"id": ("node", "junction", "node id", "name"), "zone": ("district", "dma", "tag", "sector")}


@dataclass(frozen=True, eq=False)
class Zones:
    """`nodes` are the consumers that can be switched; `zone` and `weight` say whose they are, and how much of it.

    `priority` is each zone's share of the objective.
    """

    names: tuple[str, ...]
    nodes: Ints
    zone: Ints
    weight: Floats
    priority: Floats
    zone_of: Mapping[str, str]  # by the ID of any node that has one
    warnings: tuple[Notice, ...]

    def total(self, values: Floats) -> Floats:
        """From [..., one of `nodes`] to [..., zone]."""
        return np.add.reduceat(values, self._firsts, axis=-1)

    def least(self, values: Floats) -> Floats:
        return np.fmin.reduceat(values, self._firsts, axis=-1)

    def by_junction(self, network: Network, on: Bools) -> Floats:
        """From `on[..., zone]` to a factor for each junction's demand."""
        factor = np.ones((*on.shape[:-1], len(network.junctions)))
        factor[..., np.searchsorted(network.junctions, self.nodes)] = on[..., self.zone]
        return factor

    def number(self, name: str) -> int:
        if str(name) not in self.names:
            remedy = nearest(str(name), self.names, f"The zones are {listing(self.names)}.")
            raise InputError(Problem(f"There is no zone {name!r}.", remedy))
        return self.names.index(str(name))

    def weighted(self, weights: Mapping[str, float]) -> "Zones":
        """Those that are left out weigh 1."""
        if not (isinstance(weights, Mapping) or (is_pandas(weights) and weights.ndim == 1)):
            raise wrong_kind("weights", weights, "a mapping from zone to weight")
        priority = np.ones(len(self.names))
        for name, weight in weights.items():
            if not (isinstance(weight, Real) and 1e-6 <= float(weight) <= 1e6):
                raise InputError(f"The weight of zone {name!r} is {weight!r}; give a number from 1e-6 to 1e6.")
            priority[self.number(name)] = weight
        return replace(self, priority=priority / priority.sum())

    @property
    def _firsts(self) -> Ints:
        return np.searchsorted(self.zone, np.arange(len(self.names)))


def make_zones(network: Network, zones: Mapping[str, str] | str | None) -> Zones:
    consumers = network.name_nodes(network.consumers)
    if not consumers:
        raise InputError("No junction has a demand, so there is nothing to schedule.")
    if zones is None and len(consumers) > _MOST_CONSUMERS_ALONE:
        tags = " --zones tags for the file's [TAGS]," * any(network.node_tags)
        cause = f"{len(consumers):,} consumers are too many to switch one by one."
        raise InputError(
            Problem(cause, f"Give --zones auto:8,{tags} or --zones FILE.csv with the columns id and zone.")
        )
    zone_of = dict(zip(consumers, consumers, strict=True)) if zones is None else _zone_by_id(network, zones)
    named = {name: zone for name, zone in zone_of.items() if zone}
    zoned = {network.node_index(name): zone for name, zone in named.items()}
    zoned = {node: zoned[node] for node in network.consumers.tolist() if node in zoned}
    numbers = {name: at for at, name in enumerate(dict.fromkeys(zoned.values()))}
    if not 0 < len(numbers) <= MOST_ZONES:
        cause = f"The consumers fall into {len(numbers):,} zones; it takes from 1 to {MOST_ZONES}."
        raise InputError(Problem(cause, "Give each a zone in a CSV, or in [TAGS] as: NODE id zone."))
    nodes = np.array(sorted(zoned, key=lambda node: numbers[zoned[node]]))
    zone = np.array([numbers[zoned[node]] for node in nodes.tolist()])
    base = np.bincount(network.demand_node, np.maximum(network.demand_base, 0))[nodes]
    loose = network.name_nodes(np.setdiff1d(network.consumers, nodes))
    warnings: tuple[Notice, ...] = (
        (Notice("unzoned", f"Consumers in no zone are always supplied: {listing(loose)}.", loose),) if loose else ()
    )
    if idle := tuple(zone for zone in dict.fromkeys(named.values()) if zone not in numbers):
        warnings += (Notice("zone-empty", f"Zones without a consumer are left out: {listing(idle)}.", idle),)
    priority = np.full(len(numbers), 1 / len(numbers))
    return Zones(tuple(numbers), nodes, zone, base / np.bincount(zone, base)[zone], priority, named, warnings)


def _zone_by_id(network: Network, zones: Mapping[str, str] | str) -> dict[str, str]:
    """A Series serves as a mapping, though pandas may have made numbers of its IDs and NaN of its blanks."""
    if isinstance(zones, str) and zones == "tags":
        return dict(zip(network.node_ids, network.node_tags, strict=True))
    if isinstance(zones, str) and zones.startswith("auto"):
        if not (count := re.fullmatch(r"auto:([0-9]{1,9})", zones)):
            raise InputError(Problem(f"{zones!r} does not say how many zones.", "Write auto:8 for eight."))
        from hydronet.analysis.schedule.districts import districts

        return districts(network, int(count[1]))
    if is_pandas(zones) and zones.ndim == 1:
        return {str(name): str(zone) for name, zone in zones.dropna().items()}
    if not isinstance(zones, Mapping):
        raise InputError(
            Problem('Zones are a mapping from junction to zone, "tags" or "auto:N".', "For a file, use read_zones.")
        )
    return {str(name): str(zone) for name, zone in zones.items() if zone is not None}


def read_zones(path: FilePath, network: NetworkLike, *, encoding: str | None = None) -> dict[str, str]:
    """Each junction's zone, from a CSV with the columns id and zone."""
    network = as_network(network)
    sheet, known = (
        Sheet(path, _COLUMNS, list(_COLUMNS), encoding),
        dict(zip(network.node_ids, network.node_ids, strict=True)),
    )
    zones: dict[str, str] = {}
    for row in sheet.records(_COLUMNS, lambda row: sheet.find(row, "id", known) is not None):
        name, zone = sheet.look_up(row, "id", known, "node"), sheet.label(row, "zone")
        if name is not None and zones.setdefault(name, zone) != zone:
            sheet.error(row, f"Node {name!r} is already in zone {zones[name]!r}.", "Keep one of the two.")
    sheet.finish()
    return zones


def count_periods(network: Network, horizon: int | None, period: int | None) -> tuple[int, int]:
    """(number of periods, their length in seconds).

    A file that runs from 0:00 to 23:00 lists the starts of 24 hours, as one that runs to 24:00 does.
    """
    for name, seconds in (("horizon", horizon), ("period", period)):
        if not isinstance(seconds, Real | None):
            raise wrong_kind(name, seconds, "a number of seconds")
    times = network.times
    if period is None:
        period = min(times.pattern_step, times.report_step) if times.duration else HOUR
    if period < 1 or (horizon is not None and (horizon < 1 or horizon % period)):
        raise InputError("The horizon must be a whole number of periods, and both must be above zero.")
    if horizon is None:
        horizon = times.duration or DAY
        horizon += period * bool(horizon % DAY and (horizon + period) % DAY == 0)
    count = math.ceil(horizon / period)
    if count > MOST_PERIODS:
        cause = f"There would be {count:,} periods; the limit is {MOST_PERIODS:,}."
        raise InputError(Problem(cause, "Give a shorter --horizon or a longer --period."))
    return count, period
