"""The sensor that a header or a cell names."""

import re
from functools import cached_property
from typing import NamedTuple

from hydronet.analysis.loggers.sensors import QUANTITIES
from hydronet.network.model import Network
from hydronet.sheets.headers import plain
from hydronet.sheets.measures import is_unit
from hydronet.sheets.sheet import spellings

_QUANTITY = "|".join(QUANTITIES)
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.+?)(?: in |[ _]+)([^ _]+)")
_NAMED_QUANTITY = [
    re.compile(rf"(?P<id>.+?)[ _.:/,-]+(?P<quantity>{_QUANTITY})", re.IGNORECASE),
    re.compile(rf"(?P<quantity>{_QUANTITY})(?: at | in |[ _.:/,-]+)(?P<id>.+)", re.IGNORECASE),
]
_LONGEST_HEADER = 200


class Label(NamedTuple):
    """What a table says of a sensor; empty where it does not."""

    id: str
    quantity: str = ""
    unit: str = ""


class Labels:
    def __init__(self, network: Network) -> None:
        self._network = network

    def element(self, text: str) -> str | None:
        nodes, links = self._network.node_numbers, self._network.link_numbers
        return next((name for name in spellings(text) if name in nodes or name in links), None)

    def of_header(self, text: str) -> Label | None:
        """Programs put headers in capitals, so the case may differ where only one ID fits."""
        return self.read(text) or self.read(text, any_case=True)

    def read(self, text: str, any_case: bool = False) -> Label | None:
        """From `J1`, `J1 (bar)`, `J1 pressure [bar]`, `flow_P1_lps` and the like."""
        element = self._in_any_case if any_case else self.element
        if name := element(text):
            return Label(name)
        if len(text) > _LONGEST_HEADER:
            return None
        for form in _NAMED_QUANTITY:
            if (found := form.fullmatch(text)) and (name := element(found["id"])):
                return Label(name, found["quantity"].lower())
        found = _BRACKETS.fullmatch(text) or _LAST_WORD.fullmatch(text)
        if not found or not (label := self.read(found[1], any_case)):
            return None
        if plain(found[2]) in QUANTITIES:
            return label._replace(quantity=plain(found[2]))
        return label._replace(unit=found[2]) if found.re is _BRACKETS or is_unit(found[2]) else None

    def _in_any_case(self, text: str) -> str | None:
        return self._by_lower_case.get(text.casefold())

    @cached_property
    def _by_lower_case(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in {*self._network.node_ids, *self._network.link_ids}:
            found[name.casefold()] = None if name.casefold() in found else name
        return found
