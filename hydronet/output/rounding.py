"""Numbers as people read them, in the terminal and on a page."""

import math
from dataclasses import replace

import numpy as np

from hydronet.network.clock import format_time
from hydronet.output.table import SECONDS, Column, Table, familiar
from hydronet.text import printable

SCIENTIFIC = -1  # as a column's decimals
ROUND_OFF = 1e-9
_MOST_DECIMALS = 7
_HUGE = 1e12
# Decimals beyond which a value in this unit says nothing to an engineer.
_FINEST = {
    "gal": 0,
    **dict.fromkeys(("kPa", "%"), 2),
    **dict.fromkeys(("m", "ft", "psi", "m/s", "ft/s", "m3", "gpm", "L/min", "m3/d"), 3),
    **dict.fromkeys(("L/s", "m3/h", "bar"), 4),
}
_FLAG_WORDS = {None: "-", True: "yes", False: "no"}


def decimals_for(size: float, digits: int) -> int:
    """Those that give a value of this size so many digits."""
    if not size > ROUND_OFF:
        return 2
    order = math.floor(math.log10(size) + 1e-5)  # 0.9999999 is shown as 1, and takes its decimals
    return min(max(digits - 1 - order, 0), _MOST_DECIMALS)


def with_decimals(table: Table) -> Table:
    """Columns in one unit share their decimals, so that they can be read across. Those already chosen stay."""
    sizes = [_largest(column) if column.unit and column.decimals is None else None for column in table.columns]
    labels = [_label(column) for column in table.columns]
    columns = []
    for column, size, label in zip(table.columns, sizes, labels, strict=True):
        alike = [other for other, its in zip(sizes, labels, strict=True) if label and its == label and other]
        columns.append(
            column if size is None else replace(column, decimals=_decimals(label, size, max([size, *alike])))
        )
    return replace(table, columns=columns)


def readable(column: Column) -> list[str]:
    """The text of each cell."""
    if column.unit is None:
        return [printable(value) if isinstance(value, str) else _FLAG_WORDS[value] for value in column.values]
    values = column.for_people().converted().tolist()
    if column.unit is SECONDS:
        return [format_time(value) if math.isfinite(value) else "-" for value in values]
    size = _largest(column)
    decimals = _decimals(_label(column), size, size) if column.decimals is None else column.decimals
    style = ".2e" if decimals == SCIENTIFIC or size >= _HUGE else f"z,.{decimals}f"
    return [
        format(value, style) if math.isfinite(value) else "-" if math.isnan(value) else column.infinite
        for value in values
    ]


def _decimals(label: str, size: float, largest: float) -> int:
    """Four digits of the `largest` value in the unit, or three below 10. `size` is the column's own largest."""
    finest = _FINEST.get(label, _MOST_DECIMALS)
    decimals = decimals_for(largest, 3 if largest < 10 else 4)
    if label in ("m", "ft") and largest < 1e4:  # a head keeps its centimetres on a mountain
        decimals = max(decimals, 2)
    if size >= 10.0**-finest:  # a small change beside large values must not read as none
        decimals = max(decimals, decimals_for(size, 2))
    return min(decimals, finest)


def _label(column: Column) -> str:
    return familiar(column.unit).label if column.unit else ""


def _largest(column: Column) -> float:
    sizes = np.abs(column.for_people().converted())
    return float(sizes[np.isfinite(sizes)].max(initial=0.0))
