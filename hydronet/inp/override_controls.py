"""Overrides of links, as an initial state, timers and rules.

In a file nothing outranks a simple control, and a rule outranks only other rules. So each timer that falls inside an
override is answered by a later one, and controls on levels and pressures become rules beneath one that holds the link.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from hydronet.errors import InputError, Notice, listing
from hydronet.inp.control_rows import rule_label
from hydronet.inp.expressible import refusal
from hydronet.inp.writer import free_name
from hydronet.network import codes
from hydronet.network.checks import step_count_fault
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.network.pruning import without_actions
from hydronet.network.records import RULE_MARGIN, Action, Control, Override, Premise, Rule
from hydronet.network.units import DAY


class _Span(NamedTuple):
    """From `start` until `end` an override holds a link to `action`; with None, its controls have it."""

    start: int
    end: float
    action: Action | None


def with_controls_for_overrides(network: Network, state_at: Callable[[int], Network]) -> tuple[Network, Notice | None]:
    """With a warning if controls became rules.

    `state_at` gives the network as its run leaves it at a time: only that tells what a released link does.
    """
    by_link: defaultdict[int, list[Override]] = defaultdict(list)
    for override in network.overrides:
        if override.parameter >= codes.STATUS:
            by_link[override.element].append(override)
    commands = _Commands(network, state_at)
    for link, overrides in by_link.items():
        commands.hold(link, list(_spans(network, link, overrides)))
    written = commands.network()
    return written, commands.conversion_warning(written.times.rule_step)


def _spans(network: Network, link: int, overrides: Sequence[Override]) -> Iterator[_Span]:
    starts = sorted({0, *(time for override in overrides for time in override.edges)})
    for start, end in zip(starts, [*starts[1:], math.inf], strict=True):
        action = None
        for each in (each for each in overrides if each.start <= start < each.end):
            if each.parameter == codes.SETTING:
                action = Action.of_setting(link, int(network.link_kind[link]), each.value)
            else:
                action = Action(link, int(each.value), action.setting if action else math.nan)
        yield _Span(start, end, action and _explicit(network, action))


def _explicit(network: Network, action: Action) -> Action:
    """A status leaves the setting as it was. In a file, OPEN resets a pump, and only a setting makes a valve active."""
    link, is_pump = action.link, network.link_kind[action.link] == codes.PUMP
    if action.mode != (codes.OPEN if is_pump else codes.ACTIVE):
        return Action(link, action.mode)
    setting = action.setting
    if math.isnan(setting):
        orders = [control.action for control in network.controls if control.enabled]
        orders += [each for rule in network.rules if rule.enabled for each in rule.then + rule.otherwise]
        given = [each.setting for each in orders if each.link == link]
        setting = float(network.setting[link])
        settings = {(1.0 if is_pump else setting) if math.isnan(each) else each for each in (setting, *given)}
        if len({each or 1.0 for each in settings} if is_pump else settings) > 1 or (
            given and link in network.patterned_pumps
        ):
            what = f"a status for {network.link_ids[link]!r} while its controls go on changing its setting"
            raise InputError(refusal(what, "Give it a setting or speed in place of the status."))
    return Action(link, action.mode) if is_pump and setting in (0, 1) else replace(action, setting=setting)


class _Commands:
    def __init__(self, network: Network, state_at: Callable[[int], Network]) -> None:
        self._network, self._state_at = network, state_at
        self._controls, self._rules = list(network.controls), list(network.rules)
        self._mode, self._setting = network.mode.copy(), network.setting.copy()
        self._top_priority = math.floor(max((rule.priority for rule in network.rules), default=0))
        self._converted: list[Control] = []

    def network(self) -> Network:
        times = self._network.times
        is_exact = not self._network.rules and not step_count_fault(times.duration, times.hydraulic_step, 1)
        if self._converted and is_exact:  # a simple control acts to the second
            times = replace(times, rule_step=1)
        controls, rules = tuple(self._controls), tuple(self._rules)
        return replace(
            self._network, controls=controls, rules=rules, mode=self._mode, setting=self._setting, times=times
        )

    def hold(self, link: int, spans: list[_Span]) -> None:
        own = [control for control in self._controls if control.action.link == link and control.enabled]
        if all(span.action for span in spans):
            self._silence(link, own)
            own = []
        has_rules = any(action.link == link for rule in self._rules for action in rule.then + rule.otherwise)
        gauges, timers = [each for each in own if each.node >= 0], [each for each in own if each.node < 0]
        is_reactive = has_rules or bool(gauges)
        is_patterned = link in self._network.patterned_pumps
        if is_patterned and not own:  # its new pattern says it all
            return
        held = [span.action for span in spans if span.action]
        rivals = [each for each in gauges if any(_differ(each.action, action) for action in held)]
        self._convert(rivals, is_free_at_start=spans[0].action is None)
        if spans[-1].action:
            timers = self._ended(timers, spans[-1].start)
        for span in spans:
            if span.action:
                self._impose(span.action, span, timers, has_rules or bool(rivals), bool(own))
            elif span.start and not is_patterned:
                self._add_timer(self._beneath(link, span.start, is_reactive, own), span.start)

    def _impose(self, action: Action, span: _Span, timers: list[Control], needs_rule: bool, has_controls: bool) -> None:
        if not span.start and span.end == math.inf and not has_controls:
            self._start_with(action)
            return
        answered = {time for timer in timers for time in self._moments(timer, span.end) if time > span.start}
        for time in sorted({span.start, *answered}):
            self._add_timer(action, time)
        if needs_rule:
            limits = [(">=", span.start)] + [("<", span.end)] * (span.end < math.inf)
            window = tuple((Premise("time", -1, relation, time),) for relation, time in limits)
            self._add_rule("hold-", window, action, self._top_priority + len(self._network.controls) + 1)

    def _silence(self, link: int, own: list[Control]) -> None:
        self._controls = [control for control in self._controls if control not in own]
        self._rules = [kept for rule in self._rules if (kept := without_actions(rule, [link]))]

    def _start_with(self, action: Action) -> None:
        self._mode[action.link] = action.mode
        if not math.isnan(action.setting):
            self._setting[action.link] = action.setting
        elif self._network.link_kind[action.link] == codes.PUMP:
            self._setting[action.link] = action.mode == codes.OPEN

    def _convert(self, controls: list[Control], is_free_at_start: bool) -> None:
        """Rules in place of controls. A later control outranks an earlier one, and any rule."""
        network = self._network
        levels = {tank.node: tank.level for tank in network.tanks}
        for rank, control in enumerate(controls, 1):
            link, node, is_above = control.action.link, control.node, control.trigger == "above"
            if network.link_kind[link] in codes.VALVES_WITH_SETTINGS and control.action.mode == codes.OPEN:
                self._refuse_if_regulating(control)
            unit = network.units.above_ground(network.node_kind[node])
            margin = RULE_MARGIN * unit.size  # a rule acts this much before its threshold
            passed = Premise(
                "head", node, "><"[not is_above], control.value + (margin if is_above else -margin), margin
            )
            self._controls.remove(control)
            self._add_rule("control-", ((passed,),), control.action, self._top_priority + rank)
            rise = network.elevation[node] + levels.get(node, math.nan) - control.value
            if is_free_at_start and (rise if is_above else -rise) >= -1e-9:  # rules are not tested at time 0
                self._add_timer(control.action, 0)
        self._converted += controls

    def _refuse_if_regulating(self, control: Control) -> None:
        network, link = self._network, control.action.link
        modes = {each.action.mode for each in network.controls if each.action.link == link} | {network.mode[link]}
        if codes.ACTIVE in modes:
            what = f"a timed change to valve {network.link_ids[link]!r} that outranks {control.name}"
            raise InputError(refusal(what, "Only a rule can be outranked, and no rule opens an active valve fully."))

    def _ended(self, timers: list[Control], end: int) -> list[Control]:
        """Before an override that lasts for ever, daily timers become one for each day until it starts."""
        daily = [timer for timer in timers if timer.trigger == "clocktime"]
        for timer in daily:
            at = self._controls.index(timer)
            self._controls[at : at + 1] = [replace(timer, trigger="time", value=t) for t in self._moments(timer, end)]
        return [timer for timer in timers if timer not in daily]

    def _moments(self, timer: Control, end: float) -> Sequence[int]:
        if timer.trigger == "time":
            return [int(timer.value)] * (timer.value < end)
        return range((int(timer.value) - self._network.times.start_clock) % DAY, int(end), DAY)

    def _beneath(self, link: int, time: int, is_reactive: bool, timers: list[Control]) -> Action:
        """What the link was last told by the model's own commands."""
        state = self._state_at(time) if is_reactive else self._network
        mode, setting = int(state.mode[link]), float(state.setting[link])
        fired = [
            (moment, rank)
            for rank, timer in enumerate(timers)
            if not is_reactive
            for moment in self._moments(timer, time + 1)
        ]
        if fired:
            return timers[max(fired)[1]].action
        is_pump = state.link_kind[link] == codes.PUMP
        has_setting = mode == codes.ACTIVE or (is_pump and mode == codes.OPEN and setting != 1)
        return Action(link, mode, setting if has_setting else math.nan)

    def _add_timer(self, action: Action, time: int) -> None:
        self._controls.append(Control(f"the change at {format_time(time)}", action, "time", time))

    def _add_rule(self, stem: str, premises: tuple[tuple[Premise, ...], ...], action: Action, priority: float) -> None:
        if self._network.link_kind[action.link] == codes.PUMP and action.mode == codes.OPEN:
            action = replace(action, setting=1.0) if math.isnan(action.setting) else action  # OPEN would keep its speed
        name = free_name(stem, {rule_label(rule) for rule in self._rules})
        self._rules.append(Rule(f"rule {name}", premises, (replace(action, firm=False),), (), priority))

    def conversion_warning(self, rule_step: int) -> Notice | None:
        if not self._converted:
            return None
        network = self._network
        ids = tuple(dict.fromkeys(network.link_ids[control.action.link] for control in self._converted))
        message = f"The controls of {listing(ids)} are written as rules, so that the timed change can outrank them."
        if rule_step > 1 or any(network.node_kind[control.node] == codes.JUNCTION for control in self._converted):
            message += f" They may act one rule step ({format_time(rule_step)}) later than they did."
        message += " What a link does when the change ends is taken from this model's run."
        return Notice("controls-as-rules", message, ids)


def _differ(one: Action, other: Action) -> bool:
    has_setting = not (math.isnan(one.setting) and math.isnan(other.setting))
    return one.mode != other.mode or (has_setting and one.setting != other.setting)
