"""The array types used throughout."""

from collections.abc import Iterable
from importlib import import_module
from itertools import accumulate
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Indices = NDArray[np.uint32]  # half the size, for the long tables that kernels stream through

# What changes during a run is held in rows. Python sees one number in each, and a kernel one for each lane.
# The mark says how many rows there are.
Rows = Annotated[Floats, "rows"]
One = Annotated[Floats, "one"]
ByNode = Annotated[Floats, "node"]  # and the ground after them
ByLink = Annotated[Floats, "link"]
ByBranch = Annotated[Floats, "branch"]  # the links, then the outlets
ByOutlet = Annotated[Floats, "outlet"]
BySwitch = Annotated[Floats, "switch"]
ByZone = Annotated[Floats, "zone"]
BySource = Annotated[Floats, "source"]
ByTank = Annotated[Floats, "tank"]
ByPattern = Annotated[Floats, "pattern"]
ByControl = Annotated[Floats, "control"]
Table = Annotated[Floats, "table"]  # of three dimensions, and the same in every lane


def slices(count: int, size: int) -> list[slice]:
    """That cover so many rows, `size` at a time. The last may reach past the end."""
    return [slice(first, first + size) for first in range(0, count, size)]


def first_places(lengths: Iterable[int]) -> Ints:
    """Where each of several parts starts when they are joined, and then where the last one ends."""
    return np.array([0, *accumulate(lengths)])


class _LazyPandas:
    """pandas is slow to import, and most runs never need it; but type hints that name it must resolve."""

    def __getattr__(self, name: str) -> object:
        return getattr(import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _LazyPandas()
