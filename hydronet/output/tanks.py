"""Tanks as columns. People know a tank by its level, and not by its pressure."""

from collections.abc import Mapping

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.tank_levels import share_full
from hydronet.network.units import Units
from hydronet.output.table import PERCENT, SECONDS, Column


def level_columns(network: Network, moments: Mapping[str, Floats], lowest_time: Floats, units: Units) -> list[Column]:
    """By tank: its level and how full it is at each of a run's moments, and the time of the one named `lowest`."""
    columns = []
    for name, level in moments.items():
        columns += [Column(name, level, units.length, 2), Column("full", share_full(network, level), PERCENT, 0)]
        columns += [Column("time", lowest_time, SECONDS)] * (name == "lowest")
    return columns


def tank_columns(network: Network, nodes: Ints, pressure: Floats, units: Units, prefix: str = "") -> list[Column]:
    """The level and percent full, row after row, for pressures [..., `nodes`]. Other nodes than tanks have NaN."""
    is_tank = network.node_kind[nodes] == codes.TANK
    tanks = (nodes[is_tank, None] == network.tank_nodes).nonzero()[1]
    levels = np.full((*pressure.shape[:-1], len(network.tanks)), np.nan)
    levels[..., tanks] = pressure[..., is_tank]
    level, share = np.where(is_tank, pressure, np.nan), np.full(pressure.shape, np.nan)
    share[..., is_tank] = share_full(network, levels)[..., tanks].clip(0, 1)
    return [
        Column(f"{prefix}level", level.ravel(), units.length, 2),
        Column(f"{prefix}percent_full", share.ravel(), PERCENT, 0),
    ]
