"""The page of `calibrate`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydronet.analysis.calibration.result import Calibration
from hydronet.analysis.loggers.fit import SensorFit
from hydronet.analysis.loggers.sensors import Sensor
from hydronet.errors import counted
from hydronet.network.units import Unit, Units
from hydronet.output.calibration import calibration_page
from hydronet.output.drawing import Element, Family
from hydronet.output.fit import reading_units, sensor_table
from hydronet.output.report.content import Axis, Chart, Charts, Finding, Layer, Line, Listing, Marks, Report, Section
from hydronet.output.report.layers import head_decimals, word_layer
from hydronet.output.report.scales import change_bounds
from hydronet.output.report.studies import blocks_of
from hydronet.output.table import rough_amount

_MOST_POINTS = 2000  # in the chart of one sensor
# Classes taken from the values would paint the noise of a good fit in the strongest colours.
_LARGE_BIAS = {"pressure": 2.0, "head": 2.0, "level": 0.5}  # m
_NARROW_FACTORS, _WIDE_FACTORS = (0.6, 0.8, 0.95, 1.05, 1.25, 1.6), (0.2, 0.4, 0.8, 1.25, 2.5, 5)


def calibration_report(result: Calibration, units: Units) -> Report:
    summary, (factors, pooled, sensors, *bands) = blocks_of(calibration_page(result, units))
    unit = reading_units(units)
    pairs = list(zip(result.before.whole.sensors, result.after.whole.sensors, strict=True))
    worst_first = np.argsort(-np.asarray(sensor_table(result.after.whole, units).badness), kind="stable")
    last_fitted = {(each.sensor.id, each.sensor.quantity): each.sensor.times[-1] for each in result.after.sensors}
    charts = [
        _chart(before, after, last_fitted.get((after.sensor.id, after.sensor.quantity), np.nan), unit)
        for before, after in (pairs[at] for at in worst_first)
    ]
    has_guides = any(chart.lines[-1].style == "guide" for chart in charts)
    note = "The worst fits come first." + " Readings after a dashed line were held out of the fit." * has_guides
    notes: dict[Element, list[str]] = {}
    for before, after in pairs:
        words = _change(before.agreement.rmse, after.agreement.rmse, unit[after.sensor.quantity])
        notes.setdefault(_element(after.sensor), []).append(f"the RMSE of {after.sensor.quantity} {words}")
    places = [_element(each.sensor) for each in result.after.sensors]
    return Report(
        result.network,
        units,
        summary,
        "The model as fitted to the readings",
        _findings(result, unit),
        [*_sensor_layers(result, unit), *_factor_layers(result)],
        [Marks("Sensor", "#000000", {element: "; ".join(words) for element, words in notes.items()})],
        [
            Section("Factors", [Listing(replace(factors, title=""))]),
            Section("Fit", [Listing(pooled), *map(Listing, bands), Listing(sensors, places)]),
            Section("Sensors", [note, Charts(charts)]),
        ],
        warnings=result.warnings,
    )


def _element(sensor: Sensor) -> Element:
    return Element("link" if sensor.quantity == "flow" else "node", sensor.id)


def _change(before: float, after: float, unit: Unit) -> str:
    return f"goes from {rough_amount(before, unit)} to {rough_amount(after, unit)}"


def _findings(result: Calibration, unit: dict[str, Unit]) -> list[Finding]:
    """Readings that were held out are the fairer test."""
    before, after = result.held_out_before or result.before, result.held_out or result.after
    changes = [
        f"of {quantity} {_change(before.pooled[quantity].rmse, found.rmse, unit[quantity])}"
        for quantity, found in after.pooled.items()
    ]
    text = f"On the readings {'held out' if result.held_out else 'fitted'}, the RMSE {'; '.join(changes)}."
    bands = result.after.bands
    met = sum(band.is_met for band in bands)
    if bands:
        text += f" Those fitted meet {met} of {counted(len(bands), 'acceptance band')}."
    is_better = all(found.rmse <= before.pooled[quantity].rmse for quantity, found in after.pooled.items())
    return [Finding(text, "good" if 0 < met == len(bands) and result.converged and is_better else "warning")]


def _sensor_layers(result: Calibration, unit: dict[str, Unit]) -> Iterator[Layer]:
    network = result.network
    for quantity in result.after.pooled:
        fits = [each for each in result.after.whole.sensors if each.sensor.quantity == quantity]
        family = _element(fits[0].sensor).family
        numbers = network.link_numbers if family == "link" else network.node_numbers
        elements = np.array([numbers[each.sensor.id] for each in fits], int)
        bias = np.array([each.agreement.bias for each in fits])
        layer = Layer(f"Bias of {quantity}", family, bias, unit[quantity], elements)
        if quantity in _LARGE_BIAS:
            bounds = change_bounds(_LARGE_BIAS[quantity] / layer.unit.size)
            layer = replace(layer, bounds=bounds, decimals=head_decimals(layer.unit))
        yield layer if family == "link" else replace(layer, palette="change")


def _factor_layers(result: Calibration) -> Iterator[Layer]:
    fitted = list(zip(result._groups, result.parameters, strict=True))
    for parameter in dict.fromkeys(each.parameter for each in result.parameters):
        family: Family = "link" if parameter == "roughness" else "node"
        own = [
            (element, factor) for group, factor in fitted if group.parameter == parameter for element in group.elements
        ]
        elements, values = np.array([each[0] for each in own], int), np.array([each[1].factor for each in own])
        is_wide = np.abs(np.log(values)).max() > np.log(_WIDE_FACTORS[-2])
        factors = Layer(f"{parameter.title()} factor", family, values, elements=elements, palette="change", decimals=3)
        yield replace(factors, bounds=_WIDE_FACTORS if is_wide else _NARROW_FACTORS)
        yield word_layer(f"{parameter.title()} group", family, [factor.group for _, factor in own], elements)


def _chart(before: SensorFit, after: SensorFit, last_fitted: float, unit: dict[str, Unit]) -> Chart:
    sensor = after.sensor
    stride = -(-len(sensor.times) // _MOST_POINTS)
    times, is_one = sensor.times[::stride], len(sensor.times) == 1
    lines = [
        Line("After", times, after.modelled[::stride], "points" if is_one else "line"),
        Line("Read", times, sensor.values[::stride], "points"),
        Line("Before", times, before.modelled[::stride], "points" if is_one else "former"),
    ]
    if times[0] <= last_fitted < times[-1]:
        values = np.concatenate([line.y for line in lines])
        lines.append(Line("", np.full(2, last_fitted), np.array([np.nanmin(values), np.nanmax(values)]), "guide"))
    title = sensor.id + f" (one reading in {stride})" * (stride > 1)
    return Chart(title, None, Axis(sensor.quantity.title(), unit[sensor.quantity]), lines, _element(sensor))
