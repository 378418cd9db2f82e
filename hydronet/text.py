"""Bytes to text, for files as people save them."""

import codecs
import re
from collections import Counter
from typing import NamedTuple

from hydronet.errors import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, None),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_WITHOUT_MARK = {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}
_LINE_END = re.compile(r"(\r{0,3}\n|\r)")
_WORD = re.compile(r'[^ \t\r\n;,"]+')
_UNDECODED = re.compile("[\udc80-\udcff]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# The five bytes that Windows-1252 leaves undefined keep their Latin-1 meaning, so no two IDs merge.
_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}


class Decoded(NamedTuple):
    text: str  # every line ends in \n
    is_guess: bool


def decode(data: bytes, file: str, encoding: str | None = None) -> Decoded:
    """Follow a byte-order mark, then `encoding`, then UTF-8; words that are not UTF-8 are Windows-1252."""
    if encoding:
        check_encoding(encoding)
    marked = _declared_encoding(data, encoding)
    if marked and codecs.lookup(marked).name != "utf-8":
        text, is_guess = _decode_as(data, marked, file), False
    else:
        text = data.decode("utf-8", "surrogateescape")
        is_guess = _UNDECODED.search(text) is not None
        if is_guess:
            text = _decode_as(data, marked, file) if marked else _WORD.sub(_legacy_word, text)
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return Decoded(text.replace("\ufeff", ""), is_guess)


class StoredLines:
    """The lines of a file exactly as they are stored, numbered as in `decode`, and the way to store new ones."""

    def __init__(self, data: bytes, encoding: str | None) -> None:
        declared = _declared_encoding(data, encoding)
        name = codecs.lookup(declared or "utf-8").name
        self.encoding = _WITHOUT_MARK.get(name, name)
        errors = "strict" if name.startswith(("utf-16", "utf-32")) else "surrogateescape"  # they cannot write it back
        try:
            text, self._tail = data.decode(self.encoding, errors), b""
        except UnicodeDecodeError as error:  # `decode` allows rubbish after the end
            text, self._tail = data[: error.start].decode(self.encoding, "surrogateescape"), data[error.start :]
        self.mark = "\ufeff" * text.startswith("\ufeff")
        parts = _LINE_END.split(text.removeprefix(self.mark))
        self.lines, self.ends = parts[::2], [*parts[1::2], ""]
        self.usual_end = Counter(parts[1::2] or ["\n"]).most_common(1)[0][0]
        self._is_legacy = not declared and _UNDECODED.search(text) is not None
        found = _WORD.finditer(text) if self._is_legacy else ()
        self._spellings = {_legacy_word(word): word[0] for word in found if not word[0].isascii()}

    def spelled(self, line: str) -> str:
        """A new line as the file would hold it. Raises UnicodeEncodeError where its code page cannot."""
        line = _WORD.sub(self._spelled_word, line) if self._is_legacy else line
        line.encode(self.encoding, "surrogateescape")
        return line

    def encoded(self, text: str) -> bytes:
        return (self.mark + text).encode(self.encoding, "surrogateescape") + self._tail

    def _spelled_word(self, found: re.Match[str]) -> str:
        if found[0] in self._spellings:
            return self._spellings[found[0]]
        try:
            return found[0].encode("cp1252").decode("utf-8", "surrogateescape")
        except UnicodeEncodeError:  # words are decoded one by one, so this one may be UTF-8
            return found[0]


def _declared_encoding(data: bytes, encoding: str | None) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data))


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        remedy = "Name one such as utf-8, cp1252, cp1251, cp1256, gbk or shift_jis."
        raise InputError(Problem(f"There is no text encoding {encoding!r}.", remedy)) from None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        before = data[:start].decode(encoding, "replace") if start else ""
        if "[END]" in before.upper() or not data[start:].strip(b"\0\x1a"):
            return before
        cause = f"Byte {start:,} is not {encoding} text."
        remedy = "Give the right --encoding, or save the file as UTF-8."
        raise InputError(Problem(cause, remedy, file, before.count("\n") + 1)) from None


def _legacy_word(found: re.Match[str]) -> str:
    word = found[0]
    if word.isascii() or not _UNDECODED.search(word):
        return word
    return word.encode("utf-8", "surrogateescape").decode("latin-1").translate(_WINDOWS_1252)


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer a terminal or break a document."""
    return text if text.isprintable() else _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)
