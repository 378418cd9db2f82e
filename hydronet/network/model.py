"""The frozen network."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import InputError, Notice, shorten
from hydronet.network.codes import JUNCTION, NO_PATTERN, PIPE, STATUS
from hydronet.network.energy_data import EnergyData
from hydronet.network.quality_data import QualityData
from hydronet.network.records import Control, LinkCurve, Options, Override, Pump, Rule, Tank, Times
from hydronet.network.units import Units


@dataclass(frozen=True, eq=False, repr=False)
class Origin:
    """The file that a network descends from, and the network that it gave. Saving edits only what differs."""

    file: str
    data: bytes
    encoding: str | None
    network: "Network"


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A water network in SI units, as read-only arrays by node and by link, in file order.

    Make one with `read`, `from_wntr` or `NetworkBuilder`. The stable attributes are `title`,
    `warnings`, the `*_ids`, `elevation`, `length`, `diameter`, `roughness`, `start` and `end`.
    """

    title: str
    units: Units
    options: Options
    times: Times
    warnings: tuple[Notice, ...]

    node_ids: tuple[str, ...]
    node_kind: Ints
    elevation: Floats  # a reservoir's is its base head
    head_pattern: Ints
    emitter: Floats  # m3/s at 1 m of pressure
    coordinates: Floats  # [node, 2], NaN where unknown
    node_tags: tuple[str, ...]
    tanks: tuple[Tank, ...]

    # One entry for each demand category; the file's demand multiplier is already applied.
    demand_node: Ints
    demand_base: Floats
    demand_pattern: Ints

    link_ids: tuple[str, ...]
    link_kind: Ints
    start: Ints
    end: Ints
    length: Floats
    diameter: Floats
    roughness: Floats
    minor_loss: Floats
    resistance: Floats  # R of h = R Q |Q|^(n-1) where it was given, else NaN
    exponent: Floats
    check_valve: Bools
    leak_area: Floats  # m2 for the whole pipe
    leak_expansion: Floats  # m2 for each m of pressure
    mode: Ints
    setting: Floats
    pumps: tuple[Pump, ...]
    valve_curves: tuple[LinkCurve, ...]
    vertices: tuple[LinkCurve, ...]
    link_tags: tuple[str, ...]

    pattern_ids: tuple[str, ...]
    patterns: tuple[tuple[float, ...], ...]
    pattern_kind: Ints
    controls: tuple[Control, ...]
    rules: tuple[Rule, ...]
    energy: EnergyData
    quality: QualityData
    overrides: tuple[Override, ...] = ()
    origin: Origin | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Network {shorten(self.title, 60)!r}: {len(self.node_ids)} nodes, {len(self.link_ids)} links>"

    @cached_property
    def junctions(self) -> Ints:
        return np.flatnonzero(self.node_kind == JUNCTION)

    @cached_property
    def sources(self) -> Ints:
        return np.flatnonzero(self.node_kind != JUNCTION)

    @cached_property
    def pipes(self) -> Ints:
        return np.flatnonzero(self.link_kind == PIPE)

    @cached_property
    def tank_nodes(self) -> Ints:
        return np.array([tank.node for tank in self.tanks], int)

    @cached_property
    def pump_links(self) -> Ints:
        return np.array([pump.link for pump in self.pumps], int)

    @cached_property
    def patterned_pumps(self) -> frozenset[int]:
        """The links of the pumps that have a speed pattern."""
        return frozenset(pump.link for pump in self.pumps if pump.speed_pattern != NO_PATTERN)

    @cached_property
    def consumers(self) -> Ints:
        """The junctions that have a positive base demand."""
        return np.flatnonzero(np.bincount(self.demand_node[self.demand_base > 0]))  # np.unique would import numpy.ma

    @cached_property
    def controlled_links(self) -> frozenset[int]:
        """The links that a control or rule may switch."""
        links = {action.link for rule in self.rules for action in rule.then + rule.otherwise}
        return frozenset(links | {control.action.link for control in self.controls})

    @cached_property
    def commanded_links(self) -> Ints:
        """The links that a control, rule, speed pattern or override may switch."""
        links = self.controlled_links | self.patterned_pumps
        links |= {override.element for override in self.overrides if override.parameter >= STATUS}
        return np.array(sorted(links), int)

    @cached_property
    def junction_ids(self) -> tuple[str, ...]:
        return self.name_nodes(self.junctions)

    @cached_property
    def source_ids(self) -> tuple[str, ...]:
        """Reservoirs and tanks."""
        return self.name_nodes(self.sources)

    @cached_property
    def pipe_ids(self) -> tuple[str, ...]:
        return self.name_links(self.pipes)

    @cached_property
    def tank_ids(self) -> tuple[str, ...]:
        return self.name_nodes(self.tank_nodes)

    @cached_property
    def pump_ids(self) -> tuple[str, ...]:
        return self.name_links(self.pump_links)

    @cached_property
    def area(self) -> Floats:
        """Cross-section of each link; 0 for a pump."""
        return np.pi / 4 * self.diameter**2

    @cached_property
    def node_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.node_ids)}

    @cached_property
    def link_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.link_ids)}

    def node_index(self, node_id: str) -> int:
        """Where a node stands in every array by node."""
        return _look_up(self.node_numbers, node_id, "node")

    def link_index(self, link_id: str) -> int:
        """Where a link stands in every array by link."""
        return _look_up(self.link_numbers, link_id, "link")

    def name_nodes(self, nodes: Ints) -> tuple[str, ...]:
        return tuple(self.node_ids[node] for node in nodes.tolist())

    def name_links(self, links: Ints) -> tuple[str, ...]:
        return tuple(self.link_ids[link] for link in links.tolist())

    def velocity(self, flow: Floats) -> Floats:
        """Speed for flows [..., link]; 0 in a pump."""
        return np.abs(flow) / np.where(self.area > 0, self.area, np.inf)


def _look_up(numbers: dict[str, int], name: str, noun: str) -> int:
    if name not in numbers:
        raise InputError(f"The network has no {noun} {name!r}.")
    return numbers[name]
