"""The events of a run, as tables."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from hydronet.network import codes
from hydronet.network.units import Units, setting_unit
from hydronet.output.clock import clock_last
from hydronet.output.table import NO_UNIT, SECONDS, Column, Table
from hydronet.runs.journal import Event
from hydronet.runs.simulate import Run

_EVENTS_AT_A_TIME = 1000


def event_tables(run: Run, units: Units) -> Iterator[Table]:
    events = iter(run.events)
    yield clock_last(event_table(list(islice(events, _EVENTS_AT_A_TIME)), units), run.network)
    while some := list(islice(events, _EVENTS_AT_A_TIME)):
        yield clock_last(event_table(some, units), run.network)


def event_table(events: list[Event], units: Units) -> Table:
    rows = [event_document(event, units) for event in events]
    kinds = {"time": SECONDS, "id": None, "type": None, "state": None, "setting": NO_UNIT, "unit": None, "cause": None}
    return Table("Events", [Column(key, [row[key] for row in rows], unit) for key, unit in kinds.items()])


def event_document(event: Event, units: Units) -> dict[str, object]:
    unit = setting_unit(units, codes.LINK_KINDS.index(event.type)) if event.type in codes.LINK_KINDS else NO_UNIT
    return event._asdict() | {
        "setting": event.setting / unit.size,
        "unit": "" if np.isnan(event.setting) else unit.label,
    }
