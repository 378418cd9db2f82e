"""Building a network in code."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self, TypeVar

import numpy as np

from hydronet.errors import InputError, Problem, wrong_kind
from hydronet.network import checks, codes
from hydronet.network.energy_data import EnergyData
from hydronet.network.inheritance import inherit
from hydronet.network.model import Network
from hydronet.network.quality_data import QualityData
from hydronet.network.records import LOSS_FORMULAS, WATER_VISCOSITY, Curve, LinkCurve, Options, Pump, Tank, Times
from hydronet.network.units import Units

Points = Sequence[Sequence[float]]
Place = Sequence[float] | None
_Record = TypeVar("_Record")
_UNNUMBERED = -1  # until `build`


class _Node(NamedTuple):
    kind: int
    elevation: float
    coordinates: Place
    pattern: str | None = None
    emitter: float = 0.0


class _Link(NamedTuple):
    kind: int
    start: str
    end: str
    mode: int
    setting: float = math.nan
    length: float = 0.0
    diameter: float = 0.0
    roughness: float = 0.0
    minor_loss: float = 0.0
    resistance: float = math.nan
    exponent: float = math.nan
    check_valve: bool = False


class NetworkBuilder:
    """Collects nodes and links, in SI units and in any order; `build` checks them and gives a Network.

    `headloss` is H-W, D-W (roughness in m) or C-M. Times are in seconds.
    """

    def __init__(
        self,
        title: str = "",
        *,
        headloss: str = "H-W",
        viscosity: float = WATER_VISCOSITY,
        duration: int = 0,
        time_step: int = 3600,
    ) -> None:
        self._title = title
        self._parent: Network | None = None
        self._problems: list[Problem] = []
        self._options = Options(headloss, viscosity)
        self._times = Times.completed(
            duration=duration, hydraulic_step=time_step, pattern_step=time_step, report_step=time_step
        )
        self._nodes: dict[str, _Node] = {}
        self._links: dict[str, _Link] = {}
        self._demands: list[tuple[str, float, str | None]] = []
        self._patterns: dict[str, tuple[float, ...]] = {}
        self._tanks: dict[str, Tank] = {}
        self._pumps: dict[str, tuple[Curve, float, tuple[float, ...], str | None]] = {}
        self._valve_curves: dict[str, Curve] = {}
        self._check("the network", "positive", viscosity=viscosity, time_step=time_step)
        self._check("the network", "not negative", duration=duration)
        if headloss not in LOSS_FORMULAS:
            self._note((f"There is no loss formula {headloss!r}.", "Use H-W, D-W or C-M."))

    @classmethod
    def from_network(cls, network: Network) -> Self:
        """A builder that holds all of a network, to add to and remove from. The network itself is unchanged."""
        if not isinstance(network, Network):
            raise wrong_kind("network", network, "a Network", "Get one from read or from_wntr.")
        builder = cls(network.title, headloss=network.options.headloss)
        builder._parent = network
        builder._patterns = dict(zip(network.pattern_ids, network.patterns, strict=True))
        builder._take_nodes(network)
        builder._take_links(network)
        return builder

    def remove_link(self, name: str) -> Self:
        """Controls and rules that name the link go too, with a warning, unless another of its kind takes its ID."""
        self._remove(self._links, "link", name)
        self._pumps.pop(name, None)
        self._valve_curves.pop(name, None)
        return self

    def remove_node(self, name: str) -> Self:
        """As `remove_link`, with the demands of the node. Its links stay: remove them, or add the node again."""
        self._remove(self._nodes, "node", name)
        self._tanks.pop(name, None)
        self._demands = [demand for demand in self._demands if demand[0] != name]
        return self

    def add_pattern(self, name: str, multipliers: Sequence[float]) -> Self:
        for multiplier in multipliers:
            self._check(f"pattern {name!r}", "any", multiplier=multiplier)
        self._add(self._patterns, "pattern", name, tuple(map(float, multipliers)) or (1.0,))
        return self

    def add_junction(
        self,
        name: str,
        elevation: float = 0.0,
        demand: float = 0.0,
        *,
        pattern: str | None = None,
        emitter: float = 0.0,
        coordinates: Place = None,
    ) -> Self:
        """`emitter` is the flow of a nozzle at 1 m of pressure; it grows with the root of the pressure."""
        self._check(f"junction {name!r}", "any", elevation=elevation)
        self._check(f"junction {name!r}", "not negative", emitter=emitter)
        self._add(self._nodes, "node", name, _Node(codes.JUNCTION, elevation, coordinates, None, emitter))
        return self.add_demand(name, demand, pattern=pattern)

    def add_demand(self, junction: str, demand: float, *, pattern: str | None = None) -> Self:
        """A further demand category at a junction."""
        self._check(f"junction {junction!r}", "any", demand=demand)
        if demand:
            self._demands.append((junction, demand, pattern))
        return self

    def add_reservoir(self, name: str, head: float, *, pattern: str | None = None, coordinates: Place = None) -> Self:
        self._check(f"reservoir {name!r}", "any", head=head)
        self._add(self._nodes, "node", name, _Node(codes.RESERVOIR, head, coordinates, pattern))
        return self

    def add_tank(
        self,
        name: str,
        elevation: float,
        *,
        level: float,
        max_level: float,
        diameter: float,
        min_level: float = 0.0,
        volume_curve: Points = (),
        overflow: bool = False,
        min_volume: float = 0.0,
        coordinates: Place = None,
    ) -> Self:
        """`volume_curve` holds (level, volume) points, and takes the place of the diameter.

        `min_volume` is the water below `min_level`, where that part is no cylinder.
        """
        owner, curve = f"tank {name!r}", _curve(volume_curve)
        self._check(owner, "any", elevation=elevation, min_level=min_level, max_level=max_level)
        self._check(owner, "not negative" if curve else "positive", diameter=diameter)
        self._check(owner, "not negative", min_volume=min_volume)
        self._note(checks.tank_fault(level, min_level, max_level, curve), f"Tank {name!r}")
        self._add(self._nodes, "node", name, _Node(codes.TANK, elevation, coordinates))
        self._tanks[name] = Tank(_UNNUMBERED, level, min_level, max_level, diameter, curve, bool(overflow), min_volume)
        return self

    def add_pipe(
        self,
        name: str,
        start: str,
        end: str,
        length: float = 1.0,
        diameter: float = 1.0,
        roughness: float | None = None,
        *,
        minor_loss: float = 0.0,
        resistance: float | None = None,
        exponent: float = 2.0,
        check_valve: bool = False,
        closed: bool = False,
    ) -> Self:
        """Give a `roughness`, or the `resistance` R and `exponent` n of h = R Q |Q|^(n-1)."""
        owner = f"pipe {name!r}"
        self._check(owner, "positive", length=length, diameter=diameter)
        self._check(owner, "not negative", minor_loss=minor_loss)
        is_darcy = self._options.headloss == "D-W"
        mode = codes.CLOSED if closed else codes.OPEN
        link = _Link(codes.PIPE, start, end, mode, math.nan, length, diameter, roughness or 0.0, minor_loss)
        if resistance is None and roughness is not None:
            self._check(owner, "not negative" if is_darcy else "positive", roughness=roughness)
        elif resistance is None or roughness is not None:
            self._note((f"Pipe {name!r} needs a roughness or a resistance.", "Give exactly one of them."))
        elif is_darcy:
            self._note((f"Pipe {name!r} has a given resistance in a D-W network.", "Give it a roughness."))
        else:
            self._check(owner, "positive", resistance=resistance, exponent=exponent)
            link = link._replace(resistance=resistance, exponent=exponent)
        self._add(self._links, "link", name, link._replace(check_valve=True) if check_valve else link)
        return self

    def add_pump(
        self,
        name: str,
        start: str,
        end: str,
        *,
        curve: Points = (),
        power: float | None = None,
        coefficients: Sequence[float] = (),
        speed: float = 1.0,
        pattern: str | None = None,
        closed: bool = False,
    ) -> Self:
        """Give a `curve` of (flow, head) points, a `power` in W, or the `coefficients` of a Q^2 + b Q + c."""
        points, terms = _curve(curve), tuple(map(float, coefficients))
        self._check(f"pump {name!r}", "not negative", speed=speed)
        if bool(points) + (power is not None) + bool(terms) != 1:
            self._note((f"Pump {name!r} needs a curve, a power or coefficients.", "Give exactly one of them."))
        elif points:
            self._note(checks.pump_curve_fault(points), f"The curve of pump {name!r}")
        elif power is not None:
            self._check(f"pump {name!r}", "positive", power=power)
        elif len(terms) != 3 or not terms[0] < 0 < terms[2] or not math.isfinite(sum(terms)):
            self._note((f"Pump {name!r} has unusable coefficients.", "Give (a, b, c) with a < 0 and c > 0."))
        mode = codes.CLOSED if closed or speed == 0 else codes.OPEN
        self._add(self._links, "link", name, _Link(codes.PUMP, start, end, mode, 0.0 if closed else speed))
        self._pumps[name] = (points, power or 0.0, terms, pattern)
        return self

    def add_valve(
        self,
        name: str,
        start: str,
        end: str,
        kind: str,
        diameter: float,
        setting: float = 0.0,
        *,
        minor_loss: float = 0.0,
        curve: Points = (),
        status: str = "active",
    ) -> Self:
        """`setting` is m for a PRV, PSV or PBV, m3/s for an FCV, a loss coefficient for a TCV and percent
        open for a PCV. A GPV has a `curve` of (flow, loss); a PCV may have one of (% open, % capacity).
        """
        owner, points = f"valve {name!r}", _curve(curve)
        if kind.lower() not in codes.LINK_KINDS[codes.PRV :] or status not in codes.STATUSES:
            remedy = "Use PRV, PSV, PBV, FCV, TCV, GPV or PCV, and active, open or closed."
            self._note((f"Valve {name!r} has kind {kind!r} and status {status!r}.", remedy))
            return self
        code, mode = codes.LINK_KINDS.index(kind.lower()), codes.STATUSES.index(status)
        self._check(owner, "positive", diameter=diameter)
        self._check(owner, "not negative", minor_loss=minor_loss)
        self._check(owner, checks.setting_sign(code), setting=setting)
        if code == codes.GPV or (points and code == codes.PCV):
            self._note(checks.curve_fault(points, 2 if code == codes.GPV else 1), f"The curve of {owner}")
            self._valve_curves[name] = points
        if code == codes.GPV:
            mode = min(mode, codes.OPEN)
        link = _Link(code, start, end, mode, setting, diameter=diameter, minor_loss=minor_loss)
        self._add(self._links, "link", name, link)
        return self

    def build(self) -> Network:
        """The frozen network. Raises InputError with every fault found."""
        if problems := self._problems + [Problem(*fault) for fault in self._joining_faults() if fault]:
            raise InputError(problems)
        node = {name: number for number, name in enumerate(self._nodes)}
        link = {name: number for number, name in enumerate(self._links)}
        pattern: dict[str | None, int] = {name: number for number, name in enumerate(self._patterns)}
        pattern[None] = codes.NO_PATTERN
        nodes = dict(zip(_Node._fields, zip(*self._nodes.values(), strict=True), strict=True))
        links = dict(zip(_Link._fields, zip(*self._links.values(), strict=True), strict=True))
        sizes = ("setting", "length", "diameter", "roughness", "minor_loss", "resistance", "exponent")
        network = Network(
            title=self._title,
            units=Units(),
            options=self._options,
            times=self._times,
            warnings=(),
            node_ids=tuple(node),
            node_kind=np.array(nodes["kind"], np.int8),
            elevation=np.array(nodes["elevation"], float),
            head_pattern=np.array([pattern[name] for name in nodes["pattern"]]),
            emitter=np.array(nodes["emitter"], float),
            coordinates=np.array([(np.nan, np.nan) if xy is None else xy for xy in nodes["coordinates"]], float),
            node_tags=("",) * len(node),
            tanks=tuple(replace(tank, node=node[name]) for name, tank in self._tanks.items()),
            demand_node=np.array([node[name] for name, _, _ in self._demands], int),
            demand_base=np.array([base for _, base, _ in self._demands], float),
            demand_pattern=np.array([pattern[name] for _, _, name in self._demands], int),
            link_ids=tuple(link),
            link_kind=np.array(links["kind"], np.int8),
            start=np.array([node[name] for name in links["start"]]),
            end=np.array([node[name] for name in links["end"]]),
            check_valve=np.array(links["check_valve"], bool),
            leak_area=np.zeros(len(link)),
            leak_expansion=np.zeros(len(link)),
            mode=np.array(links["mode"], np.int8),
            pumps=tuple(Pump(link[name], *pump[:3], pattern[pump[3]]) for name, pump in self._pumps.items()),
            valve_curves=tuple(LinkCurve(link[name], curve) for name, curve in self._valve_curves.items()),
            vertices=(),
            link_tags=("",) * len(link),
            pattern_ids=tuple(self._patterns),
            patterns=tuple(self._patterns.values()),
            pattern_kind=np.full(len(self._patterns), codes.REPEATED, np.int8),
            controls=(),
            rules=(),
            energy=EnergyData(),
            quality=QualityData(),
            overrides=(),
            origin=None,
            **{name: np.array(links[name], float) for name in sizes},
        )
        return inherit(self._parent, network) if self._parent else network

    def _take_nodes(self, network: Network) -> None:
        ids, pattern = network.node_ids, (*network.pattern_ids, None)  # the last stands for NO_PATTERN
        for node, name in enumerate(ids):
            place, head_pattern = network.coordinates[node].tolist(), pattern[network.head_pattern[node]]
            kind, elevation, emitter = network.node_kind[node], network.elevation[node], network.emitter[node]
            self._nodes[name] = _Node(kind, elevation, place, head_pattern, emitter)
        self._tanks = {ids[tank.node]: tank for tank in network.tanks}
        demands = zip(network.demand_node, network.demand_base, network.demand_pattern, strict=True)
        self._demands = [(ids[node], base, pattern[number]) for node, base, number in demands]

    def _take_links(self, network: Network) -> None:
        ids, pattern = network.link_ids, (*network.pattern_ids, None)
        columns = [network.link_kind.tolist(), network.name_nodes(network.start), network.name_nodes(network.end)]
        columns += [getattr(network, name).tolist() for name in _Link._fields[len(columns) :]]
        self._links = dict(zip(ids, map(_Link, *columns), strict=True))
        for pump in network.pumps:
            self._pumps[ids[pump.link]] = (pump.curve, pump.power, pump.coefficients, pattern[pump.speed_pattern])
        self._valve_curves = {ids[curve.link]: curve.points for curve in network.valve_curves}

    def _joining_faults(self) -> list[checks.Fault]:
        sources = {name for name, node in self._nodes.items() if node.kind != codes.JUNCTION}
        faults = [None if sources else checks.NO_SOURCE, None if self._links else checks.NO_LINK]
        for name, link in self._links.items():
            for end in (link.start, link.end):
                if end not in self._nodes:
                    cause = f"Link {name!r} names node {end!r}, which is not defined."
                    faults.append((cause, "Add the node, or remove the link."))
            faults.append(checks.self_loop_fault(name, link.start, link.end))
            faults.append(checks.held_source_fault(name, link.kind, link.start in sources, link.end in sources))
        for name, _, _ in self._demands:
            if name not in self._nodes or name in sources:
                faults.append((f"A demand names {name!r}, which is not a junction.", "Add the junction."))
        used = {node.pattern for node in self._nodes.values()}
        used |= {demand[2] for demand in self._demands} | {pump[3] for pump in self._pumps.values()}
        for pattern in sorted(name for name in used if name is not None and name not in self._patterns):
            faults.append((f"Pattern {pattern!r} is not defined.", "Add the pattern."))
        return faults

    def _add(self, table: dict[str, _Record], noun: str, name: str, record: _Record) -> None:
        if not isinstance(name, str) or not name:
            self._note((f"A {noun} has the ID {name!r}.", "Use text that is not empty."))
        elif name in table:
            self._note((f"The {noun} ID {name!r} is used twice.", "Rename one of them."))
        table[name] = record

    def _remove(self, table: dict[str, _Node] | dict[str, _Link], noun: str, name: str) -> None:
        if table.pop(name, None) is None:
            self._note((f"There is no {noun} {name!r} to remove.", "Correct the ID."))

    def _check(self, owner: str, sign: str, **values: float) -> None:
        for name, value in values.items():
            if not 1 / checks.LARGEST_NUMBER < value < checks.LARGEST_NUMBER:
                self._note(checks.number_fault(f"{name.replace('_', ' ')} of {owner}", value, sign))

    def _note(self, fault: checks.Fault, subject: str = "") -> None:
        if fault:
            self._problems.append(Problem(f"{subject} {fault[0]}." if subject else fault[0], fault[1]))


def _curve(points: Points) -> Curve:
    return tuple((float(x), float(y)) for x, y in points)
