"""Exit codes, and what goes to standard error."""

import logging
import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress

import click

from hydronet.errors import Notice, Problem
from hydronet.output.wrapping import wrapped
from hydronet.text import printable

LIMIT_MISSED, BAD_INPUT, NO_SOLUTION, INTERRUPTED = 1, 2, 3, 130
_COLOURS = {"error": "red", "missed": "red", "warning": "yellow"}


def tell(label: str, text: str) -> None:
    styled = label if os.environ.get("NO_COLOR") else click.style(label, fg=_COLOURS.get(label, "cyan"), bold=True)
    lines = [printable(line.replace("\t", " ")) for line in f"{label}: {text}".split("\n")]
    if sys.stderr.isatty():  # a log keeps each message on its line, to be searched
        width = shutil.get_terminal_size().columns
        lines = [part for line in lines for part in wrapped(line, width, _indent_after(line))]
    click.echo(styled + "\n".join(lines).removeprefix(label), err=True)


def _indent_after(line: str) -> str:
    return " " * (len(line) - len(line.lstrip()) or 2)


def logged_notices() -> list[Notice]:
    """The warnings about input tables that this command has shown."""
    notices: list[Notice] = click.get_current_context().meta.setdefault("hydronet.notices", [])
    return notices


class NoteHandler(logging.Handler):
    """Shows what the library logs, such as how long a study will take."""

    def emit(self, record: logging.LogRecord) -> None:
        if notice := getattr(record, "notice", None):
            logged_notices().append(notice)
        tell("warning" if record.levelno >= logging.WARNING else "note", record.getMessage())


def discard_output() -> None:
    """After a failure to write it. Otherwise Python would complain once more as it exits."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def report_error(text: str) -> None:
    tell("error", text)


def report_problems(problems: Sequence[Problem]) -> None:
    for problem in problems:
        report_error(str(problem))
    if len(problems) > 1:
        click.echo(f"{len(problems)} errors.", err=True)


def report_warnings(notices: Iterable[Notice]) -> None:
    for notice in notices:
        if notice not in logged_notices():
            tell("warning", notice.message)


def stop_if_missed(misses: Sequence[str]) -> None:
    for miss in misses:
        tell("missed", miss)
    if misses:
        raise click.exceptions.Exit(LIMIT_MISSED)


def stop_if_failed(failure: Notice | None) -> None:
    if failure:
        report_error(failure.message)
        raise click.exceptions.Exit(NO_SOLUTION)
