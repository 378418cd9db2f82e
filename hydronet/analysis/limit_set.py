"""Limits for all elements, for a tag or for one; the cases that are waived; and their TOML file."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from hydronet.errors import InputError, Notice, Problem, announce, cause_and_remedy, nearest
from hydronet.inp.reader import FilePath
from hydronet.network.model import Network
from hydronet.network.quality_data import AGE, CHEMICAL
from hydronet.network.selection import EVERY, JUNCTIONS, PIPES, PUMPS, TANKS, Family, select
from hydronet.network.units import DAY, FOOT, HOUR, HOURS, PERCENT, Unit, Units
from hydronet.runs.solution import Solution
from hydronet.sheets.measures import FACTOR, Measure, Measures
from hydronet.sheets.toml_file import TomlFile, is_number

FAMILIES: dict[str, Family] = {"pressure": JUNCTIONS, "velocity": PIPES, "gradient": PIPES, "delivered": JUNCTIONS}
OF_QUALITY = {"age": AGE, "concentration": CHEMICAL}  # with what a run must follow to test each
FAMILIES |= dict.fromkeys(OF_QUALITY, JUNCTIONS)
FAMILIES |= {"level": TANKS, "percent_full": TANKS, "starts": PUMPS}
SIDES = ("min", "max")
MOST_DELIVERED = 2.0  # Shirzad's law can deliver more than is required
# By how much a violation must grow to be clearly worse: m, m/s, m per m, a share of the demand, s, mg/L,
# m of level, a share of a tank, and starts in a day.
MARGINS = {
    "pressure": 0.5,
    "velocity": 0.05,
    "gradient": 0.5e-3,
    "delivered": 0.01,
    "age": HOURS.size,
    "concentration": 0.02,
    "level": 0.1,
    "percent_full": 0.02,
    "starts": 0.0,
}
_QUANTITIES = {"pressure": "pressure", "velocity": "velocity", "headloss": "gradient", "delivered": "delivered"}
_QUANTITIES |= {name: name for name in (*OF_QUALITY, "level", "percent_full", "starts")}
_WAIVER_KEYS = ("id", "quantity", "reason", "side", "as_far_as")


class Limit(NamedTuple):
    quantity: str
    side: str  # min or max
    value: float  # NaN lifts a wider limit


class Waiver(NamedTuple):
    id: str  # an element, * or tag:NAME
    quantity: str
    side: str | None
    as_far_as: float | None  # beyond this value the case is no longer the known one
    reason: str


@dataclass
class LimitSet:
    """All in SI. `local` has limits for an ID or a tag, which take the place of wider ones."""

    general: list[Limit] = field(default_factory=list)
    local: list[tuple[str, Limit]] = field(default_factory=list)
    waivers: list[Waiver] = field(default_factory=list)
    margins: dict[str, float] = field(default_factory=MARGINS.copy)

    @property
    def in_force(self) -> list[Limit]:
        """General and local ones, each once, without those that only lift another."""
        every = (*self.general, *(limit for _, limit in self.local))
        return list(dict.fromkeys(limit for limit in every if not math.isnan(limit.value)))

    @property
    def substances(self) -> list[str]:
        """The kinds of water quality that it has limits on."""
        limited = {limit.quantity for limit in (*self.general, *(limit for _, limit in self.local))}
        return [kind for quantity, kind in OF_QUALITY.items() if quantity in limited]

    def only(self, *quantities: str) -> "LimitSet":
        general = [limit for limit in self.general if limit.quantity in quantities]
        local = [entry for entry in self.local if entry[1].quantity in quantities]
        return LimitSet(general, local, [each for each in self.waivers if each.quantity in quantities], self.margins)

    def testable_in(self, solution: Solution, is_needed: bool = False) -> "LimitSet":
        """A run follows one substance, so a set with limits on both age and concentration takes two runs.

        If it `is_needed`, a run that follows none of the set's substances is an error.
        """
        wanted, followed = self.substances, solution.substance.kind if solution.substance else None
        if is_needed and wanted and followed not in wanted:
            names = " and ".join(name for name, kind in OF_QUALITY.items() if kind in wanted)
            raise InputError(
                Problem(f"The results have no {names} to test.", f"Run with the quality {' or '.join(wanted)}.")
            )
        return self.only(*(name for name in FAMILIES if OF_QUALITY.get(name, followed) == followed))


def read_limit_set(path: FilePath, network: Network, *, si: bool = False, encoding: str | None = None) -> LimitSet:
    """Numbers are in the `unit` of their table, or else in the network file's unless `si`."""
    return _Reader(TomlFile(path, encoding), network, si).read()


def _measures(network: Network, si: bool) -> dict[str, Measure]:
    units = Units() if si else network.units
    per_thousand = dict.fromkeys(("mkm", "ftkft", "m1000m", "ft1000ft"), 1e-3)
    return {
        "pressure": Measures(network, si).pressure,
        "velocity": Measure("a velocity", units.velocity, {"ms": 1.0, "fts": FOOT, "fps": FOOT}, "m/s or ft/s"),
        "gradient": Measure("a head loss", units.gradient, per_thousand, "m/km or ft/kft"),
        "delivered": FACTOR,
        "level": Measures(network, si).head,
        "percent_full": Measure("a share of a tank", PERCENT, {"%": PERCENT.size}, "%"),
        "starts": Measure("a number of starts", Unit(""), {}, "no unit"),
        "age": Measure(
            "an age", HOURS, dict.fromkeys(("h", "hours"), HOUR) | dict.fromkeys(("d", "days"), DAY), "h or d"
        ),
        "concentration": Measures(network, si).concentration,
    }


class _Reader:
    def __init__(self, file: TomlFile, network: Network, si: bool) -> None:
        self._file, self._network, self._set = file, network, LimitSet()
        self._measures = _measures(network, si)
        self._sizes = {quantity: measure.usual.size for quantity, measure in self._measures.items()}

    def read(self) -> LimitSet:
        file, waivers = self._file, self._file.content.get("waiver", [])
        for name, table in file.content.items():
            if name in _QUANTITIES and isinstance(table, dict):
                self._quantity(name, table)
            elif name != "waiver":
                remedy = f"Use {', '.join(f'[{each}]' for each in _QUANTITIES)} and [[waiver]]."
                file.fault(file.line_of([name]), f"There is no table {name!r}.", remedy)
        for number, waiver in enumerate(waivers if isinstance(waivers, list) else [waivers]):
            self._waiver(number, waiver if isinstance(waiver, dict) else {})
        file.finish(self._set == LimitSet(), "[pressure]")
        return self._set

    def _quantity(self, name: str, table: dict[str, object]) -> None:
        file, quantity = self._file, _QUANTITIES[name]
        if "unit" in table and not isinstance(unit := table["unit"], dict):
            measure = self._measures[quantity]
            if (size := measure.size_of(str(unit))) is None:
                cause = f"{unit!r} is not a unit of {measure.noun}."
                file.fault(file.line_of([name], "unit"), cause, f"Use {measure.examples}.")
            self._sizes[quantity] = size or 1.0
        own = {key: value for key, value in table.items() if not isinstance(value, dict)}
        self._set.general += self._limits([name], own, ("unit", "margin"))
        if "margin" in own:
            margin = self._number(file.line_of([name], "margin"), quantity, "margin", own["margin"])
            self._set.margins[quantity] = abs(margin)
        for chosen, part in table.items():
            if isinstance(part, dict):
                try:
                    select(self._network, chosen, FAMILIES[quantity])
                except InputError as error:
                    file.fault(file.line_of([name, chosen]), *cause_and_remedy(error))
                self._set.local += [(chosen, limit) for limit in self._limits([name, chosen], part, ())]

    def _limits(self, place: list[str], table: dict[str, object], other_keys: tuple[str, ...]) -> list[Limit]:
        file, quantity, values = self._file, _QUANTITIES[place[0]], {}
        for key, value in table.items():
            line = file.line_of(place, key)
            if key in SIDES:
                is_lifted = value is False or value == (math.inf if key == "max" else -math.inf)
                values[key] = math.nan if is_lifted else self._number(line, quantity, key, value)
            elif key not in other_keys:
                file.fault(line, f"[{'.'.join(place)}] has no key {key!r}.", f"Use {', '.join(SIDES + other_keys)}.")
        if values.get("min", -math.inf) > values.get("max", math.inf):
            file.fault(file.line_of(place, "min"), "The min is above the max.", "Correct one of them.")
        return [Limit(quantity, side, values[side]) for side in SIDES if side in values]

    def _number(self, line: int, quantity: str, key: str, value: object) -> float:
        if not is_number(value):
            remedy = 'Write a plain number. Its unit goes in the table of the quantity, as unit = "psi".'
            self._file.fault(line, f"The {key} is {value!r}, not a finite number.", remedy)
            return math.nan
        if quantity == "delivered" and not 0 <= value * self._sizes[quantity] <= MOST_DELIVERED:
            self._file.fault(line, f"The share delivered is {value}.", 'Write 95% as 0.95, or add unit = "%".')
        return value * self._sizes[quantity]

    def _waiver(self, number: int, table: dict[str, object]) -> None:
        def fault(key: str, cause: str, remedy: str) -> None:
            self._file.fault(self._file.line_of(["waiver"], key, number), cause, remedy)

        for key in table.keys() - _WAIVER_KEYS:
            fault(key, f"A waiver has no key {key!r}.", nearest(key, _WAIVER_KEYS, f"Use {', '.join(_WAIVER_KEYS)}."))
        given, reason, side = table.get("id", []), table.get("reason"), table.get("side")
        names = [str(name) for name in (given if isinstance(given, list) else [given])]
        if not names:
            return fault("", "The waiver has no id.", f"Give an ID, a list of them, {EVERY} or tag:NAME.")
        if not (quantity := _QUANTITIES.get(str(table.get("quantity")))):
            return fault("", "The waiver has no known quantity.", f"Give one of {', '.join(_QUANTITIES)}.")
        if not (isinstance(reason, str) and reason.strip()):
            return fault("", "The waiver has no reason.", 'Say why the case is accepted, as reason = "...".')
        if side not in (None, *SIDES):
            return fault("side", f"The side is {side!r}.", "Use min or max.")
        line = self._file.line_of(["waiver"], "as_far_as", number)
        bound = self._number(line, quantity, "as_far_as", table["as_far_as"]) if "as_far_as" in table else None
        for name in names:
            try:
                select(self._network, name, FAMILIES[quantity])
            except InputError as error:  # its element may have been removed, which is no reason to stop a gate
                place, problem = f"{self._file.name}:{self._file.line_of(['waiver'], 'id', number)}", error.problems[0]
                announce(Notice("waiver-unused", f"{place}: {problem.cause} {problem.remedy}".strip(), (name,)))
            else:
                self._set.waivers.append(Waiver(name, quantity, str(side) if side else None, bound, reason.strip()))
        return None
