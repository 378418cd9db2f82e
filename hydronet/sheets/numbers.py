"""Numbers with either decimal mark, and with thousands separators."""

import re
from collections.abc import Iterable

from hydronet.network.checks import LARGEST_NUMBER

_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(\{mark}[0-9]{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"[-+]?[1-9][0-9]{0,2}([ '’\xa0\u202f][0-9]{3})+([.,][0-9]*)?")
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_IN_ASCII = str.maketrans("−－＋．０１２３４５６７８９", "--+.0123456789")
_OTHER_MARK = {".": ",", ",": "."}


class DoubtfulMark(Exception):
    """The number could be 1.234 or 1234."""


def parse_number(cell: str, decimal_mark: str | None) -> float | None:
    text = cell.translate(_IN_ASCII).removeprefix("'")
    if _SPACED.fullmatch(text):
        text = re.sub("[^-+0-9.,]", "", text)
    mark = _proven_mark(text)
    if mark is None and (found := re.search("[.,]", text)):
        mark = found[0]
        if mark != decimal_mark:
            raise DoubtfulMark
    if mark:
        whole, found_mark, fraction = text.partition(mark)
        if _GROUPED[_OTHER_MARK[mark]].fullmatch(whole):
            whole = whole.replace(_OTHER_MARK[mark], "")
        text = whole + "." * bool(found_mark) + fraction
    return float(text) if _NUMBER.fullmatch(text) and abs(float(text)) < LARGEST_NUMBER else None


def mark_in_use(cells: Iterable[str], delimiter: str) -> str | None:
    """The decimal mark of a file's numbers; None where they leave it in doubt."""
    numbers = [cell for cell in cells if not cell.strip("0123456789.,+-eE")]
    proven = {mark for number in numbers if (mark := _proven_mark(number))}
    if proven:
        return proven.pop() if len(proven) == 1 else None
    if delimiter == ";":  # spreadsheets use it where the comma is the decimal mark
        return ","
    return "." if delimiter == "," or not any("," in number for number in numbers) else None


def _proven_mark(text: str) -> str | None:
    """The decimal mark that a number shows beyond doubt. 1.234 and 1,234 show none."""
    marks = [character for character in text if character in ".,"]
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) > 1:
        return _OTHER_MARK[marks[0]]
    return marks[0] if marks and not _GROUPED[marks[0]].fullmatch(text) else None
