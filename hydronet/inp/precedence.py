"""Whether the order of two controls, or of two rules, can decide what a link does."""

import math
from collections.abc import Iterator
from itertools import product

from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.records import Action, Control, Premise, Rule
from hydronet.network.units import DAY

_TIMERS = ("time", "clocktime")


def contested_link(one: Control | Rule, other: Control | Rule, network: Network) -> int | None:
    """A link to which both may give different orders at one time, with nothing but their places to decide."""
    if not (one.enabled and other.enabled):
        return None
    if isinstance(one, Control) and isinstance(other, Control):
        is_contested = _disagree(one.action, other.action) and _can_act_together(one, other, network)
        return one.action.link if is_contested else None
    assert isinstance(one, Rule) and isinstance(other, Rule)
    pairs = _rival_actions(one, other, network) if one.priority == other.priority else ()
    return next((first.link for first, second in pairs if _disagree(first, second)), None)


def _disagree(one: Action, other: Action) -> bool:
    is_same_setting = one.setting == other.setting or (math.isnan(one.setting) and math.isnan(other.setting))
    return one.link == other.link and not (one.mode == other.mode and (is_same_setting or one.mode == codes.CLOSED))


def _can_act_together(one: Control, other: Control, network: Network) -> bool:
    if one.trigger in _TIMERS and other.trigger in _TIMERS:
        if one.trigger == other.trigger:
            return one.value == other.value
        timer, clock = (one, other) if one.trigger == "time" else (other, one)
        return (timer.value + network.times.start_clock) % DAY == clock.value
    if one.node == other.node and one.trigger != other.trigger:
        above, below = (one, other) if one.trigger == "above" else (other, one)
        return above.value <= below.value
    # Controls on a junction's pressure act after the solve, and all others before it.
    are_on_pressure = [each.node >= 0 and network.node_kind[each.node] == codes.JUNCTION for each in (one, other)]
    return are_on_pressure[0] == are_on_pressure[1]


def _rival_actions(one: Rule, other: Rule, network: Network) -> Iterator[tuple[Action, Action]]:
    if _can_hold_together((*one.premises, *other.premises), network):
        yield from product(one.then, other.then)
    if one.premises != other.premises:
        yield from product(one.then, other.otherwise)
        yield from product(one.otherwise, other.then)
    yield from product(one.otherwise, other.otherwise)


def _can_hold_together(groups: tuple[tuple[Premise, ...], ...], network: Network) -> bool:
    """False only where the groups that test one and the same variable leave it no value."""
    by_variable: dict[tuple[str, int], list[list[tuple[float, float]]]] = {}
    for group in groups:
        if len(variables := {(each.variable, each.index) for each in group}) == 1:
            by_variable.setdefault(variables.pop(), []).append([_interval(each, network) for each in group])
    return all(map(_share_a_value, by_variable.values()))


def _share_a_value(groups: list[list[tuple[float, float]]]) -> bool:
    candidates = (low for group in groups for low, _ in group)
    return any(all(any(low <= x <= high for low, high in group) for group in groups) for x in candidates)


def _interval(premise: Premise, network: Network) -> tuple[float, float]:
    """It has every value at which the clause holds, and may have more."""
    value, relation, is_time = premise.value, premise.relation, premise.variable in _TIMERS
    if relation == "<>":
        return -math.inf, math.inf
    if relation == "=":  # a time counts as reached at the next test of the rules
        return value - premise.margin, value + (network.times.rule_step - 1 if is_time else premise.margin)
    reach = -1.0 if is_time and relation in ("<", ">") else premise.margin  # times are whole seconds
    return (-math.inf, value + reach) if relation.startswith("<") else (value - reach, math.inf)
