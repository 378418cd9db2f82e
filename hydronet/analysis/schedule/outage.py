"""The outage rule: no zone is off for more than `longest` periods in a row. It does not wrap round the horizon."""

import numpy as np

from hydronet.arrays import Bools, Floats, Ints


def off_streaks(on: Bools) -> Ints:
    """For how many periods each cell's zone has been off, that one included. Periods are the last axis but one."""
    period = np.arange(1, on.shape[-2] + 1, dtype=np.int16)[:, None]
    return period - np.maximum.accumulate(period * on, axis=-2)


def enforced(on: Bools, longest: int) -> Bools:
    streaks = off_streaks(on)
    return streaks // (longest + 1) * (longest + 1) == streaks  # NumPy divides far quicker than it takes remainders


def spare(on: Bools, longest: int) -> Bools:
    """The cells that could each be turned off. Several can at once if they are more than `longest` apart."""
    joined = np.zeros(on.shape, np.int16)
    joined[..., 1:, :] = off_streaks(on)[..., :-1, :]
    joined[..., :-1, :] += off_streaks(on[..., ::-1, :])[..., -2::-1, :]
    return on & (joined < longest)


def cheapest(cost: Floats, longest: int) -> Bools:
    """The schedule within the rule whose cells cost least, by dynamic programming in each zone."""
    periods, zones = cost.shape
    best, came_from = np.zeros((periods + 2, zones)), np.zeros((periods + 2, zones), int)
    for period in range(1, periods + 2):  # counted from 1, with a free cell before the first and after the last
        first = max(period - longest - 1, 0)
        came_from[period] = first + best[first:period].argmin(axis=0)
        best[period] = best[first:period].min(axis=0) + (cost[period - 1] if period <= periods else 0.0)
    on = np.zeros(cost.shape, bool)
    for zone in range(zones):
        period = came_from[periods + 1, zone]
        while period:
            on[period - 1, zone], period = True, came_from[period, zone]
    return on


def rotation(periods: int, zones: int, duty: float, longest: int) -> Bools:
    """Every zone on for the same share of the time, evenly spread, with the zones taking turns."""
    turns = np.floor((np.arange(periods + 1)[:, None] + np.arange(zones)) * duty + 1e-9)
    return enforced(np.diff(turns, axis=0) > 0, longest)
