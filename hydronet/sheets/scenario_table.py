"""A table of scenarios, each a list of changes."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from hydronet.errors import InputError, Problem, cause_and_remedy, listing, nearest
from hydronet.inp.reader import FilePath
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.selection import BY_ID, narrowness
from hydronet.network.vocabulary import FULLY_OPEN, PARAMETERS, Change, checked, parameter_key, status_code, target
from hydronet.sheets.change_words import ChangeMeasures, Peak, time_span
from hydronet.sheets.headers import UNIT_COLUMN, plain
from hydronet.sheets.sheet import Row, Sheet
from hydronet.sheets.stamps import time_spellings

_REQUIRED = {"scenario": ("case", "run"), "id": ("element", "name"), "parameter": ("quantity", "property"), "value": ()}
_TIMES = {"time": ("start time", "starts"), "until": ("till", "end time", "ends")}
_BASELINE = re.compile(
    r"\b(base|baseline|as built|as is|as it|existing|current|normal|reference|no change|unchanged)\b"
)
_LONGEST_NAME = 3  # words; more, alone on the last row, are a sentence


@dataclass(frozen=True)
class ScenarioTable:
    file: str
    scenarios: dict[str, list[Change]]  # each in the order to make them
    time_header: str | None  # of a column that puts some row after time 0

    def named(self, name: str | None) -> list[Change]:
        """The only scenario needs no name."""
        names = list(self.scenarios)
        if name in self.scenarios or (name is None and len(names) == 1):
            return self.scenarios[name or names[0]]
        known = f"The table has {listing(list(map(repr, names)))}."
        if name is None:
            raise InputError(Problem("Choose one scenario with --scenario NAME.", known, self.file))
        raise InputError(Problem(f"There is no scenario {name!r}.", nearest(name, names, known), self.file))


def read_scenario_table(
    path: FilePath, network: Network, peak: Peak, *, si: bool = False, encoding: str | None = None
) -> ScenarioTable:
    """From the columns scenario, id, parameter and value, and perhaps time and until."""
    sheet = Sheet(path, _REQUIRED | _TIMES | UNIT_COLUMN, list(_REQUIRED), encoding)
    reader = _Reader(sheet, network, ChangeMeasures(network, si), peak)

    def is_record(row: Row) -> bool:
        if "parameter" in row.cells:
            return parameter_key(row.cells["parameter"]) in PARAMETERS or not row.is_note
        return list(row.cells) == ["scenario"] and _is_name(row, len(sheet.names))

    rows = sheet.records([*_REQUIRED, *UNIT_COLUMN, *_TIMES], is_record)
    for row in rows:
        reader.read(row)
        if not row.cells.keys() & {"id", "parameter", "value"} and (row is rows[-1] or not is_record(row)):
            sheet.warn(row, "row-unchanged", "The row changes nothing, so it is solved as the model stands.")
    sheet.finish()
    scenarios = {name: _in_order(network, changes) for name, changes in reader.scenarios.items()}
    is_timed = any(change.is_timed for changes in scenarios.values() for change in changes)
    headers = (header.text for header in sheet.headers if header.name in _TIMES and is_timed)
    return ScenarioTable(sheet.file, scenarios, next(headers, None))


class _Reader:
    def __init__(self, sheet: Sheet, network: Network, measures: ChangeMeasures, peak: Peak) -> None:
        self._sheet, self._network, self._measures, self._peak = sheet, network, measures, peak
        cells = [*dict.fromkeys(cell for column in _TIMES for cell in sheet.cells_of(column))]
        units = " ".join(sheet.unit_label(column) or "" for column in _TIMES).strip()
        self._times = time_spellings(cells, units)
        self.scenarios: dict[str, list[Change]] = {}
        self._lines: dict[tuple[object, ...], int] = {}

    def read(self, row: Row) -> None:
        sheet = self._sheet
        if "scenario" not in row.cells:
            return sheet.error(row, "The scenario has no name.", "Give it one on each of its rows.")
        name = sheet.label(row, "scenario")
        changes = self.scenarios.setdefault(name, [])
        if not row.cells.keys() & {"id", "parameter", "value"}:  # a name alone is the model as it stands
            return None
        try:
            change = self._change(row)
        except InputError as error:
            if error.problems[0].file:  # the sheet has had enough faults
                raise
            return sheet.error(row, *cause_and_remedy(error))
        if change:
            self._refuse_rivals(row, name, change)
            changes += self._in_service(row, change)
        return None

    def _change(self, row: Row) -> Change | None:
        """None where the sheet has recorded the fault."""
        sheet, network, word = self._sheet, self._network, row.cells.get("parameter", "")
        name = row.cells.get("id", "")
        if known := PARAMETERS.get(parameter_key(word)):
            at = sheet.find(row, "id", known.family.numbers(network))
            name = name if at is None else known.family.ids(network)[at]
        parameter, elements = target(network, name, word)
        if parameter == "status":
            value: float = status_code(row.cells.get("value", ""))
        elif np.isnan(value := sheet.number(row, "value", self._measures.of(parameter, elements))):
            return None
        if parameter == "demand_factor" and value < 0:
            sheet.warn(row, "value-unlikely", "A negative factor turns a demand into an inflow.")
        span = time_span(self._time(row, "time"), self._time(row, "until"), network.times.start_clock, self._peak)
        if span[1] == 0:
            raise InputError(Problem("The column 'until' ends the row at time 0.", "Leave it empty for no end."))
        return checked(network, Change(name, parameter, elements, value, *span), self._measures.length)

    def _time(self, row: Row, column: str) -> str | None:
        """A bare number is in the unit of its header, as in `time (min)`."""
        cell, unit = self._times.get(row.cells.get(column, "")), self._sheet.unit_label(column, row)
        is_bare = cell and re.fullmatch(r"[0-9]+(\.[0-9]+)?", cell) and unit is not None and ":" not in unit
        return f"{cell} {unit}" if is_bare else cell

    def _refuse_rivals(self, row: Row, scenario: str, change: Change) -> None:
        """Two rows that set the same thing for the same time, neither more narrowly than the other."""
        choice, *rest = _rank(self._network, change)
        for element in change.elements.tolist() if choice == BY_ID else [change.id]:
            line = self._lines.setdefault((scenario, choice, element, *rest), row.line)
            if line != row.line:
                self._sheet.error(row, f"Line {line} sets this already.", "Keep one of the two.")

    def _in_service(self, row: Row, change: Change) -> list[Change]:
        """In a table, open means in service, so a regulating valve goes on regulating."""
        if change.parameter != "status" or change.value != codes.OPEN or plain(row.cells["value"]) == FULLY_OPEN:
            return [change]
        is_regulating = self._network.mode[change.elements] == codes.ACTIVE
        if is_regulating.any():
            message = f"A regulating valve that a table opens keeps its setting. To lift that, write {FULLY_OPEN!r}."
            self._sheet.warn(row, "valve-regulates", message)
        kept = replace(change, elements=change.elements[is_regulating], value=codes.ACTIVE)
        return [
            each for each in (replace(change, elements=change.elements[~is_regulating]), kept) if len(each.elements)
        ]


def _rank(network: Network, change: Change) -> tuple[int, str, int, float]:
    choice = narrowness(network, change.id, PARAMETERS[change.parameter].family)
    return choice, change.quantity, change.start, change.end


def _in_order(network: Network, changes: list[Change]) -> list[Change]:
    """The order of rows means nothing: a row for one element takes the place of a wider one, and does not add to it."""
    if len(changes) < 2:
        return changes

    def slot(change: Change) -> tuple[int, float, bool, str]:
        return change.start, -change.end, change.parameter == "status", change.quantity

    ordered: list[Change] = []
    for _, rivals in groupby(sorted(changes, key=lambda change: (slot(change), _rank(network, change))), slot):
        taken: set[int] = set()
        kept = []
        for change in reversed(list(rivals)):
            if left := [element for element in change.elements.tolist() if element not in taken]:
                kept.append(change if len(left) == len(change.elements) else replace(change, elements=np.array(left)))
            taken.update(left)
        ordered += reversed(kept)
    return ordered


def _is_name(row: Row, columns: int) -> bool:
    """Whether a lone cell at the end of the table names the model as it stands, and is no footer."""
    name = plain(row.cells["scenario"])
    is_short = (
        len(row.raw) >= columns
        and len(name.split()) <= _LONGEST_NAME
        and not re.search(r":|[0-9][-./][0-9]+[-./]", name)
    )
    return not row.is_note and (is_short or _BASELINE.search(name) is not None)
