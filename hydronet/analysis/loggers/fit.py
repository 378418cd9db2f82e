"""How well a run fits readings: statistics, the acceptance bands, and sensors with a steady offset."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from hydronet.analysis.agreement import STATISTICS, Agreement, agreement
from hydronet.analysis.bands import greatest_head_loss, pressure_bands
from hydronet.analysis.compare_runs import Record, recorded, shown_quality
from hydronet.analysis.loggers.sampling import Sampler
from hydronet.analysis.loggers.sensors import GAUGE_ERROR, QUANTITIES, Sensor, TimedReadings, cut_off_warning
from hydronet.arrays import Bools, Floats, pd
from hydronet.errors import Notice, counted, listing, plural
from hydronet.network.model import Network
from hydronet.runs.simulate import Run
from hydronet.runs.solution import Solution
from hydronet.runs.solve import RunKeywords

SD_PER_MEDIAN = 1.4826  # of the size of normal errors
_LARGE_FLOW = 0.1  # of the total demand
_FLOW_BANDS = {"large flow": 0.05, "small flow": 0.10}
_NO_FLOW = 1e-5  # m3/s
_FEWEST_FOR_AN_OFFSET, _STEADINESS = 6, 3.0


class Band(NamedTuple):
    """A `share` of the readings is within `tolerance`: metres, or for flows a share of the reading."""

    name: str
    tolerance: float
    required: float
    share: float

    @property
    def is_met(self) -> bool:
        return self.share >= self.required - 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class SensorFit:
    """`modelled` follows the sensor's times. `offset` (m) is the model less the readings where that is steady."""

    sensor: Sensor
    modelled: Floats
    agreement: Agreement
    offset: float | None

    def __repr__(self) -> str:
        return f"<SensorFit of {self.sensor.quantity} at {self.sensor.id!r}: RMSE {self.agreement.rmse:.4g}>"


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A run against readings: by sensor, `pooled` by quantity, and by the acceptance `bands`."""

    _sampler: Sampler
    _modelled: Floats
    _is_scored: Bools
    _greatest_loss: float
    _total_demand: Floats  # by time of the grid

    def __repr__(self) -> str:
        return f"<Fit: RMSE {', '.join(f'{found.rmse:.4g} of {plural(kind)}' for kind, found in self.pooled.items())}>"

    def only(self, is_scored: Bools) -> Self:
        """For some of the readings, which are counted sensor after sensor."""
        return replace(self, _is_scored=is_scored)

    @property
    def whole(self) -> Self:
        """With any readings that were held out."""
        return self.only(np.ones_like(self._is_scored))

    @property
    def readings(self) -> TimedReadings:
        return replace(self._sampler.readings, sensors=tuple(each.sensor for each in self.sensors))

    @cached_property
    def sensors(self) -> tuple[SensorFit, ...]:
        sensors = self._sampler.readings.sensors
        ends = np.cumsum([len(sensor.times) for sensor in sensors])[:-1]
        parts = zip(sensors, np.split(self._modelled, ends), np.split(self._is_scored, ends), strict=True)
        return tuple(_sensor_fit(sensor.only(kept), modelled[kept]) for sensor, modelled, kept in parts if kept.any())

    @cached_property
    def pooled(self) -> dict[str, Agreement]:
        rows = {quantity: self._rows_of(quantity) for quantity in QUANTITIES}
        return {kind: agreement(self._modelled[at], self._sampler.values[at]) for kind, at in rows.items() if at.any()}

    @property
    def heads(self) -> Agreement:
        """Of pressures, levels and heads together, all as heads."""
        sampler, rows = self._sampler, self._rows_of("pressure", "level", "head")
        return agreement((self._modelled + sampler.datum)[rows], (sampler.values + sampler.datum)[rows])

    @cached_property
    def bands(self) -> tuple[Band, ...]:
        """A reading at a node that the model cuts off is within no band."""
        read, bands = self._sampler.values, []
        error = np.abs(self._modelled - read)
        if (rows := self._rows_of("pressure", "head")).any():
            for required, tolerance in pressure_bands(self._greatest_loss):
                bands.append(Band("pressure", tolerance, required, float(np.mean(error[rows] <= tolerance))))
        is_large = np.abs(read) > _LARGE_FLOW * self._total_demand[self._sampler.grid_row]
        for (name, part), is_of_size in zip(_FLOW_BANDS.items(), (is_large, ~is_large), strict=True):
            if (rows := self._rows_of("flow") & is_of_size).any():
                is_within = error[rows] <= np.maximum(part * np.abs(read[rows]), _NO_FLOW)
                bands.append(Band(name, part, 1.0, float(is_within.mean())))
        return tuple(bands)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        notices = []
        if dry := tuple(each.sensor.id for each in self.sensors if np.isnan(each.modelled).any()):
            notices.append(cut_off_warning(dry))
        if steady := tuple(each.sensor.id for each in self.sensors if each.offset is not None):
            message = f"A steady offset at {counted(len(steady), 'sensor')}: {listing(steady)}."
            cause = (
                "That is usually a wrong elevation, of the node or the logger; if many share it, a wrong source head."
            )
            notices.append(Notice("sensor-offset", f"{message} {cause}", steady))
        return tuple(notices)

    def to_frame(self) -> "pd.DataFrame":
        """The statistics of each sensor."""
        rows = [
            {"id": each.sensor.id, "quantity": each.sensor.quantity}
            | {name: getattr(each.agreement, name) for name in ("count", *STATISTICS, "bias")}
            | {"offset": each.offset}
            for each in self.sensors
        ]
        return pd.DataFrame(rows).set_index(["id", "quantity"])

    def _rows_of(self, *quantities: str) -> Bools:
        is_wanted = np.array([sensor.quantity in quantities for sensor in self._sampler.readings.sensors])
        return np.asarray(is_wanted[self._sampler.sensor] & self._is_scored)


def scored_run(
    sampler: Sampler, network: Network, method: str, time_limit: float | None, settings: RunKeywords
) -> tuple[Record, Fit | None]:
    """A run with the `settings` of `simulate`, and its fit if it reached the end."""
    heads, flows, losses, demands = [], [], [], []

    def take(period: Solution) -> None:
        heads.append(np.where(sampler.is_sampled, shown_quality(period)[sampler.nodes], period.head[sampler.nodes]))
        flows.append(period.flow[sampler.links])
        losses.append(greatest_head_loss(period))
        demands.append(np.maximum(period.required, 0).sum())

    run = Run(sampler.on_grid(network), method, duration=sampler.end, **settings)
    record = recorded(run, time_limit, take)
    if record.failure:
        return record, None
    modelled = sampler.modelled(np.array(heads), np.array(flows))
    return record, Fit(sampler, modelled, np.ones(len(modelled), bool), max(losses), np.array(demands))


def _sensor_fit(sensor: Sensor, modelled: Floats) -> SensorFit:
    errors, offset = (modelled - sensor.values)[np.isfinite(modelled)], None
    if sensor.quantity not in ("flow", "quality") and len(errors) >= _FEWEST_FOR_AN_OFFSET:
        middle = float(np.median(errors))
        scatter = SD_PER_MEDIAN * np.median(np.abs(errors - middle))
        offset = middle if abs(middle) >= max(GAUGE_ERROR, _STEADINESS * scatter) else None
    return SensorFit(sensor, modelled, agreement(modelled, sensor.values), offset)
