"""EPANET's calibration file: an ID, a time and a value on each line. The ID may be left off while it repeats."""

import io
from collections.abc import Iterator
from itertools import islice

from hydronet.network.clock import parse_time
from hydronet.sheets.gaps import is_gap
from hydronet.sheets.numbers import parse_number

HEADERS = ("id", "time", "value")
_LINES_TO_TELL = 2


def first_line(text: str) -> int | None:
    """The number of the first line with a reading; None if the text is not in this format."""
    opening = list(islice(records(text), _LINES_TO_TELL))
    return opening[0][0] if opening and all(_is_reading(words) for _, words in opening) else None


def records(text: str) -> Iterator[tuple[int, list[str]]]:
    name = ""
    for line, content in enumerate(io.StringIO(text), 1):
        if words := content.partition(";")[0].split():
            if len(words) == 2 and (words[0] != name or _is_reading([name, *words])):
                words.insert(0, name)
            name = words[0]
            yield line, words


def _is_reading(words: list[str]) -> bool:
    if len(words) != len(HEADERS) or not words[0] or words[0].endswith(",") or words[1].endswith(","):
        return False
    time, value = (word.replace(",", ".") for word in words[1:])
    return parse_time(time) is not None and (parse_number(value, ".") is not None or is_gap(value))
