"""What each sensor read, and when."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np

from hydronet.arrays import Bools, Floats, Ints, pd
from hydronet.errors import InputError, Notice, Problem, counted, listing, nearest
from hydronet.network import codes
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.sheets.measures import Measure, Measures

QUANTITIES = ("pressure", "head", "level", "flow", "quality")
GAUGE_ERROR = 0.5  # m
VACUUM = -10.4  # m
BELOW_VACUUM = "The pressure is below a vacuum.", "Leave a reading blank where there is none."
FAR_BELOW_NODE = "value-unlikely", "The head is far below the node. Is it a pressure?"
_USUAL_AT_NODE = {codes.JUNCTION: "pressure", codes.TANK: "level", codes.RESERVOIR: "head"}


@dataclass(frozen=True, eq=False, repr=False)
class Sensor:
    """One quantity at one node or link: `values` in SI, at rising `times` in seconds since the start.

    A quality is in hours, percent or the file's unit.
    """

    id: str
    quantity: str
    times: Ints
    values: Floats

    def __repr__(self) -> str:
        return f"<Sensor of {self.quantity} at {self.id!r}: {counted(len(self.times), 'reading')}>"

    def only(self, is_kept: Bools) -> Self:
        return replace(self, times=self.times[is_kept], values=self.values[is_kept])


@dataclass(frozen=True, eq=False, repr=False)
class TimedReadings:
    """`start` is the date of time 0, where the readings had dates."""

    sensors: tuple[Sensor, ...]
    start: datetime | None = None
    warnings: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        return f"<TimedReadings: {counted(self.count, 'reading')} of {counted(len(self.sensors), 'sensor')}>"

    @property
    def count(self) -> int:
        return sum(len(sensor.times) for sensor in self.sensors)

    @property
    def end(self) -> int:
        return max(int(sensor.times[-1]) for sensor in self.sensors)

    @property
    def has_quality(self) -> bool:
        return any(sensor.quantity == "quality" for sensor in self.sensors)

    def until(self, end: float | None) -> Self:
        """Without the readings after `end` seconds."""
        if end is None:
            return self
        sensors = (sensor.only(sensor.times <= end) for sensor in self.sensors)
        kept = replace(self, sensors=tuple(sensor for sensor in sensors if len(sensor.times)))
        message = f"Left out, as the run ends at {format_time(end)}: {counted(self.count - kept.count, 'reading')}."
        return replace(kept, warnings=self.warnings + (Notice("reading-unused", message),) * (kept.count < self.count))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each reading: time, id, quantity and value."""
        parts = [
            pd.DataFrame({"time": each.times, "id": each.id, "quantity": each.quantity, "value": each.values})
            for each in self.sensors
        ]
        return pd.concat(parts, ignore_index=True)


def measure_of(measures: Measures, quantity: str) -> Measure:
    measure: Measure = getattr(measures, "head" if quantity == "level" else quantity)
    return measure


def check_quantity(quantity: str) -> None:
    if quantity not in QUANTITIES:
        raise InputError(Problem(f"The quantity {quantity!r} is not known.", f"Use one of {', '.join(QUANTITIES)}."))


def cut_off_warning(ids: tuple[str, ...]) -> Notice:
    return Notice("reading-unused", f"Readings at cut-off nodes are left out: {listing(ids)}.", ids)


def usual_quantity(network: Network, name: str, unit: str = "") -> str:
    """What a sensor measures that does not say. A unit may tell a node from a link of the same ID."""
    is_node, is_link = name in network.node_numbers, name in network.link_numbers
    if is_node and is_link:
        if not unit:
            remedy = f"Name the quantity: in a header, as '{name} pressure' or '{name} flow'; in a quantity column;"
            raise InputError(Problem(f"{name!r} is both a node and a link.", f"{remedy} or with --quantity."))
        is_node = Measures(network, True).flow.size_of(unit) is None
    if not (is_node or is_link):
        remedy = nearest(name, network.node_ids + network.link_ids, "Correct the ID, or remove its readings.")
        raise InputError(Problem(f"There is no node or link {name!r}.", remedy))
    return _USUAL_AT_NODE[network.node_kind[network.node_numbers[name]]] if is_node else "flow"


def place_of(network: Network, name: str, quantity: str) -> int:
    """The number of a sensor's node or link."""
    check_quantity(quantity)
    noun, known = ("link", network.link_numbers) if quantity == "flow" else ("node", network.node_numbers)
    if name not in known:
        remedy = nearest(name, known, "Correct the ID, or remove its readings.")
        raise InputError(Problem(f"There is no {noun} {name!r}.", remedy))
    if quantity == "level" and network.node_kind[known[name]] != codes.TANK:
        raise InputError(Problem(f"{name!r} is no tank, so it has no level.", "Give its pressure or head."))
    return known[name]


def datum_of(network: Network, place: int, quantity: str) -> float:
    """What to add to a reading to get a head; 0 for a flow."""
    return float(network.elevation[place]) if quantity in ("pressure", "level") else 0.0


def in_time_order(name: str, quantity: str, seconds: Floats, values: Floats) -> tuple[Sensor, Bools]:
    """With the mean of the readings at each time; and which readings differ from that mean."""
    times, which, counts = np.unique(np.round(seconds).astype(np.int64), return_inverse=True, return_counts=True)
    means = np.bincount(which, values) / counts
    return Sensor(name, quantity, times, means), ~np.isclose(values, means[which], rtol=1e-9, atol=0)


def from_frame(network: Network, frame: "pd.DataFrame") -> TimedReadings:
    """In SI: long, with time, id, value and perhaps quantity; or a column for each ID, by seconds since the start."""
    if "id" not in frame.columns:
        wide = frame.set_index("time") if "time" in frame.columns else frame
        frame = wide.rename_axis(index="time", columns="id").melt(ignore_index=False).reset_index()
    if missing := [name for name in ("time", "value") if name not in frame.columns]:
        raise InputError(f"The readings have no column {missing[0]!r}.")
    if frame["time"].dtype.kind == "m":
        frame = frame.assign(time=frame["time"].dt.total_seconds())
    if not all(frame[name].dtype.kind in "iuf" for name in ("time", "value")) or not (frame["time"] >= 0).all():
        raise InputError(Problem("Times and values must be numbers.", "Give seconds since the start, and SI values."))
    frame = frame[np.isfinite(frame["value"])].astype({"id": str})
    if "quantity" not in frame.columns:
        frame = frame.assign(
            quantity=frame["id"].map({name: usual_quantity(network, name) for name in set(frame["id"])})
        )
    sensors = [
        in_time_order(name, quantity, rows["time"].to_numpy(float), rows["value"].to_numpy(float))[0]
        for (name, quantity), rows in frame.groupby(["id", "quantity"], sort=False, dropna=False, observed=True)
    ]
    return TimedReadings(tuple(sensors))
