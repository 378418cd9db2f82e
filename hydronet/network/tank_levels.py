"""How much water a tank holds."""

import numpy as np

from hydronet.arrays import Floats
from hydronet.network.model import Network
from hydronet.network.records import Tank


def dead_volume(tank: Tank) -> float:
    """The water below the minimum level, which never leaves but does mix."""
    if tank.volume_curve:
        return float(np.interp(tank.min_level, *np.array(tank.volume_curve).T))
    return tank.min_volume or tank.area * tank.min_level


def usable_volume(tank: Tank, level: Floats | float) -> Floats:
    """The water above the minimum level."""
    if tank.volume_curve:
        return np.asarray(np.interp(level, *np.array(tank.volume_curve).T) - dead_volume(tank))
    return np.asarray((level - tank.min_level) * tank.area)


def share_full(network: Network, levels: Floats) -> Floats:
    """For levels [..., tank]: 0 at the minimum level and 1 at the maximum. NaN for a tank that holds nothing."""
    shares = np.empty_like(levels)
    for at, tank in enumerate(network.tanks):
        shares[..., at] = usable_volume(tank, levels[..., at]) / (float(usable_volume(tank, tank.max_level)) or np.nan)
    return shares
