"""The cells of a table as text for files, made many at a time, since a run may have millions."""

from collections.abc import Callable, Iterator
from functools import cache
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


class _Remembered(dict[object, str]):
    """The cell for each value. Those of text are kept, since IDs recur at every time of a run."""

    def __init__(self, text_of: Callable[[object], str]) -> None:
        self._text_of = text_of

    def __missing__(self, value: object) -> str:
        text = self._text_of(value)
        if isinstance(value, str):  # as a key, True could not be told from 1
            if len(self) >= _MOST_REMEMBERED:
                self.clear()
            self[value] = text
        return text


class CellWriter:
    """For one format: `text_of` writes a cell that has no unit, and `number_form` goes around a number."""

    def __init__(self, text_of: Callable[[object], str], missing: str, number_form: str = "%s") -> None:
        self._text_of, self._missing, self._number_form = text_of, missing, number_form
        self._remembered = _Remembered(text_of)

    def rows(self, table: Table) -> Iterator[tuple[str, ...]]:
        return chain.from_iterable(zip(*self._columns(piece), strict=True) for piece in _pieces(table))

    def _columns(self, table: Table) -> list[list[str]]:
        values = np.array([column.converted() for column in table.columns if column.unit]).reshape(-1, len(table))
        numbers = iter(self._numbers(values))
        return [next(numbers) if column.unit else self._others(column.values) for column in table.columns]

    def _numbers(self, values: Floats) -> list[list[str]]:
        """For values [column, row]. Many are the same, such as a demand and the part of it that is delivered."""
        is_known = np.isfinite(values)
        needs_text = is_known & (values != 0)
        distinct, places_of_distinct = np.unique(values[needs_text], return_inverse=True)
        texts = ["0", *number_texts(distinct)]
        if self._number_form != "%s":
            texts = [self._number_form % text for text in texts]
        places = np.where(is_known, 0, len(texts))
        places[needs_text] = places_of_distinct + 1
        cells = np.fromiter([*texts, self._missing], object, len(texts) + 1)
        is_constant = (places == places[:, :1]).all(axis=1).tolist()
        return [
            [cells[column[0]]] * len(column) if has_one_value else cells.take(column).tolist()
            for column, has_one_value in zip(places, is_constant, strict=True)
        ]

    def _others(self, values: np.ndarray) -> list[str]:
        if values.strides == (0,):  # from Column.repeated
            return [self._text_of(values[0])] * len(values)
        try:
            return list(map(self._remembered.__getitem__, values.tolist()))
        except TypeError:  # a cell holds a list, which cannot be a key
            return list(map(self._text_of, values.tolist()))


def _pieces(table: Table) -> Iterator[Table]:
    step = max(_CELLS_AT_ONCE // len(table.columns), 1)
    for start in range(0, len(table), step):
        yield table.take(np.arange(start, min(start + step, len(table)))) if len(table) > step else table


def number_texts(values: Floats) -> list[str]:
    """What the format `.15g` gives for each finite value, in about half the time."""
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
    """Numbers of 15 digits, each with a point before its last `decimals` digits, and without needless zeros.

    Each is laid out as a row of bytes, with room for a point after every digit. Bytes that stay 0 are then removed.
    """
    groups = np.empty((len(whole_numbers), _PLACES // 4), np.int64)
    for group in reversed(range(_PLACES // 4)):
        higher = whole_numbers // 10_000
        whole_numbers, groups[:, group] = higher, whole_numbers - 10_000 * higher
    rows = _four_digits().take(groups).view(np.uint8)
    units_place = _PLACES - 1 - decimals
    last_place = np.maximum(units_place, _PLACES - 1 - (rows[:, -2::-2] != ord("0")).argmax(axis=1))
    rows *= _shown_bytes().take(units_place * _PLACES + last_place, axis=0)
    rows[:, 0], rows[:, 1] = ord(" "), is_negative * ord("-")  # no number reaches the first place
    return rows.tobytes().translate(None, b"\0").decode().split()


@cache
def _four_digits() -> np.ndarray:
    """The text from `0.0.0.0.` to `9.9.9.9.`, each as one item of eight bytes."""
    characters = np.full((10_000, 8), ord("."), np.uint8)
    characters[:, ::2] = np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")
    return characters.view(np.uint64).ravel()


@cache
def _shown_bytes() -> np.ndarray:
    """For each place of the units and of the last digit: 1 at the bytes of a row that are shown, and otherwise 0."""
    units_place, last_place, place = np.ogrid[:_PLACES, :_PLACES, :_PLACES]
    shows_digit = (np.minimum(units_place, _PLACES - _DIGITS) <= place) & (place <= last_place)
    shows_point = (place == units_place) & (place < last_place)
    return np.stack([shows_digit, shows_point], axis=-1).astype(np.uint8).reshape(_PLACES**2, 2 * _PLACES)
