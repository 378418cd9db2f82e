"""What hydronet raises, and the warnings that travel with results."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

_LONGEST_QUOTE = 160
_MOST_SUGGESTIONS = 3


@dataclass(frozen=True, repr=False)
class Notice:
    """A warning: a stable `code`, a sentence for people, and the IDs that it concerns."""

    code: str
    message: str
    ids: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Notice {self.code}: {shorten(self.message, _LONGEST_QUOTE)}>"


@dataclass(frozen=True)
class Problem:
    """One fault in the input: its cause, a remedy, and its place where it has one."""

    cause: str
    remedy: str = ""
    file: str | None = None
    line: int | None = None
    text: str | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        lines = [f"{place}: {self.cause}" if place else self.cause]
        if self.text:
            lines.append(f"    | {shorten(self.text, _LONGEST_QUOTE)}")
        if self.remedy:
            lines.append(f"    {self.remedy}")
        return "\n".join(lines)

    def as_notice(self, code: str, consequence: str) -> Notice:
        """For a fault that stops only a part of the work."""
        place = f"line {self.line}" if self.line else self.text
        return Notice(code, f"{consequence} ({place}). {self.cause} {self.remedy}".strip())


class HydronetError(Exception):
    """The root of every error that hydronet raises on purpose."""


class InputError(HydronetError, ValueError):
    """Bad input. `problems` lists every fault that was found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NoSolutionError(HydronetError):
    """An analysis needed a hydraulic solution and there is none. `notice` says why."""

    def __init__(self, notice: Notice) -> None:
        self.notice = notice
        super().__init__(notice)

    def __str__(self) -> str:
        return self.notice.message


def announce(notice: Notice) -> None:
    """Log a warning about an input that has no result to travel with. The command line adds it to its JSON."""
    logging.getLogger("hydronet").warning("%s", notice.message, extra={"notice": notice})


def cause_and_remedy(error: InputError) -> tuple[str, str]:
    """Of its first problem, for a reader that will give it a place."""
    return error.problems[0].cause, error.problems[0].remedy


def wrong_kind(name: str, value: object, wanted: str, remedy: str = "") -> InputError:
    """For an argument of the wrong type, which would otherwise fail far from the call."""
    return InputError(Problem(f"`{name}` must be {wanted}, not {type(value).__name__}.", remedy))


def shorten(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 3] + "..."


def listing(names: Sequence[str], most: int = 6) -> str:
    """Names for a message: the first few, and a count of the rest."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def named(noun: str, names: Sequence[str]) -> str:
    """With their kind, since a bare ID such as 10 reads as a count or a value."""
    return f"{noun if len(names) == 1 else plural(noun)} {listing(names)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def plural(noun: str) -> str:
    return f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"


def nearest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A remedy that offers the names most like a wrong one."""
    spellings: dict[str, list[str]] = {}
    for each in known:
        spellings.setdefault(each.casefold(), []).append(each)
    close = get_close_matches(name[:_LONGEST_QUOTE].casefold(), spellings, _MOST_SUGGESTIONS, cutoff=0.5)
    names = [repr(each) for key in close for each in spellings[key]]
    return f"Did you mean {' or '.join(names)}?" if names else otherwise
