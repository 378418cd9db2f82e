"""How scenarios differ from the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.errors import InputError, Problem
from hydronet.network import codes
from hydronet.network.checks import LARGEST_NUMBER
from hydronet.network.labels import Labelled, in_order, with_matched_rows
from hydronet.network.model import Network
from hydronet.network.records import Override
from hydronet.network.tank_heads import head_fault, head_range
from hydronet.network.units import Unit

_UNCHANGED = dict.fromkeys(("demand_factor", "roughness_factor", "diameter_factor"), 1.0)
_UNCHANGED |= dict.fromkeys(("link_open", "tank_level", "pump_speed"), np.nan)
# In the order of the arguments of a prepared model.
_IDS = {
    "demand_factor": "junction_ids",
    "roughness_factor": "pipe_ids",
    "demand": "junction_ids",
    "diameter_factor": "pipe_ids",
    "source_head": "source_ids",
    "tank_level": "tank_ids",
    "link_open": "link_ids",
    "pump_speed": "pump_ids",
}
_LEAST = {"roughness_factor": 1 / LARGEST_NUMBER, "diameter_factor": 1 / LARGEST_NUMBER, "pump_speed": 0.0}
_NUMBER = int, Real  # the first is quick to test
_SMALL = 10_000
_BY_PERIOD = ("demand_factor", "demand", "link_open", "pump_speed")


@dataclass(slots=True)
class Scenarios:
    """Arrays [scenario, ...], or None for what does not vary. Those of `_BY_PERIOD` may be [scenario, period, ...]."""

    count: int
    demand_factor: Floats | None = None  # by junction
    demand: Floats | None = None  # by junction, m3/s
    roughness_factor: Floats | None = None  # by pipe
    diameter_factor: Floats | None = None  # by pipe
    source_head: Floats | None = None  # by source, m; NaN to leave it as it is
    link_open: Floats | None = None  # by link: 1, 0, or NaN to leave it as it is
    pump_speed: Floats | None = None  # by pump, or NaN
    output: Ints | None = None  # one a scenario, numbered as in Adjoint: what to find the derivatives of
    overrides: Sequence[Sequence[Override]] | None = None  # those of each scenario
    period: int = 0  # seconds

    def __getitem__(self, rows: slice) -> "Scenarios":
        names = (name for name in Scenarios.__slots__[1:-1] if getattr(self, name) is not None)
        return replace(self, count=len(range(self.count)[rows]), **{name: getattr(self, name)[rows] for name in names})

    def copied(self) -> "Scenarios":
        """With arrays of its own, since a caller may go on to change those that it gave."""
        own = replace(self)
        for name in Scenarios.__slots__:
            if isinstance(array := getattr(self, name), np.ndarray):
                setattr(own, name, array.copy())
        return own

    def switched_links(self, network: Network) -> Ints:
        """The links that some scenario commands."""
        is_switched = np.zeros(len(network.link_ids), bool)
        if self.link_open is not None:
            is_switched |= (self.link_open == 0).any(axis=tuple(range(self.link_open.ndim - 1)))
        is_switched[
            [each.element for own in self.overrides or () for each in own if each.parameter >= codes.STATUS]
        ] = True
        return is_switched.nonzero()[0]

    def shown_network(self, network: Network) -> Network:
        """For one scenario, with the diameters that its velocities follow."""
        if self.diameter_factor is None:
            return network
        diameter = network.diameter.copy()
        diameter[network.pipes] *= self.diameter_factor[0]
        return replace(network, diameter=diameter)


def check_shares(demand: float, roughness: float) -> None:
    if not (0 <= demand <= 1 and 0 <= roughness < 1 and demand + roughness > 0):
        raise InputError("Vary demand by up to 100%, or roughness by less than 100%, or both.")


def checked_scenarios(network: Network, period: int, **given: Labelled | None) -> Scenarios:
    """Each argument is [scenario, column], or one row or column that serves all. Labels outrank places.

    With a `period`, some may be [scenario, period, column].
    """
    matched = with_matched_rows({name: value for name, value in given.items() if value is not None})
    arrays = {name: np.atleast_2d(_numbers(network, name, value)) for name, value in matched.items()}
    if not arrays:
        raise InputError(f"The scenarios vary nothing. Give any of {', '.join(given)}.")
    counts = {len(array) for array in arrays.values()} - {1}
    if len(counts) > 1:
        raise InputError(f"The arrays have different numbers of scenarios: {sorted(counts)}.")
    return _assembled(network, counts.pop() if counts else 1, period, arrays)


def checked_scenario(network: Network, period: int, given: Sequence[Labelled | None]) -> Scenarios:
    """Likewise for one, from values in the order of `_IDS` that have no axis for scenarios."""
    arrays = {}
    for name, value in zip(_IDS, given, strict=True):
        if value is not None:
            array = _numbers(network, name, value)
            if array.ndim > 1 + bool(period and name in _BY_PERIOD) and len(array) != 1:
                raise InputError(f"{name} has the shape {array.shape}; give one scenario, or use a batch for many.")
            is_a_row = array.ndim == 3 or (array.ndim == 2 and len(array) == 1)
            arrays[name] = array if is_a_row else array[None] if array.ndim else array.reshape(1, 1)
    return _assembled(network, 1, period, arrays)


def _numbers(network: Network, name: str, value: Labelled) -> Floats:
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    return in_order(name, value, getattr(network, _IDS[name]), _UNCHANGED.get(name))


def _assembled(network: Network, count: int, period: int, arrays: dict[str, Floats]) -> Scenarios:
    if "demand" in arrays and "demand_factor" in arrays:
        raise InputError("Give demand or demand_factor, not both.")
    if not isinstance(period, _NUMBER) or not (period == 0 or 1 <= period < LARGEST_NUMBER):
        raise InputError(f"The period is {period!r}; give 1 second or more.")
    for name, array in arrays.items():
        ids = getattr(network, _IDS[name])
        _check(name, array, ids, bool(period) and name in _BY_PERIOD)
        if len(array) != count or array.shape[-1] != len(ids):
            arrays[name] = np.broadcast_to(array, (count, *array.shape[1:-1], len(ids)))
    if "source_head" in arrays:
        _check_tank_heads("source_head", network, arrays["source_head"])
    if "tank_level" in arrays:
        arrays["source_head"] = _with_levels(network, arrays.get("source_head"), arrays.pop("tank_level"))
    return Scenarios(count, **arrays, period=int(period))  # type: ignore[arg-type]


def _with_levels(network: Network, source_head: Floats | None, level: Floats) -> Floats:
    nodes = network.tank_nodes
    heads = np.full((len(level), len(network.sources)), np.nan)
    heads[:, np.searchsorted(network.sources, nodes)] = network.elevation[nodes] + level
    _check_tank_heads("tank_level", network, heads)
    return heads if source_head is None else np.where(np.isnan(heads), source_head, heads)


def _check_tank_heads(name: str, network: Network, heads: Floats) -> None:
    low, high = (limit[network.sources] for limit in head_range(network))
    for scenario, column in np.argwhere((heads < low) | (heads > high))[:1]:
        cause, remedy = head_fault(network, network.sources[column], heads[scenario, column], Unit("m"))
        raise InputError(Problem(f"{name}, scenario {scenario}: {cause}", remedy))


def _check(name: str, array: Floats, ids: tuple[str, ...], may_go_by_period: bool) -> None:
    if array.ndim > 2 + may_go_by_period or array.shape[-1] not in (len(ids), 1) or 0 in array.shape[1:-1]:
        by_period = f", or (scenarios, periods, {len(ids)})" * may_go_by_period
        raise InputError(f"{name} has the shape {array.shape}; it needs (scenarios, {len(ids)}){by_period}.")
    low = _LEAST.get(name, -LARGEST_NUMBER)
    if name == "link_open":
        is_bad, wanted = (array != 0) & (array != 1), "1, 0 or NaN"
    elif not array.size or _all_within(array, low, LARGEST_NUMBER):
        return
    else:
        is_bad = ~((array >= low) & (array <= LARGEST_NUMBER))
        wanted = "finite and positive" if low > 0 else "finite" if low else "finite and not negative"
    if np.isnan(_UNCHANGED.get(name, 0.0)):
        is_bad &= ~np.isnan(array)
    for place in np.argwhere(is_bad)[:1]:
        raise InputError(
            f"{name} is {array[*place]} for {ids[place[-1]]!r} in scenario {place[0]}; it must be {wanted}."
        )


def _all_within(array: Floats, low: float, high: float) -> bool:
    """False where any is NaN."""
    if array.size < _SMALL:  # these start several times faster than a reduction, but may copy the array
        return low <= array.item(array.argmin()) and array.item(array.argmax()) <= high
    return bool(low <= array.min() and array.max() <= high)
