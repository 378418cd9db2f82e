"""What the rows around a header say of its columns: a title above it, and rows of units below it."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hydronet.sheets.headers import Header, plain, split_brackets
from hydronet.sheets.measures import is_unit

MOST_ROWS_BELOW = 2
_NAME_COLUMNS = ("id", "node", "link", "zone", "scenario", "group", "parameter", "quantity")
_NO_UNIT = ("", "unit", "units", "none", "text", "n/a")
_QUANTITIES = ("pressure", "head", "level", "flow", "quality")
_OF_TIMES = re.compile(r"s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|(utc|gmt).*|(hh?|dd|mm|yy)[dhmsy :/.-]+")
_DECLARATION = re.compile(r"\W*(?:eng(?:ineering)?\.? )?units?(?: of measure(?:ment)?)?\b(.*)", re.IGNORECASE)
_SET_APART = re.compile(r"(?:^|[,;|\t(\[:=]|\bin )[ \"]*([\w/³]{1,2})[ \"]*(?=$|[,;|\t)\]])")
_LONGEST_LINE = 2000


class TitleUnits(NamedTuple):
    declared: tuple[str, ...]  # on a line such as `Units: ft`
    mentioned: tuple[str, ...]


def title_units(lines: Iterable[str]) -> TitleUnits:
    """A unit as short as m counts only where it is set apart from other words."""
    declared, mentioned = [], []
    for line in (line[:_LONGEST_LINE] for line in lines):
        if found := _DECLARATION.match(line):
            declared += [word.strip(' "()[]') for word in re.split(r"[,;|\t:=]", found[1])]
        mentioned += re.findall(r"[\w/]{3,}", line) + _SET_APART.findall(line)
    return TitleUnits(*(tuple(filter(is_unit, dict.fromkeys(words))) for words in (declared, mentioned)))


def with_row_below(headers: Sequence[Header], cells: Sequence[str]) -> list[Header] | None:
    """The headers with what a row of units or of quantities adds. None if it is any other row."""
    if not any(cells) or any(cells[len(headers) :]):
        return None
    added = [_words(cell) for cell in cells] + [()] * (len(headers) - len(cells))
    pairs = list(zip(headers, added, strict=False))
    words = [word for _, own in pairs for word in own]
    if any(own and header.name in _NAME_COLUMNS for header, own in pairs):
        return None
    if any(word[0].isdigit() and not is_unit(word) for word in words) or (words and not any(map(_describes, words))):
        return None
    return [header._replace(below=header.below + own) for header, own in pairs]


def units_of(header: Header) -> list[str]:
    return [word for word in (header.unit, *header.below) if word and plain(word) not in _QUANTITIES]


def _words(cell: str) -> tuple[str, ...]:
    """`pressure (bar)` has two."""
    return tuple(word for word in split_brackets(cell) if word and plain(word).strip("-–") not in _NO_UNIT)


def _describes(word: str) -> bool:
    return is_unit(word) or plain(word) in _QUANTITIES or _OF_TIMES.fullmatch(plain(word)) is not None
