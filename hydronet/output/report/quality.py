"""Water quality on the map, and where it is worst."""

from dataclasses import replace

import numpy as np

from hydronet.network.quality_data import CHEMICAL
from hydronet.output.quality import QualityRange
from hydronet.output.recording import Recording
from hydronet.output.report.content import Axis, Chart, Charts, Layer, Line, Listing, Section
from hydronet.output.report.scales import scale_of, typical_decimals
from hydronet.quality.substance import Substance

QUALITY_READINGS = ("quality", "link_quality")


def quality_layers(substance: Substance, kept: Recording) -> list[Layer]:
    """Links take the classes of the nodes, so that a colour has one meaning."""
    name, unit, is_chemical = substance.name, substance.unit, substance.kind == CHEMICAL
    nodes = Layer(name, "node", kept["quality"], unit, None, "low is bad" if is_chemical else "amount", chart=name)
    decimals = typical_decimals(nodes.values / unit.size)
    scale = scale_of(nodes, nodes.values / unit.size, decimals)
    nodes = replace(nodes, bounds=scale.bounds if scale else (), decimals=decimals)
    return [nodes, replace(nodes, family="link", values=kept["link_quality"])]


def quality_section(substance: Substance, ranges: QualityRange, kept: Recording) -> Section:
    """`kept` has the reading `qualities`."""
    spread = zip(("Highest", "Median", "Lowest"), kept["qualities"].T, strict=True)
    lines = [Line(name, kept.times, values) for name, values in spread]
    chart = Chart("At consumers", None, Axis(substance.name, substance.unit), lines)
    table = ranges.table()
    badness = np.asarray(table.badness)
    # Where the pipes start without a chemical, all are equally bad at first, and the last value tells them apart.
    last = table.only("last").columns[0].converted() * (1 if substance.kind == CHEMICAL else -1)
    worst_first = np.lexsort((last, -badness))[: np.isfinite(badness).sum()]
    columns = [replace(each, key="time") if each.key == "at" else each for each in table.columns if each.key != "type"]
    consumers = replace(table, title=f"Consumers, {table.worst} first", columns=columns).take(worst_first)
    return Section("Water quality", [Charts([chart]), *[Listing(consumers, "node")] * bool(len(consumers))])
