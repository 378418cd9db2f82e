"""The controls and rules of a wntr model.

A rule that wntr read from a file runs as in EPANET, and one built in Python as in WNTRSimulator.
"""

import math
import operator
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING

from hydronet.errors import InputError, Problem
from hydronet.inp.wntr_conditions import Groups, Unsupported, premises
from hydronet.network import checks, codes
from hydronet.network.model import Network
from hydronet.network.records import Action, Control, Premise, Rule

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel, controls

_COMPARE = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le}
_COMPARE |= {">": operator.gt, ">=": operator.ge}


def convert_controls(model: "WaterNetworkModel", network: Network) -> tuple[tuple[Control, ...], tuple[Rule, ...]]:
    simple, read, built, problems = [], [], [], []
    in_file = _rules_in_file(model)
    commands = Counter(action.target()[0] for _, control in model.controls() for action in control.actions())
    for name, control in model.controls():
        try:
            if any(kind.__name__ == "Control" for kind in type(control).__mro__):
                is_alone = all(commands[action.target()[0]] == 1 for action in control.actions())
                simple.append((control.priority, _simple_control(name, control, network, is_alone)))
            elif name in in_file:
                read.append(_rule(name, control, network, like_epanet=True))
            else:
                built.append(_rule(name, control, network, like_epanet=False))
        except Unsupported as error:
            problems.append(Problem(f"Control {name!r} uses {error.what}, which is not supported.", error.remedy))
    if problems:
        raise InputError(problems)
    simple.sort(key=lambda entry: entry[0])  # the last control to act on a link holds
    # Among rules of equal priority the first holds in EPANET, and the last in WNTRSimulator.
    return (*_opening_controls(built, network), *(control for _, control in simple)), (*reversed(built), *read)


def _rules_in_file(model: "WaterNetworkModel") -> set[str]:
    lines = model._inpfile.sections.get("[RULES]", ()) if model._inpfile else ()
    words = [word for _, line in lines for word in line.partition(";")[0].split()]
    return {name for word, name in pairwise(words) if word.upper() == "RULE"}


def _simple_control(name: str, control: "controls.Control", network: Network, is_alone: bool) -> Control:
    """`is_alone` says that nothing else commands its link."""
    groups = premises(control.condition, network, like_epanet=True)
    is_compound = type(control.condition).__name__ in ("AndCondition", "OrCondition")
    if is_compound or len(control._then_actions) != 1 or control._else_actions:
        raise Unsupported("several conditions or actions", "Make it a Rule.")
    premise, action = groups[0][0], _action(control._then_actions[0], network, like_epanet=False)
    is_once = premise.variable == "time" and premise.relation == ">=" and is_alone
    if premise.variable in ("time", "clocktime") and (premise.relation == "=" or is_once):
        earliest = int(groups[1][0].value) if len(groups) > 1 and premise.variable == "clocktime" else 0
        return Control(name, action, premise.variable, premise.value, earliest=earliest)
    if premise.variable == "head" and premise.relation not in ("=", "<>"):
        return Control(name, action, "above" if ">" in premise.relation else "below", premise.value, premise.index)
    raise Unsupported(f"{premise.relation} on the {premise.variable} in a simple control", "Make it a Rule.")


def _rule(name: str, rule: "controls.Rule", network: Network, like_epanet: bool) -> Rule:
    then, otherwise = (
        tuple(_action(action, network, like_epanet) for action in (actions if like_epanet else actions[::-1]))
        for actions in (rule._then_actions, rule._else_actions or [])
    )
    return Rule(f"rule {name}", premises(rule.condition, network, like_epanet), then, otherwise, float(rule.priority))


def _action(action: "controls.ControlAction", network: Network, like_epanet: bool) -> Action:
    target, attribute = action.target()
    if attribute not in ("status", "setting", "base_speed") or not hasattr(target, "link_type"):
        raise Unsupported(f"an action on {attribute!r}")
    link, value = network.link_index(target.name), action._value
    kind = int(network.link_kind[link])
    if attribute == "status":
        if value not in (codes.CLOSED, codes.OPEN, codes.ACTIVE):
            raise Unsupported(f"the status {value!r}", "Use LinkStatus.Closed, Open or Active.")
        is_plain = kind not in codes.VALVES_WITH_SETTINGS and not like_epanet
        return Action(link, min(int(value), codes.OPEN) if is_plain else int(value), firm=not like_epanet)
    if kind == codes.GPV:
        raise Unsupported(f"a setting for GPV {target.name!r}", "Open or close it.")
    if not isinstance(value, Real) or checks.number_fault("setting", float(value), checks.setting_sign(kind)):
        raise Unsupported(f"the setting {value!r}", "Give a finite number, below zero only for a PRV or PSV.")
    return replace(Action.of_setting(link, kind, float(value)), firm=not like_epanet)


def _opening_controls(rules: list[Rule], network: Network) -> list[Control]:
    """WNTRSimulator also tests rules before its first solve. Timers at 0 stand for what they do there."""
    last: dict[int, Control] = {}
    for rule in sorted(rules, key=lambda rule: rule.priority):
        holds = _holds_at_start(rule.premises, network)
        for action in () if holds is None else reversed(rule.then if holds else rule.otherwise):
            last[action.link] = Control(rule.name, action, "time", 0)
    return [
        control
        for link, control in last.items()
        if control.action.mode != network.mode[link] or not math.isnan(control.action.setting)
    ]


def _holds_at_start(groups: Groups, network: Network) -> bool | None:
    """None where that takes a solution to tell."""
    values = [[_value_at_start(premise, network) for premise in group] for group in groups]
    if any(math.isnan(value) for row in values for value in row):
        return None
    return all(
        any(_COMPARE[premise.relation](value, premise.value) for premise, value in zip(group, row, strict=True))
        for group, row in zip(groups, values, strict=True)
    )


def _value_at_start(premise: Premise, network: Network) -> float:
    if premise.variable in ("time", "clocktime"):
        return 0 if premise.variable == "time" else network.times.start_clock
    if premise.variable == "status":
        return int(network.mode[premise.index])
    levels = (tank.level for tank in network.tanks if tank.node == premise.index)
    return float(network.elevation[premise.index]) + next(levels, math.nan) if premise.variable == "head" else math.nan
