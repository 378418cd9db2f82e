"""[QUALITY], [SOURCES], [REACTIONS] and [MIXING], and the options and the time step of water quality."""

from dataclasses import replace

from hydronet.inp.findings import Findings, Line, keyword
from hydronet.inp.ranges import IdRanges
from hydronet.inp.sections import Sections, faults_in
from hydronet.inp.settings import time_words
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.quality_data import (
    AGE,
    CHEMICAL,
    CHLORINE_DIFFUSIVITY,
    CONCENTRATION,
    MASS,
    MIXING_MODELS,
    NONE,
    SOURCE_KINDS,
    TRACE,
    TWO_COMPARTMENTS,
    Flaw,
    Mixing,
    QualityData,
    Reactions,
    Source,
)
from hydronet.network.units import DAY, MINUTE, Units

LARGEST_ABSOLUTE_DIFFUSIVITY = 1e-4
_EVERY_KIND = AGE, TRACE, CHEMICAL


def wall_size(units: Units, order: float) -> float:
    """A file's wall coefficient is a length a day, or at order 0 a mass for each area a day."""
    return units.length.size ** (1 if order else -2) / DAY


def read_quality(sections: Sections, network: Network) -> QualityData:
    def starting(section: str, start: str) -> list[Line]:
        return [line for line in sections[section] if keyword(line.words[0], [start])]

    reader = _Reader(network)
    parts = (
        (starting("OPTIONS", "QUAL"), reader.kind, (NONE,)),  # any other kind can still be asked for by name
        (starting("OPTIONS", "TOLER"), reader.tolerance, _EVERY_KIND),
        (starting("OPTIONS", "DIFF"), reader.diffusivity, (CHEMICAL,)),
        (starting("TIMES", "QUAL"), reader.step, _EVERY_KIND),
        (sections["MIXING"], reader.mixing, _EVERY_KIND),
        (sections["QUALITY"], reader.initial, (AGE, CHEMICAL)),
        (sections["SOURCES"], reader.source, (CHEMICAL,)),
        ([line for line in sections["REACTIONS"] if not _is_stale(line, network)], reader.reaction, (CHEMICAL,)),
        ([line for line in sections["REACTIONS"] if _is_stale(line, network)], reader.reaction, ()),
    )
    flaws = [Flaw(problem, stops) for lines, read, stops in parts for problem in faults_in(lines, read)]
    return reader.finished(tuple(sorted(flaws, key=lambda flaw: flaw.problem.line or 0)))


def _is_stale(line: Line, network: Network) -> bool:
    """EPANET passes over the coefficient of an element that is not there."""
    subject = keyword(line.words[0], ["BULK", "WALL", "TANK"])
    known = network.node_numbers if subject == "TANK" else network.link_numbers
    return subject is not None and len(line.words) == 3 and line.words[1] not in known


class _Reader:
    """Of two lines for one element the last holds."""

    def __init__(self, network: Network) -> None:
        self._network, self._data = network, QualityData()
        self._patterns = {name: name for name in network.pattern_ids}
        self._node_ranges, self._link_ranges = IdRanges(network.node_ids, "node"), IdRanges(network.link_ids, "link")
        self._initial: dict[str, float] = {}
        self._sources: dict[str, Source] = {}
        self._mixing: dict[str, Mixing] = {}
        self._general: dict[str, float] = {}
        self._local: dict[str, dict[str, float]] = {"BULK": {}, "WALL": {}, "TANK": {}}

    def kind(self, line: Line, findings: Findings) -> None:
        kind = (keyword(line.word(1) or NONE, ["NONE", "AGE", "TRACE"]) or CHEMICAL).lower()
        self._data = replace(self._data, kind=NONE)
        if kind == TRACE:
            findings.require(line, 3, "QUALITY TRACE node")
            findings.look_up(line, 2, "node", self._network.node_numbers)
            self._data = replace(self._data, trace_node=line.words[2])
        elif kind == CHEMICAL:
            self._data = replace(self._data, chemical=line.words[1], unit=line.word(2) or self._data.unit)
        self._data = replace(self._data, kind=kind)

    def tolerance(self, line: Line, findings: Findings) -> None:
        tolerance = findings.number(line, 1, "tolerance", "not negative", self._data.tolerance)
        self._data = replace(self._data, tolerance=tolerance)

    def diffusivity(self, line: Line, findings: Findings) -> None:
        """A large value is relative to chlorine's; a small one is in m2/s or ft2/s."""
        value = findings.number(line, 1, "diffusivity", "not negative", 1.0)
        size = CHLORINE_DIFFUSIVITY if value > LARGEST_ABSOLUTE_DIFFUSIVITY else self._network.units.length.size**2
        self._data = replace(self._data, diffusivity=value * size)

    def step(self, line: Line, findings: Findings) -> None:
        self._data = replace(self._data, step=findings.time(line, time_words(line), "quality step"))

    def mixing(self, line: Line, findings: Findings) -> None:
        if len(line.words) == 1:
            return
        node = findings.look_up(line, 0, "tank", self._network.node_numbers)
        model = MIXING_MODELS.index(findings.choice(line, 1, "mixing model", MIXING_MODELS))
        fraction = findings.number(line, 2, "fraction", "not negative") if model == TWO_COMPARTMENTS else 1.0
        if fraction > 1:
            raise findings.refuse(line, f"The fraction is {fraction:g}.", "Give a share of the tank, from 0 to 1.")
        if self._network.node_kind[node] == codes.TANK:
            self._mixing[line.words[0]] = Mixing(line.words[0], model, fraction or 1.0)

    def initial(self, line: Line, findings: Findings) -> None:
        if len(line.words) == 1:  # EPANET passes over an ID without a value
            return
        names, position = self._named(line, 0, "node", findings)
        self._initial |= dict.fromkeys(names, findings.number(line, position, "initial quality", "not negative"))

    def source(self, line: Line, findings: Findings) -> None:
        """Old files leave out the kind."""
        form = f"node {'|'.join(SOURCE_KINDS)} strength [pattern]"
        findings.require(line, 2, form)
        findings.look_up(line, 0, "node", self._network.node_numbers)
        kind, position = CONCENTRATION, 1
        if line.words[1].isalpha():
            kind, position = SOURCE_KINDS.index(findings.choice(line, 1, "kind of source", SOURCE_KINDS)), 2
            findings.require(line, 3, form)
        strength = findings.number(line, position, "strength") / (MINUTE if kind == MASS else 1)
        has_pattern = line.word(position + 1) not in ("", "*")
        pattern = findings.look_up(line, position + 1, "pattern", self._patterns) if has_pattern else ""
        self._sources[line.words[0]] = Source(line.words[0], kind, strength, pattern)

    def reaction(self, line: Line, findings: Findings) -> None:
        subject = findings.choice(line, 0, "reaction keyword", ["ORDER", "GLOB", *self._local, "LIMIT", "ROUG"])
        findings.require(line, 3, "two words and a number, as in GLOBAL BULK -0.5")
        if subject in self._local:
            names, position = self._named(line, 1, "tank" if subject == "TANK" else "pipe", findings)
            self._local[subject] |= dict.fromkeys(names, findings.number(line, position, "coefficient"))
            return
        if subject in ("ORDER", "GLOB"):
            places = list(self._local) if subject == "ORDER" else ["BULK", "WALL"]
            subject += " " + findings.choice(line, 1, "place of reaction", places)
        value = findings.number(line, len(line.words) - 1, "value", "not negative" if subject == "LIMIT" else "any")
        if subject == "ORDER WALL" and value not in (0, 1):
            raise findings.refuse(line, f"The order of the wall reaction is {value:g}.", "Give 0 or 1.")
        self._general[subject] = value

    def _named(self, line: Line, position: int, noun: str, findings: Findings) -> tuple[list[str], int]:
        """The ID at a position, or those in the range that two IDs span; and the position of their value."""
        network, is_link = self._network, noun == "pipe"
        if len(line.words) > position + 2:
            return (self._link_ranges if is_link else self._node_ranges).at(line, position, findings), position + 2
        findings.look_up(line, position, noun, network.link_numbers if is_link else network.node_numbers)
        return [line.words[position]], position + 1

    def finished(self, flaws: tuple[Flaw, ...]) -> QualityData:
        """Coefficients wait until here, since the order that gives their unit may follow them."""
        general, local, network = self._general, self._local, self._network
        bulk_order, tank_order, wall_order = (general.get(f"ORDER {place}", 1.0) for place in ("BULK", "TANK", "WALL"))
        wall, pipes, tanks = wall_size(network.units, wall_order), set(network.pipe_ids), set(network.tank_ids)
        reactions = Reactions(
            bulk_order,
            tank_order,
            wall_order,
            bulk=general.get("GLOB BULK", 0.0) / DAY,
            wall=general.get("GLOB WALL", 0.0) * wall,
            limit=general.get("LIMIT", 0.0),
            roughness_correlation=general.get("ROUG", 0.0) * wall,
            pipe_bulk=tuple((name, value / DAY) for name, value in local["BULK"].items() if name in pipes),
            pipe_wall=tuple((name, value * wall) for name, value in local["WALL"].items() if name in pipes),
            tank_bulk=tuple((name, value / DAY) for name, value in local["TANK"].items() if name in tanks),
        )
        return replace(
            self._data,
            initial=tuple(entry for entry in self._initial.items() if entry[1]),
            sources=tuple(source for source in self._sources.values() if source.strength),
            mixing=tuple(self._mixing.values()),
            reactions=reactions,
            flaws=flaws,
        )
