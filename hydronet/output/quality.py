"""Water quality over a run, as tables."""

from dataclasses import asdict

import numpy as np

from hydronet.analysis.extremes import Extreme
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.network.quality_data import AGE, CHEMICAL
from hydronet.network.units import Unit
from hydronet.output.ranking import at_consumers, ranked_nodes
from hydronet.output.solution import node_labels
from hydronet.output.table import SECONDS, Column, Table, amount
from hydronet.quality.substance import Substance
from hydronet.runs.quality import MassBalance
from hydronet.runs.solution import Solution


class QualityRange:
    """At each node, over the steps that have a quality, from the file's first report time."""

    def __init__(self, network: Network, substance: Substance) -> None:
        self._network, self._substance = network, substance
        nodes = len(network.node_ids)
        self._low, self._high, self._last = Extreme(nodes, "lowest"), Extreme(nodes, "highest"), np.full(nodes, np.nan)

    def add(self, solution: Solution) -> None:
        quality = solution.quality
        is_due = solution._is_report or solution.time >= self._network.times.report_start
        if is_due and quality is not None and not np.isnan(quality[0]):
            self._low.add(quality, solution.time)
            self._high.add(quality, solution.time)
            self._last = quality

    def lines(self, balance: MassBalance) -> list[tuple[str, str]]:
        """For a summary. Dead ends that nobody draws from would hide what consumers get."""
        network, unit, lines = self._network, self._substance.unit, []
        served = ranked_nodes(network)
        for extreme in (self._low, self._high) if self._substance.kind == CHEMICAL else (self._high,):
            if (node := extreme.first_among(served)) is not None:
                place = f"{network.node_ids[node]}, {time_words(network, extreme.time[node])}"
                lines.append(f"{extreme.word} {amount(extreme.value[node], unit)} at {place}")
        if lines and self._substance.kind == CHEMICAL:  # the lowest is often just what the pipes start with
            node = served[np.argmin(self._last[served])]
            lines.append(f"at the end, lowest {amount(self._last[node], unit)} at {network.node_ids[node]}")
        found = f"{self._substance.name}: {'; '.join(lines) or 'unknown'}"
        return [("Quality", found), ("Mass balance", f"closes within {abs(balance.error):.0e}")]

    def table(self) -> Table:
        unit, is_chemical = self._substance.unit, self._substance.kind == CHEMICAL
        low, high = Column("lowest", self._low.value, unit), Column("highest", self._high.value, unit)
        at = Column("at", self._low.time if is_chemical else self._high.time, SECONDS)
        columns = [*([low, at, high] if is_chemical else [low, high, at]), Column("last", self._last, unit)]
        badness = at_consumers(self._network, -self._low.value if is_chemical else self._high.value)
        title = self._substance.name
        return Table(
            title, [*node_labels(self._network), *columns], badness, f"the {'lowest' if is_chemical else 'highest'}"
        )


def quality_document(substance: Substance, balance: MassBalance) -> dict[str, object]:
    unit = _mass_unit(substance)
    masses = {name: mass / unit.size for name, mass in asdict(balance).items()}
    return {
        "kind": substance.kind,
        "name": substance.name,
        "unit": substance.unit.label,
        "mass_unit": unit.label,
        "mass_balance": masses | {"error": balance.error},
    }


def mass_table(substance: Substance, balance: MassBalance) -> Table:
    masses = asdict(balance)
    masses["error"] = balance.unaccounted
    columns = [Column("item", list(masses)), Column("mass", list(masses.values()), _mass_unit(substance))]
    return Table("Mass balance", columns)


def _mass_unit(substance: Substance) -> Unit:
    label = substance.unit.label
    if substance.kind == CHEMICAL:
        return Unit(label[:-2] if label.lower().endswith("/l") else f"{label} L")
    return Unit("h m3", substance.unit.size) if substance.kind == AGE else Unit("m3", 100.0)
