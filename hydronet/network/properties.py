"""A network as named elements with named properties, whatever the order, spelling and units of its file."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hydronet.network import codes
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.network.records import Curve, Override
from hydronet.network.vocabulary import setting_quantity

Numbers = tuple[float, ...]


class Value(NamedTuple):
    """A word, a number or several in SI, and their quantities, which repeat: two for the points of a curve."""

    content: str | float | Numbers
    quantities: tuple[str, ...] = ("",)


Properties = dict[str, Value]
Elements = dict[tuple[str, str], Properties]  # by kind and ID
_PRESSURE_LAW = ("min_pressure", "required_pressure", "pressure_exponent")
_OVERRIDES = {
    codes.DEMAND: ("demand", "flow"),
    codes.DEMAND_FACTOR: ("demand_factor", ""),
    codes.EXTRA_DEMAND: ("extra_demand", "flow"),
    codes.EMITTER: ("emitter", "emitter"),
    codes.STATUS: ("status", ""),
    codes.SETTING: ("setting", ""),
}
_PATTERN_KINDS = ("repeated", "once", "interpolated")


def elements_of(network: Network) -> Elements:
    """All but controls, rules, energy and water quality. A property that an element lacks is left out."""
    patterns = {
        ("pattern", name): {"multipliers": Value(_one_cycle(values)), "kind": Value(_PATTERN_KINDS[kind])}
        for name, values, kind in zip(network.pattern_ids, network.patterns, network.pattern_kind, strict=True)
        if set(values) != {1.0}
    }
    elements = _nodes(network) | _links(network)
    keys = list(elements)
    for override in network.overrides:
        key = keys[override.element + len(network.node_ids) * (override.parameter >= codes.STATUS)]
        elements[key] |= _override(network, override)
    return elements | patterns | _settings(network)


def _override(network: Network, override: Override) -> Properties:
    name, quantity = _OVERRIDES[override.parameter]
    if override.parameter == codes.SETTING and network.link_kind[override.element] != codes.PUMP:
        quantity = setting_quantity(network, np.array([override.element]))
    until = f" until {format_time(override.end)}" if np.isfinite(override.end) else ""
    value = Value(codes.STATUSES[int(override.value)]) if name == "status" else number_value(override.value, quantity)
    return {f"{name} at {format_time(override.start)}{until}": value}


def number_value(value: float, quantity: str = "") -> Value:
    return Value(float(value), (quantity,))


def curve_value(points: Curve, x: str = "", y: str = "") -> Value:
    return Value(tuple(value for point in points for value in point), (x, y))


def _one_cycle(values: Numbers) -> Numbers:
    size = len(values)
    return next(values[:n] for n in range(1, size + 1) if size % n == 0 and values[:n] * (size // n) == values)


def _pattern_names(network: Network) -> list[str]:
    """A pattern of ones is no pattern. The last stands for NO_PATTERN."""
    names = zip(network.pattern_ids, network.patterns, strict=True)
    return [*("" if set(values) == {1.0} else name for name, values in names), ""]


def _present(properties: Properties) -> Properties:
    return {name: value for name, value in properties.items() if value.content not in ("", ())}


def _nodes(network: Network) -> Elements:
    pattern, tanks = _pattern_names(network), {tank.node: tank for tank in network.tanks}
    demands: defaultdict[int, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for node, base, number in zip(network.demand_node, network.demand_base, network.demand_pattern, strict=True):
        demands[node][pattern[number]] += base
    elements: Elements = {}
    for node, name in enumerate(network.node_ids):
        kind, (x, y) = network.node_kind[node], network.coordinates[node].tolist()
        own = {"head" if kind == codes.RESERVOIR else "elevation": number_value(network.elevation[node], "length")}
        if kind == codes.JUNCTION:
            own |= _demands(demands[node]) | {"emitter": number_value(network.emitter[node], "emitter")}
        elif tank := tanks.get(node):
            own |= {size: number_value(getattr(tank, size), "length") for size in ("level", "min_level", "max_level")}
            own |= {"volume_curve": curve_value(tank.volume_curve, "length", "volume")}
            own |= {} if tank.volume_curve else {"diameter": number_value(tank.diameter, "length")}
            own |= {"overflow": Value("yes" if tank.overflow else "no")}
        else:
            own["pattern"] = Value(pattern[network.head_pattern[node]])
        own |= {"tag": Value(network.node_tags[node]), "coordinates": Value((x, y) if x == x else (), ("place",))}
        elements[codes.NODE_KINDS[kind], name] = _present(own)
    return elements


def _demands(by_pattern: dict[str, float]) -> Properties:
    """The total, and how patterns share it where there are several."""
    drawing = {name: base for name, base in sorted(by_pattern.items()) if base}
    properties = {"demand": number_value(sum(drawing.values()), "flow")}
    properties["pattern"] = Value(", ".join(name or "none" for name in drawing) if any(drawing) else "")
    if len(drawing) > 1:
        properties["demand_by_pattern"] = Value(tuple(map(float, drawing.values())), ("flow",))
    return properties


def _links(network: Network) -> Elements:
    pattern, pumps = _pattern_names(network), {pump.link: pump for pump in network.pumps}
    curves = {curve.link: curve.points for curve in network.valve_curves}
    bends = {curve.link: curve.points for curve in network.vertices}
    elements: Elements = {}
    for link, name in enumerate(network.link_ids):
        kind, mode = int(network.link_kind[link]), network.mode[link]
        own = {"start": Value(network.node_ids[network.start[link]]), "end": Value(network.node_ids[network.end[link]])}
        if kind == codes.PIPE:
            own |= _pipe(network, link)
        elif pump := pumps.get(link):
            own |= {"curve": curve_value(pump.curve, "flow", "length"), "coefficients": Value(pump.coefficients)}
            own |= {"power": number_value(pump.power, "power")} if pump.power and not pump.curve else {}
            own |= {"speed": number_value(network.setting[link])} if mode == codes.OPEN else {}
            own["pattern"] = Value(pattern[pump.speed_pattern])
        else:
            own |= _valve(network, link, curves.get(link, ()))
        is_one_way = network.check_valve[link] and mode != codes.CLOSED
        own |= {"status": Value("check valve" if is_one_way else codes.STATUSES[mode])}
        own |= {"tag": Value(network.link_tags[link]), "vertices": curve_value(bends.get(link, ()), "place", "place")}
        elements[codes.LINK_KINDS[kind] if kind <= codes.PUMP else "valve", name] = _present(own)
    return elements


def _valve(network: Network, link: int, curve: Curve) -> Properties:
    kind = network.link_kind[link]
    own = {"type": Value(codes.LINK_KINDS[kind].upper()), "diameter": number_value(network.diameter[link], "diameter")}
    own["minor_loss"] = number_value(network.minor_loss[link])
    if kind == codes.GPV:
        return own | {"curve": curve_value(curve, "flow", "length")}
    setting = number_value(network.setting[link], setting_quantity(network, np.array([link])))
    return own | {"setting": setting, "curve": curve_value(curve)}


def _pipe(network: Network, link: int) -> Properties:
    own = {
        "length": number_value(network.length[link], "length"),
        "diameter": number_value(network.diameter[link], "diameter"),
    }
    if (resistance := network.resistance[link]) == resistance:
        own |= {"resistance": number_value(resistance), "exponent": number_value(network.exponent[link])}
    else:
        own["roughness"] = number_value(
            network.roughness[link], "roughness_height" * (network.options.headloss == "D-W")
        )
    own["minor_loss"] = number_value(network.minor_loss[link])
    if network.leak_area[link] or network.leak_expansion[link]:
        own["leakage"] = Value((float(network.leak_area[link]), float(network.leak_expansion[link])), ("leak",))
    return own


def _settings(network: Network) -> Elements:
    """Without those that bear on nothing in this network."""
    options = network.options
    own = {"headloss": Value(options.headloss), "demand_model": Value("PDA" if options.pressure_driven else "DDA")}
    own |= {"viscosity": number_value(options.viscosity), "emitter_exponent": number_value(options.emitter_exponent)}
    own |= {"emitter_backflow": Value("yes" if options.emitter_backflow else "no")}
    own |= {"specific_gravity": number_value(network.units.specific_gravity)}
    for name in _PRESSURE_LAW if options.pressure_driven else ():
        own[name] = number_value(getattr(options, name), "pressure" * name.endswith("pressure"))
    times = {name: number_value(seconds, "time") for name, seconds in vars(network.times).items()}
    if not network.rules:
        del times["rule_step"]
    return {("options", ""): own, ("times", ""): times}
