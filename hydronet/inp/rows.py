"""Nodes and links as the rows of an .inp file."""

from collections import defaultdict
from typing import NamedTuple

from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.records import Curve
from hydronet.network.units import Unit, Units, setting_unit

_SMOOTH = 1e-9  # a file wants a roughness height above zero


class CurveOf(NamedTuple):
    """Stands in a row for the name of a curve with these points, in the file's units."""

    points: tuple[tuple[str, str], ...]


Cells = list[str | CurveOf]


def number(value: float, size: float = 1.0) -> str:
    """Twelve digits hide the rounding of a change of units."""
    return f"{value / size + 0.0:.12g}"


class Rows:
    """By ID: the section and row that define each element, and what other sections say of it.

    A demand's pattern is "" where it has none, whatever the file's default pattern may be.
    """

    def __init__(self, network: Network | None, units: Units, demand_multiplier: float) -> None:
        self.nodes: dict[str, tuple[str, Cells]] = {}
        self.links: dict[str, tuple[str, Cells]] = {}
        self.demands: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        self.statuses: dict[str, str] = {}
        self.details: defaultdict[str, dict[str, list[list[str]]]] = defaultdict(dict)  # by section, then ID
        self.tags: dict[tuple[str, str], str] = {}
        self._units = units
        if network:
            self._network = network
            self._add_nodes()
            self._add_demands(units.flow.size * demand_multiplier)
            self._add_links()

    def _pattern(self, pattern: int) -> str:
        return "" if pattern == codes.NO_PATTERN else self._network.pattern_ids[pattern]

    def _add_nodes(self) -> None:
        network, units = self._network, self._units
        tanks, length = {tank.node: tank for tank in network.tanks}, units.length.size
        emitter_size = units.emitter(network.options.emitter_exponent).size
        for node, name in enumerate(network.node_ids):
            cells: Cells = [name, number(network.elevation[node], length)]
            if tank := tanks.get(node):
                # Beside a volume curve the diameter is unused, but 0 would make the tank a reservoir.
                sizes = (tank.level, tank.min_level, tank.max_level, tank.diameter or length)
                curve = curve_of(tank.volume_curve, units.length, units.volume) if tank.volume_curve else ""
                cells += [*(number(size, length) for size in sizes), number(tank.min_volume, units.volume.size)]
                cells += [curve or "*", "YES"] if tank.overflow else [curve]
            elif network.node_kind[node] == codes.RESERVOIR:
                cells.append(self._pattern(network.head_pattern[node]))
            self.nodes[name] = f"{codes.NODE_KINDS[network.node_kind[node]].upper()}S", cells
            if network.emitter[node]:
                self.details["EMITTERS"][name] = [[name, number(network.emitter[node], emitter_size)]]
            x, y = network.coordinates[node].tolist()
            if x == x:
                self.details["COORDINATES"][name] = [[name, number(x), number(y)]]
            if network.node_tags[node]:
                self.tags["NODE", name] = network.node_tags[node]

    def _add_demands(self, size: float) -> None:
        network = self._network
        for node, base, pattern in zip(network.demand_node, network.demand_base, network.demand_pattern, strict=True):
            if base:
                self.demands[network.node_ids[node]].append((number(base, size), self._pattern(pattern)))

    def _add_links(self) -> None:
        network = self._network
        pumps, curves = {pump.link: pump for pump in network.pumps}, {c.link: c.points for c in network.valve_curves}
        for link, name in enumerate(network.link_ids):
            ends: Cells = [name, network.node_ids[network.start[link]], network.node_ids[network.end[link]]]
            if network.link_kind[link] == codes.PIPE:
                self.links[name] = "PIPES", ends + self._pipe(link)
            elif pump := pumps.get(link):
                self.links[name] = "PUMPS", ends + self._pump(link, pump.curve, pump.power, pump.speed_pattern)
            else:
                self.links[name] = "VALVES", ends + self._valve(link, curves.get(link, ()))
            self.statuses[name] = self._status(link)
            if network.link_tags[link]:
                self.tags["LINK", name] = network.link_tags[link]
            if network.leak_area[link] or network.leak_expansion[link]:
                size = self._units.leak(network.length[link]).size
                leak = (number(values[link], size) for values in (network.leak_area, network.leak_expansion))
                self.details["LEAKAGE"][name] = [[name, *leak]]
        for bends in network.vertices:
            name = network.link_ids[bends.link]
            self.details["VERTICES"][name] = [[name, number(x), number(y)] for x, y in bends.points]

    def _pipe(self, link: int) -> Cells:
        network, units = self._network, self._units
        diameter, roughness = units.pipe_units(network.options.headloss, False)
        state = "CV" if network.check_valve[link] else "OPEN"
        return [
            number(network.length[link], units.length.size),
            number(network.diameter[link], diameter.size),
            number(max(network.roughness[link] / roughness.size, _SMOOTH)),
            number(network.minor_loss[link]),
            "CLOSED" if network.mode[link] == codes.CLOSED else state,
        ]

    def _pump(self, link: int, curve: Curve, power: float, pattern: int) -> Cells:
        units, speed = self._units, self._network.setting[link]
        cells: Cells = ["HEAD", curve_of(curve, units.flow, units.length)]
        cells = cells if curve else ["POWER", number(power, units.power.size)]
        cells += ["SPEED", number(speed)] if speed not in (0, 1) else []
        return cells if pattern == codes.NO_PATTERN else [*cells, "PATTERN", self._pattern(pattern)]

    def _valve(self, link: int, curve: Curve) -> Cells:
        network, units = self._network, self._units
        kind = int(network.link_kind[link])
        setting = curve_of(curve, units.flow, units.length) if kind == codes.GPV else self._setting(link)
        cells: Cells = [number(network.diameter[link], units.diameter.size), codes.LINK_KINDS[kind].upper(), setting]
        cells.append(number(network.minor_loss[link]))
        return [*cells, curve_of(curve, Unit("%"), Unit("%"))] if kind == codes.PCV and curve else cells

    def _setting(self, link: int) -> str:
        return number(self._network.setting[link], setting_unit(self._units, self._network.link_kind[link]).size)

    def _status(self, link: int) -> str:
        """What [STATUS] would say to put the link in its initial state."""
        network = self._network
        is_throttled = network.link_kind[link] == codes.PUMP and network.setting[link] != 1
        if network.mode[link] == codes.ACTIVE or (network.mode[link] == codes.OPEN and is_throttled):
            return self._setting(link)
        return codes.STATUSES[network.mode[link]].upper()


def curve_of(points: Curve, x: Unit, y: Unit) -> CurveOf:
    return CurveOf(tuple((number(point[0], x.size), number(point[1], y.size)) for point in points))
