"""[STATUS], and the commands that it shares with controls and rules."""

import math

from hydronet.inp.draft import Draft, DraftLink
from hydronet.inp.findings import Line, keyword
from hydronet.inp.ranges import IdRanges
from hydronet.inp.sections import each_line
from hydronet.network import codes
from hydronet.network.records import Action

STATUS_WORDS = [status.upper() for status in codes.STATUSES]
SPEED_PATTERN_OVERRIDES = (
    "As in EPANET, a pump's speed pattern overrides its speed, status and controls at each time step."
)


def read_action(line: Line, position: int, link: DraftLink, draft: Draft) -> Action:
    """A status word or a setting for one link."""
    name, word = link.line.words[0], line.word(position)
    status = keyword(word, STATUS_WORDS)
    if link.check_valve:
        cause = f"Pipe {name!r} has a check valve, which the flow alone opens and closes."
        raise draft.findings.refuse(line, cause, "Command a plain pipe or a valve in series with it.")
    if status:
        is_regulated = link.kind in codes.VALVES_WITH_SETTINGS
        return Action(link.index, min(STATUS_WORDS.index(status), codes.ACTIVE if is_regulated else codes.OPEN))
    if word.isalpha():
        raise draft.findings.refuse(line, f"The status {word!r} is not known.", "Use OPEN, CLOSED or a number.")
    if link.kind == codes.GPV:
        raise draft.findings.refuse(line, f"GPV {name!r} takes no setting.", "Use OPEN or CLOSED.")
    return Action.of_setting(link.index, link.kind, draft.setting_at(line, position, link.kind))


def read_status(lines: list[Line], draft: Draft) -> None:
    each_line(lines, _StatusReader(draft).read)
    for name, link in draft.links.items():
        if link.kind == codes.PUMP and link.setting == 0:
            link.mode = codes.CLOSED
        if link.pattern != codes.NO_PATTERN and link.setting != 1:
            warn_of_speed_pattern(draft, link.line, name)


def warn_of_speed_pattern(draft: Draft, line: Line, name: str) -> None:
    draft.findings.warn("speed-pattern-overrides", SPEED_PATTERN_OVERRIDES, line, name)


class _StatusReader:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.findings = draft, draft.findings
        self.ranges = IdRanges(draft.links, "link")

    def read(self, line: Line) -> None:
        self.findings.require(line, 2, "link status, or first-link last-link status")
        if len(line.words) == 2:
            link = self.findings.look_up(line, 0, "link", self.draft.links)
            if not (link.check_valve and keyword(line.words[1], ["OPEN"])):
                self._apply(line, link)
            return
        links = [self.draft.links[name] for name in self.ranges.at(line, 0, self.findings)]
        if not links:
            self.findings.warn("empty-range", "A status line's range of IDs holds no link.", line)
        is_setting = not line.words[-1].isalpha()
        for link in links:
            if not link.check_valve and not (link.kind == codes.GPV and is_setting):
                self._apply(line, link)

    def _apply(self, line: Line, link: DraftLink) -> None:
        name = link.line.words[0]
        action = read_action(line, len(line.words) - 1, link, self.draft)
        if link.kind == codes.PIPE and not line.words[-1].isalpha():
            self.findings.warn("status-ignored", "As in EPANET, a number as a pipe's status is ignored.", line, name)
            return
        link.mode = action.mode
        if not math.isnan(action.setting):
            link.setting = action.setting
        elif link.kind == codes.PUMP:
            if action.mode == codes.OPEN and link.setting not in (0, 1):
                self.findings.warn("speed-reset", "As in EPANET, status OPEN resets a pump's speed to 1.", line, name)
            link.setting = float(action.mode == codes.OPEN)
