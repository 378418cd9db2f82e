"""The page of `diff`: the new model's map, coloured by what changed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydronet.analysis.diff import Effects, directions
from hydronet.arrays import Floats, Ints
from hydronet.errors import Notice, listing
from hydronet.inp.differences import Difference
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.network.units import Units
from hydronet.output.clock import span_words
from hydronet.output.drawing import Element
from hydronet.output.drawn_edits import EDIT_COLOURS, edit_of, removed_shapes
from hydronet.output.recording import Recording, reading
from hydronet.output.report.content import Finding, Layer, Listing, Marks, Removed, Report, Section
from hydronet.output.report.layers import head_decimals, map_stride
from hydronet.output.report.scales import typical_decimals
from hydronet.output.report.studies import blocks_of
from hydronet.output.rounding import readable
from hydronet.output.table import Page, Table, amount
from hydronet.runs.solution import Solution


class BothRuns:
    """Keeps the pressures and flows of two models as they are compared."""

    def __init__(self, old: Network, new: Network) -> None:
        self.old, self.new = old, new

    def watching(
        self, before: Iterable[Solution], after: Iterable[Solution], duration: int
    ) -> tuple[Iterator[Solution], Iterator[Solution]]:
        readings, stride = {name: reading(name) for name in ("pressure", "flow")}, map_stride(self.new, duration)
        self.before, self.after = Recording(readings, stride), Recording(readings, stride)
        return self.before.watching(before), self.after.watching(after)

    @property
    def times(self) -> Ints:
        """Those at which both have a solution."""
        unsolved = self.before.unsolved | self.after.unsolved
        return np.setdiff1d(np.intersect1d(self.before.times, self.after.times), np.array(list(unsolved), int))

    def pair(self, quantity: str, old_places: Ints, new_places: Ints) -> tuple[Floats, Floats]:
        old, new = (kept[quantity][np.isin(kept.times, self.times)] for kept in (self.before, self.after))
        return old[:, old_places], new[:, new_places]


def diff_report(
    page: Page,
    runs: BothRuns,
    differences: Sequence[Difference],
    effects: Effects,
    failure: Notice | None,
    units: Units,
) -> Report:
    """`page` is the same result for people, with every row."""
    summary, tables = blocks_of(page)
    edits, changes = (tables[:1], tables[1:]) if differences else ([], tables)
    elements = [edit.element if edit else None for edit in map(edit_of, differences)]
    verdicts = [Finding(f"{text}.", "bad") for _, text in summary.lines if text.startswith("FAILED")]
    times = runs.times.tolist()
    largest = effects.pressure.time[0] if effects.pressure.ids else 0
    return Report(
        runs.new,
        units,
        summary,
        f"What changed, {span_words(runs.new, times)}" if times else "What changed",
        [*verdicts, *_findings(runs.new, effects, units)] if effects.span else [],
        _layers(runs, units) if times else [],
        _marks(runs.old, differences, edits[0]) if edits else [],
        [
            Section("Edits", [Listing(replace(table, title=""), elements) for table in edits]),
            Section("Effects", [Listing(table, "link" if table.title == "Flows" else "node") for table in changes]),
        ],
        removed=_removed(runs.old, runs.new, differences),
        times=times,
        opening_time=min(times, key=lambda time: abs(time - largest), default=None),
        stride=runs.after.stride if len(times) > 1 else 1,
        failure=failure,
        warnings=page.warnings,
    )


def _findings(network: Network, effects: Effects, units: Units) -> list[Finding]:
    shifts = effects.pressure
    if not shifts.ids:
        return [Finding("No pressure changes.", "good")]
    name, time = shifts.ids[0], int(shifts.time[0])
    old, new = (
        "cut off" if np.isnan(value) else amount(value, units.pressure) for value in (shifts.old[0], shifts.new[0])
    )
    text = f"Pressure changes most at {name}, at {time_words(network, time)}: from {old} to {new}."
    return [Finding(text, "bad" if np.isnan(shifts.new[0]) else "warning", Element("node", name), time)]


def _layers(runs: BothRuns, units: Units) -> list[Layer]:
    old, new = runs.old, runs.new
    layers = []
    for name, unit, old_ids, new_ids in (
        ("Pressure", units.pressure, old.junction_ids, new.junction_ids),
        ("Level", units.length, old.tank_ids, new.tank_ids),
    ):
        was, now = _places(old_ids, new_ids, old.node_numbers, new.node_numbers)
        before, after = runs.pair("pressure", was, now)
        layer = Layer(name, "node", after, unit, now, decimals=head_decimals(unit), missing="cut off")
        layers += _trio(replace(layer, palette="low is bad" if name == "Pressure" else None), before)
    was, now = _places(old.link_ids, new.link_ids, old.link_numbers, new.link_numbers)
    before, after = runs.pair("flow", was, now)
    layer = Layer("Flow", "link", after, units.flow, now, "size", typical_decimals(after / units.flow.size))
    change, *flows = _trio(layer, before * directions(old, new)[was])
    return [*layers, replace(change, palette="size"), replace(flows[0], role="arrows"), flows[1]]


def _places(
    old_ids: Sequence[str], new_ids: Sequence[str], old: dict[str, int], new: dict[str, int]
) -> tuple[Ints, Ints]:
    """In each model, of the IDs that both have."""
    shared = sorted(set(old_ids) & set(new_ids), key=new.__getitem__)
    return np.array([old[name] for name in shared], int), np.array([new[name] for name in shared], int)


def _trio(now: Layer, before: Floats) -> list[Layer]:
    """The change of a layer, then its new and its old values."""
    noun = now.name.lower()
    change = replace(now, name=f"Change of {noun}", values=now.values - before, chart=f"Change of {noun}")
    return [
        replace(change, palette=now.palette and "change"),
        replace(now, name=f"New {noun}", chart=now.name),
        replace(now, name=f"Old {noun}", values=before, chart=now.name),
    ]


def _removed(old: Network, new: Network, differences: Sequence[Difference]) -> list[Removed]:
    kinds = {edit.element: each.kind for each in differences if (edit := edit_of(each))}
    return [Removed(each, kinds[each], shape) for each, shape in removed_shapes(old, new, differences).items()]


def _marks(old: Network, differences: Sequence[Difference], table: Table) -> list[Marks]:
    """`table` has a row for each difference."""
    notes: dict[str, dict[Element, list[str]]] = {change: {} for change in EDIT_COLOURS}
    rows = zip(*map(readable, table.only("old", "new", "unit").columns), strict=True)
    for each, row in zip(differences, rows, strict=True):
        if edit := edit_of(each):
            note = _whereabouts(old, edit.element) if edit.element.is_removed else _note(each, *row)
            notes[edit.change].setdefault(edit.element, []).append(note)
    return [
        Marks(change.title(), EDIT_COLOURS[change], {key: "; ".join(words) for key, words in found.items()})
        for change, found in notes.items()
    ]


def _note(difference: Difference, old: str, new: str, unit: str) -> str:
    values = f"from {old} to {new}" if difference.old and difference.new else new if difference.new else f"was {old}"
    if not (difference.old or difference.new):
        return difference.kind
    subject = f"control {difference.change}:" if difference.kind == "control" else difference.property
    return " ".join(word for word in (subject, values, unit) if word and word != "-")


def _whereabouts(old: Network, element: Element) -> str:
    if element.family == "link":
        link = old.link_index(element.id)
        return f"it ran from {old.node_ids[old.start[link]]} to {old.node_ids[old.end[link]]}"
    node = old.node_index(element.id)
    return f"its links were {listing(old.name_links(np.flatnonzero((old.start == node) | (old.end == node))))}"
