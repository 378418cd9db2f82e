"""How well one set of values agrees with another, as Heydari et al. measure it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydronet.arrays import Floats, pd
from hydronet.errors import InputError
from hydronet.network.labels import has_labels, is_pandas, numbers, positions

_NO_SPREAD = 1e-12
STATISTICS = ("ns", "crm", "r2", "rmse", "max_difference")


@dataclass(frozen=True)
class Agreement:
    """A statistic that is undefined is NaN, and `undefined` gives the reason by its name.

    `bias` is the mean of the values less the reference, and `mae` the mean size of that.
    """

    count: int
    ns: float
    crm: float
    r2: float
    rmse: float
    max_difference: float
    undefined: dict[str, str]
    bias: float = math.nan
    mae: float = math.nan

    def to_frame(self) -> "pd.DataFrame":
        """One row, with a column for each statistic."""
        return pd.DataFrame([{name: getattr(self, name) for name in ("count", *STATISTICS, "bias", "mae")}])


def agreement(values: ArrayLike, reference: ArrayLike) -> Agreement:
    """Nash-Sutcliffe, residual mass, R2 and RMSE, over the pairs in which both values are known.

    Two Series, or two DataFrames, are paired by their labels.
    """
    s, g = _paired(values, reference)
    s, g = s[np.isfinite(s + g)], g[np.isfinite(s + g)]
    if not len(s):
        return no_agreement("there are no values to compare")
    errors, s_spread, g_spread = s - g, s - s.mean(), g - g.mean()
    undefined = {}
    if np.ptp(g) <= _NO_SPREAD * max(np.abs(g).max(), 1e-3):
        undefined["r2"] = "the reference values do not vary"
    if np.ptp(s) <= _NO_SPREAD * max(np.abs(s).max(), 1e-3):
        undefined["ns"] = undefined["r2"] = "the values do not vary"
    if abs(g.sum()) <= _NO_SPREAD * max(np.abs(g).sum(), 1e-3):
        undefined["crm"] = "the reference values sum to zero"
    with np.errstate(all="ignore"):
        found = {
            "ns": 1 - errors @ errors / (s_spread @ s_spread),
            "crm": -errors.sum() / g.sum(),
            "r2": min((s_spread @ g_spread) ** 2 / (s_spread @ s_spread) / (g_spread @ g_spread), 1.0),
            "rmse": np.sqrt(np.mean(errors**2)),
            "max_difference": np.abs(errors).max(),
        }
    ns, crm, r2, rmse, most = (math.nan if name in undefined else float(found[name]) for name in STATISTICS)
    return Agreement(len(s), ns, crm, r2, rmse, most, undefined, float(errors.mean()), float(np.abs(errors).mean()))


def _paired(values: ArrayLike, reference: ArrayLike) -> tuple[Floats, Floats]:
    s, g = numbers("values", values), numbers("reference", reference)
    if is_pandas(values) and is_pandas(reference) and s.ndim == g.ndim:
        for axis, (own, other) in enumerate(zip(values.axes, reference.axes, strict=True)):
            if own.equals(other) or (has_labels(own) != has_labels(other) and set(own).isdisjoint(other)):
                continue
            is_fewer = len(other) < len(own)  # such as readings at a few of the nodes
            name, few, many = ("reference", other, own) if is_fewer else ("values", own, other)
            places = positions(name, list(few), list(map(str, many)))
            s, g = (s.take(places, axis), g) if is_fewer else (s, g.take(places, axis))
    if s.shape != g.shape:
        raise InputError(f"The values have the shape {s.shape}, and the reference {g.shape}.")
    return s, g


def no_agreement(reason: str) -> Agreement:
    return Agreement(0, math.nan, math.nan, math.nan, math.nan, math.nan, dict.fromkeys(STATISTICS, reason))
