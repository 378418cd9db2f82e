"""Telling the user, early in a long study, about how long it will take and what would shorten it."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

_LONG_SECONDS = 15.0
_SECONDS_TO_JUDGE_PACE = 2.0
_WORTH_CORRECTING = 3.0  # times the last forecast


def announce(work: str, seconds: float, remedy: str) -> bool:
    """Log a note if `work`, such as "Closing 900 links", will be long. Returns whether it did.

    `remedy` completes the sentence "To shorten it, ...".
    """
    if seconds < _LONG_SECONDS:
        return False
    logging.getLogger("hydronet").info("%s will take about %s. To shorten it, %s.", work, _roughly(seconds), remedy)
    return True


class Forecast:
    """A `progress` function that announces long work, judged by its pace since this was made.

    Call it with the share of the work that is done. It passes that share on to the caller's own `progress`.
    """

    def __init__(self, work: str, remedy: str, progress: Callable[[float], None] | None = None) -> None:
        self._work, self._remedy, self._progress = work, remedy, progress
        self._started, self._announced_seconds = monotonic(), 0.0

    def __call__(self, share: float) -> None:
        elapsed = monotonic() - self._started
        if elapsed >= _SECONDS_TO_JUDGE_PACE and share > 0:
            total = elapsed / share
            is_news = total > _WORTH_CORRECTING * self._announced_seconds and total - elapsed > _LONG_SECONDS / 3
            if is_news and announce(self._work, total, self._remedy):
                self._announced_seconds = total
        if self._progress:
            self._progress(share)


@contextmanager
def announced_if_slow(work: str, most_seconds: float, remedy: str) -> Iterator[None]:
    """For work whose pace cannot be known: a note when it has gone on for a while, with its time limit."""
    message = f"{work} is slow on this network, and may take up to {_roughly(most_seconds)}. To shorten it, {remedy}."
    timer = threading.Timer(_LONG_SECONDS / 2, logging.getLogger("hydronet").info, ("%s", message))
    timer.daemon = True
    if most_seconds >= _LONG_SECONDS:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def stages(progress: Callable[[float], None], *works: float) -> list[Callable[[float], None]]:
    """A `progress` function for each stage of a study, whose amounts of work are given in any one unit."""

    def of_stage(before: float, work: float) -> Callable[[float], None]:
        return lambda share: progress((before + share * work) / (sum(works) or 1))

    return [of_stage(sum(works[:at]), work) for at, work in enumerate(works)]


def _roughly(seconds: float) -> str:
    if seconds < 100:
        return f"{5 * round(seconds / 5)} seconds"
    if seconds < 6000:
        return f"{round(seconds / 60)} minutes"
    return f"{round(seconds / 3600):,} hours"
