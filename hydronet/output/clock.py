"""Times of a run, with what its clock shows."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hydronet.network.model import Network
from hydronet.output.table import SECONDS, Column, Table
from hydronet.runs.warnings import clock_words, time_words


def span_words(network: Network, times: Sequence[int]) -> str:
    first, last = time_words(network, times[0]), time_words(network, times[-1])
    return f"from {first} to {last}" if len(times) > 1 else f"at {first}"


def clock_column(network: Network, times: Sequence[float]) -> Column:
    words = {time: clock_words(network, time) for time in set(times) if math.isfinite(time)}
    return Column("clock", list(map(words.get, times)))


def with_clock(table: Table, network: Network) -> Table:
    """With the clock's time beside that of a column `time` or `at`."""
    columns = []
    for column in table.columns:
        columns.append(column)
        if column.key in ("time", "at") and column.unit is SECONDS:
            columns.append(clock_column(network, column.values))
    return replace(table, columns=columns)
