"""Bringing [CONTROLS] and [RULES] up to date with a network."""

from collections.abc import Collection
from difflib import SequenceMatcher

from hydronet.inp.control_rows import ControlWriter, TimerWords, Words
from hydronet.inp.document import Document
from hydronet.inp.findings import Line, keyword
from hydronet.network.model import Network
from hydronet.network.units import Units

Block = tuple[Words, ...]  # the rows of one control or rule


def edit_controls(
    document: Document, old: Network | None, new: Network, units: Units, gone: Collection[str], timer_words: TimerWords
) -> None:
    """One that names an element that is `gone` is removed; any other that lapses stays as a comment."""
    rules: list[list[Line]] = []
    for line in document.sections["RULES"]:
        if keyword(line.words[0], ["RULE"]):
            rules.append([])
        rules[-1].append(line)
    places = {"CONTROLS": [[line] for line in document.sections["CONTROLS"]], "RULES": rules}
    before, after = _blocks(old, units, timer_words), _blocks(new, units, timer_words)
    for section, lines in places.items():
        matcher = SequenceMatcher(None, before[section], after[section], autojunk=False)
        for verdict, first, last, new_first, new_last in matcher.get_opcodes():
            if verdict == "equal":
                continue
            for block, own_lines in zip(before[section][first:last], lines[first:last], strict=True):
                names = {word for row in block for word in _ids_in(row)}
                (document.comment_out if names.isdisjoint(gone) else document.remove)(own_lines)
            spacer: list[Words] = [()] * (section == "RULES")
            rows = [row for block in after[section][new_first:new_last] for row in (*spacer, *block)]
            if last < len(lines):
                document.insert(lines[last - 1][-1].number if last else lines[0][0].number - 1, filter(None, rows))
            else:
                document.append(section, rows)


def _blocks(network: Network | None, units: Units, timer_words: TimerWords) -> dict[str, list[Block]]:
    if network is None:
        return {"CONTROLS": [], "RULES": []}
    writer = ControlWriter(network, units, timer_words)
    return {
        "CONTROLS": [(writer.control(control),) for control in network.controls],
        "RULES": [writer.rule(rule) for rule in network.rules],
    }


def _ids_in(row: Words) -> Words:
    return (row[1], *row[5:6]) if row[0] == "LINK" else row[2:3]
