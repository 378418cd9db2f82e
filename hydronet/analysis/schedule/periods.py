"""The periods of a rota, and the labels that name them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hydronet.arrays import Bools
from hydronet.network.clock import time_since_start
from hydronet.network.units import DAY
from hydronet.sheets.stamps import plain_time, with_colons

_FIRST_TIME = re.compile(r"[0-9]{1,12}([:.][0-9]+)*(\s?([ap]\.?m|min)\b)?", re.IGNORECASE)


@dataclass(frozen=True)
class Periods:
    """How many there are, their length, and the time of day at which the first starts, in seconds."""

    count: int
    length: int
    start_clock: int

    @property
    def first_day(self) -> Self:
        """All of them, where they make no whole day."""
        return self if DAY % self.length else replace(self, count=min(self.count, DAY // self.length))

    def every_day(self, day: Bools) -> Bools:
        """From `day[period, zone]` to the same for all periods."""
        return day[np.arange(self.count) % len(day)]

    def starting_at(self, time: str) -> float | None:
        seconds = time_since_start(plain_time(time), self.start_clock)
        return None if seconds is None else seconds / self.length

    def named_by(self, labels: Sequence[str]) -> list[int] | None:
        """The period of each label, where they name each once: by its start, or by its number from 0 or 1."""
        texts = [found[0] if (found := _FIRST_TIME.search(label)) else "" for label in labels]
        readings = [[self.starting_at(text) for text in each] for each in (texts, with_colons(texts, ""))]
        if all(text.isdigit() for text in texts):
            numbers = [int(text) for text in texts]
            readings += [[*numbers], [number - 1 for number in numbers], [number / self.length for number in numbers]]
        for reading in readings:
            if len(reading) == self.count and set(reading) == set(range(self.count)):
                return [int(number or 0) for number in reading]
        return None
