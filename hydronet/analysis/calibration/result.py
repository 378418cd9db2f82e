"""The fitted factors, and how far to trust them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from hydronet.analysis.calibration.groups import Group
from hydronet.analysis.calibration.search import Search
from hydronet.analysis.loggers.fit import Fit
from hydronet.arrays import Floats, pd
from hydronet.errors import Notice, counted, listing
from hydronet.network.model import Network

_DIGITS = 5  # finer than any fit, and short enough for a file that people read
_NEAR_A_BOUND = 2e-3
_ENTANGLED = 0.9  # correlation
_SURE_ENOUGH = 0.1  # of the prior's standard deviation
# By formula: the symbol, and the range of real pipes in SI, from new plastic to badly encrusted iron.
_REAL_ROUGHNESS = {"H-W": ("C", 25.0, 160.0), "C-M": ("n", 0.008, 0.05), "D-W": ("roughness", 0.0, 0.05)}


@dataclass(frozen=True)
class FittedFactor:
    """Of a group of `count` elements. One that is not `seen` is held at 1, with the prior's standard error.

    A group of pipes has its roughness before and after the fit, as the mean over their length. Others have NaN.
    """

    group: str
    parameter: str
    factor: float
    standard_error: float
    at_bound: bool
    seen: bool
    confounded_with: tuple[str, ...]
    count: int
    low: float
    high: float
    roughness_before: float = math.nan
    roughness_after: float = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """`network` has the factors applied. `before` and `after` are for the readings that were fitted, and `held_out`
    and `held_out_before` for the others, if any. `correlation` is [parameter, parameter].
    """

    network: Network
    parameters: tuple[FittedFactor, ...]
    correlation: Floats
    before: Fit
    after: Fit
    held_out: Fit | None
    held_out_before: Fit | None
    runs: int
    converged: bool
    interrupted: bool
    warnings: tuple[Notice, ...]
    _groups: tuple[Group, ...]

    def __repr__(self) -> str:
        return f"<Calibration of {counted(len(self.parameters), 'factor')} in {counted(self.runs, 'run')}>"

    def to_frame(self) -> "pd.DataFrame":
        return pd.DataFrame(map(asdict, self.parameters)).set_index(["group", "parameter"])


def labels(parameters: Sequence[FittedFactor | Group]) -> list[str]:
    """A group's name, with its parameter where the name has several."""
    names = [each.name if isinstance(each, Group) else each.group for each in parameters]
    return [
        f"{name} {each.parameter}" if names.count(name) > 1 else name
        for name, each in zip(names, parameters, strict=True)
    ]


def fitted_factors(
    network: Network, groups: Sequence[Group], search: Search
) -> tuple[tuple[FittedFactor, ...], Floats]:
    """With their correlation."""
    covariance, factors, names = search.covariance(), np.exp(search.logs), labels(groups)
    deviation = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(deviation, deviation)
    at_bound = search.is_seen & (np.minimum(search.logs - search.low, search.high - search.logs) < _NEAR_A_BOUND)
    # A factor may be tied to several others together, and to none of them alone.
    tied_share = 1 - 1 / np.diag(np.linalg.inv(correlation))
    is_confounded = search.is_seen & (tied_share > _ENTANGLED**2) & (deviation > _SURE_ENOUGH * search.prior)
    ties = np.abs(correlation - np.eye(len(groups)))
    is_partner = is_confounded[:, None] & (ties >= ties.max(axis=1, keepdims=True) * 0.7)
    factors = np.array([float(f"{factor:.{_DIGITS}g}") for factor in factors])
    roughness = [_mean_roughness(network, group) for group in groups]
    found = tuple(
        FittedFactor(
            group.name,
            group.parameter,
            float(factors[at]),
            float(factors[at] * deviation[at]),
            bool(at_bound[at]),
            bool(search.is_seen[at]),
            tuple(names[other] for other in np.flatnonzero(is_partner[at])),
            len(group.elements),
            float(group.latitude.low),
            float(group.latitude.high),
            roughness[at],
            roughness[at] * float(factors[at]),
        )
        for at, group in enumerate(groups)
    )
    return found, correlation


def _mean_roughness(network: Network, group: Group) -> float:
    if group.parameter != "roughness" or not len(group.elements):
        return math.nan
    return float(np.average(network.roughness[group.elements], weights=network.length[group.elements]))


def unlikely_roughness(
    fitted: Network, groups: Sequence[Group], parameters: Sequence[FittedFactor]
) -> Iterator[Notice]:
    """Of the groups that the fit has moved towards a roughness that no real pipe has."""
    symbol, low, high = _REAL_ROUGHNESS[fitted.options.headloss]
    unit, found = fitted.units.pipe_units(fitted.options.headloss, False)[1], {}
    for name, group, each in zip(labels(parameters), groups, parameters, strict=True):
        if not math.isnan(each.roughness_after) and each.factor != 1:
            roughness = fitted.roughness[group.elements]
            farthest = roughness.max() if each.factor > 1 else roughness.min()
            if farthest > high if each.factor > 1 else farthest < low:
                found[name] = f"{symbol} = {farthest / unit.size:.3g} {unit.label}".rstrip() + f" in {name}"
    if found:
        message = f"No real pipe has the fitted roughness: {listing(list(found.values()))}."
        yield Notice(
            "unlikely-roughness", f"{message} Look for a wrong diameter, demand, elevation or valve.", tuple(found)
        )


def doubts(parameters: Sequence[FittedFactor]) -> Iterator[Notice]:
    named = dict(zip(labels(parameters), parameters, strict=True))
    if ids := tuple(name for name, each in named.items() if not each.seen):
        yield Notice(
            "group-unseen", f"The readings cannot see these groups, which are not fitted: {listing(ids)}.", ids
        )
    if ids := tuple(name for name, each in named.items() if each.confounded_with):
        message = f"The readings cannot tell these groups from others: {listing(ids)}. Merge them, or add sensors."
        yield Notice("group-confounded", message, ids)
    if ids := tuple(name for name, each in named.items() if each.at_bound):
        message = f"These factors are at a bound: {listing(ids)}. Look for a shut valve, a wrong elevation or a leak."
        yield Notice("factor-at-bound", message, ids)


def worsening(before: Fit, after: Fit, readings: str) -> Iterator[Notice]:
    """A robust fit gives up a few readings for the many, so the RMSE can rise."""
    if worse := [f"{kind}s" for kind, found in after.pooled.items() if found.rmse > 1.1 * before.pooled[kind].rmse]:
        yield Notice("fit-worse", f"On the readings {readings}, the RMSE of {listing(worse)} is greater than before.")
