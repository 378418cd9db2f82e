"""The periods of a rota, and the labels that name them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hydronet.network.clock import time_since_start

_FIRST_TIME = re.compile(r"[0-9]{1,12}([:.][0-9]+)*( ?([ap]\.?m|min)\b)?", re.IGNORECASE)


@dataclass(frozen=True)
class Periods:
    """How many there are, their length, and the time of day at which the first starts, in seconds."""

    count: int
    length: int
    start_clock: int

    def starting_at(self, time: str) -> float | None:
        seconds = time_since_start(time, self.start_clock)
        return None if seconds is None else seconds / self.length

    def named_by(self, labels: Sequence[str]) -> list[int] | None:
        """The period of each label, where they name each once: by its start, or by its number from 0 or 1."""
        texts = [found[0] if (found := _FIRST_TIME.search(label)) else "" for label in labels]
        readings = [[self.starting_at(text) for text in texts]]
        if all(text.isdigit() for text in texts):
            numbers = [int(text) for text in texts]
            readings += [[*numbers], [number - 1 for number in numbers], [number / self.length for number in numbers]]
        for reading in readings:
            if len(reading) == self.count and set(reading) == set(range(self.count)):
                return [int(number or 0) for number in reading]
        return None
