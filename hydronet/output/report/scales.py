"""Classes of colour with round bounds, and the decimals that a value deserves."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Floats
from hydronet.output.drawing import AMOUNT_COLOURS, PRESSURE_COLOURS, VELOCITY_COLOURS
from hydronet.output.report.content import Layer
from hydronet.output.rounding import decimals_for

_CHANGE_COLOURS = ("#a50f15", "#ef6548", "#fdbb84", "#d4d7dc", "#9ecae1", "#4292c6", "#08458f")
_CHANGE_ORDER = [3, 4, 2, 5, 1, 6, 0]
_ROUND_NUMBERS = np.array([1, 2, 5, 10])
_MOST_SAMPLES = 200_000
_SLIVER = 1e-6  # of a class; round-off would otherwise give a trace one above 100%
_TRACE = 1e-7  # what seeps through closed links would otherwise set the decimals


class Scale(NamedTuple):
    """There is one bound fewer than colours."""

    bounds: list[float]
    colours: list[str]
    labels: list[str]
    order: list[int]  # of drawing, so that what matters lies on top
    is_absolute: bool = False


def typical_decimals(values: Floats) -> int:
    """Three digits of a middling value, but no more than five of a large one."""
    sizes = np.abs(_sample(values))
    sizes = sizes[sizes > _TRACE]
    if not len(sizes):
        return 2
    middling, large = np.percentile(sizes, [60, 98])
    return min(decimals_for(middling, 3), decimals_for(large, 5))


def scale_of(layer: Layer, values: Floats, decimals: int) -> Scale | None:
    """`values` are the layer's, as they are shown."""
    if layer.colours:
        grades = list(range(len(layer.words)))
        return Scale([grade + 0.5 for grade in grades[:-1]], list(layer.colours), list(layer.words), grades[::-1])
    known, least = _sample(values), 10.0**-decimals
    if layer.palette is None or not len(known):
        return None
    if layer.palette == "change":
        bounds = list(layer.bounds) or change_bounds(max(0.5 * float(np.nanmax(np.abs(values))), 10 * least))
        return _labelled(bounds, _CHANGE_COLOURS)._replace(order=_CHANGE_ORDER)
    if layer.palette == "size":  # most links are small and a few are huge, so equal steps would show nothing
        sizes = np.abs(known)
        shares = np.percentile(sizes[sizes >= least], [35, 65, 87, 97]) if sizes.max() >= least else [least]
        return _labelled(sorted(set(map(_round_number, shares))), VELOCITY_COLOURS)._replace(is_absolute=True)
    bounds = list(layer.bounds) or _even_bounds(known, least, len(PRESSURE_COLOURS) - 1)
    if layer.palette == "amount":
        return _labelled(bounds, AMOUNT_COLOURS)
    scale = _labelled(bounds, PRESSURE_COLOURS)
    return scale._replace(order=scale.order[::-1])


def change_bounds(reach: float) -> list[float]:
    """Three on each side of 0, the last at about `reach`."""
    top = _round_number(reach)
    steps = [_round_number(top / 10), _round_number(top / 2.5), top]
    return [-step for step in steps[::-1]] + steps


def _sample(values: Floats) -> Floats:
    known = values[np.isfinite(values)]
    return known if len(known) <= _MOST_SAMPLES else np.random.default_rng(0).choice(known, _MOST_SAMPLES)


def _round_number(value: float) -> float:
    candidates = _ROUND_NUMBERS * 10.0 ** math.floor(math.log10(value))
    return float(candidates[np.abs(np.log(candidates / value)).argmin()])


def _even_bounds(known: Floats, least: float, most: int) -> list[float]:
    """A few extremes would leave all else one colour, so they are left out."""
    low, high = np.percentile(known, [2, 98])
    power = 10.0 ** math.floor(math.log10(max((high - low) / (most + 1), least)))
    for step in power * np.array([1, 1.5, 2, 2.5, 5, 10, 20]):
        multiples = range(math.floor(low / step + _SLIVER) + 1, math.ceil(high / step - _SLIVER))
        if len(multiples) <= most:
            break
    return [float(step * multiple) for multiple in multiples or [round(low / step)]]


def _labelled(bounds: list[float], colours: tuple[str, ...]) -> Scale:
    texts = [f"{bound:,.8g}" for bound in bounds]
    labels = [f"under {texts[0]}", *(f"{low} to {high}" for low, high in pairwise(texts)), f"{texts[-1]} or more"]
    chosen = np.linspace(0, len(colours) - 1, len(labels)).round().astype(int)
    exact = [float(f"{bound:.8g}") for bound in bounds]
    return Scale(exact, [colours[at] for at in chosen], labels, list(range(len(labels))))
