"""Summaries and tables for people."""

import os
from collections.abc import Iterable
from typing import TextIO

import numpy as np
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from hydronet.output.rounding import readable as readable
from hydronet.output.rounding import with_decimals
from hydronet.output.table import SECONDS, Block, Column, Summary, Table, familiar
from hydronet.text import printable

_LONGEST_WHOLE_TABLE = 60
_WORST_ROWS = 15
_LONGEST_RICH_TABLE = 400  # rich lays out about a thousand rows a second
_UNBOUNDED_WIDTH = 100_000
_ASCII_MARKS = str.maketrans("█·", "#.")
_HEADERS = {"id": "ID", "kwh": "kWh", "kwh_per_volume": "Per volume", "peak_kw": "Peak kW", "percent_full": "Full"}


def write_blocks(stream: TextIO, blocks: Iterable[Block], show_all: bool) -> None:
    is_terminal = stream.isatty()
    console = Console(
        file=stream,
        force_terminal=is_terminal,
        width=None if is_terminal else _UNBOUNDED_WIDTH,
        color_system="auto" if is_terminal and not os.environ.get("NO_COLOR") else None,
        highlight=False,
        markup=False,
        emoji=False,
    )
    for count, block in enumerate(blocks):
        with console.capture() as captured:
            if isinstance(block, Summary):
                _print_summary(console, block)
            elif isinstance(block, Table):
                _print_table(console, block, show_all)
            else:
                console.print(
                    Text(block.translate(_ASCII_MARKS) if console.options.ascii_only else block), soft_wrap=True
                )
        lines = captured.get().splitlines()
        stream.write("\n" * bool(count) + "".join(line.rstrip() + "\n" for line in lines))


def _print_summary(console: Console, summary: Summary) -> None:
    grid = RichTable.grid(padding=(0, 2))
    grid.add_column(style="cyan", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in summary.lines:
        grid.add_row(Text(printable(label)), Text(printable(text)))
    console.print(Text(printable(summary.title), style="bold"))
    console.print(grid)


def _print_table(console: Console, table: Table, show_all: bool) -> None:
    title, hint = table.title, ""
    if len(table) > _LONGEST_WHOLE_TABLE and not show_all:
        badness = np.zeros(len(table)) if table.badness is None else np.nan_to_num(table.badness, nan=-np.inf)
        title += f": {table.worst or 'the first'} {_WORST_ROWS} of {len(table):,}"
        hint = "See every row with --all, or with --format csv."
        table = table.take(np.argsort(-badness, kind="stable")[:_WORST_ROWS])
    console.print(Text(printable(title), style="bold"))
    headers, cells = list(map(header_of, table.columns)), list(map(readable, with_decimals(table).columns))
    if len(table) > _LONGEST_RICH_TABLE:
        console.out("\n".join(_plain_rows(table, headers, cells)))
        return
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, header in zip(table.columns, headers, strict=True):
        is_number = column.unit is not None
        drawn.add_column(
            Text("\n".join(header).strip()),
            justify="right" if is_number else "left",
            overflow="fold",
            no_wrap=is_number,
        )
    for row in zip(*cells, strict=True):
        drawn.add_row(*map(Text, row))
    console.print(drawn)
    if hint:
        console.print(Text(hint, style="dim"))


def header_of(column: Column) -> tuple[str, str]:
    name = _HEADERS.get(column.key) or printable(column.key[:1].upper() + column.key[1:].replace("_", " "))
    if column.key.startswith(" "):  # a user's ID, to be shown as it is
        name = printable(column.key[1:])
    label = "h:mm" if column.unit is SECONDS else familiar(column.unit).label if column.unit else ""
    return name, f"({label})" if label else ""


def _plain_rows(table: Table, headers: list[tuple[str, str]], cells: list[list[str]]) -> list[str]:
    padded = []
    for column, header, texts in zip(table.columns, headers, cells, strict=True):
        lengths = [cell_len(text) for text in (*header, *texts)]
        width = max(lengths)
        gaps = zip((*header, *texts), (" " * (width - length) for length in lengths), strict=True)
        padded.append([gap + text if column.unit else text + gap for text, gap in gaps])
    return ["  ".join(row) for row in zip(*padded, strict=True)]
