"""The acceptance bands for pressure, which judge a fit to readings and bound the inputs of `fuzzy`."""

import numpy as np

from hydronet.network.codes import PIPE
from hydronet.network.topology import grouped
from hydronet.physics.status import STILL_FLOW
from hydronet.runs.solution import Solution

# A share of the pressures, and what they must be within: metres, or a share of the greatest head loss.
_PRESSURE_BANDS = ((0.85, 0.5, 0.05), (0.95, 0.75, 0.075), (1.0, 2.0, 0.15))


def pressure_bands(greatest_loss: float) -> list[tuple[float, float]]:
    """For each band, the share of the pressures that it must hold, and its tolerance in metres."""
    return [(share, max(metres, part * greatest_loss)) for share, metres, part in _PRESSURE_BANDS]


def greatest_head_loss(solution: Solution) -> float:
    """The most head that water loses in pipes on its way from a source to a junction. Pumps and valves add nothing.

    Where water reaches a junction by several ways, the way with the least loss counts.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    network, nodes = solution.network, len(solution.head)
    links = np.flatnonzero(np.abs(solution.flow) > STILL_FLOW)
    start, end, is_forward = network.start[links], network.end[links], solution.flow[links] > 0
    upstream, downstream = np.where(is_forward, start, end), np.where(is_forward, end, start)
    loss = np.where(network.link_kind[links] == PIPE, np.abs(solution.head[start] - solution.head[end]), 0.0)
    is_source = solution.delivered < 0  # an inflow is one where no other water arrives
    is_source[downstream] = False
    is_source[network.sources] = True
    first, order = grouped(upstream, nodes)
    graph = csr_array((loss[order], downstream[order].astype(np.int32), first.astype(np.int32)), (nodes, nodes))
    lost = dijkstra(graph, indices=np.flatnonzero(is_source), min_only=True)
    return float(lost[np.isfinite(lost)].max(initial=0.0))
