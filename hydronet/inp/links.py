"""[PIPES], [PUMPS], [VALVES] and [LEAKAGE]."""

from collections.abc import Callable

from hydronet.inp.draft import Draft, DraftCurve, DraftLink
from hydronet.inp.findings import Line, SkipLine, keyword
from hydronet.inp.sections import Sections, each_line
from hydronet.network import checks, codes
from hydronet.network.records import Curve
from hydronet.network.units import Unit

_PIPE_STATES = ("OPEN", "CLOSED", "CV")
_VALVE_KINDS = [kind.upper() for kind in codes.LINK_KINDS[codes.PRV :]]
_DEFAULT_ROUGHNESS = {"H-W": 130.0, "D-W": 0.0005, "C-M": 0.01}
_PERCENT = Unit("%")


def read_links(sections: Sections, draft: Draft) -> None:
    reader = _LinkReader(draft)
    read_by_section = {"PIPES": reader.pipe, "PUMPS": reader.pump, "VALVES": reader.valve}
    read = {line.number: read for name, read in read_by_section.items() for line in sections[name]}
    lines = sorted(line for name in read_by_section for line in sections[name])
    each_line(lines, lambda line: read[line.number](line))
    each_line(sections["LEAKAGE"], reader.leakage)
    for line in sections["ROUGHNESS"]:
        draft.findings.warn("section-ignored", "As in EPANET, the [ROUGHNESS] section is ignored.", line)
    if not lines:
        draft.findings.check(None, checks.NO_LINK)


class _LinkReader:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.findings, self.units = draft, draft.findings, draft.settings.units
        formula = draft.settings.options.headloss
        self.length, self.diameter = self.units.length.size, self.units.diameter.size
        self.roughness = self.units.roughness_height.size if formula == "D-W" else 1.0
        self.defaults = (*((330.0, 10.0) if self.units.is_us else (100.0, 254.0)), _DEFAULT_ROUGHNESS[formula])
        self.checked_curves: dict[tuple[str, int], Curve] = {}

    def pipe(self, line: Line) -> None:
        link = self._add(line, codes.PIPE, 3, "ID start end length diameter roughness [minor-loss status]")
        number = self.findings.number
        link.length = number(line, 3, "length", "positive", self.defaults[0]) * self.length
        link.diameter = number(line, 4, "diameter", "positive", self.defaults[1]) * self.diameter
        link.roughness = number(line, 5, "roughness", "positive", self.defaults[2]) * self.roughness
        if len(line.words) < 6:
            message = "A pipe without a length, diameter or roughness gets EPANET's default for it."
            self.findings.warn("pipe-size-assumed", message, line, line.words[0])
        state = keyword(line.words[6], _PIPE_STATES) if len(line.words) == 7 else None
        if state is None:
            link.minor_loss = number(line, 6, "minor loss", "not negative")
        if len(line.words) > 7:
            state = self.findings.choice(line, 7, "pipe status", _PIPE_STATES)
        link.mode, link.check_valve = codes.CLOSED if state == "CLOSED" else codes.OPEN, state == "CV"
        self.findings.ignore_beyond(line, 8)

    def pump(self, line: Line) -> None:
        link = self._add(line, codes.PUMP, 4, "ID start end HEAD curve, or ID start end POWER value")
        link.setting, is_rated = 1.0, False
        if line.words[3][:1] in "0123456789.":
            self._rate_by_numbers(line, link)
            return
        for at in range(4, len(line.words), 2):
            key = self.findings.choice(line, at - 1, "pump keyword", ["HEAD", "POWER", "SPEE", "PATT"])
            is_rated |= key in ("HEAD", "POWER")
            if key == "HEAD":
                link.curve = self._curve(line, at, link, self.units.flow, self.units.length, checks.pump_curve_fault)
            elif key == "POWER":
                link.power = self.findings.number(line, at, "power", "positive") * self.units.power.size
            elif key == "SPEE":
                link.setting = self.findings.number(line, at, "speed", "not negative")
            else:
                link.pattern = self.draft.pattern_at(line, at)
        self.findings.ignore_beyond(line, len(line.words) - 1 + len(line.words) % 2)
        if not is_rated:
            cause = f"Pump {line.words[0]!r} has neither a curve nor a power."
            self.findings.error(line, cause, "Add HEAD and a curve ID, or POWER and a value.")
        if link.curve and link.power:
            self.findings.warn("pump-power-ignored", "A pump's curve overrides its power.", line, line.words[0])

    def _rate_by_numbers(self, line: Line, link: DraftLink) -> None:
        """EPANET 1 wrote a power, or a head and flow, or a shutoff head and two such pairs."""
        values = [self.findings.number(line, at, "pump rating", "not negative") for at in range(3, len(line.words))]
        if len(values) == 1:
            link.power = self.findings.number(line, 3, "power", "positive") * self.units.power.size
            return
        if len(values) > 2:
            self.findings.require(line, 8, "ID start end shutoff-head head flow head flow")
        pairs = values if len(values) == 2 else [values[0], 0.0, *values[1:5]]
        link.curve = DraftCurve(line, list(zip(pairs[1::2], pairs[::2], strict=True))).scaled(
            self.units.flow, self.units.length
        )
        self.findings.check(line, checks.pump_curve_fault(link.curve), f"The curve of pump {line.words[0]!r}")

    def valve(self, line: Line) -> None:
        link = self._add(line, codes.TCV, 5, "ID start end diameter type setting [minor-loss]")
        link.diameter = self.findings.number(line, 3, "diameter", "positive") * self.diameter
        link.kind = codes.LINK_KINDS.index(self.findings.choice(line, 4, "valve type", _VALVE_KINDS).lower())
        link.minor_loss = self.findings.number(line, 6, "minor loss", "not negative")
        if link.kind == codes.GPV:
            self.findings.require(line, 6, "ID start end diameter GPV curve [minor-loss]")
            link.setting = 0.0
            link.curve = self._curve(
                line, 5, link, self.units.flow, self.units.length, lambda points: checks.curve_fault(points, 2)
            )
        else:
            link.mode, link.setting = codes.ACTIVE, self.draft.setting_at(line, 5, link.kind)
        if len(line.words) == 5:
            self.findings.warn("setting-assumed", "A valve without a setting gets 0.", line, line.words[0])
        if link.kind == codes.PCV and line.word(7):
            link.curve = self._curve(line, 7, link, _PERCENT, _PERCENT, checks.curve_fault)
        self.findings.ignore_beyond(line, 8 if link.kind == codes.PCV else 7)
        ends = [self.draft.nodes.get(name) for name in line.words[1:3]]
        at_source = [node is not None and node.kind != codes.JUNCTION for node in ends]
        self.findings.check(line, checks.held_source_fault(line.words[0], link.kind, *at_source))

    def leakage(self, line: Line) -> None:
        self.findings.require(line, 3, "pipe leak-area leak-expansion")
        link = self.findings.look_up(line, 0, "link", self.draft.links)
        if link.kind != codes.PIPE:
            self.findings.warn("not-a-pipe", "Leakage of a pump or valve is ignored.", line, line.words[0])
            return
        size = self.units.leak(link.length).size
        link.leak_area = self.findings.number(line, 1, "leak area", "not negative") * size
        link.leak_expansion = self.findings.number(line, 2, "leak expansion", "not negative") * size
        self.findings.ignore_beyond(line, 3)

    def _add(self, line: Line, kind: int, least_words: int, form: str) -> DraftLink:
        links = self.draft.links
        name = self.draft.claim(line, "link", links)
        link = links[name] = DraftLink(line, len(links), kind)
        self.findings.require(line, least_words, form)
        link.start, link.end = self._end(line, 1), self._end(line, 2)
        self.findings.check(line, checks.self_loop_fault(name, line.words[1], line.words[2]))
        return link

    def _end(self, line: Line, position: int) -> int:
        try:
            return self.findings.look_up(line, position, "node", self.draft.nodes).index
        except SkipLine:  # the rest of the line may have faults of its own
            return 0

    def _curve(
        self, line: Line, position: int, link: DraftLink, x: Unit, y: Unit, check: Callable[[Curve], checks.Fault]
    ) -> Curve:
        curve = self.findings.look_up(line, position, "curve", self.draft.curves)
        key = (line.words[position], link.kind)
        if key not in self.checked_curves:
            self.checked_curves[key] = curve.scaled(x, y)
            if not curve.is_faulty:
                user = f"{codes.LINK_KINDS[link.kind]} {line.words[0]!r} (line {line.number})"
                self.findings.check(curve.line, check(self.checked_curves[key]), f"Curve {key[0]!r} of {user}")
        return self.checked_curves[key]
