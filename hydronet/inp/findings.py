"""Lines of a file, and the errors and warnings found in them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from hydronet.errors import InputError, Notice, Problem, listing, named, nearest, shorten
from hydronet.network.checks import LARGEST_NUMBER, Fault, number_fault
from hydronet.network.clock import TIME_FORMS, parse_time

MOST_PROBLEMS = 1000
_COMMA_NUMBER = re.compile(r"[-+]?[0-9.]*,[0-9.,]*([eE][-+]?[0-9]+)?")
_MOST_SUGGESTIONS = 5
_IN_FULL = {
    "SPEE": "SPEED", "PATT": "PATTERN", "DURA": "DURATION", "HYDR": "HYDRAULIC", "STAR": "START",
    "REPO": "REPORT", "STAT": "STATISTIC", "QUAL": "QUALITY", "MINI": "MINIMUM", "PRIO": "PRIORITY",
    "JUNC": "JUNCTION", "RESER": "RESERVOIR", "GLOB": "GLOBAL", "DEMAN": "DEMAND", "EFFI": "EFFICIENCY",
    "LIMIT": "LIMITING", "ROUG": "ROUGHNESS",
}  # fmt: skip
_Found = TypeVar("_Found")


class Line(NamedTuple):
    number: int
    text: str
    words: list[str]

    def word(self, position: int) -> str:
        return self.words[position] if position < len(self.words) else ""


class SkipLine(Exception):
    """The line's fault is recorded; go on with the next line."""


def keyword(word: str, starts: Iterable[str]) -> str | None:
    """The first of `starts` that `word` begins with, in any letter case. EPANET matches keywords so."""
    upper = word.upper()
    return next((start for start in starts if upper.startswith(start)), None)


@dataclass
class Findings:
    """Collects every fault of a file, so that the user sees them all at once."""

    file: str
    problems: list[Problem] = field(default_factory=list)
    _warnings: dict[tuple[str, str], tuple[list[int], list[str]]] = field(default_factory=dict)

    def error(self, line: Line | None, cause: str, remedy: str) -> None:
        number, text = (line.number, line.text.strip()) if line else (None, None)
        self.problems.append(Problem(shorten(cause, 400), remedy, self.file, number, text))
        if len(self.problems) >= MOST_PROBLEMS:
            last = Problem(f"Stopped after {MOST_PROBLEMS} errors.", "Mend these and run again.", self.file)
            raise InputError([*self.problems, last])

    def refuse(self, line: Line, cause: str, remedy: str) -> SkipLine:
        self.error(line, cause, remedy)
        return SkipLine()

    def check(self, line: Line | None, fault: Fault, subject: str = "") -> None:
        if fault:
            self.error(line, f"{subject} {fault[0]}." if subject else fault[0], fault[1])

    def warn(self, code: str, message: str, line: Line | None = None, name: str | None = None) -> None:
        """Equal warnings merge into one that lists their lines and IDs."""
        numbers, names = self._warnings.setdefault((code, message), ([], []))
        if line:
            numbers.append(line.number)
        if name:
            names.append(name)

    def notices(self) -> tuple[Notice, ...]:
        notices = []
        for (code, message), (numbers, names) in self._warnings.items():
            ids = tuple(dict.fromkeys(names))
            places = [listing(ids)] if ids else []
            if numbers:
                places.append(named("line", [str(n) for n in numbers]))
            notices.append(Notice(code, f"{message} ({'; '.join(places)})" if places else message, ids))
        return tuple(notices)

    def raise_errors(self) -> None:
        if self.problems:
            raise InputError(sorted(self.problems, key=lambda problem: problem.line or 0))

    def require(self, line: Line, count: int, form: str) -> None:
        if len(line.words) < count:
            hint = " Separate the values with spaces or tabs." if re.search("[,;\xa0]", line.text) else ""
            raise self.refuse(line, "The line has too few values.", f"Write it as: {form}.{hint}")

    def ignore_beyond(self, line: Line, count: int) -> None:
        if len(line.words) > count:
            self.warn("extra-values", "Extra values at the end of a line are ignored.", line, line.words[0])

    def number(self, line: Line, position: int, name: str, sign: str = "any", default: float = 0.0) -> float:
        """The number at a position, or `default` past the line's end. A bad one is recorded and reads as 1."""
        if position >= len(line.words):
            return default
        word = line.words[position].strip()
        try:
            if "_" in word or not word.isascii():
                raise ValueError(word)
            value = float(word)
        except ValueError:
            self._not_a_number(line, name, word, "Write a plain number, such as 12.5.")
            return 1.0
        if not 1e-9 < value < LARGEST_NUMBER and (fault := number_fault(name, value, sign)):
            self.check(line, fault)
            return 1.0
        return value

    def time(self, line: Line, words: list[str], name: str) -> int:
        seconds = parse_time(" ".join(words))
        if seconds is None or seconds > LARGEST_NUMBER:
            self._not_a_number(line, name, " ".join(words), TIME_FORMS, "time")
            raise SkipLine
        return int(seconds + 0.5)

    def choice(self, line: Line, position: int, name: str, starts: Iterable[str]) -> str:
        if chosen := keyword(line.word(position), starts):
            return chosen
        cause = f"The {name} {line.word(position)!r} is not known."
        raise self.refuse(line, cause, f"Use one of {', '.join(_IN_FULL.get(s, s) for s in starts)}.")

    def look_up(self, line: Line, position: int, noun: str, known: Mapping[str, _Found]) -> _Found:
        name = line.word(position)
        if name in known:
            return known[name]
        remedy = f"Define the {noun}, or correct the ID."
        if len(self.problems) < _MOST_SUGGESTIONS and len(known) < 5000 and len(name) < 100:
            remedy = f"{remedy} {nearest(name, known)}".strip()
        raise self.refuse(line, f"The {noun} {name!r} is not defined.", remedy)

    def _not_a_number(self, line: Line, name: str, word: str, remedy: str, kind: str = "number") -> None:
        if len(word) < 40 and _COMMA_NUMBER.fullmatch(word.split(" ")[0]):
            cause = f"The {name} {word!r} has a decimal comma or a thousands separator."
            self.error(line, cause, "Write numbers with a decimal point and no separators, as in 1234.5.")
        else:
            self.error(line, f"The {name} {word!r} is not a {kind}.", remedy)
