"""How two models differ, by element. Spelling and units make no difference, nor does an order that cannot matter."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, cycle
from typing import NamedTuple

from hydronet.inp.control_rows import ControlWriter, rule_label
from hydronet.inp.precedence import contested_link
from hydronet.network.codes import ACTIVE
from hydronet.network.energy_quality_properties import energy_and_quality_of
from hydronet.network.model import Network
from hydronet.network.properties import Elements, Properties, Value, elements_of
from hydronet.network.records import Action, Control, Rule
from hydronet.network.units import Units

# Programs differ in the sixth digit of their unit factors, and save four decimals.
_SHARE = 2e-5
_FLOORS = {"length": 6e-5, "pressure": 6e-5, "diameter": 2e-6, "flow": 6e-8, "emitter": 6e-8, "roughness_height": 6e-8}
_UNCONVERTED = ("time", "place")  # a share of a large map coordinate would hide a move
_WORD_FLOOR = 2e-4
_NUMBER = re.compile(r"-?[0-9.]+(e[-+][0-9]+)?")


class Difference(NamedTuple):
    """An element that was added or removed, or one property that changed."""

    kind: str
    id: str
    change: str
    property: str = ""
    old: Value | None = None
    new: Value | None = None


class _Command(NamedTuple):
    id: str
    names: tuple[str, ...]  # the words that must be the same
    numbers: tuple[float, ...]  # and the numbers that must be close
    text: str
    place: int  # in its file
    source: Control | Rule


def differences(old: Network, new: Network, units: Units) -> list[Difference]:
    """Controls and rules are spelled in `units`."""
    before, after = _elements(old), _elements(new)
    found = []
    for key in after | before:
        if key not in before or key not in after:
            found.append(Difference(*key, "added" if key in after else "removed"))
        elif before[key] != after[key]:
            found += _changed(key, before[key], after[key])
    return found + [each for kind in ("control", "rule") for each in _commands_changed(kind, old, new, units)]


def _elements(network: Network) -> Elements:
    elements = elements_of(network)
    for key, name, value in energy_and_quality_of(network):
        if key in elements:  # a rebuilt network may have given the ID to another kind
            elements[key][name] = value
    return elements


def _changed(key: tuple[str, str], old: Properties, new: Properties) -> Iterator[Difference]:
    for name in old | new:
        if not _is_same(old.get(name), new.get(name)):
            yield Difference(*key, "changed", name, old.get(name), new.get(name))


def _is_same(old: Value | None, new: Value | None) -> bool:
    if old is None or new is None or isinstance(old.content, str) or isinstance(new.content, str):
        return old == new
    ones, others = (each if isinstance(each, tuple) else (each,) for each in (old.content, new.content))
    return len(ones) == len(others) and all(map(_is_close, ones, others, cycle(old.quantities)))


def _is_close(one: float, other: float, quantity: str) -> bool:
    return math.isclose(
        one, other, rel_tol=1e-8 if quantity in _UNCONVERTED else _SHARE, abs_tol=_FLOORS.get(quantity, 0)
    )


def _commands_changed(kind: str, old: Network, new: Network, units: Units) -> Iterator[Difference]:
    """Those without an equal in the other model are paired by their link or label."""
    unmatched: defaultdict[tuple[str, ...], list[_Command]] = defaultdict(list)
    for command in _commands(kind, old, units):
        unmatched[command.names].append(command)
    added, old_places = [], dict[int, int]()
    commands = list(_commands(kind, new, units))
    for command in commands:
        equal = next((each for each in unmatched[command.names] if _are_close(each.numbers, command.numbers)), None)
        if equal:
            unmatched[command.names].remove(equal)
            old_places[command.place] = equal.place
        else:
            added.append(command)
    removed = [command for group in unmatched.values() for command in group]
    for command in added:
        kin = [each for each in removed if each.id == command.id and (kind == "rule" or each.names == command.names)]
        if kin:
            removed.remove(kin[0])
            old_places[command.place] = kin[0].place
            yield Difference(kind, command.id, "changed", "", Value(kin[0].text), Value(command.text))
        else:
            yield Difference(kind, command.id, "added", "", None, Value(command.text))
    yield from (Difference(kind, command.id, "removed", "", Value(command.text)) for command in removed)
    yield from _reordered(kind, [each for each in commands if each.place in old_places], old_places, new)


def _reordered(kind: str, commands: list[_Command], old_places: dict[int, int], new: Network) -> Iterator[Difference]:
    """Pairs that have changed places, where that can decide what a link does."""
    by_link: defaultdict[int, list[_Command]] = defaultdict(list)
    for command in commands:
        source = command.source
        actions = [source.action] if isinstance(source, Control) else [*source.then, *source.otherwise]
        for link in {action.link for action in actions}:
            by_link[link].append(command)
    for link, rivals in by_link.items():
        for first, second in combinations(rivals, 2):
            is_swapped = old_places[first.place] > old_places[second.place]
            if is_swapped and contested_link(first.source, second.source, new) == link:
                one, other = (each.id if kind == "rule" else each.text for each in (first, second))
                name = f"order on {new.link_ids[link]}" if kind == "rule" else "order"
                orders = Value(f"{other}, then {one}"), Value(f"{one}, then {other}")
                yield Difference(kind, first.id, "changed", name, *orders)


def _are_close(ones: tuple[float, ...], others: tuple[float, ...]) -> bool:
    return all(math.isclose(a, b, rel_tol=_SHARE, abs_tol=_WORD_FLOOR) for a, b in zip(ones, others, strict=True))


def _commands(kind: str, network: Network, units: Units) -> Iterator[_Command]:
    writer = ControlWriter(network, units)
    if kind == "control":
        for place, control in enumerate(network.controls):
            row = writer.control(replace(control, action=_plainest(control.action)))
            yield _command(row[1], [(word, at in (2, 7)) for at, word in enumerate(row)], place, control)
        return
    for place, rule in enumerate(network.rules):
        rows = writer.rule(rule)[1:]
        words = [(word, at == len(row) - 1) for row in rows for at, word in enumerate(row)]
        yield _command(rule_label(rule), words, place, rule)


def _plainest(action: Action) -> Action:
    """In a control, a pump's speed of 0 or 1 is another way to write CLOSED or OPEN."""
    return Action(action.link, action.mode) if action.mode != ACTIVE and action.setting in (0, 1) else action


def _command(name: str, words: list[tuple[str, bool]], place: int, source: Control | Rule) -> _Command:
    """Each word comes with whether it stands where a value does: an ID may look like a number."""
    marked = [(word, is_value and _NUMBER.fullmatch(word) is not None) for word, is_value in words]
    text = " ".join(f"{float(word):.6g}" if is_number else word for word, is_number in marked)
    names = tuple("" if is_number else word for word, is_number in marked)
    return _Command(name, names, tuple(float(word) for word, is_number in marked if is_number), text, place, source)
