"""What can be changed in a network, and a change that has been checked against one."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Ints
from hydronet.errors import InputError, Problem, listing, nearest
from hydronet.network import codes, selection
from hydronet.network.checks import LARGEST_NUMBER, Fault, number_fault, setting_sign
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.network.selection import Family, select
from hydronet.network.tank_heads import head_fault, head_range
from hydronet.network.units import Unit


class Parameter(NamedTuple):
    family: Family
    sign: str  # as number_fault takes it
    override: int | None = None  # what holds it for a time, where it can have one


PARAMETERS = {
    "demand": Parameter(selection.JUNCTIONS, "any", codes.DEMAND),
    "demand_factor": Parameter(selection.JUNCTIONS, "any", codes.DEMAND_FACTOR),
    "extra_demand": Parameter(selection.JUNCTIONS, "any", codes.EXTRA_DEMAND),
    "emitter": Parameter(selection.JUNCTIONS, "not negative", codes.EMITTER),
    "roughness": Parameter(selection.PIPES, "positive"),
    "roughness_factor": Parameter(selection.PIPES, "positive"),
    "diameter": Parameter(selection.PIPES, "positive"),
    "diameter_factor": Parameter(selection.PIPES, "positive"),
    "head": Parameter(selection.SOURCES, "any"),
    "level": Parameter(selection.TANKS, "any"),
    "status": Parameter(selection.LINKS, "any", codes.STATUS),
    "setting": Parameter(selection.SET_VALVES, "not negative", codes.SETTING),
    "speed": Parameter(selection.PUMPS, "not negative", codes.SETTING),
}
FULLY_OPEN = "fully open"
STATUS_WORDS = (
    dict.fromkeys(("open", "on", "true", "1", FULLY_OPEN), codes.OPEN)
    | dict.fromkeys(("closed", "off", "false", "0"), codes.CLOSED)
    | {"active": codes.ACTIVE}
)
_SETTING_QUANTITIES = dict.fromkeys((codes.PRV, codes.PSV, codes.PBV), "pressure")
_SETTING_QUANTITIES |= {codes.FCV: "flow", codes.TCV: "loss coefficient", codes.PCV: "percent open"}
_METRE = Unit("m")


@dataclass(frozen=True, eq=False)
class Change:
    """`value` is SI, or a status code. It holds for `elements` from `start` until just before `end`, in seconds."""

    id: str  # as it was given: an ID, * or tag:NAME
    parameter: str
    elements: Ints
    value: float
    start: int = 0
    end: float = math.inf

    @property
    def is_timed(self) -> bool:
        return self.start > 0 or self.end < math.inf

    @property
    def quantity(self) -> str:
        """What it sets, whether by a value or by a factor."""
        return "head" if self.parameter == "level" else self.parameter.removesuffix("_factor")


def parameter_key(word: str) -> str:
    return "_".join(word.casefold().replace("-", " ").replace("_", " ").split())


def target(network: Network, name: str, word: str) -> tuple[str, Ints]:
    """The parameter that `word` means, and the elements that `name` stands for."""
    parameter = parameter_key(word)
    if parameter not in PARAMETERS:
        remedy = f"{nearest(parameter, PARAMETERS)} Use one of {', '.join(PARAMETERS)}."
        raise InputError(Problem(f"The parameter {word!r} is not known.", remedy.strip()))
    link = network.link_numbers.get(name)
    if parameter == "setting" and link is not None and network.link_kind[link] == codes.PUMP:
        parameter = "speed"  # EPANET's word for it
    return parameter, select(network, name, PARAMETERS[parameter].family)


def status_code(word: str) -> int:
    key = parameter_key(word).replace("_", " ")
    if key not in STATUS_WORDS:
        raise InputError(Problem(f"The status {word!r} is not known.", "Use open, closed or active."))
    return STATUS_WORDS[key]


def setting_quantity(network: Network, valves: Ints) -> str:
    quantities = sorted({_SETTING_QUANTITIES[kind] for kind in network.link_kind[valves].tolist()})
    if len(quantities) > 1:
        cause = f"The settings of these valves are of different kinds: {listing(quantities)}."
        raise InputError(Problem(cause, "Change valves of one kind at a time."))
    return quantities[0]


def checked(network: Network, change: Change, length: Unit = _METRE) -> Change:
    """Raises InputError if the network cannot take the change. `length` is the unit for heads in the message."""
    if fault := _time_fault(change) or _value_fault(network, change, length):
        raise InputError(Problem(*fault))
    return change


def _time_fault(change: Change) -> Fault:
    if change.is_timed and PARAMETERS[change.parameter].override is None:
        timed = ", ".join(name for name, parameter in PARAMETERS.items() if parameter.override is not None)
        return f"A change of {change.parameter} holds for the whole run.", f"Times are for {timed}."
    if change.end <= change.start:
        cause = f"The change would end at {format_time(change.end)}, but it starts at {format_time(change.start)}."
        return cause, "Count both from the start of the run, as in 22:00 and 30:00, or give them with AM or PM."
    return None if change.start < LARGEST_NUMBER else ("The change starts too late.", "Give a time within the run.")


def _value_fault(network: Network, change: Change, length: Unit) -> Fault:
    parameter, elements, sign = change.parameter, change.elements, PARAMETERS[change.parameter].sign
    if parameter == "setting":
        setting_quantity(network, elements)
        signs = set(map(setting_sign, network.link_kind[elements].tolist()))
        sign = "any" if signs == {"any"} else sign
    if fault := number_fault(parameter, change.value):
        return fault
    if number_fault(parameter, change.value, sign):
        if sign == "positive":
            return f"The {change.quantity} is not positive.", "To take a pipe out, set its status to closed."
        return f"The {parameter} is negative.", "Give zero or more."
    if change.quantity == "head":
        return _tank_fault(network, change, length)
    if change.quantity in ("roughness", "diameter") and len(given := elements[network.resistance[elements] > 0]):
        cause = f"The {change.quantity} plays no part in a given resistance: {listing(network.name_links(given))}."
        return cause, "Build the network with another resistance."
    is_active = parameter == "status" and change.value == codes.ACTIVE
    if is_active and len(plain := elements[~np.isin(network.link_kind[elements], codes.VALVES_WITH_SETTINGS)]):
        return f"Only a valve with a setting can be active, not {listing(network.name_links(plain))}.", "Use open."
    return None


def _tank_fault(network: Network, change: Change, length: Unit) -> Fault:
    nodes, (low, high) = change.elements, head_range(network)
    heads = change.value + network.elevation[nodes] * (change.parameter == "level")
    for at in np.flatnonzero((heads < low[nodes]) | (heads > high[nodes])):
        if change.parameter == "head":
            return head_fault(network, nodes[at], heads[at], length)
        tank = next(tank for tank in network.tanks if tank.node == nodes[at])
        level, least, most = (value / length.size for value in (change.value, tank.min_level, tank.max_level))
        cause = f"Tank {network.node_ids[tank.node]!r} cannot have a level of {level:g} {length.label}."
        return cause, f"Give {least:g} to {most:g} {length.label}."
    return None
