"""A file's content while it is being checked: sizes in SI, every element at its place in file order."""

import math
from dataclasses import dataclass, field

from hydronet.inp.findings import Findings, Line
from hydronet.inp.settings import Settings
from hydronet.network import codes
from hydronet.network.checks import setting_sign
from hydronet.network.records import Curve
from hydronet.network.units import Unit, setting_unit


@dataclass(slots=True)
class DraftNode:
    line: Line
    index: int
    kind: int
    elevation: float = 0.0  # the datum of levels and pressures in controls
    head: float = 0.0
    pattern: int = codes.NO_PATTERN
    demands: list[tuple[float, int]] = field(default_factory=list)
    has_categories: bool = False
    emitter: float = 0.0
    tank_sizes: tuple[float, ...] = ()  # initial, least and greatest level; diameter; minimum volume
    volume_curve: Curve = ()
    overflow: bool = False
    coordinates: tuple[float, float] | None = None
    tag: str = ""


@dataclass(slots=True)
class DraftLink:
    line: Line
    index: int
    kind: int
    start: int = 0
    end: int = 0
    length: float = 0.0
    diameter: float = 0.0
    roughness: float = 0.0
    minor_loss: float = 0.0
    check_valve: bool = False
    mode: int = codes.OPEN
    setting: float = math.nan
    power: float = 0.0
    curve: Curve = ()
    pattern: int = codes.NO_PATTERN
    leak_area: float = 0.0
    leak_expansion: float = 0.0
    tag: str = ""


@dataclass
class DraftCurve:
    line: Line
    points: list[tuple[float, float]] = field(default_factory=list)
    is_faulty: bool = False

    def scaled(self, x: Unit, y: Unit) -> Curve:
        return tuple((point[0] * x.size, point[1] * y.size) for point in self.points)


@dataclass
class Draft:
    findings: Findings
    settings: Settings
    patterns: dict[str, list[float]] = field(default_factory=dict)
    pattern_numbers: dict[str, int] = field(default_factory=dict)
    curves: dict[str, DraftCurve] = field(default_factory=dict)
    nodes: dict[str, DraftNode] = field(default_factory=dict)
    links: dict[str, DraftLink] = field(default_factory=dict)
    vertices: dict[int, list[tuple[float, float]]] = field(default_factory=dict)

    def pattern_at(self, line: Line, position: int, default: int = codes.NO_PATTERN) -> int:
        if not line.word(position):
            return default
        return self.findings.look_up(line, position, "pattern", self.pattern_numbers)

    def setting_size(self, kind: int) -> float:
        """What turns the file's setting for this kind of link into SI."""
        return setting_unit(self.settings.units, kind).size

    def setting_at(self, line: Line, position: int, kind: int) -> float:
        return self.findings.number(line, position, "setting", setting_sign(kind)) * self.setting_size(kind)

    def claim(self, line: Line, noun: str, known: dict[str, DraftNode] | dict[str, DraftLink]) -> str:
        """The line's ID, which must be new."""
        name = line.words[0]
        if not name:
            raise self.findings.refuse(line, f"The {noun} has an empty ID.", "Give it one.")
        if name in known:
            cause = f"The {noun} ID {name!r} is already used on line {known[name].line.number}."
            raise self.findings.refuse(line, cause, "Rename or remove one of the two.")
        return name
