"""What loggers write where they have no reading: blanks, fault words, sentinels and quality flags."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from hydronet.arrays import Bools, Floats
from hydronet.errors import listing, shorten
from hydronet.sheets.headers import plain
from hydronet.sheets.sheet import Sheet

_BLANKS = ("", "na", "n/a", "n.a.", "nan", "null", "none")
_FAULT = re.compile(
    r"#.*|\*+|[-+]?(inf|infinity|∞|[0-9.,]+e\+?3[0-9])"  # a spreadsheet's errors, and overflows
    r"|.*\b(bad|err|errors?|fail(ed|ure)?|fault|invalid|missing|off ?line|time ?out|shut ?down|disconnected|unavailable"
    r"|(over|under|out of) ?(range|flow|service)|ovf|scan off|pt created|(no|not) (good|data|value|signal|reading"
    r"|sample|result|comms?|connect(ed|ion)?|available))\b.*"
)
_BELOW_LIMIT = re.compile(r"[<≤].+|n\.?d\.?|bdl|lod|not detected")
_ABOVE_RANGE = re.compile(r"[>≥].+")
_NINES = [whole + part for whole in (999, 9999, 99_999, 999_999, 9_999_999) for part in (0, 0.9, 0.99, 0.999)]
_SENTINELS = np.array([*_NINES, *np.negative(_NINES), -999.25, 32_767, -32_767, -32_768, 65_535]).round(3)
_NEAR = 1.25  # as a ratio
_FLAG_HEADER = re.compile(r"(?:(.*?)[ .:/-]+)??(?:quality|status|flags?|qc|qa|valid(?:ity)?)(?: ?(?:flag|code))?", re.I)
FOR_ANY_COLUMN = ("", "data", "opc")  # as in "Data quality"
_GOOD = re.compile(r"(good|ok|valid|normal|verified|validated|approved|pass(ed)?|no (error|fault)s?)\b.*|g")
_BAD = re.compile(r"(bad|uncertain|questionable|suspect|doubtful|poor|rejected|stale|not ok).*|b")
_VALIDITY = dict.fromkeys(("1", "true", "yes"), "good") | dict.fromkeys(("0", "false", "no"), "bad")
_OPC_GOOD = range(192, 256)  # the codes of OPC DA; lower ones are bad or uncertain
_LONGEST = 60


def is_blank(cell: str) -> bool:
    return plain(cell).strip("-–—?") in _BLANKS


def _words(cell: str) -> str:
    """Also of `BadSensorFailure`."""
    return plain(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", cell[:_LONGEST]))


def is_gap(cell: str) -> bool:
    word = _words(cell)
    return is_blank(cell) or any(form.fullmatch(word) for form in (_FAULT, _BELOW_LIMIT, _ABOVE_RANGE))


def are_sentinels(numbers: Floats, quantity: str) -> Bools:
    """Among one sensor's numbers as they are written. One that its other readings come near is a reading too."""
    found = np.isin(numbers, _SENTINELS)
    others = numbers[~found] if found.any() else numbers
    for number in np.unique(numbers[found]).tolist():
        is_usual = 0 < number < 1000 and quantity in ("head", "flow")
        if is_usual or ((others / number > 1 / _NEAR) & (others / number < _NEAR)).any():
            found[numbers == number] = False
    return found


def flagged_name(header: str, cells: Collection[str], beside_values: bool) -> str | None:
    """For a column of flags: what its header names besides, as in `Mill status`. None for any other column.

    A column `quality` may hold the quality of the water, unless it stands `beside_values` in a column `value`.
    """
    found = _FLAG_HEADER.fullmatch(header[:_LONGEST].replace("_", " "))
    if found and plain(header).endswith("quality") and not beside_values and not _are_flags(cells):
        return None
    return header[: len(found[1] or "")] if found else None


def _are_flags(cells: Collection[str]) -> bool:
    words = {_words(cell) for cell in cells if not is_blank(cell)}
    if all(word.isdecimal() for word in words):
        return str(_OPC_GOOD[0]) in words and all(_is_code(word) for word in words)
    return not any(word[0].isdigit() for word in words) and any(_GOOD.fullmatch(w) or _BAD.fullmatch(w) for w in words)


def _is_code(word: str) -> bool:
    """OPC's codes are multiples of four, but for a reading at its limit."""
    return word.isdecimal() and len(word) <= 3 and int(word) % 4 == 0


class Gaps:
    """Accounts for the readings of a sheet that are skipped."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._lines: list[int] = []
        self._cells: dict[str, None] = {}

    def skip(self, lines: Sequence[int], cell: str) -> None:
        word = _words(cell)
        if _BELOW_LIMIT.fullmatch(word):
            message = f"{shorten(cell, 20)!r} is below the limit of detection, and is skipped."
            self._sheet.warn_of_lines(lines, "reading-censored", message)
        elif _ABOVE_RANGE.fullmatch(word):
            message = f"{shorten(cell, 20)!r} is above the sensor's range, and is skipped."
            self._sheet.warn_of_lines(lines, "reading-censored", message)
        else:
            self._lines += lines
            self._cells["a blank" if is_blank(cell) else repr(shorten(cell, 20))] = None

    def is_flagged(self, lines: Sequence[int], flag: str, header: str, column: Collection[str]) -> bool:
        """Whether the readings with this flag are skipped. `column` has all the flags that occur."""
        word, shown = _words(flag), repr(shorten(flag, 20))
        if "valid" in header:
            word = _VALIDITY.get(word, word)
        is_opc = word.isdecimal() and str(_OPC_GOOD[0]) in column
        if is_blank(flag) or _GOOD.fullmatch(word) or (is_opc and int(word) in _OPC_GOOD):
            return False
        if is_opc or _BAD.fullmatch(word) or _FAULT.fullmatch(word):
            self._sheet.warn_of_lines(lines, "reading-flagged", f"Readings with the flag {shown} are skipped.")
            return True
        message = "Flags that are not known as good or bad are not read. Remove any rows that they mark as bad."
        self._sheet.warn_of_lines(lines, "flag-unknown", message)
        return False

    def report(self) -> None:
        message = f"Cells that hold no reading are skipped: {listing(list(self._cells))}."
        if list(self._cells) == ["a blank"]:
            message = "A blank reading is skipped."
        self._sheet.warn_of_lines(self._lines, "reading-blank", message)
