"""A calibration as tables."""

import numpy as np

from hydronet.analysis.calibration.result import Calibration, FittedFactor, labels
from hydronet.analysis.loggers.fit import Fit
from hydronet.errors import counted, listing
from hydronet.network.units import Unit, Units
from hydronet.output.fit import (
    agreement_document,
    band_table,
    fit_tables,
    for_people,
    offset_notes,
    pooled_table,
    reading_units,
    readings_lines,
    readings_words,
    sensor_table,
    start_text,
)
from hydronet.output.solution import heading, size_line
from hydronet.output.table import NO_UNIT, Block, Column, Page, Summary, Table, stacked


def calibration_page(result: Calibration, units: Units) -> Page:
    stages = {name: getattr(result, name) for name in ("before", "after", "held_out_before", "held_out")}
    fits: dict[str, Fit] = {name: fit for name, fit in stages.items() if fit}
    parameters, correlations = _parameters(result, units), _correlations(result)
    parts: dict[str, list[Table]] = {"parameters": [parameters], "correlations": [correlations]}
    for stage, fit in fits.items():
        for name, table in fit_tables(result.network, fit, units).items():
            parts.setdefault(name, []).append(table.led_by("stage", stage))
    partners = Column("confounded_with", [each.confounded_with for each in result.parameters])
    document = {
        "converged": result.converged,
        "interrupted": result.interrupted,
        "runs": result.runs,
        "start": start_text(result.after.readings),
        "parameters": parameters.without(partners.key).plus(partners),
        "roughness_unit": _roughness_unit(result, units).label,
        "correlation": result.correlation,
        **{stage: fit and _document(fit, units) for stage, fit in stages.items()},
    }
    return Page(document, dict(parts), _blocks(result, fits, parameters, units), result.warnings)


def _blocks(result: Calibration, fits: dict[str, Fit], parameters: Table, units: Units) -> list[Block]:
    ending = "interrupted" if result.interrupted else "settled" if result.converged else "not settled"
    lines = [size_line(result.network), *readings_lines(result.network, result.after.readings)]
    lines.append(("Held out", readings_words(result.network, result.held_out.readings) if result.held_out else "none"))
    lines.append(("Search", f"{ending} after {counted(result.runs, 'run')}"))
    remarks = Column("remark", [_remark(each) for each in result.parameters])
    shown = parameters.only("group", "parameter", "factor", "standard_error", "count")
    if any(each.parameter == "roughness" for each in result.parameters):
        shown = shown.plus(*parameters.only("roughness_before", "roughness_after").columns)
    words = {"before": "before", "after": "after", "held_out_before": "held out, before", "held_out": "held out, after"}
    pooled = stacked([pooled_table(fit, units).led_by("fit", words[stage]) for stage, fit in fits.items()])
    bands = band_table(result.after, units)
    return [
        Summary(heading(result.network), lines),
        shown.plus(remarks),
        for_people(pooled.only("fit", "quantity", "count", "ns", "rmse", "bias", "unit"), pooled.title),
        for_people(sensor_table(result.after, units), "Each sensor, after"),
        *([for_people(bands, "Acceptance bands, after")] if len(bands) else []),
        *offset_notes(result.after, units),
    ]


def _remark(factor: FittedFactor) -> str:
    remarks = ["not seen"] * (not factor.seen) + ["at a bound"] * factor.at_bound
    return "; ".join(remarks + [f"tied to {listing(factor.confounded_with, 3)}"] * bool(factor.confounded_with))


def _roughness_unit(result: Calibration, units: Units) -> Unit:
    return units.pipe_units(result.network.options.headloss, False)[1]


def _parameters(result: Calibration, units: Units) -> Table:
    def column(key: str, decimals: int | None = None) -> Column:
        return Column(
            key, [getattr(each, key) for each in result.parameters], None if decimals is None else NO_UNIT, decimals
        )

    columns = [column("group"), column("parameter"), column("factor", 3), column("standard_error", 4)]
    columns += [column("at_bound"), column("seen"), column("count", 0), column("low", 2), column("high", 2)]
    columns.append(Column("confounded_with", ["; ".join(each.confounded_with) for each in result.parameters]))
    unit = _roughness_unit(result, units)
    decimals = {"H-W": 1, "C-M": 4}.get(result.network.options.headloss)
    for key in ("roughness_before", "roughness_after"):
        columns.append(Column(key, [getattr(each, key) for each in result.parameters], unit, decimals))
    change = np.abs(np.log([each.factor for each in result.parameters]))
    return Table("Factors", columns, change, "the most changed")


def _correlations(result: Calibration) -> Table:
    names, (one, other) = np.array(labels(result.parameters), object), np.triu_indices(len(result.parameters), 1)
    values = Column("correlation", result.correlation[one, other], NO_UNIT, 3)
    return Table("Correlations", [Column("group", names[one]), Column("other", names[other]), values])


def _document(fit: Fit, units: Units) -> dict[str, object]:
    unit = reading_units(units)
    pooled = {quantity: agreement_document(found, unit[quantity]) for quantity, found in fit.pooled.items()}
    return {**pooled, "sensors": sensor_table(fit, units), "bands": band_table(fit, units)}
