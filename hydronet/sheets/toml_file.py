"""A TOML file of settings, and its faults with their lines."""

import re
import tomllib
from collections.abc import Sequence
from typing import TypeGuard

from hydronet.errors import InputError, Problem
from hydronet.inp.reader import FilePath, display_name, read_bytes
from hydronet.network.checks import LARGEST_NUMBER
from hydronet.text import decode

_BEFORE_QUOTES = re.compile(r"""^[^"'\n]+""", re.MULTILINE)


class TomlFile:
    """Faults wait for `finish`."""

    def __init__(self, path: FilePath, encoding: str | None) -> None:
        self.name = display_name(path)
        text = decode(read_bytes(path), self.name, encoding).text.rstrip("\0\x1a")
        text = _BEFORE_QUOTES.sub(lambda found: found[0].replace("\xa0", " "), text)  # as pasted from a web page
        self._lines = text.split("\n")
        self._problems: list[Problem] = []
        try:
            self.content: dict[str, object] = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            found = re.search(r"line (\d+)", str(error))
            line = int(found[1]) if found else None
            remedy = "Write key = value under a [table], with a decimal point in numbers."
            quoted = self._lines[line - 1] if line else None
            raise InputError(Problem(f"This is not TOML: {error}.", remedy, self.name, line, quoted)) from None

    def line_of(self, table: Sequence[str], key: str = "", repeat: int = 0) -> int:
        """Of a key in the table with this dotted name, or else of its heading. `repeat` counts [[tables]]."""
        lines = [line if not line.lstrip().startswith("#") else "" for line in self._lines]
        heading = re.compile(r"\W*" + r"\W+".join(map(re.escape, table)) + r"""["']?\s*[\]=.]""")
        starts = [at for at, line in enumerate(lines) if heading.match(line)]
        start = starts[min(repeat, len(starts) - 1)] if starts else 0
        return 1 + next((at for at in range(start, len(lines)) if key and key in lines[at].partition("=")[0]), start)

    def fault(self, line: int, cause: str, remedy: str) -> None:
        self._problems.append(Problem(cause, remedy, self.name, line, self._lines[line - 1]))

    def finish(self, is_empty: bool, example: str) -> None:
        if self._problems:
            raise InputError(self._problems)
        if is_empty:
            remedy = f"Add a table such as {example}, or leave the file out."
            raise InputError(Problem("The file sets nothing.", remedy, self.name))


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < LARGEST_NUMBER
