"""The fit of a run to readings, as tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydronet.analysis.agreement import STATISTICS, Agreement
from hydronet.analysis.loggers.fit import Fit
from hydronet.analysis.loggers.sensors import TimedReadings
from hydronet.arrays import Floats
from hydronet.errors import counted
from hydronet.network.model import Network
from hydronet.network.units import Unit, Units
from hydronet.output.clock import clock_last, span_words
from hydronet.output.table import NO_UNIT, PERCENT, SECONDS, Block, Column, Table, amount
from hydronet.text import printable

_RATIOS, _AMOUNTS = STATISTICS[:3], (*STATISTICS[3:], "bias", "mae")
_FOR_PEOPLE = {"ns": "NS", "crm": "CRM", "r2": "R2", "rmse": "RMSE", "mae": "MAE", "max_difference": "greatest"}


def reading_units(units: Units) -> dict[str, Unit]:
    at_nodes = {"pressure": units.pressure, "head": units.length, "level": units.length}
    return at_nodes | {"flow": units.flow, "quality": Unit(units.quality_name)}


def agreement_document(found: Agreement, unit: Unit) -> dict[str, object]:
    values = {name: getattr(found, name) / (1.0 if name in _RATIOS else unit.size) for name in _RATIOS + _AMOUNTS}
    return {**values, "count": found.count, "undefined": found.undefined}


def start_text(readings: TimedReadings) -> str | None:
    return readings.start.isoformat(" ") if readings.start else None


def readings_words(network: Network, readings: TimedReadings) -> str:
    span = span_words(network, sorted({min(each.times[0] for each in readings.sensors), readings.end}))
    return f"{readings.count:,} by {counted(len(readings.sensors), 'sensor')}, {span}"


def readings_lines(network: Network, readings: TimedReadings) -> list[tuple[str, str]]:
    start = start_text(readings)
    return [("Readings", readings_words(network, readings)), *([("Time 0", start)] if start else [])]


def fit_tables(network: Network, fit: Fit, units: Units) -> dict[str, Table]:
    """Rows are of several quantities, so each has its unit in a column."""
    tables = {"sensors": sensor_table, "pooled": pooled_table, "bands": band_table}
    readings = clock_last(reading_table(fit, units), network)
    return {name: table(fit, units) for name, table in tables.items()} | {"readings": readings}


def fit_blocks(fit: Fit, units: Units, suffix: str = "") -> list[Block]:
    tables = pooled_table(fit, units), sensor_table(fit, units), band_table(fit, units)
    return [*(for_people(table, table.title + suffix) for table in tables if len(table)), *offset_notes(fit, units)]


def for_people(table: Table, title: str) -> Table:
    columns = [replace(each, key=_FOR_PEOPLE.get(each.key, each.key)) for each in table.columns if each.key != "offset"]
    return replace(table, title=title, columns=columns)


def pooled_table(fit: Fit, units: Units) -> Table:
    return Table("All sensors: the model less the readings", _statistics([*fit.pooled], [*fit.pooled.values()], units))


def sensor_table(fit: Fit, units: Units) -> Table:
    quantities, found = [each.sensor.quantity for each in fit.sensors], [each.agreement for each in fit.sensors]
    offsets = np.array([each.offset for each in fit.sensors], float) / _sizes(quantities, units)
    columns = [
        Column("id", [each.sensor.id for each in fit.sensors]),
        *_statistics(quantities, found, units),
        Column("offset", offsets, NO_UNIT),
    ]
    badness = [each.rmse / (fit.pooled[kind].rmse or 1.0) for each, kind in zip(found, quantities, strict=True)]
    return Table("Each sensor", columns, np.array(badness), "the worst")


def band_table(fit: Fit, units: Units) -> Table:
    bands = fit.bands
    unit = [units.pressure if band.name == "pressure" else PERCENT for band in bands]
    columns = [
        Column("band", [band.name for band in bands]),
        Column("within", [band.tolerance / own.size for band, own in zip(bands, unit, strict=True)], NO_UNIT, 2),
        Column("unit", [own.label for own in unit]),
        Column("required", [band.required for band in bands], PERCENT, 0),
        Column("share", [band.share for band in bands], PERCENT, 1),
        Column("met", [band.is_met for band in bands]),
    ]
    return Table("Acceptance bands", columns)


def reading_table(fit: Fit, units: Units) -> Table:
    sensors, unit = [each.sensor for each in fit.sensors], reading_units(units)
    counts = [len(sensor.times) for sensor in sensors]
    sizes = np.repeat(_sizes([sensor.quantity for sensor in sensors], units), counts)
    observed = np.concatenate([sensor.values for sensor in sensors]) / sizes
    modelled = np.concatenate([each.modelled for each in fit.sensors]) / sizes
    labels = np.array([(each.id, each.quantity, unit[each.quantity].label) for each in sensors], object)
    columns = [
        Column("time", np.concatenate([sensor.times for sensor in sensors]), SECONDS),
        *map(Column, ("id", "quantity", "unit"), np.repeat(labels, counts, axis=0).T),
        Column("observed", observed, NO_UNIT),
        Column("modelled", modelled, NO_UNIT),
        Column("residual", modelled - observed, NO_UNIT),
    ]
    return Table("Each reading", columns, np.abs(modelled - observed), "by greatest difference,")


def offset_notes(fit: Fit, units: Units) -> list[str]:
    notes = [
        f"{printable(each.sensor.id)} reads a steady {amount(abs(each.offset), units.length)} "
        f"{'below' if each.offset > 0 else 'above'} the model."
        for each in fit.sensors
        if each.offset is not None
    ]
    return ["\n".join(notes)] if notes else []


def _statistics(quantities: Sequence[str], found: Sequence[Agreement], units: Units) -> list[Column]:
    sizes, unit = _sizes(quantities, units), reading_units(units)
    return [
        Column("quantity", quantities),
        Column("count", [each.count for each in found], NO_UNIT, 0),
        *(Column(name, [getattr(each, name) for each in found], NO_UNIT, 3) for name in _RATIOS),
        *(Column(name, np.array([getattr(each, name) for each in found]) / sizes, NO_UNIT) for name in _AMOUNTS),
        Column("unit", [unit[quantity].label for quantity in quantities]),
    ]


def _sizes(quantities: Sequence[str], units: Units) -> Floats:
    unit = reading_units(units)
    return np.array([unit[quantity].size for quantity in quantities])
