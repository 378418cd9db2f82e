"""Loops over rows that are written once, and are quick both in Python and in a kernel.

Python holds one scenario, and takes a loop over `every` in one pass with all its indices at once. A kernel
holds a scenario in each lane, and takes the indices one by one. `hydronet.compiler` has its side of each.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Generic, TypeVar

import numpy as np

from hydronet.arrays import Floats, Indices, Rows
from hydronet.physics.ops import Values

Record = TypeVar("Record", bound=tuple[object, ...])
_Lanes = TypeVar("_Lanes")
_Array = TypeVar("_Array", Floats, Indices)
BLOCK = 8  # rows are padded to a multiple of this, which is a cache line of numbers


def every(count: int) -> tuple[Values, ...]:
    return (np.arange(count),) if count else ()


def total(values: Values) -> Values:
    """Within a loop over `every`, what this pass adds to a sum."""
    return values.sum()


def add_at(rows: Rows, places: Values, values: Values) -> None:
    rows += np.bincount(places, values, len(rows))


def pick(table: Floats, first: Values, at: Values) -> Values:
    """`table[first + at]`, where each lane has its own `first`."""
    return table[int(first) + at]


def width(rows: Rows) -> int:
    """The number of lanes."""
    return 1 if rows.ndim == 1 else rows.shape[1]


def bits(truth: Values) -> int:
    """A whole number with bit k set where lane k is true, so 0 where none is."""
    return int(truth)


def lane(rows: _Lanes, number: int) -> _Lanes:
    """One lane of some rows, or of a record of them."""
    if isinstance(rows, np.ndarray):
        return rows if rows.ndim == 1 else rows[:, number]  # type: ignore[return-value]
    first = rows
    while isinstance(first, tuple):
        first = first[0]
    if first.ndim == 1:  # type: ignore[attr-defined]
        return rows
    return type(rows)(*(lane(field, number) for field in rows))  # type: ignore[attr-defined]


def blocks(rows: Rows) -> Iterable[Values]:
    """For a loop over `wide` rows. In a kernel, the last block reaches into the padding."""
    return every(len(rows))


def wide(rows: Rows) -> Values:
    """The same memory in blocks of BLOCK numbers: the lanes of one row, or several rows of one lane."""
    return rows


def wide_shared(shared: Floats, block: Values, rows: Rows) -> Values:
    """From a `padded` array that all lanes share, the values that go with a block of `wide(rows)`."""
    return shared[block]


def widened(by_lane: Values) -> Values:
    """A value for each lane, as it goes with any block of `wide` rows."""
    return by_lane


def wide_take(rows: Rows, places: Indices, block: Values) -> Values:
    """`rows[places[i]]` for each row i of a block. The places must be `padded`."""
    return rows[places[block]]


def wide_total(values: Values, rows: Rows) -> Values:
    """For each lane, the sum of what a loop over the blocks of such rows has added up."""
    return np.sum(values)


def wide_most(values: Values, rows: Rows) -> Values:
    """Likewise, the greatest."""
    return np.max(values)


def padded(shared: _Array) -> _Array:
    """With zeros after it, for a last block to read."""
    return np.concatenate([shared, np.zeros(BLOCK, shared.dtype)])


class Allocator(Generic[Record]):
    """Makes records of zeroed rows, each in one block of memory."""

    def __init__(self, kind: type[Record]) -> None:
        self._kind = kind
        self._fields: list[str | Allocator[tuple[object, ...]]] = [
            hint.__metadata__[0] if hasattr(hint, "__metadata__") else Allocator(hint)
            for hint in kind.__annotations__.values()
        ]
        self._marks: Counter[str] = Counter()
        for field in self._fields:
            self._marks.update([field] if isinstance(field, str) else field._marks)

    def allocate(self, counts: Mapping[str, int], lanes: int) -> Record:
        """`counts` gives the number of rows for each mark."""
        size = lanes * sum(number * (counts[mark] + -counts[mark] % BLOCK) for mark, number in self._marks.items())
        memory = np.zeros(size + BLOCK)
        memory = memory[-memory.__array_interface__["data"][0] // 8 % BLOCK :][:size]
        return self._laid_out(memory if lanes == 1 else memory.reshape(-1, lanes), 0, counts)[0]

    def _laid_out(self, memory: Floats, used: int, counts: Mapping[str, int]) -> tuple[Record, int]:
        """With the rows that are used after it."""
        fields: list[object] = []
        for field in self._fields:
            if isinstance(field, str):
                end = used + counts[field]
                fields.append(memory[used:end])
                used = end + -end % BLOCK
            else:
                record, used = field._laid_out(memory, used, counts)
                fields.append(record)
        return tuple.__new__(self._kind, fields), used
