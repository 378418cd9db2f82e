"""The cells of a table as text for files, made many at a time, since a run may have millions."""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import chain

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.output.table import Table

_DIGITS = 15  # which hides the rounding of a change of units
_LOWEST_EXPONENT = -4  # of a number that is written without an exponent
_PLACES = 20  # the digits, and the zeros before them in a number below 1
_POWERS = np.array([float(10**exponent) for exponent in range(_DIGITS - _LOWEST_EXPONENT)])
_FEWEST_FOR_ARRAYS = 200
_CELLS_AT_ONCE = 50_000
_MOST_REMEMBERED = 2**16


class CellWriter:
    """For one format: `text_of` writes a cell that has no unit, and `number_form` goes around a number."""

    def __init__(self, text_of: Callable[[object], str], missing: str, number_form: str = "%s") -> None:
        self._text_of, self._missing, self._number_form = text_of, missing, number_form
        self._remembered = lru_cache(_MOST_REMEMBERED, typed=True)(text_of)  # IDs recur at every time of a run

    def rows(self, table: Table) -> Iterator[tuple[str, ...]]:
        return chain.from_iterable(zip(*self._columns(piece), strict=True) for piece in _pieces(table))

    def _columns(self, table: Table) -> list[list[str]]:
        numbers = iter(self._numbers(np.array([column.converted() for column in table.columns if column.unit])))
        return [next(numbers) if column.unit else self._others(column.values.tolist()) for column in table.columns]

    def _numbers(self, values: Floats) -> list[list[str]]:
        # Many values are the same, such as a time, or a demand and the part of it that is delivered.
        is_known = np.isfinite(values)
        distinct, places = np.unique(np.where(is_known, values, 0.0).ravel(), return_inverse=True)
        texts = number_texts(distinct)
        if self._number_form != "%s":
            texts = [self._number_form % text for text in texts]
        places = np.where(is_known, places.reshape(values.shape), len(texts))
        return list(np.array([*texts, self._missing], object)[places].tolist())

    def _others(self, values: list[object]) -> list[str]:
        try:
            return list(map(self._remembered, values))
        except TypeError:  # a cell holds a list, which cannot be remembered
            return list(map(self._text_of, values))


def _pieces(table: Table) -> Iterator[Table]:
    step = max(_CELLS_AT_ONCE // len(table.columns), 1)
    for start in range(0, len(table), step):
        yield table.take(np.arange(start, min(start + step, len(table)))) if len(table) > step else table


def number_texts(values: Floats) -> list[str]:
    """What the format `.15g` gives for each finite value, in a third of the time."""
    if len(values) < _FEWEST_FOR_ARRAYS:
        return [f"{value:.15g}" for value in values.tolist()]
    lowest, highest = _POWERS[_DIGITS - 1], _POWERS[_DIGITS]
    sizes = np.clip(np.abs(values), 10.0 ** (_LOWEST_EXPONENT - 1), highest)
    decimals = np.clip(_DIGITS - 1 - np.floor(np.log10(sizes)).astype(int), 0, len(_POWERS) - 1)
    scaled = sizes * _POWERS[decimals]
    rounded = np.rint(scaled)
    texts = _decimal_texts(rounded.astype(np.int64), decimals, values < 0)
    # The power is exact and the product is rounded once, so only a product that ends in .5 leaves any doubt.
    is_sure = (scaled >= lowest) & (rounded < highest) & (np.abs(scaled - rounded) != 0.5)
    for place, value in zip(np.flatnonzero(~is_sure).tolist(), values[~is_sure].tolist(), strict=True):
        texts[place] = f"{value:.15g}"
    return texts


def _decimal_texts(whole_numbers: Ints, decimals: Ints, is_negative: Bools) -> list[str]:
    """Numbers of 15 digits, each with a point before its last `decimals` digits, and without needless zeros."""
    groups = np.empty((len(whole_numbers), _PLACES // 4), np.int64)
    for group in reversed(range(_PLACES // 4)):
        whole_numbers, groups[:, group] = np.divmod(whole_numbers, 10_000)
    digits = _four_digits()[groups].view(np.uint8)
    units_place = _PLACES - 1 - decimals
    first = np.minimum(units_place, _PLACES - _DIGITS)
    last = np.maximum(units_place, _PLACES - 1 - (digits[:, ::-1] != ord("0")).argmax(axis=1))
    # A row has a sign, each digit with room for a point after it, and a space. Unused room is 0, and is then removed.
    rows = np.zeros((len(digits), 2 * _PLACES + 2), np.uint8)
    rows[is_negative, 0] = ord("-")
    rows[:, 1:-1:2] = digits * _spans()[first, last]
    with_point = np.flatnonzero(last > units_place)
    rows[with_point, 2 * units_place[with_point] + 2] = ord(".")
    rows[:, -1] = ord(" ")
    return rows.tobytes().translate(None, b"\0").decode().split()


@cache
def _four_digits() -> np.ndarray:
    """The characters of 0000 to 9999, each as one item."""
    digits = np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10
    return (digits + ord("0")).astype(np.uint8).view(np.uint32).ravel()


@cache
def _spans() -> np.ndarray:
    """[first, last, place]: whether the place is from `first` to `last`."""
    first, last, place = np.ogrid[:_PLACES, :_PLACES, :_PLACES]
    return np.asarray((first <= place) & (place <= last))
