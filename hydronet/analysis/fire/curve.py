"""How the pressure at one hydrant falls as more is drawn."""

from typing import NamedTuple

import numpy as np

from hydronet.analysis.fire.result import FireFlow
from hydronet.analysis.fire.search import solve_fires
from hydronet.arrays import Floats
from hydronet.runs.chunk import ChunkSolver

_POINTS = 64
_BEYOND = 1.15


class HydrantCurve(NamedTuple):
    """By draw. Pressures are NaN where there is no solution."""

    flow: Floats
    pressure: Floats
    limiting_pressure: Floats | None  # at the other junction that limits the hydrant, if one does


def hydrant_curve(result: FireFlow, row: int) -> HydrantCurve:
    """To a little beyond the local flow and the needed one."""
    network, node = result._studied, result.network.node_index(result.ids[row])
    reach = np.nanmax([0.0, result.local_flow[row], result.available_flow[row], result.needed_flow[row]])
    flow = np.linspace(0.0, _BEYOND * reach or result.max_flow / 20, _POINTS)
    head = solve_fires(ChunkSolver(network, result._law, result._tolerance), np.full(_POINTS, node), flow).head
    pressure = head - network.elevation
    consumer = result.limiting_id[row] if result.limit[row] in ("pressure", "vacuum") else None
    return HydrantCurve(flow, pressure[:, node], pressure[:, network.node_index(consumer)] if consumer else None)
