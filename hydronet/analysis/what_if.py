"""Changing a network from Python."""

import math
from numbers import Integral, Real

import numpy as np

from hydronet.analysis.snapshot import seconds_of
from hydronet.errors import wrong_kind
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network.changes import changed
from hydronet.network.model import Network
from hydronet.network.vocabulary import Change, checked, status_code, target


def change(
    network: NetworkLike,
    id: str,
    parameter: str,
    value: float | str,
    at: float | str | None = None,
    until: float | str | None = None,
) -> Network:
    """A new network in which `parameter` has `value`, in SI, for an element, for "*" (all) or for "tag:NAME".

    Junctions have `demand`, `demand_factor`, `extra_demand` and `emitter`; pipes `roughness` and `diameter`, each
    also with `_factor`; sources `head`; tanks `level`; links `status` ("open", "closed" or "active"); valves
    `setting`; and pumps `speed`. Changes to junctions, statuses, settings and speeds may start `at` a time and
    last `until` one, in seconds or as "peak". A change to a link outranks the controls while it holds.
    """
    network = as_network(network)
    if not isinstance(id, str | Integral):
        raise wrong_kind("id", id, 'an ID, "*" or "tag:NAME"', "For several elements, call it for each.")
    parameter, elements = target(network, str(id), str(parameter))
    if parameter == "status":
        number: float = status_code(f"{float(value):g}" if isinstance(value, Real | np.bool_) else str(value))
    elif isinstance(value, Real):
        number = float(value)
    else:
        raise wrong_kind("value", value, "a number in SI units")
    start = 0 if at is None else seconds_of(network, "at", at)
    end = math.inf if until is None or until == math.inf else seconds_of(network, "until", until)
    return changed(network, [checked(network, Change(str(id), parameter, elements, number, start, end))])
