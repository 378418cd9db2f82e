"""Heads and flows from outside hydronet's solvers: field readings, or another engine's results."""

import os
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from hydronet.analysis.loggers.layout import COLUMNS, has_times, open_log
from hydronet.analysis.loggers.reading import read_log
from hydronet.analysis.loggers.sensors import (
    BELOW_VACUUM,
    FAR_BELOW_NODE,
    GAUGE_ERROR,
    VACUUM,
    Sensor,
    TimedReadings,
    from_frame,
    measure_of,
)
from hydronet.arrays import Floats, pd
from hydronet.errors import InputError, Notice, Problem, counted, wrong_kind
from hydronet.inp.reader import FilePath, NetworkLike, as_network
from hydronet.network.labels import in_order
from hydronet.network.model import Network
from hydronet.network.tank_heads import head_fault, head_range
from hydronet.network.units import Unit
from hydronet.sheets.gaps import FOR_ANY_COLUMN, Gaps, are_sentinels, flagged_name, is_gap
from hydronet.sheets.measures import Measures
from hydronet.sheets.sheet import Row, Sheet
from hydronet.sheets.times import START_WITHOUT_DATES, Calendar

_QUANTITIES = ("head", "pressure", "flow")
_KINDS = {name: name for name in (*_QUANTITIES, "level")}


@dataclass(frozen=True, eq=False, repr=False)
class Readings:
    """Heads (m) by node and flows (m3/s) by link; NaN where there is none.

    `pressure` (m) has the nodes that were read as pressures, which are in `head` too.
    """

    head: Floats
    flow: Floats
    name: str = "observed"
    version: str | None = None
    failure: Notice | None = None
    warnings: tuple[Notice, ...] = ()
    pressure: Floats | None = None
    quality: Floats | None = None  # by node, in hours, percent or the file's unit

    def __repr__(self) -> str:
        heads, flows = (_count(values) for values in (self.head, self.flow))
        return f"<Readings ({self.name}): {counted(heads, 'head')}, {counted(flows, 'flow')}>"


def _count(values: Floats) -> int:
    return len(values) if isinstance(values, dict) else int(np.isfinite(values).sum())


def readings_for(network: Network, readings: Readings) -> Readings:
    """With arrays in the network's order, where a caller made them of Series or dicts."""

    def array(name: str, ids: tuple[str, ...]) -> Floats:
        values = in_order(name, getattr(readings, name), ids, np.nan)
        if values.shape != (len(ids),):
            raise InputError(f"The readings' {name} has the shape {values.shape}; this network needs ({len(ids)},).")
        return values

    head, flow = array("head", network.node_ids), array("flow", network.link_ids)
    pressure = None if readings.pressure is None else array("pressure", network.node_ids)
    if pressure is not None:
        head = np.where(np.isnan(head), network.elevation + pressure, head)
    low, high = head_range(network, GAUGE_ERROR)
    for node in np.flatnonzero((head < low) | (head > high))[:1]:
        raise InputError(Problem(*head_fault(network, node, head[node], Unit("m"))))
    return replace(readings, head=head, flow=flow, pressure=pressure)


def read_readings(
    path: FilePath,
    network: NetworkLike,
    *,
    si: bool = False,
    encoding: str | None = None,
    start: str | datetime | None = None,
    dates: str | None = None,
    quantity: str | None = None,
) -> Readings | TimedReadings:
    """Readings of one instant, or TimedReadings where the file has times: long, wide or in EPANET's format.

    Values without a unit of their own are in the network file's, unless `si`. `start` is the date of time 0, `dates`
    is "day-first", "month-first" or "year-first", and `quantity` is what a file with times measures if it does not say.
    """
    network = as_network(network)
    sheet = open_log(path, network, encoding)
    if has_times(sheet, network):
        return read_log(sheet, network, Measures(network, si), Calendar(start, dates), quantity)
    if start is not None:
        raise InputError(Problem(*START_WITHOUT_DATES, sheet.file))
    return _of_one_instant(sheet, network, si)


def read_instant(path: FilePath, network: Network, *, si: bool = False, encoding: str | None = None) -> Readings:
    """For an analysis of one instant, which must refuse readings with times."""
    return _of_one_instant(Sheet(path, COLUMNS, ["id"], encoding), network, si)


def as_timed(
    network: Network, readings: "Readings | TimedReadings | pd.DataFrame | FilePath", time: int = 0
) -> TimedReadings:
    """Readings in any form that a caller may give. Those of one instant are taken to be of `time`."""
    if isinstance(readings, str | os.PathLike):
        readings = read_readings(readings, network)
    if isinstance(readings, TimedReadings):
        return readings
    if isinstance(readings, pd.DataFrame):
        return from_frame(network, readings)
    if not isinstance(readings, Readings):
        raise wrong_kind("readings", readings, "a path, a DataFrame or what read_readings gives")
    readings = readings_for(network, readings)
    pressure = np.full(len(network.node_ids), np.nan) if readings.pressure is None else readings.pressure
    by_quantity = {
        "pressure": pressure,
        "head": np.where(np.isnan(pressure), readings.head, np.nan),
        "flow": readings.flow,
    }
    sensors = [
        Sensor(
            (network.link_ids if quantity == "flow" else network.node_ids)[at], quantity, np.array([time]), values[[at]]
        )
        for quantity, values in by_quantity.items()
        for at in np.flatnonzero(np.isfinite(values))
    ]
    return TimedReadings(tuple(sensors), None, readings.warnings)


def _of_one_instant(sheet: Sheet, network: Network, si: bool) -> Readings:
    survey, known = _Survey(sheet, network, Measures(network, si)), network.node_numbers | network.link_numbers
    kind_column = "quantity" if "quantity" in sheet.names else "type"
    is_long = "value" in sheet.names and kind_column in sheet.names
    value_columns, gaps, flags = ("value",) if is_long else _QUANTITIES, Gaps(sheet), _flag_columns(sheet)
    used = ["id", "unit", *value_columns, *flags, *[kind_column] * is_long]
    for row in sheet.records(used, lambda row: sheet.find(row, "id", known) is not None):
        if any(gaps.is_flagged([row.line], row.cells.get(name, ""), name, cells) for name, cells in flags.items()):
            continue
        columns = {}
        for name in [name for name in value_columns if name in row.cells] or value_columns[:1]:
            cell = row.cells.get(name, "")
            if is_gap(cell):
                gaps.skip([row.line], cell)
            elif quantity := sheet.word(row, kind_column, _KINDS) if is_long else name:
                if are_sentinels(np.array([sheet.as_written(cell)]), quantity)[0]:
                    gaps.skip([row.line], cell)
                else:
                    columns[quantity] = name
        survey.record(row, columns)
    gaps.report()
    sheet.finish()
    if np.isnan(survey.head).all() and np.isnan(survey.flow).all():
        remedy = "Use the columns id, quantity and value, or id and any of head, pressure and flow."
        sheet.error(None, "The file has no readings.", remedy)
        sheet.finish()
    return Readings(survey.head, survey.flow, warnings=tuple(sheet.warnings), pressure=survey.pressure)


def _flag_columns(sheet: Sheet) -> dict[str, set[str]]:
    """Those that are for a whole row, and the flags in each."""
    cells = {name: set(sheet.cells_of(name)) for name in sheet.names}
    return {name: own for name, own in cells.items() if flagged_name(name, own, "value" in cells) in FOR_ANY_COLUMN}


class _Survey:
    def __init__(self, sheet: Sheet, network: Network, measures: Measures) -> None:
        self._sheet, self._network, self._measures = sheet, network, measures
        self._lowest, self._highest = head_range(network, GAUGE_ERROR)
        self.head, self.pressure = np.full((2, len(network.node_ids)), np.nan)
        self.flow = np.full(len(network.link_ids), np.nan)

    def record(self, row: Row, columns: dict[str, str]) -> None:
        """`columns` says where the row has each quantity."""
        sheet, network = self._sheet, self._network
        values = {name: sheet.number(row, column, measure_of(self._measures, name)) for name, column in columns.items()}
        if "flow" in values and (link := sheet.look_up(row, "id", network.link_numbers, "link")) is not None:
            self._set(row, self.flow, link, values["flow"], "link")
        if values.keys() - {"flow"} and (node := sheet.look_up(row, "id", network.node_numbers, "node")) is not None:
            self._record_node(row, node, values.get("head"), values.get("pressure", values.get("level", np.nan)))

    def _record_node(self, row: Row, node: int, given_head: float | None, pressure: float) -> None:
        sheet, elevation = self._sheet, self._network.elevation[node]
        head = elevation + pressure if given_head is None else given_head
        self._set(row, self.head, node, head, "node")
        self.pressure[node] = pressure
        if head < self._lowest[node] or head > self._highest[node]:
            sheet.error(row, *head_fault(self._network, node, head, self._measures.head.usual))
        elif given_head is None and pressure < VACUUM:
            sheet.error(row, *BELOW_VACUUM)
        elif head - elevation < VACUUM:
            sheet.warn(row, *FAR_BELOW_NODE)
        elif abs(head - elevation - pressure) > GAUGE_ERROR:
            sheet.warn(row, "value-unlikely", "The head less the pressure is not the node's elevation.")

    def _set(self, row: Row, values: Floats, at: int, value: float, noun: str) -> None:
        if not np.isnan(values[at]):
            self._sheet.error(row, f"The {noun} has a second reading.", "Keep one reading for each, at time 0.")
        values[at] = value
