"""Times of a run, with what its clock shows."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hydronet.arrays import Floats
from hydronet.network.clock import clock_words, time_words
from hydronet.network.model import Network
from hydronet.output.table import SECONDS, Column, Table


def span_words(network: Network, times: Sequence[int]) -> str:
    first, last = time_words(network, times[0]), time_words(network, times[-1])
    return f"from {first} to {last}" if len(times) > 1 else f"at {first}"


def _clock_column(network: Network, times: Floats) -> Column:
    if len(times) and (times == times[0]).all() and math.isfinite(times[0]):  # the rows of one period
        return Column("clock", [clock_words(network, times[0].item())]).repeated(len(times))
    words = {time: clock_words(network, time) for time in set(times.tolist()) if math.isfinite(time)}
    return Column("clock", list(map(words.get, times.tolist())))


def with_clock(table: Table, network: Network) -> Table:
    """For people: with the clock's time beside that of a column `time` or `at`."""
    columns = []
    for column in table.without("clock").columns:
        columns += [column, _clock_column(network, column.values)] if _is_time(column) else [column]
    return replace(table, columns=columns)


def clock_last(table: Table, network: Network) -> Table:
    """For files, where scripts may count the columns before it."""
    return table.plus(_clock_column(network, next(filter(_is_time, table.columns)).values))


def _is_time(column: Column) -> bool:
    return column.key in ("time", "at") and column.unit is SECONDS
