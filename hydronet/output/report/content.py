"""What a run or a study hands to the page: layers by node or link, marks, tables and charts.

Values are in SI, beside the unit to show them in. Times are seconds since the start.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from hydronet.arrays import Floats, Ints
from hydronet.errors import Notice
from hydronet.network.model import Network
from hydronet.network.units import Unit, Units
from hydronet.output.drawing import Element, Family
from hydronet.output.table import NO_UNIT, Summary, Table


@dataclass(frozen=True)
class Layer:
    """A value for nodes or for links, as [element] or [time, element]. Each shows in the panel of an element.

    The map can be coloured by one that has a `palette` or `colours`, and opens with the first of each family.
    """

    name: str
    family: Family
    values: Floats
    unit: Unit = NO_UNIT
    elements: Ints | None = None  # those that the values are for, if not all
    palette: Literal["low is bad", "amount", "size", "change"] | None = None
    decimals: int | None = None  # chosen from the values where None
    bounds: Sequence[float] = ()  # of the palette's classes, in `unit`; chosen from the values where empty
    words: Sequence[str] = ()  # makes each value a place among these
    colours: Sequence[str] = ()  # one for each word, the most alarming first
    missing: str = ""  # what NaN means; without a meaning it is left out
    chart: str = ""  # the title of its chart in the panel, which layers may share
    role: Literal["arrows", "status", "fill"] | None = None  # in the drawing of links and tanks
    is_opening: bool = True  # whether the map may open with it


class Marks(NamedTuple):
    """Elements that the map rings, with a note on each."""

    label: str
    colour: str
    notes: dict[Element, str]
    is_urgent: bool = True  # others start hidden where they would cover the map


class Removed(NamedTuple):
    """An element that the network no longer has. The map shows it while its mark is on."""

    element: Element
    kind: str
    points: Floats


class Line(NamedTuple):
    name: str
    x: Floats | Ints
    y: Floats
    style: Literal["line", "points", "former", "guide"] = "line"  # a former line is faint; a guide has no name


class Axis(NamedTuple):
    name: str
    unit: Unit = NO_UNIT
    is_log: bool = False


class Chart(NamedTuple):
    title: str
    x: Axis | None  # None for the run's time
    y: Axis
    lines: Sequence[Line]
    element: Element | None = None  # that its title leads to


class Charts(NamedTuple):
    """Small charts of one kind, side by side."""

    charts: Sequence[Chart]


class Timeline(NamedTuple):
    """For each element, the spans of time in which it is on."""

    spans: dict[Element, list[tuple[int, int]]]
    start: int
    end: int


class Listing(NamedTuple):
    """A table whose IDs lead to the map, at the time in the row's column `time` if it has one."""

    table: Table
    leads_to: Family | Sequence[Element | None] | None = None  # the family of its IDs, or an element for each row


Part = str | Summary | Listing | Charts | Timeline


class Section(NamedTuple):
    title: str
    parts: Sequence[Part]


class Finding(NamedTuple):
    """A sentence for the top of the page, and where on the map to see it."""

    text: str
    level: Literal["bad", "warning", "good"] = "warning"
    element: Element | None = None
    time: int | None = None


@dataclass
class Report:
    """It has a map if it has layers."""

    network: Network
    units: Units
    summary: Summary
    subject: str
    findings: Sequence[Finding] = ()
    layers: Sequence[Layer] = ()
    marks: Sequence[Marks] = ()
    sections: Sequence[Section] = ()
    removed: Sequence[Removed] = ()
    times: Sequence[int] = ()  # of the layers
    opening_time: int | None = None
    unsolved_times: set[int] = field(default_factory=set)
    stride: int = 1  # of the report times that the layers have
    failure: Notice | None = None
    warnings: Sequence[Notice] = ()
