"""The text of an .inp file, to be edited line by line. A line that is not edited keeps its bytes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from hydronet.errors import InputError, Problem
from hydronet.inp.findings import Findings, Line
from hydronet.inp.placing import places_for
from hydronet.inp.sections import LINK_SECTIONS, NODE_SECTIONS, UNUSED, USED, split_sections, word_spans
from hydronet.inp.size_limits import LONGEST_LINE_IN_EPANET
from hydronet.text import StoredLines, decode

Row = Sequence[str]
_ORDER = (
    "TITLE", *NODE_SECTIONS, *LINK_SECTIONS, "TAGS", "DEMANDS", "EMITTERS", "LEAKAGE", "STATUS", "PATTERNS", "CURVES",
    "CONTROLS", "RULES", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT", "OPTIONS",
    "COORDINATES", "VERTICES", "LABELS", "BACKDROP",
)  # fmt: skip
_COLUMN_NAMES = {
    "JUNCTIONS": "ID Elevation Demand Pattern",
    "RESERVOIRS": "ID Head Pattern",
    "TANKS": "ID Elevation InitLevel MinLevel MaxLevel Diameter MinVol VolCurve Overflow",
    "PIPES": "ID Node1 Node2 Length Diameter Roughness MinorLoss Status",
    "PUMPS": "ID Node1 Node2 Parameters",
    "VALVES": "ID Node1 Node2 Diameter Type Setting MinorLoss",
    "DEMANDS": "Junction Demand Pattern",
}
_SENTENCES = ("TITLE", "CONTROLS", "RULES", "ENERGY", "TIMES", "OPTIONS")


class Document:
    """`sections` holds the lines as they were read. Without `data` the document starts empty."""

    def __init__(self, data: bytes = b"[END]\n", encoding: str | None = None) -> None:
        text = decode(data, "", encoding).text
        self._stored, self._lines = StoredLines(data, encoding), text.split("\n")
        self.sections = split_sections(text, Findings(""), USED + UNUSED)
        self._edited: dict[int, str | None] = {}  # by line number; None where the line is removed
        self._inserted: defaultdict[int, list[str]] = defaultdict(list)  # after the line of this number
        self._appended: defaultdict[str, list[Row]] = defaultdict(list)
        self._by_id: dict[str, dict[str, list[Line]]] = {}

    def lines_of(self, name: str, *sections: str) -> list[Line]:
        """The lines of these sections that start with an ID."""
        for section in set(sections) - set(self._by_id):
            self._by_id[section] = {}
            for line in self.sections[section]:
                self._by_id[section].setdefault(line.words[0], []).append(line)
        return sorted(line for section in sections for line in self._by_id[section].get(name, ()))

    def put(self, line: Line, words: Row) -> None:
        """Give a line other words. Its comment stays, and so do its columns where there is room."""
        content, mark, comment = line.text.partition(";")
        spans = word_spans(content)
        text, excess = content[: spans[0][0]], 0
        for at, word in enumerate(words):
            if at >= len(spans):
                text += f"  {_quoted(word)}"
                continue
            start, end = spans[at]
            gap = content[spans[at - 1][1] : start] if at else ""
            shown = content[start:end] if word == line.word(at) else _quoted(word)
            text += _narrowed(gap, excess) + shown
            excess = len(shown) - (end - start)
        rest = content[spans[-1][1] :]
        self._edited[line.number] = text + (_narrowed(rest, excess) if mark else rest) + mark + comment

    def remove(self, lines: Iterable[Line]) -> None:
        self._edited.update(dict.fromkeys(line.number for line in lines))

    def comment_out(self, lines: Iterable[Line]) -> None:
        self._edited.update({line.number: f";{line.text}" for line in lines})

    def insert(self, after: int, rows: Iterable[Row]) -> None:
        self._inserted[after] += [" " + " ".join(map(_quoted, row)) for row in rows]

    def append(self, section: str, rows: Iterable[Row]) -> None:
        """At the end of a section, which is made if there is none."""
        self._appended[section] += rows

    def text(self) -> str:
        lines = (self._lines[line] if isinstance(line, int) else line for line in self._content())
        return "\n".join(lines).rstrip("\0\x1a \n") + "\n"

    def data(self) -> bytes:
        """In the file's own encoding and line ends."""
        stored, content = self._stored, list(self._content())
        pieces = []
        for place, line in enumerate(content, 1):
            if isinstance(line, int):
                pieces.append(stored.lines[line] + (stored.ends[line] or stored.usual_end * (place < len(content))))
                continue
            try:
                pieces.append(stored.spelled(line) + stored.usual_end)
            except UnicodeEncodeError:
                cause = f"The file's encoding, {stored.encoding}, cannot hold this line."
                raise InputError(Problem(cause, "Use other letters in the ID.", text=line.strip())) from None
        return stored.encoded("".join(pieces))

    def _content(self) -> Iterator[int | str]:
        """The index of each line that is kept, and the text of each that is new."""
        added = self._additions()
        yield from self._inserted.get(0, []) + added.get(0, [])
        for index, original in enumerate(self._lines):
            edited = self._edited.get(index + 1, original)
            if edited is not None:
                yield from [index] if edited == original else _within_limit(edited)
            yield from self._inserted.get(index + 1, []) + added.get(index + 1, [])

    def _additions(self) -> dict[int, list[str]]:
        names = [name for name in _ORDER if self._appended.get(name)]
        places = places_for(names, self._lines) if names else {}
        added: defaultdict[int, list[str]] = defaultdict(list)
        for name in sorted(names, key=lambda name: places[name].needs_heading):
            after, needs_heading = places[name]
            if needs_heading:
                rows = [f"[{name}]", *_laid_out(name, self._appended[name], _COLUMN_NAMES.get(name, ""))]
                added[after] += ["", *rows] if after else [*rows, ""]
            else:
                added[after] += _laid_out(name, self._appended[name])
        return added


def _within_limit(line: str) -> list[str]:
    """EPANET would read the rest of a long line as a row. So it loses its padding, and its comment goes on below."""

    def fitting(text: str) -> str:
        return text.encode(errors="replace")[:LONGEST_LINE_IN_EPANET].decode(errors="ignore")

    if len(fitting(line)) == len(line):
        return [line]
    content, mark, comment = line.partition(";")
    rest = "".join(f"{content[start:end]} " for start, end in word_spans(content)) + mark + comment
    lines = []
    while (size := len(fitting(rest))) < len(rest) and ";" in rest[:size]:
        lines.append(rest[:size])
        rest = f";{rest[size:]}"
    return [*lines, rest]


def _laid_out(section: str, rows: list[Row], column_names: str = "") -> list[str]:
    if section == "TITLE":
        return [" ".join(row) for row in rows]
    table = [[_quoted(word) for word in row] for row in rows]
    if section in _SENTENCES:
        return [f" {' '.join(row)}".rstrip() for row in table]
    table = [column_names.split()] * bool(column_names) + table
    widths = [max(map(len, column)) for column in zip_longest(*table, fillvalue="")]
    lines = [" " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    return [f";{lines[0][1:]}", *lines[1:]] if column_names else lines


def _narrowed(gap: str, excess: int) -> str:
    """The blanks after a word that grew by `excess` letters."""
    spaces = len(gap) - len(gap.lstrip(" "))
    return gap if spaces < 2 else " " * max(spaces - excess, 1) + gap[spaces:]


def _quoted(word: str) -> str:
    return f'"{word}"' if not word or " " in word or "\t" in word else word
