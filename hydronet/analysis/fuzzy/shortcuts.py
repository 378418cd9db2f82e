"""Outputs of a large network that need no search of their own.

Pipes in series through idle junctions have one flow. In a dead end with fixed demands, each flow is the sum of the
demands beyond it, and each head is that of the dead end's root less the losses on the way. The roughness of a dead end
changes nothing outside it. So if it is rough whenever a least value is sought, and smooth otherwise, the search for
the root's head serves the whole dead end.
"""

import numpy as np

from hydronet.analysis.fuzzy.inputs import Bounds
from hydronet.analysis.skeleton import chains, dead_ends, link_counts, plain_junctions
from hydronet.arrays import Bools, Ints
from hydronet.network.model import Network
from hydronet.network.topology import components


class Shortcuts:
    """`dead_end_pipes` are the places of their roughnesses in a corner. `loaded_corner` has every demand high and
    every pipe rough. It and its opposite serve the flows in dead ends, and the heads where the root's head is fixed.
    """

    def __init__(self, network: Network, bounds: Bounds, has_fixed_demands: bool) -> None:
        low, high = np.zeros((2, len(network.node_ids)))
        low[network.junctions], high[network.junctions] = bounds.low[bounds.is_demand], bounds.high[bounds.is_demand]
        is_plain = plain_junctions(network) & (low >= 0)
        is_idle = is_plain & (high == 0)
        may_lie_beyond = is_plain if has_fixed_demands else is_idle
        self._is_dead_end, self._chain = dead_ends(network, may_lie_beyond), chains(network, is_idle)
        self._root = _roots(network, self._is_dead_end, may_lie_beyond)
        is_dead_end_input = np.append(np.zeros(bounds.demand_count, bool), self._is_dead_end[network.pipes])
        self.dead_end_pipes = np.flatnonzero(is_dead_end_input[bounds.uncertain])
        is_rough_when_high = network.options.headloss != "H-W"
        self.loaded_corner = (bounds.is_demand | is_rough_when_high)[bounds.uncertain]

    def to_search(self, outputs: Ints) -> Ints:
        """The outputs whose searches serve all of these."""
        count = len(self._root)
        nodes, links = outputs[outputs < count], outputs[outputs >= count] - count
        links = links[~self._is_dead_end[links]]
        _, first_of_chain = np.unique(self._chain[links], return_index=True)
        return np.union1d(self._root[nodes], count + links[first_of_chain])

    def set_dead_ends(self, corners: Bools, goals: Ints) -> None:
        corners[:, self.dead_end_pipes] = self.loaded_corner[self.dead_end_pipes] ^ (goals % 2 == 1)[:, None]


def _roots(network: Network, is_dead_end: Bools, may_lie_beyond: Bools) -> Ints:
    """For a node in a dead end, the node at which that joins the rest. For another, itself."""
    nodes = np.arange(len(network.node_ids))
    tree = components(len(nodes), network.start[is_dead_end], network.end[is_dead_end])
    is_root = ~may_lie_beyond | (link_counts(network, ~is_dead_end) > 0)
    root = np.empty(len(nodes), int)
    root[tree] = nodes  # for a tree that is joined to nothing
    root[tree[is_root]] = nodes[is_root]
    return root[tree]
