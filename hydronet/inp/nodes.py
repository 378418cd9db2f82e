"""[JUNCTIONS], [RESERVOIRS], [TANKS], [DEMANDS] and [EMITTERS]."""

from dataclasses import replace

from hydronet.inp.draft import Draft, DraftNode
from hydronet.inp.findings import Line, keyword
from hydronet.inp.sections import Sections, each_line
from hydronet.inp.series import default_pattern
from hydronet.network import checks
from hydronet.network.codes import JUNCTION, RESERVOIR, TANK


def read_nodes(sections: Sections, draft: Draft) -> None:
    reader = _NodeReader(draft)
    junction_lines = {line.number for line in sections["JUNCTIONS"]}
    each_line(
        sorted(sections["JUNCTIONS"] + sections["RESERVOIRS"] + sections["TANKS"]),
        lambda line: reader.junction(line) if line.number in junction_lines else reader.source(line),
    )
    each_line(sections["DEMANDS"], reader.demand)
    each_line(sections["EMITTERS"], reader.emitter)
    if not sections["RESERVOIRS"] and not sections["TANKS"]:
        draft.findings.check(None, checks.NO_SOURCE)


class _NodeReader:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.findings, self.units = draft, draft.findings, draft.settings.units
        self.default_pattern = default_pattern(draft)
        self.length, self.flow = self.units.length.size, self.units.flow.size

    def junction(self, line: Line) -> None:
        node = self._add(line, JUNCTION)
        if len(line.words) == 1:
            message = "A junction without an elevation is put at 0."
            self.findings.warn("elevation-assumed", message, line, line.words[0])
        node.demands = [self._demand_at(line, 2)]
        self.findings.ignore_beyond(line, 4)

    def source(self, line: Line) -> None:
        """EPANET tells reservoirs from tanks by their columns, not by their section."""
        node = self._add(line, RESERVOIR)
        node.head = node.elevation
        self.findings.require(line, 2, "ID head [pattern]")
        if len(line.words) <= 3:
            node.pattern = self.draft.pattern_at(line, 2)
            return
        self.findings.require(line, 6, "ID elevation level min-level max-level diameter [min-volume curve overflow]")
        known_problems = len(self.findings.problems)
        names = ("initial level", "minimum level", "maximum level", "diameter")
        sizes = [self.findings.number(line, at, name, "not negative") for at, name in enumerate(names, 2)]
        min_volume = self.findings.number(line, 6, "minimum volume", "not negative") * self.units.volume.size
        node.tank_sizes = (*(size * self.length for size in sizes), min_volume)
        if sizes[3] == 0:
            node.head += node.tank_sizes[0]
            message = "As in EPANET, a tank with a diameter of 0 keeps its initial level for ever."
            self.findings.warn("tank-as-reservoir", message, line, line.words[0])
            return
        node.kind = TANK
        is_readable = len(self.findings.problems) == known_problems
        if line.word(7) and not line.word(7).startswith("*"):
            curve = self.findings.look_up(line, 7, "curve", self.draft.curves)
            node.volume_curve = curve.scaled(self.units.length, self.units.volume)
            is_readable &= not curve.is_faulty
        if is_readable:
            level, low, high, *_ = node.tank_sizes
            fault = checks.tank_fault(level, low, high, node.volume_curve)
            self.findings.check(line, fault, f"Tank {line.words[0]!r}")
        node.overflow = bool(line.word(8)) and self.findings.choice(line, 8, "overflow", ["YES", "NO"]) == "YES"
        self.findings.ignore_beyond(line, 9)

    def demand(self, line: Line) -> None:
        self.findings.require(line, 2, "junction demand [pattern]")
        if keyword(line.words[0], ["MULT"]) and line.words[0] not in self.draft.nodes:
            multiplier = self.findings.number(line, 1, "demand multiplier", "not negative")
            self.draft.settings = replace(self.draft.settings, demand_multiplier=multiplier)
        elif node := self._junction_of(line, "A demand"):
            if not node.has_categories:  # the first category replaces the demand in [JUNCTIONS]
                node.demands, node.has_categories = [], True
            node.demands.append(self._demand_at(line, 1))
            self.findings.ignore_beyond(line, 3)

    def emitter(self, line: Line) -> None:
        self.findings.require(line, 2, "junction coefficient")
        if node := self._junction_of(line, "An emitter"):
            coefficient = self.findings.number(line, 1, "emitter coefficient", "not negative")
            node.emitter = coefficient * self.units.emitter(self.draft.settings.options.emitter_exponent).size
            self.findings.ignore_beyond(line, 2)

    def _add(self, line: Line, kind: int) -> DraftNode:
        nodes = self.draft.nodes
        name = self.draft.claim(line, "node", nodes)
        elevation = self.findings.number(line, 1, "elevation") * self.length
        nodes[name] = DraftNode(line, len(nodes), kind, elevation)
        return nodes[name]

    def _demand_at(self, line: Line, position: int) -> tuple[float, int]:
        base = self.findings.number(line, position, "demand") * self.flow
        return base, self.draft.pattern_at(line, position + 1, self.default_pattern)

    def _junction_of(self, line: Line, what: str) -> DraftNode | None:
        node = self.findings.look_up(line, 0, "node", self.draft.nodes)
        if node.kind == JUNCTION:
            return node
        self.findings.warn("not-a-junction", f"{what} at a reservoir or tank is ignored.", line, line.words[0])
        return None
