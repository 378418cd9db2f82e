"""[CONTROLS] and [RULES]. wntr's model cannot hold them all, so they travel beside it."""

import math
from dataclasses import dataclass, field, replace

from hydronet.inp.draft import Draft, DraftLink
from hydronet.inp.findings import Line, keyword
from hydronet.inp.sections import each_line
from hydronet.inp.status import STATUS_WORDS, read_action, warn_of_speed_pattern
from hydronet.network import codes
from hydronet.network.records import RULE_MARGIN, Action, Control, Premise, Rule
from hydronet.network.units import DAY, HOUR

_CONTROL_FORM = "LINK id status AT TIME time, or LINK id status IF NODE id ABOVE|BELOW value"
_NODE_WORDS, _LINK_WORDS = ("NODE", "JUNC", "RESER", "TANK"), ("LINK", "PIPE", "PUMP", "VALVE")
_NODE_VARIABLES = ("DEMAND", "HEAD", "GRADE", "LEVEL", "PRESSURE", "FILLTIME", "DRAINTIME")
_RELATIONS = {"<>": "<>", "<=": "<=", ">=": ">=", "=": "=", "<": "<", ">": ">"}
_RELATIONS |= {"IS": "=", "NOT": "<>", "BELOW": "<", "ABOVE": ">"}
# The clauses that each keyword may follow.
_FOLLOWS = {
    "IF": ("RULE",),
    "AND": ("IF", "THEN", "ELSE"),
    "OR": ("IF",),
    "THEN": ("IF",),
    "ELSE": ("THEN",),
    "PRIO": ("THEN", "ELSE"),
    "DISABLED": ("THEN", "ELSE", "PRIO"),
}


def read_controls(lines: list[Line], draft: Draft) -> tuple[Control, ...]:
    controls: list[Control] = []
    each_line(lines, lambda line: controls.append(_control(line, draft)))
    return tuple(controls)


def _control(line: Line, draft: Draft) -> Control:
    findings, units = draft.findings, draft.settings.units
    name = f"{' '.join(line.words)} (line {line.number})"
    enabled = not keyword(line.words[-1], ["DISABLED"])
    line = line if enabled else line._replace(words=line.words[:-1])
    findings.require(line, 6, _CONTROL_FORM)
    action = read_action(line, 2, _commanded_link(line, 1, draft), draft)
    if timer := keyword(line.words[4], ["TIME", "CLOCKTIME"]):
        seconds = findings.time(line, line.words[5:7], "time")
        findings.ignore_beyond(line, 7)
        return Control(name, action, timer.lower(), seconds if timer == "TIME" else seconds % DAY, -1, enabled)
    findings.require(line, 8, _CONTROL_FORM)
    node = findings.look_up(line, 5, "node", draft.nodes)
    trigger = findings.choice(line, 6, "comparison", ["ABOVE", "BELOW"]).lower()
    head = node.elevation + findings.number(line, 7, "threshold") * units.above_ground(node.kind).size
    findings.ignore_beyond(line, 8)
    if node.kind == codes.RESERVOIR and enabled:
        message = "A control on a reservoir compares its rise above the base head; EPANET always fires it."
        findings.warn("control-on-reservoir", message, line, line.words[5])
    return Control(name, action, trigger, head, node.index, enabled)


def _commanded_link(line: Line, position: int, draft: Draft) -> DraftLink:
    link = draft.findings.look_up(line, position, "link", draft.links)
    if link.pattern != codes.NO_PATTERN:
        warn_of_speed_pattern(draft, line, line.words[position])
    return link


@dataclass
class _DraftRule:
    line: Line
    clause: str = "RULE"
    premises: list[list[Premise]] = field(default_factory=list)
    actions: dict[str, list[Action]] = field(default_factory=lambda: {"THEN": [], "ELSE": []})
    priority: float = 0.0
    enabled: bool = True

    def finished(self) -> Rule:
        name = f"rule {' '.join(self.line.words[1:])} (line {self.line.number})"
        then, otherwise = (tuple(actions) for actions in self.actions.values())
        return Rule(name, tuple(map(tuple, self.premises)), then, otherwise, self.priority, self.enabled)


def read_rules(lines: list[Line], draft: Draft) -> tuple[Rule, ...]:
    rules: list[_DraftRule] = []
    each_line(lines, lambda line: _read_clause(line, rules, draft))
    for rule in rules:
        if rule.clause in ("RULE", "IF"):
            draft.findings.warn("rule-without-action", "A rule without a THEN clause does nothing.", rule.line)
    return tuple(rule.finished() for rule in rules)


def _read_clause(line: Line, rules: list[_DraftRule], draft: Draft) -> None:
    findings = draft.findings
    key = findings.choice(line, 0, "rule keyword", ["RULE", *_FOLLOWS])
    if key == "RULE":
        rules.append(_DraftRule(line))
        return
    if not rules or rules[-1].clause not in _FOLLOWS[key]:
        remedy = "Order a rule as RULE, IF, AND/OR, THEN, AND, ELSE, AND, PRIORITY, DISABLED, a clause to a line."
        raise findings.refuse(line, f"The {line.words[0]} clause is out of place.", remedy)
    rule = rules[-1]
    if key in ("IF", "THEN", "ELSE", "PRIO"):
        rule.clause = key
    if key == "DISABLED":
        rule.enabled = False
    elif key == "PRIO":
        findings.require(line, 2, "PRIORITY value")
        rule.priority = findings.number(line, 1, "priority")
    elif rule.clause == "IF":
        if key != "OR":
            rule.premises.append([])
        rule.premises[-1].append(_premise(line, draft))
    else:
        rule.actions[rule.clause].append(_rule_action(line, draft))


def _rule_action(line: Line, draft: Draft) -> Action:
    _require_exactly(line, 6, "THEN LINK id STATUS|SETTING IS value", draft)
    action = read_action(line, 5, _commanded_link(line, 2, draft), draft)
    if keyword(line.words[5], ["ACTIVE"]) and math.isnan(action.setting):
        message = "As in EPANET, a rule's STATUS IS ACTIVE does nothing; give the valve a SETTING instead."
        draft.findings.warn("action-ignored", message, line, line.words[2])
        action = Action(action.link, codes.ACTIVE)  # it still outranks other rules on its link
    return replace(action, firm=False)


def _premise(line: Line, draft: Draft) -> Premise:
    findings, units = draft.findings, draft.settings.units
    findings.require(line, 5, "IF object id variable relation value, or IF SYSTEM variable relation value")
    subject = findings.choice(line, 1, "object", [*_NODE_WORDS, *_LINK_WORDS, "SYSTEM"])
    relation = _RELATIONS[findings.choice(line, 3 if subject == "SYSTEM" else 4, "relation", _RELATIONS)]

    def measured(variable: str, index: int, size: float, datum: float = 0.0) -> Premise:
        value = findings.number(line, len(line.words) - 1, "value")
        return Premise(variable, index, relation, datum + value * size, RULE_MARGIN * size)

    if subject == "SYSTEM":
        variable = findings.choice(line, 2, "variable", ["DEMAND", "TIME", "CLOCKTIME"])
        if variable != "DEMAND":
            return Premise(variable.lower(), -1, relation, findings.time(line, line.words[4:], "time"))
        _require_exactly(line, 5, "IF SYSTEM DEMAND relation value", draft)
        return measured("system demand", -1, units.flow.size)
    _require_exactly(line, 6, "IF object id variable relation value", draft)
    if subject in _LINK_WORDS:
        link = findings.look_up(line, 2, "link", draft.links)
        variable = findings.choice(line, 3, "variable", ["FLOW", "STATUS", "SETTING"])
        if variable == "STATUS" or keyword(line.words[5], STATUS_WORDS):
            status = STATUS_WORDS.index(findings.choice(line, 5, "status", STATUS_WORDS))
            return Premise("status", link.index, relation, status)
        if variable == "SETTING" and link.kind in (codes.PIPE, codes.GPV):
            message = "A pipe or GPV has no setting, so the clause never holds. EPANET uses its roughness or curve."
            findings.warn("clause-never-holds", message, line, line.words[2])
        size = units.flow.size if variable == "FLOW" else draft.setting_size(link.kind)
        return measured(variable.lower(), link.index, size)
    node = findings.look_up(line, 2, "node", draft.nodes)
    variable = findings.choice(line, 3, "variable", _NODE_VARIABLES)
    if variable == "DEMAND":
        return measured("demand", node.index, units.flow.size)
    if variable in ("FILLTIME", "DRAINTIME"):
        if node.kind == codes.JUNCTION:
            raise findings.refuse(line, f"Junction {line.words[2]!r} has no {variable}.", "Name a tank.")
        return replace(measured(variable.lower(), node.index, HOUR), margin=RULE_MARGIN)
    size = units.pressure.size if variable == "PRESSURE" else units.length.size
    return measured("head", node.index, size, node.elevation if variable in ("LEVEL", "PRESSURE") else 0.0)


def _require_exactly(line: Line, count: int, form: str, draft: Draft) -> None:
    draft.findings.require(line, count, form)
    if len(line.words) > count:
        raise draft.findings.refuse(line, "The clause has too many words.", f"Write it as: {form}.")
