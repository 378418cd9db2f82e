"""Where a command's results go, and in which format."""

import io
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import click

from hydronet.cli.flags import Flags
from hydronet.cli.messages import discard_output
from hydronet.errors import InputError, Problem
from hydronet.output.destinations import check_suffix, check_writable, is_stream
from hydronet.output.files import atomic_file
from hydronet.output.table import Table

_FORMAT_OF_SUFFIX = {".csv": "csv", ".json": "json", ".xlsx": "xlsx"}
_MOST_WORKBOOK_ROWS = 20_000_000  # its sheets all read the same results, which must therefore fit in memory
_LEAST_BYTES_IN_A_ROW = 20
_INPUT_FLAGS = (
    "path",
    "observed",
    "groups",
    "scenarios",
    "bounds",
    "curves",
    "zones",
    "evaluate",
    "baseline",
    "baseline_file",
    "limits",
    "hydrants",
    "valves",
)
_OUTPUT_FLAGS = ("output", "plot", "export_inp", "write_inp", "write_bounds", "write_zones")
_CONTENT_OF_FLAG = {"export_inp": "inp", "write_inp": "inp", "write_bounds": "csv", "write_zones": "csv"}


class Destination:
    def __init__(self, flags: Flags, format_of_suffix: dict[str, str] | None, only: str | None) -> None:
        """`only` is the format of a command that has no --format."""
        self.flags = flags
        self.output = None if flags.get("output") == "-" else flags.get("output")
        suffix = Path(self.output or "").suffix.lower()
        self.format = only or flags.get("format") or (_FORMAT_OF_SUFFIX | (format_of_suffix or {})).get(suffix, "table")
        if self.format == "xlsx" and not self.output:
            raise click.UsageError("A workbook needs a file: add --output FILE.xlsx.")
        self._check_destinations()

    @property
    def streams_to_terminal(self) -> bool:
        return not self.output and sys.stdout.isatty() and (self.format != "table" or bool(self.flags.get("table")))

    @property
    def writes_every_table(self) -> bool:
        """If so, results that stream must be kept, since each table reads them all."""
        return self.format == "xlsx" and not self.flags.get("table")

    @contextmanager
    def stream(self) -> Iterator[TextIO]:
        try:
            if self.output:
                with atomic_file(self.output) as file:
                    yield file
                return
            if isinstance(sys.stdout, io.TextIOWrapper) and self.format != "table":
                sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
            yield sys.stdout
            sys.stdout.flush()
        except OSError as error:
            discard_output()
            if not isinstance(error, BrokenPipeError):
                raise InputError(f"The results cannot be written: {error.strerror}.") from error

    def expect_rows(self, node_rows: int, link_rows: int, remedy: str) -> None:
        """Refuse results by element that are too many for their destination, before any is computed."""
        table = self.flags.get("table")
        if self.format == "json" or self.writes_every_table:
            rows = node_rows + link_rows
        elif table in ("nodes", "links"):
            rows = node_rows if table == "nodes" else link_rows
        else:
            rows = min(node_rows, link_rows) if table is None and self.format == "csv" else 0
        if self.format == "xlsx" and rows > _MOST_WORKBOOK_ROWS:
            cause = f"The workbook would have {rows:,} rows; the limit is {_MOST_WORKBOOK_ROWS:,}."
            raise InputError(Problem(cause, f"{remedy} Or write one table as CSV.", self.output or ""))
        if self.output and not is_stream(self.output):
            free = shutil.disk_usage(Path(self.output).resolve().parent).free
            if rows * _LEAST_BYTES_IN_A_ROW > free:
                cause = f"The file would have {rows:,} rows, which do not fit in the free {free / 1e9:,.1f} GB."
                raise InputError(Problem(cause, remedy, self.output))

    def write_sheets(self, sheets: Mapping[str, Iterable[Table]]) -> None:
        from hydronet.output.workbook import write_workbook

        assert self.output
        with atomic_file(self.output, binary=True) as stream:
            write_workbook(stream, sheets)

    def _check_destinations(self) -> None:
        """Before any long work, and before an input could be overwritten."""
        paths = {flag: value for flag, value in self.flags.items() if isinstance(value, str)}
        taken = {os.path.realpath(paths[flag]) for flag in _INPUT_FLAGS if paths.get(flag, "-") != "-"}
        for flag in _OUTPUT_FLAGS:
            path = self.output if flag == "output" else paths.get(flag)
            if path is None or is_stream(path):
                continue
            if os.path.realpath(path) in taken:
                raise InputError(Problem("This run also reads or writes that file.", "Choose another name.", path))
            taken.add(os.path.realpath(path))
            check_writable(path, is_export=flag == "export_inp", force=self.flags.get("force"))
            if flag in _CONTENT_OF_FLAG:
                check_suffix(path, _CONTENT_OF_FLAG[flag])
            elif flag == "output" and not self.flags.get("format"):
                has_choice = "format" in self.flags
                check_suffix(path, self.format, "End it in .csv, .json, .xlsx or .txt, or give --format." * has_choice)
