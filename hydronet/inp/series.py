"""[PATTERNS] and [CURVES]."""

from hydronet.inp.draft import Draft, DraftCurve
from hydronet.inp.findings import Line
from hydronet.inp.sections import Sections, each_line
from hydronet.network.codes import NO_PATTERN

_MOST_WORDS_IN_EPANET = 40


def read_series(sections: Sections, draft: Draft) -> None:
    findings = draft.findings

    def read_pattern(line: Line) -> None:
        multipliers = draft.patterns.setdefault(line.words[0], [])
        findings.require(line, 2, "ID multiplier multiplier ...")
        multipliers.extend(findings.number(line, at, "multiplier") for at in range(1, len(line.words)))
        if len(line.words) > _MOST_WORDS_IN_EPANET:
            message = "All multipliers on a long pattern line are used; EPANET drops those past the 39th."
            findings.warn("long-pattern-line", message, line, line.words[0])

    def read_curve(line: Line) -> None:
        curve = draft.curves.setdefault(line.words[0], DraftCurve(line))
        known_problems = len(findings.problems)
        was_faulty, curve.is_faulty = curve.is_faulty, True
        findings.require(line, 3, "ID x y")
        curve.points.append((findings.number(line, 1, "x value"), findings.number(line, 2, "y value")))
        curve.is_faulty = was_faulty or len(findings.problems) > known_problems
        findings.ignore_beyond(line, 4 if line.word(3).isalpha() else 3)

    each_line(sections["PATTERNS"], read_pattern)
    each_line(sections["CURVES"], read_curve)
    draft.pattern_numbers = {name: number for number, name in enumerate(draft.patterns)}


def default_pattern(draft: Draft) -> int:
    line = draft.settings.default_pattern
    name = line.words[1] if line and len(line.words) > 1 else "1"
    # EPANET's editor writes "Pattern 1" into every file, whether or not there is such a pattern.
    if name not in draft.pattern_numbers and name not in ("", "1"):
        message = "The default pattern is not defined, so demands without a pattern stay constant."
        draft.findings.warn("default-pattern-undefined", message, line, name)
    return draft.pattern_numbers.get(name, NO_PATTERN)
