"""The curves and weights of the performance index. The defaults are inferred from Tabesh et al. (2019)."""

from dataclasses import dataclass, field, fields
from itertools import pairwise

import numpy as np

from hydronet.arrays import Floats
from hydronet.errors import InputError, Notice, announce, wrong_kind
from hydronet.inp.reader import FilePath
from hydronet.network.records import Curve
from hydronet.sheets.toml_file import TomlFile, is_number


@dataclass(frozen=True)
class PressureCurve:
    """Metres. Nothing up to `zero`, rising to 1 at `best`, falling to `at_high` at `high`, then `beyond`."""

    zero: float = 5.0
    best: float = 31.0
    high: float = 50.0
    exponent: float = 0.5
    at_high: float = 0.5
    beyond: float = 0.25
    points: Curve = ()

    def __call__(self, pressure: Floats) -> Floats:
        rising = np.clip((pressure - self.zero) / (self.best - self.zero), 0, 1) ** self.exponent
        falling = np.interp(pressure, [self.best, self.high], [1.0, self.at_high], right=self.beyond)
        return np.nan_to_num(_drawn(self.points, pressure, rising * falling))  # a cut-off node scores 0


@dataclass(frozen=True)
class VelocityCurve:
    """Metres a second. Straight lines between the points; two points at one speed make a step."""

    points: Curve = ((0.3, 0.25), (0.3, 0.5), (0.8, 1.0), (1.2, 1.0), (2.0, 1 - 0.8 / 2.6), (2.0, 0.25))

    def __call__(self, velocity: Floats) -> Floats:
        return _drawn(self.points, velocity, velocity)


@dataclass(frozen=True)
class HeadlossCurve:
    """Metres a kilometre. Rising to 1 at `low`, level to `high`, then by what a pipe leaves of `budget` metres."""

    low: float = 1.0
    high: float = 5.0
    budget: float = 26.0
    exponent: float = 0.51
    points: Curve = ()

    def __call__(self, loss: Floats, length: Floats) -> Floats:
        gradient, steep = 1000 * loss / length, (np.maximum(self.budget - loss, 0) / self.budget) ** self.exponent
        return _drawn(
            self.points, gradient, np.where(gradient > self.high, steep, np.minimum(gradient / self.low, 1.0))
        )


@dataclass(frozen=True)
class Weights:
    """Of a pipe's velocity, and of its head loss and pressure together. They add up to 1."""

    velocity: float = 0.3
    pressure: float = 0.7


@dataclass(frozen=True, repr=False)
class Curves:
    pressure: PressureCurve = field(default_factory=PressureCurve)
    velocity: VelocityCurve = field(default_factory=VelocityCurve)
    headloss: HeadlossCurve = field(default_factory=HeadlossCurve)
    weights: Weights = field(default_factory=Weights)

    def __repr__(self) -> str:
        changed = [name for name, usual in vars(Curves()).items() if getattr(self, name) != usual]
        return f"<Curves: {'own ' + ', '.join(changed) if changed else 'the usual ones'}>"


def _drawn(points: Curve, x: Floats, otherwise: Floats) -> Floats:
    """On a step, the better side holds."""
    if not points:
        return otherwise
    xs, ys = np.array(points).T
    return np.asarray(np.maximum(np.interp(x, xs, ys), np.interp(-x, -xs[::-1], ys[::-1])))


def read_curves(path: FilePath, *, encoding: str | None = None) -> Curves:
    """From TOML with any of the tables pressure, velocity, headloss and weights. Values are always metric."""
    file, parts = TomlFile(path, encoding), {}

    def fault(table: str, key: str, cause: str, remedy: str) -> None:
        file.fault(file.line_of([table], key), cause, remedy)

    usual = vars(Curves())
    for table, given in file.content.items():
        if table not in usual or not isinstance(given, dict):
            fault(table, "", f"There is no table {table!r}.", f"Use {', '.join(f'[{name}]' for name in usual)}.")
            continue
        known, values = [each.name for each in fields(usual[table])], {}
        for key, value in given.items():
            if key not in known:
                fault(table, key, f"[{table}] has no key {key!r}.", f"Use {', '.join(known)}.")
            elif key == "points" and not _is_curve(value):
                fault(
                    table,
                    key,
                    "The points are not a curve.",
                    "Give two or more [value, index] pairs, by rising value, with indices from 0 to 1.",
                )
            elif key != "points" and not is_number(value):
                fault(table, key, f"The {key} is {value!r}, not a finite number.", "Write a plain number, such as 0.5.")
            else:
                values[key] = tuple(map(tuple, value)) if key == "points" else float(value)
        # The best pressure also decides which junctions count as well served.
        if "points" in values and (unused := [key for key in values if key not in ("points", "best")]):
            message = f"The points of [{table}] replace its curve, so these are not used: {', '.join(unused)}."
            announce(Notice("value-unread", f"{file.name}: {message}"))
        if table == "weights" and len(values) == 1:
            values = {key: values.get(key, 1 - sum(values.values())) for key in known}  # type: ignore[arg-type]
        parts[table] = type(usual[table])(**values)
        if rule := _broken_rule(parts[table]):
            fault(table, "", f"The values of [{table}] do not fit together.", f"They need {rule}.")
    file.finish(not parts, "[pressure]")
    return Curves(**parts)


def checked_curves(curves: Curves | None) -> Curves:
    if not isinstance(curves, Curves | None):
        raise wrong_kind("curves", curves, "Curves", "For a file, use read_curves.")
    curves = curves or Curves()
    for name, part in vars(curves).items():
        if not isinstance(part, type(usual := getattr(Curves(), name))):
            raise wrong_kind(f"curves.{name}", part, f"a {type(usual).__name__}", "Make curves with read_curves.")
        if rule := _broken_rule(part):
            raise InputError(f"The values of curves.{name} need {rule}.")
    return curves


def _is_curve(points: object) -> bool:
    if not isinstance(points, list) or len(points) < 2:
        return False
    are_pairs = all(isinstance(p, list) and len(p) == 2 and all(map(is_number, p)) and 0 <= p[1] <= 1 for p in points)
    return are_pairs and all(left[0] <= right[0] for left, right in pairwise(points))


def _broken_rule(part: object) -> str | None:
    if isinstance(part, PressureCurve):
        holds = (
            part.zero < part.best < part.high and part.exponent > 0 and 0 <= part.at_high <= 1 and 0 <= part.beyond <= 1
        )
        return None if holds else "zero < best < high, a positive exponent, and at_high and beyond from 0 to 1"
    if isinstance(part, HeadlossCurve):
        return (
            None
            if 0 < part.low <= part.high and min(part.budget, part.exponent) > 0
            else "0 < low <= high, and a positive budget and exponent"
        )
    if isinstance(part, Weights):
        holds = min(part.velocity, part.pressure) >= 0 and abs(part.velocity + part.pressure - 1) < 1e-6
        return None if holds else "to be zero or more, and add up to 1"
    return None
