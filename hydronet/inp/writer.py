"""A network to .inp text.

The network is compared, row by row, with the one that its file gave, and only the words that differ are edited.
A network without a file is the same case, with an empty text.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import count, zip_longest

from hydronet.errors import InputError
from hydronet.inp.control_edits import edit_controls
from hydronet.inp.control_rows import TimerWords
from hydronet.inp.document import Document
from hydronet.inp.energy_lines import energy_rows
from hydronet.inp.expressible import refusal, refuse_inexpressible
from hydronet.inp.findings import Findings, Line, keyword
from hydronet.inp.mentions import remove_mentions
from hydronet.inp.quality_rows import quality_rows
from hydronet.inp.rows import Cells, CurveOf, Rows, number
from hydronet.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from hydronet.inp.setting_edits import edit_options, edit_times
from hydronet.inp.settings import read_options
from hydronet.inp.timer_words import exact_words
from hydronet.network.model import Network
from hydronet.network.units import Units

_MULTIPLIERS_IN_A_ROW = 6
_VALVE_KIND, _PIPE_STATE = 4, 7  # columns


def as_document(network: Network) -> Document:
    """The network must have no overrides. Raises InputError for what the format cannot express."""
    origin = network.origin
    document = Document(origin.data, origin.encoding) if origin else Document()
    return written_into(document, origin.network if origin else None, network, units_for(network))


def units_for(network: Network) -> Units:
    return network.origin.network.units if network.origin else portable(network.units)


def portable(units: Units) -> Units:
    """EPANET before 2.3, and wntr, do not know m3/s."""
    return replace(units, flow_name="LPS") if units.flow_name == "CMS" else units


def written_into(
    document: Document, old: Network | None, new: Network, units: Units, timer_words: TimerWords = exact_words
) -> Document:
    """`old` is what the document holds so far."""
    assert not new.overrides
    refuse_inexpressible(new, old)
    _Writer(document, old, new, units).write(timer_words)
    return document


def free_name(stem: str, taken: Collection[str]) -> str:
    return next(name for suffix in count(1) if (name := f"{stem}{suffix}") not in taken)


class _Writer:
    def __init__(self, document: Document, old: Network | None, new: Network, units: Units) -> None:
        self.document, self.old, self.new, self.units = document, old, new, units
        settings = read_options(document.sections["OPTIONS"], Findings(""))
        multiplier = settings.demand_multiplier
        for line in document.sections["DEMANDS"]:
            if keyword(line.words[0], ["MULT"]) and old and line.words[0] not in old.node_numbers:
                multiplier = float(line.words[1])
        if not multiplier and new.demand_base.any():
            raise InputError(refusal("demands beside its demand multiplier of 0", "Set the multiplier to 1."))
        self.before, self.after = Rows(old, units, multiplier), Rows(new, units, multiplier)
        self.patterns = dict(zip(new.pattern_ids, new.patterns, strict=True))
        self.default_pattern = (settings.default_pattern and settings.default_pattern.word(1)) or "1"
        self.has_new_default = self.default_pattern in set(self.patterns) - set(old.pattern_ids if old else ())
        self.has_status_ranges = any(len(line.words) > 2 for line in document.sections["STATUS"])

    def write(self, timer_words: TimerWords) -> None:
        document, old, new = self.document, self.old, self.new
        if new.title != (old.title if old else ""):
            document.remove(document.sections["TITLE"])
            document.append("TITLE", [[line] for line in new.title.splitlines()])
        nodes, links = _gone(self.before.nodes, self.after.nodes), _gone(self.before.links, self.after.links)
        for name in nodes:
            document.remove(document.lines_of(name, *NODE_SECTIONS, "DEMANDS", "EMITTERS", "COORDINATES"))
        for name in links:
            document.remove(document.lines_of(name, *LINK_SECTIONS, "LEAKAGE", "VERTICES"))
            document.remove(self._status_lines(name))
        remove_mentions(document, nodes, links)
        for name in self.after.nodes:
            self._node(name, name in self.before.nodes and name not in nodes)
        for name in self.after.links:
            self._link(name, name in self.before.links and name not in links)
        for section, gone in (("EMITTERS", nodes), ("COORDINATES", nodes), ("LEAKAGE", links), ("VERTICES", links)):
            self._details(section, gone)
        self._tags({("NODE", name) for name in nodes} | {("LINK", name) for name in links})
        self._patterns()
        edit_controls(document, old, new, self.units, nodes | links, timer_words)
        edit_times(document, old.times if old else None, new.times)
        edit_options(document, old.options if old else None, new.options, self.units)
        if old is None:  # in a file's own text they change only by losing elements
            document.append("ENERGY", map(self._words, energy_rows(new.energy, self.units)))
            for section, rows in quality_rows(new.quality, self.units).items():
                document.append(section, rows)

    def _node(self, name: str, is_known: bool) -> None:
        section, cells = self.after.nodes[name]
        if section == "JUNCTIONS":
            self._junction(name, is_known)
        elif not is_known:
            self.document.append(section, [self._words(cells)])
        elif cells != self.before.nodes[name][1]:
            (line,) = self.document.lines_of(name, *NODE_SECTIONS)
            if section == "RESERVOIRS" and len(line.words) > 3:  # a tank without a diameter: its level is its head
                elevation = float(self._words(cells)[1]) - float(line.words[2])
                self.document.put(line, [name, number(elevation), *line.words[2:]])
            else:
                self.document.put(line, self._words(_merged(line.words, self.before.nodes[name][1], cells)))

    def _junction(self, name: str, is_known: bool) -> None:
        document, cells, demands = self.document, self.after.nodes[name][1], self.after.demands[name]
        were = self.before.demands[name] if is_known else []
        is_restated = demands != were or (self.has_new_default and bool(demands))
        if is_known and not is_restated and cells == self.before.nodes[name][1]:
            return
        line = document.lines_of(name, "JUNCTIONS")[0] if is_known else None
        words = self._words(_merged(line.words, self.before.nodes[name][1], cells) if line else cells)
        categories = document.lines_of(name, "DEMANDS") if is_known else []
        if is_restated and (categories or len(demands) > 1):
            self._categories(name, categories, were, demands)
        elif is_restated:
            words[2:] = self._demand(words[2:], were[0] if were else None, demands[0] if demands else None)
        if line:
            document.put(line, words)
        else:
            document.append("JUNCTIONS", [words if len(words) > 2 else [*words, "0"]])

    def _categories(
        self, name: str, lines: list[Line], were: list[tuple[str, str]], now: list[tuple[str, str]]
    ) -> None:
        """Rows of [DEMANDS] take the place of the demand in [JUNCTIONS]. A network keeps none that is 0."""
        added = []
        drawing = zip((line for line in lines if float(line.words[1])), were, strict=False)
        for found, demand in zip_longest(drawing, now):
            if found:
                line, was = found
                self.document.put(line, [name, *self._demand(line.words[1:], was, demand)])
            else:
                added.append([name, *self._demand([], None, demand)])
        if lines:
            self.document.insert(lines[-1].number, added)
        else:
            self.document.append("DEMANDS", added)

    def _demand(self, words: list[str], was: tuple[str, str] | None, demand: tuple[str, str] | None) -> list[str]:
        if demand is None:
            return ["0", *words[1:]]
        base = words[0] if was and was[0] == demand[0] else demand[0]
        if was and was[1] == demand[1] and not self.has_new_default:
            return [base, *words[1:]]
        pattern = demand[1] or (self._constant_pattern if self.default_pattern in self.patterns else "")
        return [base, pattern] if pattern else [base]

    @cached_property
    def _constant_pattern(self) -> str:
        """For a demand that must not follow the file's default pattern."""
        name = next((name for name, values in self.patterns.items() if values == (1.0,)), None)
        name = name or free_name("constant-", self.patterns)
        self.patterns[name] = (1.0,)
        return name

    def _link(self, name: str, is_known: bool) -> None:
        document, (section, cells), status = self.document, self.after.links[name], self.after.statuses[name]
        is_switched = not is_known or status != self.before.statuses[name]
        if not is_known:
            document.append(section, [self._words(cells)])
        elif (was := self.before.links[name][1]) != cells or (is_switched and section == "PUMPS"):
            (line,) = document.lines_of(name, *LINK_SECTIONS)
            if section != "PUMPS":
                document.put(line, self._words(_merged(_in_columns(line, section), was, cells)))
            elif status != "CLOSED" or _without_speed(was) != _without_speed(cells):
                document.put(line, self._words(cells, line.words))
        # A pipe's own row can close it, a valve's can only make it regulate, and a pump's can only run it.
        lines = self._status_lines(name) if is_known else []
        is_held = status == "OPEN" and section == "VALVES" and cells[_VALVE_KIND] != "GPV"
        is_needed = is_held or (status == "CLOSED" and section != "PIPES")
        if section == "PIPES" and cells[_PIPE_STATE] == "CV":
            document.remove(lines if is_switched or cells != self.before.links[name][1] else ())
        elif is_switched and lines and not self.has_status_ranges:
            document.put(lines[-1], [name, status])
        elif is_switched and (is_needed or self.has_status_ranges):
            document.remove(lines)
            document.append("STATUS", [[name, status]])

    def _status_lines(self, name: str) -> list[Line]:
        return [line for line in self.document.lines_of(name, "STATUS") if len(line.words) == 2]

    def _details(self, section: str, gone: Collection[str]) -> None:
        before = {name: rows for name, rows in self.before.details[section].items() if name not in gone}
        after = self.after.details[section]
        for name in (name for name in before | after if before.get(name) != after.get(name)):
            self._replace(section, [] if name in gone else self.document.lines_of(name, section), after.get(name, []))

    def _tags(self, gone: set[tuple[str, str]]) -> None:
        before, after = {key: tag for key, tag in self.before.tags.items() if key not in gone}, self.after.tags
        lines = {(line.words[0].upper()[:4], line.word(1)): [line] for line in self.document.sections["TAGS"]}
        for key in (key for key in before | after if before.get(key) != after.get(key)):
            rows = [[*key, *after[key].split()]] if key in after else []
            self._replace("TAGS", [] if key in gone else lines.get(key, []), rows)

    def _patterns(self) -> None:
        before = dict(zip(self.old.pattern_ids, self.old.patterns, strict=True)) if self.old else {}
        for name in before | self.patterns:
            values = self.patterns.get(name, ())
            if values != before.get(name):
                firsts = range(0, len(values), _MULTIPLIERS_IN_A_ROW)
                rows = [[name, *map(number, values[first : first + _MULTIPLIERS_IN_A_ROW])] for first in firsts]
                self._replace("PATTERNS", self.document.lines_of(name, "PATTERNS"), rows)

    def _replace(self, section: str, lines: list[Line], rows: list[list[str]]) -> None:
        for line, row in zip(lines, rows, strict=False):
            self.document.put(line, row)
        self.document.remove(lines[len(rows) :])
        if lines:
            self.document.insert(lines[-1].number, rows[len(lines) :])
        else:
            self.document.append(section, rows)

    def _words(self, cells: Iterable[str | CurveOf], favoured: Collection[str] = ()) -> list[str]:
        words = [cell if isinstance(cell, str) else self._curve_name(cell, favoured) for cell in cells]
        return words if words[-1] else words[:-1]

    @cached_property
    def _curves(self) -> dict[CurveOf, list[str]]:
        names: dict[CurveOf, list[str]] = {}
        for name in dict.fromkeys(line.words[0] for line in self.document.sections["CURVES"]):
            lines = self.document.lines_of(name, "CURVES")
            points = tuple((number(float(line.words[1])), number(float(line.words[2]))) for line in lines)
            names.setdefault(CurveOf(points), []).append(name)
        return names

    @cached_property
    def _curve_names(self) -> set[str]:
        return {name for names in self._curves.values() for name in names}

    def _curve_name(self, curve: CurveOf, favoured: Collection[str]) -> str:
        """A curve of the file with these points, or else a new one: others may share the one that it replaces."""
        if curve not in self._curves:
            name = free_name("curve-", self._curve_names)
            self._curves[curve] = [name]
            self._curve_names.add(name)
            self.document.append("CURVES", [[name, *point] for point in curve.points])
        return next((name for name in self._curves[curve] if name in favoured), self._curves[curve][0])


def _gone(before: dict[str, tuple[str, Cells]], after: dict[str, tuple[str, Cells]]) -> set[str]:
    """The elements that were removed, or replaced by another kind."""
    return {name for name, (section, _) in before.items() if name not in after or after[name][0] != section}


def _merged(words: list[str], was: Cells, now: Cells) -> Cells:
    """The file's words, with the cells that changed, and any that the file left out before those."""
    pairs = list(zip_longest(was, now, fillvalue=""))
    merged: Cells = [*words]
    for at in (at for at, (old, new) in enumerate(pairs) if old != new):
        merged += now[len(merged) : at + 1]
        merged[at : at + 1] = [pairs[at][1]]
    return merged[: merged.index("")] if "" in merged else merged


def _in_columns(line: Line, section: str) -> list[str]:
    """A pipe may have its status in place of the minor loss."""
    is_short = section == "PIPES" and len(line.words) == _PIPE_STATE and line.words[-1].isalpha()
    return [*line.words[:-1], "0", line.words[-1]] if is_short else line.words


def _without_speed(pump: Cells) -> Cells:
    return pump[:5] + pump[7:] if pump[5:6] == ["SPEED"] else pump
