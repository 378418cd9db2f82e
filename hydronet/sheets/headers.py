"""What a header names, and which unread columns would change the meaning of a row."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from hydronet.network.clock import is_time_of_day, parse_time
from hydronet.sheets.measures import is_unit

UNIT_COLUMN = {"unit": ("units", "uom", "unit of measure", "unit of measurement", "eng units", "engineering units")}
_BRACKETED = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?", re.DOTALL)
_STARTS = (
    "time|times|timestamp|timestep|datetime|date|clock|clocktime|hours?|hrs?|minutes?|seconds|days?|period|step|when"
    "|elapsed|start|begin|from|at|t|zeit|uhrzeit|datum|fecha|hora|heure|tijd"
)
_ENDS = "until|till|to|end|stop|duration"
_QUALIFIERS = (
    "of|and|in|local|utc|gmt|hhmm|hhmmss|stamp|sample|reading|read|measured|sim|simulation|model|h|hh|mm|min|s|sec"
)
_TIME_HEADER = re.compile(rf"(({_QUALIFIERS}) )*({_STARTS}|{_ENDS})( ({_STARTS}|{_ENDS}|{_QUALIFIERS}))*")
ALSO_PLACES = ("from", "to", "at", "start", "end")  # a pipe's nodes, unless their cells are times
_CLOCK = re.compile(r"([-0-9./]+[ T])?[0-9]+:[0-9]{2}(:[0-9.]+)?\s*([AP]M|Z|[-+][0-9:]+)?", re.IGNORECASE)
_REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments")
_MODIFIERS = ("multiplier", "factor", "offset", "operation", "enabled", "disabled", "include", "exclude", "skip")


class Header(NamedTuple):
    name: str
    unit: str | None
    text: str
    below: tuple[str, ...] = ()  # from the rows of units and quantities under it


class Headings:
    """`columns` maps each name to the other headers that mean it. Any other header is its own name."""

    def __init__(self, columns: Mapping[str, Sequence[str]]) -> None:
        self._meaning = {header: name for name, headers in columns.items() for header in (name, *headers)}
        self._meaning |= {header.replace(" ", ""): name for header, name in self._meaning.items()}  # as in NodeID

    def count_known(self, headers: Sequence[Header]) -> int:
        return len({header.name for header in headers} & self._meaning.keys())

    def read(self, cells: Sequence[str]) -> list[Header]:
        """Beside a column that has the name itself, one with a synonym is something else."""
        split = [self._split(cell) for cell in cells]
        if any(plain(cell) == "time (s)" for cell in cells):  # as results have it, with a clock that only repeats it
            split = [("note", None) if stem == "clock" else (stem, unit) for stem, unit in split]
        stems = {stem for stem, _ in split}
        return [
            Header(stem if self._meaning.get(stem) in stems else self._meaning.get(stem, stem), unit, cell)
            for (stem, unit), cell in zip(split, cells, strict=True)
        ]

    def _split(self, cell: str) -> tuple[str, str | None]:
        """Into name and unit, from `value (bar)`, `value_bar`, `value in bar` and the like."""
        words, bracketed = split_brackets(cell)
        stem = plain(words)
        for known in () if stem in self._meaning else self._meaning:
            if stem.startswith(known) and (rest := re.fullmatch(r"[ ,/:-]+(?:in (?=.))?(.+)", stem[len(known) :])):
                if rest[1] in ("unit", "units"):
                    return unit_column_of(self._meaning[known]), None
                if is_unit(rest[1]) and not bracketed:
                    return known, rest[1]
        return stem, bracketed


def split_brackets(cell: str) -> tuple[str, str | None]:
    """Into the words before any brackets at the end, and those within."""
    found = _BRACKETED.fullmatch(cell[:200].replace("（", "(").replace("）", ")").strip())
    assert found
    return found[1], found[2]


def unit_column_of(column: str) -> str:
    return f"{column} unit"


def is_time_header(name: str) -> bool:
    words = re.findall(r"\w+", re.sub(r"(?<=utc|gmt) ?[-+][0-9:]+", "", name))
    return _TIME_HEADER.fullmatch(" ".join(words)) is not None


def tells_when(name: str) -> bool:
    """Whether a column gives each row's instant, and not an end, a place or the number of a period."""
    return (
        is_time_header(name) and name not in ALSO_PLACES and not re.search(rf"\b({_ENDS}|period|(time)?step)\b", name)
    )


def holds_times(name: str, cells: Collection[str]) -> bool:
    """Whether the filled `cells` of a column put their rows at some time other than the start."""
    is_end = re.search(rf"\b({_ENDS})\b", name)
    if not is_end and all(parse_time(cell) == 0 and not is_time_of_day(cell) for cell in cells):
        return False
    if name in ALSO_PLACES:
        return any(parse_time(cell) is not None or _CLOCK.fullmatch(cell) for cell in cells)
    return is_time_header(name) or (name not in _REMARKS and all(_CLOCK.fullmatch(cell) for cell in cells))


def modifies_rows(name: str) -> bool:
    return name in _MODIFIERS


def plain(word: str) -> str:
    return " ".join(word.casefold().replace("_", " ").split())
