"""The changes that were made to a model, in words and for JSON."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hydronet.errors import counted
from hydronet.network import codes
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.network.selection import BY_ID, narrowness
from hydronet.network.vocabulary import PARAMETERS, Change
from hydronet.output.table import Block, Summary
from hydronet.sheets.change_words import ChangeMeasures


class ChangeLog:
    def __init__(self, network: Network, changes: Sequence[Change], si: bool) -> None:
        self._network, self._changes, self._measures = network, changes, ChangeMeasures(network, si)

    def lines(self) -> list[tuple[str, str]]:
        return [("Change", self.words(change)) for change in self._changes]

    def document(self) -> list[dict[str, object]]:
        return [
            {"id": change.id, "parameter": change.parameter}
            | dict(zip(("value", "unit"), self._value(change), strict=True))
            | {"at": change.start, "until": change.end, "elements": len(change.elements)}
            for change in self._changes
        ]

    def words(self, change: Change) -> str:
        (value, unit), family = self._value(change), PARAMETERS[change.parameter].family
        words = [change.id, change.parameter, value if isinstance(value, str) else f"{value:.6g}", unit]
        if change.start:
            words.append(f"at {time_words(self._network, change.start)}")
        if change.end < math.inf:
            words.append(f"until {time_words(self._network, change.end)}")
        if narrowness(self._network, change.id, family) != BY_ID:
            noun = family.noun if family.noun.isalpha() else "valve" if family.is_link else "source"
            words.append(f"({counted(len(change.elements), noun)})")
        return " ".join(filter(None, words))

    def _value(self, change: Change) -> tuple[float | str, str]:
        if change.parameter == "status":
            return codes.STATUSES[int(change.value)], ""
        unit = self._measures.of(change.parameter, change.elements).usual
        return change.value / unit.size, unit.label


def with_lines(summary: Summary, lines: Sequence[tuple[str, str]]) -> Summary:
    """Under its first line, which says what the network is."""
    return replace(summary, lines=[*summary.lines[:1], *lines, *summary.lines[1:]])


def opening_with(blocks: Iterable[Block], lines: Sequence[tuple[str, str]]) -> Iterator[Block]:
    """The blocks, with further lines in their first summary."""
    for block in blocks:
        if isinstance(block, Summary) and lines:
            block, lines = with_lines(block, lines), ()
        yield block
