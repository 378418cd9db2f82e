"""What differs in two models, in the units of a file."""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle

from hydronet.errors import counted, shorten
from hydronet.inp.differences import Difference
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.network.properties import Value
from hydronet.network.quality_data import AGE, MASS, TRACE
from hydronet.network.units import HOURS, PERCENT, Unit, Units
from hydronet.output.table import NO_UNIT, SECONDS, Column, Table

_LONGEST_SERIES = 40
_COLUMNS = ("kind", "id", "change", "property")
_OF_WALLS = ("wall_per_day", "roughness_correlation")
_LABELS = {"efficiency": PERCENT.label, "price": "per kWh", "demand_charge": "per kW"}


class Measures:
    """`network` is the new model."""

    def __init__(self, network: Network, units: Units, is_plain_si: bool) -> None:
        diameter, height = units.pipe_units("D-W", is_plain_si)
        self._units = {name: getattr(units, name) for name in ("length", "flow", "pressure", "volume", "power")}
        self._units |= {"diameter": diameter, "roughness_height": height, "time": SECONDS, "leak": Unit("mm2", 1e-6)}
        self._units["emitter"] = units.emitter(network.options.emitter_exponent)
        self._quality, self._length, self._flow = network.quality, units.length, units.flow
        self._mass = self._quality.unit.partition("/")[0]
        self._mass_sources = {source.node for source in self._quality.sources if source.kind == MASS}
        self._other_sources = {source.node for source in self._quality.sources} - self._mass_sources

    def _of(self, difference: Difference, value: Value) -> list[Unit]:
        if difference.property in _OF_WALLS:  # a speed, or at order 0 a mass by area
            length = self._length
            if value.quantities == ("length",):
                return [Unit(f"{length.label}/d", length.size)]
            return [Unit(f"{self._mass}/{length.label}2/d", length.size**-2)]
        return [self._units.get(quantity, NO_UNIT) for quantity in value.quantities]

    def _label_by_name(self, difference: Difference) -> str | None:
        """Of the numbers that need no converting, and so come without a quantity."""
        quality = self._quality
        carried = {AGE: HOURS.label, TRACE: PERCENT.label}.get(quality.kind, quality.unit)
        match difference.property:
            case "efficiency_curve":
                return f"{self._flow.label}, {PERCENT.label}"
            case "initial_quality" | "quality_tolerance":
                return carried
            case "source_strength" if difference.id in self._mass_sources:
                return f"{self._mass}/min"
            case "source_strength" if difference.id in self._other_sources:
                return quality.unit
        return _LABELS.get(difference.property)

    def label(self, difference: Difference) -> str:
        if not (value := difference.new or difference.old):
            return ""
        labels = [unit.label for unit in self._of(difference, value) if unit.label]
        return self._label_by_name(difference) or ", ".join(labels)

    def converted(self, difference: Difference, value: Value | None) -> str | float | list[float] | None:
        if value is None or isinstance(value.content, str):
            return value and str(value.content)
        numbers = value.content if isinstance(value.content, tuple) else (value.content,)
        units = cycle(self._of(difference, value))
        shown = [float(f"{number / unit.size:.12g}") for number, unit in zip(numbers, units, strict=False)]
        return shown if isinstance(value.content, tuple) else shown[0]

    def words(self, difference: Difference, value: Value | None, other: Value | None) -> str | None:
        """A long series or curve is shown from where it first differs from the other."""
        shown, beside = self.converted(difference, value), self.converted(difference, other)
        if isinstance(shown, float):
            return format_time(shown) if value and value.quantities == ("time",) else f"{shown:.7g}"
        if not isinstance(shown, list):
            return shown
        pairs = enumerate(zip(shown, beside, strict=False)) if isinstance(beside, list) and len(shown) > 8 else ()
        first = next((at for at, (one, two) in pairs if one != two), 0)
        items, noun = [f"{number:.7g}" for number in shown], "number"
        if value and len(value.quantities) == 2:
            items = [f"({x}, {y})" for x, y in zip(items[::2], items[1::2], strict=True)]
            noun, first = "point", first // 2
        return shorten(f"from {noun} {first + 1}: " * bool(first) + " ".join(items[first:]), _LONGEST_SERIES)


def model_table(differences: Sequence[Difference], measures: Measures, for_people: bool) -> Table:
    columns = [Column(name, [getattr(each, name) for each in differences]) for name in _COLUMNS]
    for name, other in (("old", "new"), ("new", "old")):
        rows = [(each, getattr(each, name), getattr(each, other)) for each in differences]
        columns.append(
            Column(name, [measures.words(*row) if for_people else measures.converted(*row[:2]) for row in rows])
        )
    labels = [measures.label(each) for each in differences]
    if for_people:
        labels = ["h:mm" if label == SECONDS.label else label for label in labels]
    return Table("Model", [*columns, Column("unit", labels)])


def model_words(differences: Sequence[Difference]) -> str:
    # An element counts once however many of its properties changed; a link may have several controls.
    keys = {(*each[:3], at * (each.kind == "control")): each for at, each in enumerate(differences)}
    counts = Counter((each.kind, each.change) for each in keys.values())
    parts = [f"{counted(n, kind) if kind[-1] != 's' else kind} {change}" for (kind, change), n in counts.items()]
    return ", ".join(parts) or "no differences"
