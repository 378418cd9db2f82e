"""CSV and JSON, written piece by piece so that a long run needs no more memory than a short one."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO

import numpy as np

from hydronet.errors import Notice
from hydronet.output.cells import CellWriter
from hydronet.output.table import Table
from hydronet.text import printable

SCHEMA = 1
_LINES_AT_ONCE = 10_000
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]")
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def write_csv(stream: IO[str], parts: Iterable[Table]) -> None:
    """One table, which may come in parts that have the same columns."""
    for count, part in enumerate(parts):
        if count == 0:
            _write_lines(stream, [[_csv_text(column.header) for column in part.columns]])
        _write_lines(stream, _CSV_CELLS.rows(part))


def _write_lines(stream: IO[str], rows: Iterable[Iterable[str]]) -> None:
    """The csv module takes longer to look for commas in numbers than it takes to format them."""
    lines = map(",".join, rows)
    while some := list(islice(lines, _LINES_AT_ONCE)):
        if not all(some):  # readers would skip a blank line
            some = [line or '""' for line in some]
        stream.write("\n".join([*some, ""]))


def inert(text: str) -> str:
    """Text that a spreadsheet will show and not run."""
    text = printable(text)
    return f"'{text}" if _FORMULA_START.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def _csv_text(value: object) -> str:
    text = inert(value) if isinstance(value, str) else _json_scalar(value, "")
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_json(stream: IO[str], document: dict[str, object]) -> None:
    """Tables become lists of rows. Iterators are read, and functions called, when their turn comes."""
    stream.writelines(_pieces(document, "\n"))
    stream.write("\n")


def _pieces(value: object, indent: str) -> Iterator[str]:
    inner = indent + " "
    if callable(value):
        value = value()
    if isinstance(value, Notice):
        value = {"code": value.code, "message": value.message, "ids": value.ids}
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Table):
        yield "[" + ",".join(inner + row for row in _json_rows(value)) + (indent if len(value) else "") + "]"
    elif isinstance(value, dict):
        yield "{"
        for count, (key, item) in enumerate(value.items()):
            yield f"{',' if count else ''}{inner}{json.dumps(key)}: "
            yield from _pieces(item, inner)
        yield indent + "}" if value else "}"
    elif isinstance(value, list | tuple) and all(np.isscalar(item) or item is None for item in value):
        yield "[" + ", ".join(map(_json_scalar, value)) + "]"
    elif isinstance(value, list | tuple | Iterator):
        yield "["
        for count, item in enumerate(value):
            yield f"{',' if count else ''}{inner}"
            yield from _pieces(item, inner)
        yield indent + "]"
    else:
        yield _json_scalar(value)


def _json_rows(table: Table) -> Iterator[str]:
    template = "{" + ", ".join(f"{json.dumps(column.key)}: %s" for column in table.columns) + "}"
    return map(template.__mod__, _JSON_CELLS.rows(table))


def _json_scalar(value: object, missing: str = "null") -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return f"{value + 0.0:.15g}" if math.isfinite(value) else missing
    return missing if value is None else json.dumps(value)


_CSV_CELLS, _JSON_CELLS = CellWriter(_csv_text, ""), CellWriter(_json_scalar, "null")
