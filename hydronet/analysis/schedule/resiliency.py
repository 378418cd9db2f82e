"""Resiliency (Hashimoto et al. 1982): how often a failed period is followed by a good one, in percent."""

import numpy as np

from hydronet.arrays import Floats

THRESHOLDS = (70, 90, 100)
_ROUND_OFF = 1e-6


def resiliency(supplied: Floats, required: Floats, percent: float) -> float:
    """For [period], or the geometric mean over zones for [period, zone].

    One that never fails scores 100, and a failure in the last period is not recovered.
    """
    fails = (supplied < percent / 100 * required * (1 - _ROUND_OFF)).reshape(len(supplied), -1)
    recovered, failed = (fails[:-1] & ~fails[1:]).sum(axis=0), fails.sum(axis=0)
    shares = np.where(failed > 0, recovered / np.maximum(failed, 1), 1.0)
    return 100 * float(np.prod(shares ** (1 / len(shares))))
