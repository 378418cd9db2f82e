"""What a command has to say, before it takes a format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.errors import Notice
from hydronet.network.units import GALLONS, Unit, Units
from hydronet.network.units import PERCENT as PERCENT

NO_UNIT = Unit("")
SECONDS = Unit("s")
PERCENT_POINTS = Unit("%")  # for values that are in percent already


@dataclass(frozen=True, init=False)
class Column:
    """Numbers in SI with the unit to show them in, or text and flags where `unit` is None."""

    key: str
    values: np.ndarray
    unit: Unit | None = None
    decimals: int | None = None  # for people; chosen from the values where None
    infinite: str = "-"  # what people are shown for an infinite value

    def __init__(
        self,
        key: str,
        values: Sequence[object] | np.ndarray,
        unit: Unit | None = None,
        decimals: int | None = None,
        infinite: str = "-",
    ) -> None:
        if not isinstance(values, np.ndarray):
            values = np.array(values, float) if unit else np.fromiter(values, object, len(values))
        vars(self).update(key=key, values=values, unit=unit, decimals=decimals, infinite=infinite)

    @property
    def header(self) -> str:
        return f"{self.key} ({self.unit.label})" if self.unit and self.unit.label else self.key

    def converted(self) -> Floats:
        assert self.unit is not None
        return np.asarray(self.values, float) / self.unit.size + 0.0  # adding 0 turns -0 into 0

    def for_people(self) -> "Column":
        return replace(self, unit=familiar(self.unit)) if self.unit else self

    def repeated(self, count: int) -> "Column":
        """A column of one value, with that value in `count` rows."""
        return Column(self.key, np.broadcast_to(self.values, count), self.unit, self.decimals)

    def take(self, rows: Ints) -> "Column":
        return replace(self, values=self.values[rows])


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    badness: Floats | None = None  # by row; a long table shows people its worst rows
    worst: str = ""  # what those are, in words
    keeps_order: bool = False  # whether those rows stay in the table's order

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def take(self, rows: Ints | None) -> "Table":
        if rows is None:
            return self
        badness = None if self.badness is None else self.badness[rows]
        return replace(self, columns=[column.take(rows) for column in self.columns], badness=badness)

    def only(self, *keys: str) -> "Table":
        return replace(self, columns=[column for column in self.columns if column.key in keys])

    def without(self, *keys: str) -> "Table":
        return replace(self, columns=[column for column in self.columns if column.key not in keys])

    def without_empty(self, *keys: str) -> "Table":
        """Less those of these columns that have only zeros or missing values."""
        return self.without(*(each.key for each in self.only(*keys).columns if not (abs(each.converted()) > 0).any()))

    def plus(self, *columns: Column) -> "Table":
        return replace(self, columns=[*self.columns, *columns])

    def led_by(self, key: str, value: object, unit: Unit | None = None) -> "Table":
        """With a first column that has the same value in every row."""
        decimals = 0 if isinstance(value, int) and unit is NO_UNIT else None
        return replace(self, columns=[Column(key, [value], unit, decimals).repeated(len(self)), *self.columns])


@dataclass(frozen=True)
class Summary:
    """Labelled lines for people."""

    title: str
    lines: Sequence[tuple[str, str]]


Block = Summary | Table | str


@dataclass
class Page:
    """One result in each format: `document` for JSON, one of `tables` for CSV, and `blocks` for people."""

    document: dict[str, object]
    tables: dict[str, Iterable[Table]]
    blocks: Iterable[Block]
    warnings: Sequence[Notice] = field(default_factory=tuple)


def stacked(parts: Sequence[Table]) -> Table:
    """Tables with the same columns, one under another."""
    columns = zip(*(part.columns for part in parts), strict=True)
    badness = None if parts[0].badness is None else np.concatenate([np.asarray(part.badness) for part in parts])
    joined = [replace(same[0], values=np.concatenate([column.values for column in same])) for same in columns]
    return replace(parts[0], columns=joined, badness=badness)


def quantity_units(units: Units) -> dict[str, Unit]:
    flows = ("flow", "demand", "required", "delivered", "shortfall", "emitter", "leakage")
    return {
        **dict.fromkeys(("head", "headloss", "length", "level"), units.length),
        "pressure": units.pressure,
        **dict.fromkeys(flows, units.flow),
        "velocity": units.velocity,
        "gradient": units.gradient,
        "volume": units.volume,
        "time": SECONDS,
        "percent_full": PERCENT_POINTS,
    }


def familiar(unit: Unit) -> Unit:
    """A US file has its volumes in cubic feet, but its engineers think in gallons."""
    return GALLONS if unit.label == "ft3" else unit


def amount(value: float, unit: Unit = NO_UNIT) -> str:
    """A number for a sentence, to about four digits, with its unit."""
    unit = familiar(unit)
    number = value / unit.size + 0.0
    text = f"{number:,.0f}" if 1000 <= abs(number) < 1e12 else f"{number:.4g}"
    return f"{text}{' ' * (unit.label not in ('', '%'))}{unit.label}" if np.isfinite(number) else "undefined"


def rough_amount(value: float, unit: Unit) -> str:
    """To three digits, for a label or a statistic."""
    return amount(float(f"{value / unit.size:.3g}") * unit.size, unit)
