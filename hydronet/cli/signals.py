"""Ending a command in good order when the system asks it to stop."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_NAMES = ("SIGTERM", "SIGHUP", "SIGBREAK")  # Windows has no SIGHUP, and only Windows has SIGBREAK
_SECONDS_TO_CLEAN_UP = 5.0


class Terminated(SystemExit):
    """Unlike KeyboardInterrupt, it is never caught to give the best result so far."""

    def __init__(self, number: int) -> None:
        super().__init__(128 + number)
        self.signal_name = signal.Signals(number).name


@contextmanager
def raising_on_termination() -> Iterator[None]:
    """Within the block, a request to stop raises Terminated, so that child processes end and drafts are deleted.

    A signal that is already ignored, as under nohup, or that a program already handles, is left as it is.
    """
    requests: list[tuple[int, float]] = []

    def stop(number: int, frame: FrameType | None) -> None:
        # `timeout` sends its signal twice, and the second must not cut the cleaning short.
        if not requests or time.monotonic() > requests[-1][1] + _SECONDS_TO_CLEAN_UP:
            requests.append((number, time.monotonic()))
            raise Terminated(number)

    known = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    is_allowed = threading.current_thread() is threading.main_thread()
    numbers = [number for number in known if is_allowed and signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if requests:  # a library may have turned the exception into one of its own
            raise Terminated(requests[0][0])
