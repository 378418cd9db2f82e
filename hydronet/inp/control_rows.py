"""Controls and rules in the words of an .inp file."""

import math
import re
from collections.abc import Callable

from hydronet.inp.rows import number
from hydronet.inp.size_limits import LONGEST_ID
from hydronet.inp.timer_words import plain_words
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.records import Action, Control, Premise, Rule
from hydronet.network.units import HOUR, Units, setting_unit

Words = tuple[str, ...]
TimerWords = Callable[[float, bool], Words]
_LABEL = re.compile(r"(?:rule )?(.*?)(?: \(line [0-9]+\))?", re.DOTALL)


def rule_label(rule: Rule) -> str:
    found = _LABEL.fullmatch(rule.name)
    return re.sub(r'[\s;"]+', "_", found[1] if found else "")[:LONGEST_ID] or "unnamed"


class ControlWriter:
    def __init__(self, network: Network, units: Units, timer_words: TimerWords = plain_words) -> None:
        self._network, self._units, self._timer_words = network, units, timer_words

    def control(self, control: Control) -> Words:
        network, action = self._network, control.action
        if action.mode == codes.ACTIVE and math.isnan(action.setting):  # a control can only say so by a setting
            action = Action(action.link, codes.ACTIVE, float(network.setting[action.link]))
        if control.node < 0:
            when = ("AT", control.trigger.upper(), *self._timer_words(control.value, control.trigger == "clocktime"))
        else:
            level = self._above_ground(control.node, control.value)
            when = ("IF", "NODE", network.node_ids[control.node], control.trigger.upper(), level)
        return "LINK", network.link_ids[action.link], self._order(action), *when, *["DISABLED"] * (not control.enabled)

    def rule(self, rule: Rule) -> tuple[Words, ...]:
        """A row for each clause."""
        rows: list[Words] = [("RULE", rule_label(rule))]
        for place, group in enumerate(rule.premises):
            rows += [("OR" if at else "AND" if place else "IF", *self._premise(each)) for at, each in enumerate(group)]
        for lead, actions in (("THEN", rule.then), ("ELSE", rule.otherwise)):
            rows += [("AND" if at else lead, *self._rule_action(action)) for at, action in enumerate(actions)]
        rows += [("PRIORITY", number(rule.priority))] * bool(rule.priority)
        return (*rows, *[("DISABLED",)] * (not rule.enabled))

    def _order(self, action: Action) -> str:
        if math.isnan(action.setting):
            return codes.STATUSES[action.mode].upper()
        return self._setting(action.link, action.setting)

    def _setting(self, link: int, value: float) -> str:
        return number(value, setting_unit(self._units, self._network.link_kind[link]).size)

    def _link(self, link: int) -> Words:
        noun = {codes.PIPE: "PIPE", codes.PUMP: "PUMP"}.get(self._network.link_kind[link], "VALVE")
        return noun, self._network.link_ids[link]

    def _rule_action(self, action: Action) -> Words:
        return (
            *self._link(action.link),
            "STATUS" if math.isnan(action.setting) else "SETTING",
            "IS",
            self._order(action),
        )

    def _above_ground(self, node: int, head: float) -> str:
        unit = self._units.above_ground(self._network.node_kind[node])
        return number(round((head - self._network.elevation[node]) / unit.size, 9))

    def _premise(self, premise: Premise) -> Words:
        network, flow = self._network, self._units.flow.size
        variable, index, relation, value = premise.variable, premise.index, premise.relation, premise.value
        if not premise.margin and variable not in ("time", "clocktime", "status"):
            relation = relation[0] if relation in ("<=", ">=") else relation  # these hold at the value itself
        if variable in ("time", "clocktime"):
            return (
                "SYSTEM",
                variable.upper(),
                relation,
                *self._timer_words(value, False),
            )  # wntr misreads 12 PM in a rule
        if variable == "system demand":
            return "SYSTEM", "DEMAND", relation, number(value, flow)
        if variable == "status":
            word = {"=": "IS", "<>": "NOT"}.get(relation, relation)
            return *self._link(index), "STATUS", word, codes.STATUSES[int(value)].upper()
        if variable in ("flow", "signed flow", "setting"):
            amount = self._setting(index, value) if variable == "setting" else number(value, flow)
            return *self._link(index), variable.upper(), relation, amount
        kind = network.node_kind[index]
        node = codes.NODE_KINDS[kind].upper(), network.node_ids[index]
        if variable != "head":
            return *node, variable.upper(), relation, number(value, flow if variable == "demand" else HOUR)
        if kind == codes.RESERVOIR:
            return *node, "HEAD", relation, number(value, self._units.length.size)
        return *node, "LEVEL" if kind == codes.TANK else "PRESSURE", relation, self._above_ground(index, value)
