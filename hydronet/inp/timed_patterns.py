"""New patterns that follow a network's own, but differ for a time."""

import math
from collections.abc import Iterable
from dataclasses import asdict, replace

import numpy as np

from hydronet.arrays import Floats
from hydronet.errors import InputError
from hydronet.inp.expressible import refusal
from hydronet.inp.writer import free_name
from hydronet.network import codes
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.network.records import Times

MOST_VALUES = 200_000


class PatternMaker:
    """Patterns that cover `horizon` seconds of a run, in steps fine enough to change at each of `moments`."""

    def __init__(self, network: Network, moments: Iterable[int], horizon: int, prefix: str) -> None:
        self._times, self._prefix = network.times, prefix
        start = network.times.pattern_start
        self.step = math.gcd(network.times.pattern_step, *(moment + start for moment in moments))
        if horizon // self.step > MOST_VALUES:
            what = f"changes that need a pattern step of {format_time(self.step)} for {format_time(horizon)} hours"
            raise InputError(refusal(what, "Let them start and end at rounder times."))
        # Index 0 is in force at the pattern start, and a file has one step for all its patterns.
        self._first = start // self.step
        self.times = np.maximum((self._first + np.arange(-(-horizon // self.step))) * self.step - start, 0)
        repeats = network.times.pattern_step // self.step
        finer = (tuple(np.repeat(values, repeats if len(values) > 1 else 1).tolist()) for values in network.patterns)
        self._patterns = dict(zip(network.pattern_ids, finer, strict=True))
        self._originals = (*network.patterns, (1.0,))  # the last stands for NO_PATTERN
        self._made: dict[bytes, int] = {}

    def values_of(self, pattern: int) -> Floats:
        """The multipliers of one of the network's patterns at `times`."""
        values = np.array(self._originals[pattern])
        return values[(self.times + self._times.pattern_start) // self._times.pattern_step % len(values)]

    def add(self, values: Floats) -> int:
        """The number of a pattern with these multipliers at `times`."""
        if (key := values.tobytes()) not in self._made:
            self._made[key] = len(self._patterns)
            self._patterns[free_name(self._prefix, self._patterns)] = tuple(np.roll(values, self._first).tolist())
        return self._made[key]

    def added_to(self, network: Network) -> Network:
        added = np.full(len(self._patterns) - len(network.patterns), codes.REPEATED, np.int8)
        return replace(
            network,
            times=Times.completed(**asdict(network.times) | {"pattern_step": self.step}),
            pattern_ids=tuple(self._patterns),
            patterns=tuple(self._patterns.values()),
            pattern_kind=np.append(network.pattern_kind, added),
        )
