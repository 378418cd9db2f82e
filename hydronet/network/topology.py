"""Which nodes hang together, and by what."""

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.network.codes import CLOSED
from hydronet.network.model import Network


def components(node_count: int, start: Ints, end: Ints) -> Ints:
    """A label from 0 up for each node, equal for nodes that the given links join.

    scipy's csgraph does the same, but importing it takes longer than solving a large network.
    """
    root = np.arange(node_count)
    while len(start):
        root[np.maximum(start, end)] = np.minimum(start, end)
        while np.count_nonzero((higher := root[root]) != root):
            root = higher
        start, end = root[start], root[end]
        apart = start != end
        start, end = start[apart], end[apart]
    return ((root == np.arange(node_count)).cumsum() - 1)[root]


def cut_off(network: Network, passable: Bools) -> Bools:
    """The nodes with no path to a reservoir or tank along the `passable` links."""
    label = components(len(network.node_ids), network.start[passable], network.end[passable])
    return ~np.isin(label, label[network.sources])


def may_open(network: Network) -> Bools:
    """The links that are open, or that something may open."""
    passable: Bools = network.mode != CLOSED
    passable[network.commanded_links] = True
    return passable


def widest_pipe_area(network: Network) -> Floats:
    """By node; 0 where no pipe ends."""
    widest = np.zeros(len(network.node_ids))
    for ends in (network.start, network.end):
        np.maximum.at(widest, ends[network.pipes], network.area[network.pipes])
    return widest


def grouped(labels: Ints, group_count: int) -> tuple[Ints, Ints]:
    """(first, members): `members[first[g]:first[g + 1]]` are the positions whose label is g."""
    first = np.zeros(group_count + 1, int)
    np.add.accumulate(np.bincount(labels, minlength=group_count), out=first[1:])
    small = labels.astype(np.min_scalar_type(group_count))  # which sorts in linear time
    return first, small.argsort(kind="stable")
