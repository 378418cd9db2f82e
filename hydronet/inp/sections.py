"""Text to sections of numbered, split lines."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

from hydronet.errors import InputError, Problem
from hydronet.inp.findings import Findings, Line, SkipLine
from hydronet.inp.size_limits import LONGEST_LINE

USED = (
    "TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "CONTROLS", "RULES", "DEMANDS",
    "EMITTERS", "LEAKAGE", "PATTERNS", "CURVES", "STATUS", "TIMES", "OPTIONS", "COORDINATES", "VERTICES", "TAGS",
    "ROUGHNESS",
)  # fmt: skip
NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
ENERGY_AND_QUALITY = ("ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING")
UNUSED = (*ENERGY_AND_QUALITY, "REPORT", "LABELS", "BACKDROP", "END")  # by the hydraulics
_BY_STEM = {name.rstrip("S"): name for name in USED + UNUSED}
_HEADING = re.compile(r"\[ *([A-Za-z]+) *\]")
_WORD = re.compile(r'"([^"]*)"|([^ \t\f\v]+)')
_BLANKS = " \t\f\v"

Sections = defaultdict[str, list[Line]]


def split_sections(text: str, findings: Findings, wanted: tuple[str, ...] = USED) -> Sections:
    """The lines of each wanted section, wherever and however often it stands."""
    sections: Sections = defaultdict(list)
    current, has_heading = None, False
    lines = text.rstrip("\0\x1a \n").split("\n")
    for number, raw in enumerate(lines, 1):
        if len(raw) > LONGEST_LINE:
            cause = f"The line has {len(raw):,} characters; the limit is {LONGEST_LINE:,}."
            raise InputError(Problem(cause, "Split it into shorter lines.", findings.file, number, raw))
        content = raw.partition(";")[0].strip(_BLANKS)
        if not content or content.isspace():
            continue
        if content.lstrip()[0] == "[":
            current, has_heading = _heading(Line(number, raw, [content.lstrip()]), findings), True
            if current == "END":
                _warn_of_lost_sections(lines, number, findings)
                break
        elif "\0" in content:
            remedy = "Give an .inp text file; if it is one, name its --encoding."
            raise InputError(Problem("The file is binary, not text.", remedy, findings.file, number))
        elif current in wanted:
            sections[current].append(Line(number, raw, _words(content)))
        elif not has_heading:
            findings.warn("text-before-sections", "Text before the first section is ignored.", Line(number, raw, []))
    if not has_heading:
        cause = "The file has no section such as [JUNCTIONS]." if text.strip() else "The file is empty."
        raise InputError(Problem(cause, "Give a network saved as an EPANET .inp file.", findings.file))
    return sections


def each_line(lines: Iterable[Line], read: Callable[[Line], object]) -> None:
    for line in lines:
        try:
            read(line)
        except SkipLine:
            continue


def faults_in(lines: Iterable[Line], read: Callable[[Line, Findings], object]) -> tuple[Problem, ...]:
    """Read lines that a hydraulic run can do without. Their faults are kept for what needs them, and name no file."""
    findings = Findings("")
    with suppress(InputError):  # there are too many to go on
        each_line(lines, lambda line: read(line, findings))
    return tuple(replace(problem, file=None, line=problem.line or None) for problem in findings.problems)


def word_spans(content: str) -> list[tuple[int, int]]:
    """Where each word of a line starts and ends, with its quotes."""
    return [found.span() for found in _WORD.finditer(content) if not found[0].isspace()]


def _words(content: str) -> list[str]:
    if '"' not in content and content.isascii():
        return content.split()
    # Other kinds of space may stand inside an ID, but one alone is no value.
    return [quoted or plain for quoted, plain in _WORD.findall(content) if not plain.isspace()]


def section_name(content: str) -> str | None:
    found = _HEADING.match(content)
    return _BY_STEM.get(found[1].upper().rstrip("S")) if found else None


def _heading(line: Line, findings: Findings) -> str | None:
    content = line.words[0]
    name = section_name(content)
    if name is None:
        alike = get_close_matches(content[:30].strip("[] ").upper(), USED + UNUSED, 1)
        remedy = f"Did you mean [{alike[0]}]?" if alike else "Remove it, or comment its lines out with ';'."
        findings.error(line, f"{content!r} is not a section of an EPANET file.", remedy)
    elif name in USED[1:] and content.partition("]")[2].strip():
        findings.warn("text-after-heading", "Text on the line of a section heading is ignored.", line)
    return name


def _warn_of_lost_sections(lines: list[str], end: int, findings: Findings) -> None:
    for number, raw in enumerate(lines[end:], end + 1):
        if section_name(raw.lstrip()) in USED:
            findings.warn("section-after-end", "Sections after [END] are ignored.", Line(number, raw, []))
