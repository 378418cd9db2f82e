"""A workbook's number as its format shows it, but with all its digits."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from hydronet.network.clock import format_time, time_of_day
from hydronet.network.units import DAY

_TOKENS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|.', re.IGNORECASE)
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]")
_NUMBER_SIGNS = "0#?.,%eE+-/"
_FIRST_DATE, _LAST_DATE = 367, 2_900_000  # days; fewer are a time past midnight, in either date system


class _Format(NamedTuple):
    before: str
    code: str  # without its words, colours and padding
    after: str


def shown(value: float, number_format: str, epoch: datetime) -> str:
    before, code, after = _parsed(number_format)
    if re.search("[dmyhs]", code) and "0" not in code.partition(".")[0] and 0 <= value < _LAST_DATE:
        return _time(value, code, epoch)
    if "%" in code:
        return f"{value * 100:.15g}%"
    if after:  # each comma at the end shows thousands, in the unit that follows
        value /= 1000 ** (len(code) - len(code.rstrip(",")))
    return f"{before}{_padded(value, code)}{after}"


def _padded(value: float, code: str) -> str:
    """With the zeros that an ID such as 007 or 1.10 needs."""
    digits, found = f"{value:.15g}", re.fullmatch(r"(0+)(?:\.(0+))?", code)
    if not found or "e" in digits:
        return digits
    whole, _, fraction = digits.partition(".")
    fraction = fraction.ljust(len(found[2] or ""), "0")
    return whole.zfill(len(found[1])) + f".{fraction}" * bool(fraction)


def _time(days: float, code: str, epoch: datetime) -> str:
    seconds = round(days * DAY)  # times that were added up drift by milliseconds
    if days >= _FIRST_DATE and not _ELAPSED.search(code):
        return str(epoch + timedelta(seconds=seconds))
    return " ".join(time_of_day(seconds)) if "am/pm" in code else format_time(seconds)


@lru_cache(256)
def _parsed(number_format: str) -> _Format:
    """Of the part for positive numbers."""
    before, code, after = "", "", ""
    for token in _TOKENS.findall(number_format[:255]):
        if token == ";":
            break
        if token[0] in "_*" or (token[0] == "[" and not _ELAPSED.fullmatch(token.lower())):
            continue
        if token.lower() in ("general", "@"):
            code += "#"
        elif token[0] in '"\\ ' or (code.startswith(("0", "#")) and (after.strip() or token not in _NUMBER_SIGNS)):
            words = token.strip('"').removeprefix("\\")
            before, after = (before, after + words) if code else (before + words, after)
        else:
            code += token.lower()
    before, after = (words if re.search(r'[^\W\d]|[%"]', words) else "" for words in (before, after))
    return _Format(before.lstrip(), code, after.rstrip())
