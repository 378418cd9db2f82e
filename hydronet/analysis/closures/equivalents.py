"""Closures that cost consumers the same, so that only one of them has to be solved.

A junction is idle if no water enters or leaves the network there, and no control or rule reads it. Closing any pipe of
a chain through idle junctions stops the same flow. Closing a dead end that has only idle junctions stops no flow.
"""

from collections.abc import Sequence

import numpy as np

from hydronet.analysis.closures.segments import Shutdown
from hydronet.analysis.skeleton import chains, plain_junctions
from hydronet.arrays import Ints
from hydronet.network.model import Network


def first_equivalents(network: Network, shutdowns: Sequence[Shutdown]) -> Ints:
    """For each shutdown, the position of the first one that has the same effect."""
    is_idle = plain_junctions(network)
    is_idle[network.demand_node[network.demand_base != 0]] = False
    chain = chains(network, is_idle).tolist()
    first: dict[tuple[frozenset[int], bytes], int] = {}
    keys = ((frozenset(chain[link] for link in each.links.tolist()), each.nodes.tobytes()) for each in shutdowns)
    # Two closures in one chain also cut off the junctions between them, but those are idle.
    return np.array([first.setdefault(key, at) for at, key in enumerate(keys)], int)
