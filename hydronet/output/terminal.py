"""Summaries and tables for people."""

import os
from collections.abc import Iterable, Iterator
from typing import TextIO

import numpy as np
from rich.cells import cell_len

from hydronet.output.layout import TextColumn, panels
from hydronet.output.rounding import readable, with_decimals
from hydronet.output.table import SECONDS, Block, Column, Summary, Table, familiar, stacked
from hydronet.output.wrapping import wrapped
from hydronet.text import printable

_LONGEST_WHOLE_TABLE = 60
_WORST_ROWS = 15
_ROWS_UNDER_A_HEADING = 1000
_UNBOUNDED_WIDTH = 100_000
_ASCII_MARKS = str.maketrans("█·─", "#.-")
_HEADERS = {
    "id": "ID",
    "kwh": "kWh",
    "kwh_per_volume": "Per volume",
    "peak_kw": "Peak kW",
    "limiting_id": "Limiting ID",
    "percent_full": "Full",
}
_FOLLOWERS = ("clock", "full", "percent_full", "unit")
_MOST_LEADING = 4


class _Screen:
    """A file or a pipe, which has no styles and no limit to its width."""

    def __init__(self, stream: TextIO) -> None:
        self.width = _UNBOUNDED_WIDTH
        self._is_unicode = (getattr(stream, "encoding", None) or "utf-8").lower().startswith("utf")

    def styled(self, text: str, style: str) -> str:
        return text

    def prose(self, text: str, style: str = "none") -> list[str]:
        return [self.styled(part, style) for line in text.split("\n") for part in wrapped(line, self.width, "  ")]

    def marks(self, text: str) -> str:
        return text if self._is_unicode else text.translate(_ASCII_MARKS)


class _Terminal(_Screen):
    def __init__(self, stream: TextIO) -> None:
        from rich.console import Console

        super().__init__(stream)
        has_colour = not os.environ.get("NO_COLOR")
        self._console = Console(file=stream, force_terminal=True, color_system="auto" if has_colour else None)
        self.width = self._console.width

    def styled(self, text: str, style: str) -> str:
        with self._console.capture() as captured:
            self._console.out(text, style=style, highlight=False, end="")
        return captured.get()


def write_blocks(stream: TextIO, blocks: Iterable[Block], show_all: bool) -> None:
    screen = _Terminal(stream) if stream.isatty() else _Screen(stream)
    for count, block in enumerate(blocks):
        lines: Iterable[str]
        if isinstance(block, Summary):
            lines = map(screen.marks, _summary_lines(screen, block))
        elif isinstance(block, Table):
            lines = _table_lines(screen, block, show_all)
        else:
            lines = screen.prose(block)
        stream.write("\n" * bool(count) + "".join(line.rstrip() + "\n" for line in lines))


def joined(parts: Iterable[Table]) -> Iterator[Table]:
    """A file's table for people. Its short parts share a heading, and it has no tanks' columns without a tank."""
    waiting: list[Table] = []
    rows = 0
    for part in parts:
        waiting.append(part)
        if (rows := rows + len(part)) >= _ROWS_UNDER_A_HEADING:
            yield _without_blanks(stacked(waiting))
            waiting, rows = [], 0
    if waiting:
        yield _without_blanks(stacked(waiting))


def _without_blanks(table: Table) -> Table:
    of_tanks = [column for column in table.columns if column.unit and column.key.endswith(("level", "percent_full"))]
    return table.without(*(column.key for column in of_tanks if np.isnan(column.converted()).all()))


def _summary_lines(screen: _Screen, summary: Summary) -> Iterator[str]:
    yield from screen.prose(printable(summary.title), "bold")
    labels = [printable(label) for label, _ in summary.lines]
    indent = max(map(cell_len, labels), default=0) + 2
    for label, (_, text) in zip(labels, summary.lines, strict=True):
        first, *further = wrapped(printable(text), screen.width - indent)
        yield screen.styled(label, "cyan") + " " * (indent - cell_len(label)) + first
        yield from (" " * indent + line for line in further)


def _table_lines(screen: _Screen, table: Table, show_all: bool) -> Iterator[str]:
    title, is_cut = table.title, len(table) > _LONGEST_WHOLE_TABLE and not show_all
    if is_cut:
        badness = np.zeros(len(table)) if table.badness is None else np.nan_to_num(table.badness, nan=-np.inf)
        title += f": {table.worst or 'the first'} {_WORST_ROWS} of {len(table):,}"
        rows = np.argsort(-badness, kind="stable")[:_WORST_ROWS]
        table = table.take(np.sort(rows) if table.keeps_order else rows)
    yield from screen.prose(printable(title), "bold")
    columns = [
        TextColumn(*header_of(column), readable(column), column.unit is not None, column.key in _FOLLOWERS)
        for column in with_decimals(table).columns
    ]
    for count, panel in enumerate(panels(columns, _leading(table), screen.width)):
        yield from [""] * bool(count)
        yield from (screen.styled(line.rstrip(), "bold") for line in panel.header())
        yield screen.marks("─") * panel.width
        yield from panel.rows()
    if is_cut:
        yield from screen.prose("See every row with --all, or with --format csv.", "dim")


def _leading(table: Table) -> int:
    """How many columns it takes to tell which row is which."""
    keys = [column.key for column in table.columns[:_MOST_LEADING]]
    return keys.index("id") + 1 if "id" in keys else 1


def header_of(column: Column) -> tuple[str, str]:
    name = _HEADERS.get(column.key) or printable(column.key[:1].upper() + column.key[1:].replace("_", " "))
    if column.key.startswith(" "):  # a user's ID, to be shown as it is
        name = printable(column.key[1:])
    label = "h:mm" if column.unit is SECONDS else familiar(column.unit).label if column.unit else ""
    return name, f"({label})" if label else ""
