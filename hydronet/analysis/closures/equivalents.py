"""Closures that cost consumers the same, so that only one of them has to be solved.

A junction is idle if no water enters or leaves the network there, and no control or rule reads it. Closing any pipe of
a chain through idle junctions stops the same flow. Closing a dead end that has only idle junctions stops no flow.
"""

from collections.abc import Sequence

import numpy as np

from hydronet.analysis.closures.segments import Shutdown
from hydronet.arrays import Bools, Ints
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.topology import components


def first_equivalents(network: Network, shutdowns: Sequence[Shutdown]) -> Ints:
    """For each shutdown, the position of the first one that has the same effect."""
    group = _link_groups(network).tolist()
    first: dict[tuple[frozenset[int], bytes], int] = {}
    keys = ((frozenset(group[link] for link in each.links.tolist()), each.nodes.tobytes()) for each in shutdowns)
    # Two closures in one chain also cut off the junctions between them, but those are idle.
    return np.array([first.setdefault(key, at) for at, key in enumerate(keys)], int)


def _link_groups(network: Network) -> Ints:
    """A label for each link, which is equal for equivalent closures."""
    is_idle, ends = _idle_junctions(network), np.stack([network.start, network.end])
    is_live = np.ones(len(network.link_ids), bool)
    while True:
        degree = np.bincount(ends[:, is_live].ravel(), minlength=len(is_idle))
        is_dead_end = is_live & (is_idle & (degree == 1))[ends].any(axis=0)
        if not is_dead_end.any():
            break
        is_live &= ~is_dead_end
    side, link = np.nonzero(is_live & (is_idle & (degree == 2))[ends])
    in_series = link[np.argsort(ends[side, link], kind="stable")].reshape(-1, 2)
    return np.where(is_live, components(len(is_live), in_series[:, 0], in_series[:, 1]), -1)


def _idle_junctions(network: Network) -> Bools:
    """Only plain pipes meet at an idle junction. They are always open, and do not leak."""
    # A premise reads a node or a link. Leaving out both with its number is safe.
    read = [premise.index for rule in network.rules for group in rule.premises for premise in group]
    is_plain = (network.link_kind == codes.PIPE) & (network.mode == codes.OPEN) & ~network.check_valve
    is_plain &= (network.leak_area == 0) & (network.leak_expansion == 0)
    is_plain &= ~np.isin(np.arange(len(is_plain)), [*read, *network.commanded_links])
    busy = [
        *read,
        *(control.node for control in network.controls),
        *(each.element for each in network.overrides if each.parameter < codes.STATUS),
        *network.demand_node[network.demand_base != 0],
        *network.start[~is_plain],
        *network.end[~is_plain],
    ]
    is_idle = (network.node_kind == codes.JUNCTION) & (network.emitter == 0)
    return is_idle & ~np.isin(np.arange(len(is_idle)), busy)
