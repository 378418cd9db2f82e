"""A table as lines that fit a terminal. No number or ID is ever cut."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from rich.cells import cell_len

from hydronet.output.wrapping import wrapped

_GAP = 2
_NARROWEST_PROSE = 24


@dataclass
class TextColumn:
    name: str
    unit: str
    cells: list[str]
    is_number: bool
    follows: bool = False  # it says more of the column before it, and stays beside that
    width: int = field(init=False)

    def __post_init__(self) -> None:
        self.width = max(map(cell_len, (self.name, self.unit, *self.cells)))

    def least_width(self, wraps_cells: bool) -> int:
        """With a word of the name on each line."""
        widest = max(map(cell_len, self.cells), default=0)
        if wraps_cells and widest > _NARROWEST_PROSE:
            widest = max(cell_len(line) for cell in self.cells for line in wrapped(cell, _NARROWEST_PROSE))
        return max(widest, *map(cell_len, (self.unit, *wrapped(self.name, 1))))

    def padded(self, text: str) -> str:
        room = " " * (self.width - cell_len(text))
        return room + text if self.is_number else text + room


@dataclass(frozen=True)
class Panel:
    """Columns that fit side by side."""

    columns: Sequence[TextColumn]
    gap: int = _GAP
    close_gap: int = _GAP  # before a column that follows

    @property
    def width(self) -> int:
        return sum(column.width for column in self.columns) + sum(self._gaps())

    def header(self) -> list[str]:
        upwards = [[*filter(None, [each.unit]), *wrapped(each.name, each.width)[::-1]] for each in self.columns]
        return list(self._lines(upwards))[::-1]

    def rows(self) -> Iterator[str]:
        for cells in zip(*(column.cells for column in self.columns), strict=True):
            yield from self._lines([wrapped(cell, each.width) for cell, each in zip(cells, self.columns, strict=True)])

    def _lines(self, by_column: list[list[str]]) -> Iterator[str]:
        for texts in zip_longest(*by_column, fillvalue=""):
            placed = zip(self._gaps(), self.columns, texts, strict=True)
            yield "".join(" " * gap + column.padded(text) for gap, column, text in placed)

    def _gaps(self) -> list[int]:
        return [0, *(self.close_gap if column.follows else self.gap for column in self.columns[1:])]


def panels(columns: Sequence[TextColumn], leading: int, width: int) -> list[Panel]:
    """Names wrap first, and then long texts. What still does not fit goes on below, after the `leading` columns."""
    whole = Panel(columns)
    for wraps_cells in (False, True):
        if whole.width > width:
            _narrow(whole, width, wraps_cells)
    for panel in (whole, Panel(columns, _GAP, 1), Panel(columns, 1, 1)):
        if panel.width <= width:
            return [panel]
    groups: list[list[TextColumn]] = []
    for column in columns[leading:]:
        groups += [] if column.follows and groups else [[]]
        groups[-1].append(column)
    parts = [list(columns[:leading])]
    for group in groups:
        if len(parts[-1]) > leading and Panel(parts[-1] + group).width > width:
            parts.append(list(columns[:leading]))
        parts[-1] += group
    return [Panel(part) for part in parts]


def _narrow(panel: Panel, width: int, wraps_cells: bool) -> None:
    """The columns that can give most give first."""
    savings = [(column.width - column.least_width(wraps_cells), column) for column in panel.columns]
    for saving, column in sorted(savings, key=lambda pair: -pair[0]):
        if (excess := panel.width - width) > 0:
            column.width -= min(saving, excess) if wraps_cells else saving
