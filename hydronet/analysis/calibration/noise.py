"""The error of each reading: first as expected of its kind, then as the misfits show it."""

import math

import numpy as np

from hydronet.analysis.loggers.fit import SD_PER_MEDIAN
from hydronet.analysis.loggers.sampling import Sampler
from hydronet.analysis.loggers.sensors import GAUGE_ERROR
from hydronet.arrays import Bools, Floats, Ints

_METER_ERROR, _LEAST_FLOW = 0.05, 1e-3  # of a meter's usual flow, which is taken to be at least this many m3/s
_FINEST = 0.02  # of the expected error: 1 cm, or 0.1% of a flow
_WEIGHT_OF_EXPECTATION = 2  # in readings
_DOUBT_OF_A_MEDIAN = 2 * 1.17  # two standard errors of the logarithm of a median size, times the root of the count
_WILD, _FEW_WILD, _INDEPENDENT = 4.0, 0.01, 0.8


class Noise:
    """For the readings of a Sampler that `is_used`."""

    def __init__(self, sampler: Sampler, is_used: Bools) -> None:
        sensor, values = sampler.sensor[is_used], sampler.values[is_used]
        self._sensors = np.split(np.arange(len(sensor)), np.flatnonzero(np.diff(sensor)) + 1)
        self._quantities: dict[str, list[Ints]] = {}
        self.expected = np.full(len(sensor), GAUGE_ERROR)
        for rows in self._sensors:
            quantity = sampler.readings.sensors[sensor[rows[0]]].quantity
            self._quantities.setdefault(quantity, []).append(rows)
            if quantity == "flow":
                self.expected[rows] = _METER_ERROR * max(np.percentile(np.abs(values[rows]), 75), _LEAST_FLOW)

    def estimated(self, misfit: Floats, factors: int) -> Floats:
        """From medians, which wild readings do not move. A sensor goes by the others of its quantity, except so far
        as its scatter differs from theirs by more than chance.
        """
        size, errors = np.abs(misfit) / self.expected, self.expected.copy()
        freedom = 1 - factors / len(misfit)  # a fit hides some of the noise
        if freedom <= 0:
            return errors

        def log_scatter(rows: Ints) -> float:
            return math.log(max(SD_PER_MEDIAN * float(np.median(size[rows])) / math.sqrt(freedom), _FINEST))

        for sensors in self._quantities.values():
            count = freedom * sum(map(len, sensors))
            pooled = log_scatter(np.concatenate(sensors)) * count / (count + _WEIGHT_OF_EXPECTATION)
            for rows in sensors:
                own, doubt = log_scatter(rows), _DOUBT_OF_A_MEDIAN / math.sqrt(freedom * len(rows))
                errors[rows] *= math.exp(min(max(pooled, own - doubt), own + doubt))
        return errors

    def explains(self, misfit: Floats) -> bool:
        """Whether misfits look like noise alone: few are wild, and they do not persist."""
        scaled = misfit / self.estimated(misfit, 0)
        return bool(np.mean(np.abs(scaled) > _WILD) < _FEW_WILD and self.independence(scaled).mean() > _INDEPENDENT)

    def wild(self, misfit: Floats) -> Bools:
        """The misfits that are far from their sensor's usual one, by its own scatter and by the expected error."""
        departure = misfit.copy()
        for rows in self._sensors:
            departure[rows] -= np.median(misfit[rows])
        return np.abs(departure) > np.maximum(_WILD * self.estimated(departure, 0), self.expected)

    def independence(self, pull: Floats) -> Floats:
        """What each reading is worth, up to 1. Misfits that persist from one reading to the next count for less."""
        worth = np.ones(len(pull))
        for rows in self._sensors:
            own = pull[rows]
            persistence = float(own[1:] @ own[:-1] / (own @ own or 1.0))
            if persistence > 2 / np.sqrt(len(rows)):
                worth[rows] = max((1 - persistence) / (1 + persistence), 1 / len(rows))
        return worth
