"""Water quality on the map, and where it is worst."""

from dataclasses import replace

import numpy as np

from hydronet.network.quality_data import CHEMICAL
from hydronet.output.drawing import Family
from hydronet.output.quality import QualityRange
from hydronet.output.recording import Recording
from hydronet.output.report.content import Axis, Chart, Charts, Layer, Line, Listing, Section
from hydronet.quality.substance import Substance

QUALITY_READINGS: dict[Family, str] = {"node": "quality", "link": "link_quality"}


def quality_layers(substance: Substance, kept: Recording) -> list[Layer]:
    name, is_chemical = substance.name, substance.kind == CHEMICAL
    return [
        Layer(name, family, kept[quantity], substance.unit, None, "low is bad" if is_chemical else "amount", chart=name)
        for family, quantity in QUALITY_READINGS.items()
    ]


def quality_section(substance: Substance, ranges: QualityRange, kept: Recording) -> Section:
    """`kept` has the reading `qualities`."""
    spread = zip(("Highest", "Median", "Lowest"), kept["qualities"].T, strict=True)
    lines = [Line(name, kept.times, values) for name, values in spread]
    chart = Chart("At consumers", None, Axis(substance.name, substance.unit), lines)
    table = ranges.table()
    badness = np.asarray(table.badness)
    worst_first = np.argsort(-badness, kind="stable")[: np.isfinite(badness).sum()]
    columns = [replace(each, key="time") if each.key == "at" else each for each in table.columns if each.key != "type"]
    consumers = replace(table, title=f"Consumers, {table.worst} first", columns=columns).take(worst_first)
    return Section("Water quality", [Charts([chart]), *[Listing(consumers, "node")] * bool(len(consumers))])
