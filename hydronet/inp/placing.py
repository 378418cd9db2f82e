"""Where new rows go. EPANET reads a file once, so it must meet nodes before links, and both before what names them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from hydronet.inp.sections import LINK_SECTIONS, NODE_SECTIONS, section_name

_NAMING_ELEMENTS = (
    "TAGS", "DEMANDS", "EMITTERS", "LEAKAGE", "STATUS", "CONTROLS", "RULES", "ENERGY", "QUALITY", "SOURCES",
    "REACTIONS", "MIXING", "REPORT", "COORDINATES", "VERTICES",
)  # fmt: skip
_NAMING_NODES_ONLY = ("DEMANDS", "EMITTERS", "QUALITY", "SOURCES", "MIXING", "COORDINATES")


class Place(NamedTuple):
    after: int  # a line's number
    needs_heading: bool


class _Block(NamedTuple):
    """One occurrence of a section."""

    name: str
    end: int  # the number of its last line that is not blank
    has_rows: bool


def places_for(names: Collection[str], lines: Sequence[str]) -> dict[str, Place]:
    """The end of each section. One that is missing, or stands too early or too late, gets a heading of its own."""
    blocks = _blocks(lines)
    places: dict[str, Place] = {}
    last = blocks[-1].end if blocks else 0

    def last_rows(sections: tuple[str, ...]) -> int:
        return max((block.end for block in blocks if block.name in sections and block.has_rows), default=0)

    def first_rows(sections: tuple[str, ...], after: int) -> int:
        ends = (block.end for block in blocks if block.name in sections and block.has_rows and block.end > after)
        return next(ends, last + 1)

    def place(name: str, least: int, limit: int, otherwise: int) -> Place:
        fitting = [block.end for block in blocks if block.name == name and least <= block.end < limit]
        return Place(fitting[-1], False) if fitting else Place(otherwise, True)

    def latest(sections: tuple[str, ...]) -> int:
        """A row that needs a heading of its own is written after the rows that continue a section."""
        new = (places[name].after + places[name].needs_heading for name in sections if name in places)
        return max([last_rows(sections), *new])

    nodes_end = last_rows(NODE_SECTIONS)
    for name in (name for name in NODE_SECTIONS if name in names):
        places[name] = place(name, 0, first_rows(LINK_SECTIONS + _NAMING_ELEMENTS, nodes_end), nodes_end)
    links_end = max([last_rows(NODE_SECTIONS + LINK_SECTIONS), *(each.after for each in places.values())])
    for name in (name for name in LINK_SECTIONS if name in names):
        places[name] = place(name, latest(NODE_SECTIONS), first_rows(_NAMING_ELEMENTS, links_end), links_end)
    for name in (name for name in names if name not in places):
        named = NODE_SECTIONS + LINK_SECTIONS * (name not in _NAMING_NODES_ONLY)
        least = latest(named) if name in _NAMING_ELEMENTS else 0
        places[name] = place(name, least, last + 1, 0 if name == "TITLE" else last)
    return places


def _blocks(lines: Sequence[str]) -> list[_Block]:
    blocks: list[_Block] = []
    for number, line in enumerate(lines, 1):
        content = line.strip().strip("\0\x1a")
        if content.startswith("["):
            if (name := section_name(content) or "") == "END":
                break
            blocks.append(_Block(name, number, False))
        elif content and blocks:
            blocks[-1] = _Block(blocks[-1].name, number, blocks[-1].has_rows or not content.startswith(";"))
    return blocks
