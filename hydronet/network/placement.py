"""Where to draw nodes and links."""

from typing import TYPE_CHECKING

import numpy as np

from hydronet.arrays import Floats
from hydronet.network.model import Network

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PIVOTS, _FEW_NODES = 40, 300


def is_drawn(network: Network) -> bool:
    """Whether most nodes have coordinates, and those are not all in one place."""
    known = network.coordinates[~np.isnan(network.coordinates[:, 0])]
    return 2 * len(known) >= len(network.node_ids) and bool(np.ptp(known, axis=0).any())


def positions(network: Network) -> Floats:
    """[node, 2]: the file's coordinates, with any that are missing filled in; or else an automatic layout."""
    from scipy.sparse import coo_array

    count = len(network.node_ids)
    ends = np.concatenate([network.start, network.end]), np.concatenate([network.end, network.start])
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(count, count)).tocsr()
    return _filled_in(graph, network.coordinates.copy()) if is_drawn(network) else _laid_out(graph)


def paths(network: Network, place: Floats, with_bends: bool) -> list[Floats]:
    """[point, 2] for each link."""
    lines = list(np.stack([place[network.start], place[network.end]], axis=1))
    for bends in network.vertices if with_bends else ():
        lines[bends.link] = np.array([lines[bends.link][0], *bends.points, lines[bends.link][1]])
    return lines


def _filled_in(graph: "csr_array", place: Floats) -> Floats:
    step, rng = 0.01 * np.max(np.nanmax(place, axis=0) - np.nanmin(place, axis=0)), np.random.default_rng(0)
    while (is_missing := np.isnan(place[:, 0])).any():
        known_beside = graph @ ~is_missing
        is_next = is_missing & (known_beside > 0)
        if is_next.any():
            beside = (graph @ np.nan_to_num(place))[is_next] / known_beside[is_next, None]
            place[is_next] = beside + rng.normal(0, step, beside.shape)
        else:
            place[is_missing] = np.nanmin(place, axis=0) + rng.normal(0, step, (is_missing.sum(), 2))
    return place


def _laid_out(graph: "csr_array") -> Floats:
    """Pivot MDS (Brandes and Pich), which takes linear time; a small graph is then relaxed further."""
    from scipy.sparse.csgraph import shortest_path

    count, pivot, columns = graph.shape[0], 0, []
    nearest = np.full(count, np.inf)
    for _ in range(min(_PIVOTS, count)):
        columns.append(shortest_path(graph, unweighted=True, indices=pivot))
        nearest = np.minimum(nearest, columns[-1])
        pivot = int(nearest.argmax())
    squares = _finite(np.column_stack(columns)) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    place = vectors[:, :2] * np.sqrt(sizes[:2])
    place *= np.sqrt(squares.max()) / np.ptp(place)
    place += np.random.default_rng(0).normal(0, 0.15, place.shape)  # twins would cover each other
    if count > _FEW_NODES:
        return np.asarray(place)
    import networkx

    distance = {node: dict(enumerate(row)) for node, row in enumerate(_finite(shortest_path(graph, unweighted=True)))}
    relaxed = networkx.kamada_kawai_layout(networkx.empty_graph(count), distance, dict(enumerate(place)))
    return np.array([relaxed[node] for node in range(count)])


def _finite(distance: Floats) -> Floats:
    """Islands are put a little beyond the farthest node."""
    return np.minimum(distance, 0.7 * distance[np.isfinite(distance)].max() + 2, where=np.isinf(distance), out=distance)
