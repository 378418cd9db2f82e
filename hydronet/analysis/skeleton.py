"""Dead ends and pipes in series, where a study can tell some answers from others without solving for them."""

import numpy as np

from hydronet.arrays import Bools, Ints
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.topology import components

NO_CHAIN = -1


def plain_junctions(network: Network) -> Bools:
    """By node: junctions with no emitter, override or control, at which only plain pipes meet.

    A plain pipe is always open and does not leak.
    """
    # A premise reads a node or a link. Leaving out both with its number is safe.
    read = [premise.index for rule in network.rules for group in rule.premises for premise in group]
    is_plain = (network.link_kind == codes.PIPE) & (network.mode == codes.OPEN) & ~network.check_valve
    is_plain &= (network.leak_area == 0) & (network.leak_expansion == 0)
    is_plain &= ~np.isin(np.arange(len(is_plain)), [*read, *network.commanded_links])
    special = [
        *read,
        *(control.node for control in network.controls),
        *(each.element for each in network.overrides if each.parameter < codes.STATUS),
        *network.start[~is_plain],
        *network.end[~is_plain],
    ]
    is_candidate = (network.node_kind == codes.JUNCTION) & (network.emitter == 0)
    return is_candidate & ~np.isin(np.arange(len(is_candidate)), special)


def dead_ends(network: Network, may_lie_beyond: Bools) -> Bools:
    """By link: those on no loop, and with only nodes that `may_lie_beyond` on one side."""
    ends, is_dead_end = np.stack([network.start, network.end]), np.zeros(len(network.link_ids), bool)
    while True:
        is_tip = may_lie_beyond & (link_counts(network, ~is_dead_end) == 1)
        if not is_tip.any():
            return is_dead_end
        is_dead_end |= is_tip[ends].any(axis=0)


def chains(network: Network, is_idle: Bools) -> Ints:
    """A label for each link, equal for those in series through idle junctions, where no water enters or leaves.

    A dead end with only idle junctions carries no flow, and has NO_CHAIN.
    """
    ends, carries = np.stack([network.start, network.end]), ~dead_ends(network, is_idle)
    side, link = np.nonzero(carries & (is_idle & (link_counts(network, carries) == 2))[ends])
    in_series = link[np.argsort(ends[side, link], kind="stable")].reshape(-1, 2)
    return np.where(carries, components(len(carries), in_series[:, 0], in_series[:, 1]), NO_CHAIN)


def link_counts(network: Network, is_counted: Bools) -> Ints:
    """By node, how many of these links end there."""
    return np.bincount(np.append(network.start[is_counted], network.end[is_counted]), minlength=len(network.node_ids))
