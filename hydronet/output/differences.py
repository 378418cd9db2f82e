"""What differs in two models, in the units of a file."""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle

from hydronet.errors import counted, shorten
from hydronet.inp.differences import Difference
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.network.properties import Value
from hydronet.network.units import Unit, Units
from hydronet.output.table import NO_UNIT, SECONDS, Column, Table

_LONGEST_SERIES = 40
_COLUMNS = ("kind", "id", "change", "property")


class Measures:
    def __init__(self, network: Network, units: Units, is_plain_si: bool) -> None:
        diameter, height = units.pipe_units("D-W", is_plain_si)
        self._units = {name: getattr(units, name) for name in ("length", "flow", "pressure", "volume", "power")}
        self._units |= {"diameter": diameter, "roughness_height": height, "time": SECONDS, "leak": Unit("mm2", 1e-6)}
        self._units["emitter"] = units.emitter(network.options.emitter_exponent)

    def _of(self, value: Value) -> list[Unit]:
        return [self._units.get(quantity, NO_UNIT) for quantity in value.quantities]

    def label(self, difference: Difference) -> str:
        value = difference.new or difference.old
        return ", ".join(unit.label for unit in self._of(value) if unit.label) if value else ""

    def converted(self, value: Value | None) -> str | float | list[float] | None:
        if value is None or isinstance(value.content, str):
            return value and str(value.content)
        numbers = value.content if isinstance(value.content, tuple) else (value.content,)
        shown = [float(f"{number / unit.size:.12g}") for number, unit in zip(numbers, cycle(self._of(value)))]
        return shown if isinstance(value.content, tuple) else shown[0]

    def words(self, value: Value | None, other: Value | None) -> str | None:
        """A long series is shown from where it first differs from the other."""
        shown, beside = self.converted(value), self.converted(other)
        if isinstance(shown, float):
            return format_time(shown) if value and value.quantities == ("time",) else f"{shown:.7g}"
        if not isinstance(shown, list):
            return shown
        pairs = enumerate(zip(shown, beside, strict=False)) if isinstance(beside, list) and len(shown) > 8 else ()
        first = next((at for at, (one, two) in pairs if one != two), 0)
        text = " ".join(f"{number:.7g}" for number in shown[first:])
        return shorten(f"from number {first + 1}: " * bool(first) + text, _LONGEST_SERIES)


def model_table(differences: Sequence[Difference], measures: Measures, for_people: bool) -> Table:
    columns = [Column(name, [getattr(each, name) for each in differences]) for name in _COLUMNS]
    for name, other in (("old", "new"), ("new", "old")):
        pairs = [(getattr(each, name), getattr(each, other)) for each in differences]
        columns.append(Column(name, [measures.words(*p) if for_people else measures.converted(p[0]) for p in pairs]))
    return Table("Model", [*columns, Column("unit", [measures.label(each) for each in differences])])


def model_words(differences: Sequence[Difference]) -> str:
    # An element counts once however many of its properties changed; a link may have several controls.
    keys = {(*each[:3], at * (each.kind == "control")): each for at, each in enumerate(differences)}
    counts = Counter((each.kind, each.change) for each in keys.values())
    parts = [f"{counted(n, kind) if kind[-1] != 's' else kind} {change}" for (kind, change), n in counts.items()]
    return ", ".join(parts) or "no differences"
