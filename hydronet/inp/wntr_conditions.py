"""The conditions of wntr's controls and rules, as premises. wntr offers no public view of their parts."""

from dataclasses import replace
from typing import TYPE_CHECKING

from hydronet.network import checks, codes
from hydronet.network.model import Network
from hydronet.network.records import RULE_MARGIN, Premise
from hydronet.network.units import DAY, HOUR

if TYPE_CHECKING:
    from wntr.network.controls import ControlCondition, TimeOfDayCondition, ValueCondition

Groups = tuple[tuple[Premise, ...], ...]
_RELATIONS = {"eq": "=", "ne": "<>", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_ROUNDING = 1e-10


class Unsupported(Exception):
    """What a control uses that cannot be carried, and a remedy."""

    def __init__(self, what: str, remedy: str = "Remove it.") -> None:
        self.what, self.remedy = what, remedy


def premises(condition: "ControlCondition", network: Network, like_epanet: bool) -> Groups:
    """With `like_epanet` they compare as the rules of a file do, and otherwise as WNTRSimulator does."""
    kind = type(condition).__name__
    if kind in ("AndCondition", "OrCondition"):
        left, right = (
            premises(part, network, like_epanet) for part in (condition._condition_1, condition._condition_2)
        )
        return left + right if kind == "AndCondition" else tuple(a + b for a in left for b in right)
    if kind not in ("SimTimeCondition", "TimeOfDayCondition", "ValueCondition", "TankLevelCondition"):
        raise Unsupported(f"a {kind}")
    relation, value = _RELATIONS[condition._relation.name], float(condition._threshold)
    if checks.number_fault("threshold", value):
        raise Unsupported(f"the threshold {value}", "Give a finite one.")
    if kind == "TimeOfDayCondition":
        return _clock_premises(condition, relation if like_epanet else {">": ">=", "<=": "<"}.get(relation, relation))
    if kind == "SimTimeCondition":
        if condition._repeat:  # wntr's simulator does not repeat it at the times that its manual gives
            raise Unsupported("a repeating SimTimeCondition", "Use a TimeOfDayCondition, or a control for each time.")
        return ((Premise("time", -1, relation, round(value)),),)
    premise = _measured(condition, relation, value, network)
    return ((premise if like_epanet else _exact(premise, is_level=kind == "TankLevelCondition"),),)


def _clock_premises(condition: "TimeOfDayCondition", relation: str) -> Groups:
    """The clause itself, and one more where it does not apply from the start."""
    first_midnight = round(condition._first_day * DAY - condition._model.options.time.start_clocktime)
    clock = round(condition._threshold)
    if not condition._repeat:
        clause = Premise("time", -1, relation, first_midnight + clock)
    else:
        clause = Premise("clocktime", -1, relation, clock % DAY if relation == "=" else clock)
    return ((clause,), (Premise("time", -1, ">=", first_midnight),)) if first_midnight > 0 else ((clause,),)


def _measured(condition: "ValueCondition", relation: str, value: float, network: Network) -> Premise:
    source, variable, units = condition._source_obj, condition._source_attr, network.units
    if variable in ("flow", "status", "setting") and hasattr(source, "link_type"):
        link = network.link_index(source.name)
        size = units.flow.size if variable == "flow" or network.link_kind[link] == codes.FCV else 1.0
        return Premise(variable, link, relation, value, RULE_MARGIN * size)
    is_known = variable in ("demand", "head", "grade", "level", "pressure", "filltime", "draintime")
    if not is_known or not hasattr(source, "node_type"):
        raise Unsupported(f"the attribute {variable!r} of a {type(source).__name__}")
    node = network.node_index(source.name)
    if variable == "demand":
        return Premise(variable, node, relation, value, RULE_MARGIN * units.flow.size)
    if variable in ("filltime", "draintime"):
        return Premise(variable, node, relation, value * HOUR, RULE_MARGIN)
    datum = float(getattr(source, "elevation", network.elevation[node])) if variable in ("level", "pressure") else 0.0
    size = units.pressure.size if variable == "pressure" else units.length.size
    return Premise("head", node, relation, datum + value, RULE_MARGIN * size)


def _exact(premise: Premise, is_level: bool) -> Premise:
    """WNTRSimulator allows no margin, takes flows with their sign, and counts a level that is reached as passed."""
    premise = replace(premise, variable="signed flow") if premise.variable == "flow" else premise
    if premise.relation in ("=", "<>"):
        return replace(premise, margin=_ROUNDING)
    if premise.variable == "status":
        raise Unsupported(f"{premise.relation} on a status", "Compare it with = or <>.")
    # Without a margin a premise holds at its value, so the value is moved to take that in or leave it out.
    outward = 1.0 if "<" in premise.relation else -1.0
    takes_in = is_level or "=" in premise.relation
    return replace(premise, value=premise.value + _ROUNDING * (outward if takes_in else -outward), margin=0.0)
