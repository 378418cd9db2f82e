"""Saying where, and from when, a method's result and its reference part."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydronet.analysis.readings import Readings
from hydronet.arrays import Floats
from hydronet.errors import Notice, listing
from hydronet.network import codes
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.physics.outlets import DEMAND_MODELS
from hydronet.runs.solution import Solution

_HEAD_METRES, _HEAD_SHARE = 0.05, 1e-4
_LEAST_FLOW, _FLOW_SHARE = 1e-5, 5e-3  # m3/s, and of the largest flow
_MEANT_TO_DIFFER = ("pda", *DEMAND_MODELS)


def disagreement(periods: Sequence[Solution], reference: Sequence[Readings]) -> Iterator[Notice]:
    """A warning for the first report time at which the two differ by more than two right answers would."""
    if reference[0].name in _MEANT_TO_DIFFER:
        return
    for period, wanted in zip(periods, reference, strict=True):
        network, allowed_flow = period.network, _LEAST_FLOW + _FLOW_SHARE * np.abs(wanted.flow).max()
        head_excess = np.nan_to_num(np.abs(period.head - wanted.head) / (_HEAD_METRES + _HEAD_SHARE * abs(wanted.head)))
        flow_excess = np.nan_to_num(np.abs(period.flow - wanted.flow) / allowed_flow)
        if max(head_excess.max(), flow_excess.max()) <= 1:
            continue
        other = "EPANET" if wanted.name == "epanet" else wanted.name
        is_idle, is_idle_there = np.abs(period.flow) < _LEAST_FLOW, np.abs(wanted.flow) < _LEAST_FLOW
        is_switched = (flow_excess > 1) & (network.link_kind != codes.PIPE) & (is_idle != is_idle_there)
        if is_switched.any():
            ids, clauses = network.name_links(np.flatnonzero(is_switched)), []
            for name, is_here in ((period.method, is_switched & is_idle_there), (other, is_switched & is_idle)):
                if labels := [_label(network, link) for link in np.flatnonzero(is_here).tolist()]:
                    clauses.append(f"only in {name} does water pass {listing(labels)}")
            place = ": " + ", and ".join(clauses)
        else:
            ids, place = _worst_place(network, head_excess, flow_excess)
        since = f" from {time_words(network, period.time)}" if len(periods) > 1 else ""
        yield Notice("results-disagree", f"{period.method} and {other} disagree{since}{place}.", ids)
        return


def _worst_place(network: Network, head_excess: Floats, flow_excess: Floats) -> tuple[tuple[str, ...], str]:
    if flow_excess.max() > 1:
        link = int(flow_excess.argmax())
        return (network.link_ids[link],), f", most in the flow of {_label(network, link)}"
    node = network.node_ids[head_excess.argmax()]
    return (node,), f", most in the head of node {node}"


def _label(network: Network, link: int) -> str:
    kind = network.link_kind[link]
    return f"{codes.LINK_KINDS[kind] if kind <= codes.PUMP else 'valve'} {network.link_ids[link]}"
