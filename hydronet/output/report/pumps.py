"""The pumps: when they run, their energy, and where on their curves."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hydronet.arrays import Floats
from hydronet.network.model import Network
from hydronet.network.records import Pump
from hydronet.network.units import Unit, Units
from hydronet.output.drawing import Element
from hydronet.output.energy import energy_table, has_energy
from hydronet.output.recording import Recording
from hydronet.output.report.content import Axis, Chart, Charts, Line, Listing, Part, Timeline
from hydronet.output.table import Table
from hydronet.physics import pumps as laws
from hydronet.physics.curves import segment_table
from hydronet.runs.journal import Event
from hydronet.runs.simulate import Run
from hydronet.runs.simulation import Simulation
from hydronet.runs.solution import Solution

_CURVE_POINTS = 80
_LEAST_FLOW = 1e-7
_HEADINGS = {"kwh": "energy", "kwh_per_volume": "by_volume", "peak_kw": "peak"}
_UNITS = {"kwh": Unit("kWh"), "peak_kw": Unit("kW")}


def running_times(first: Solution, events: Iterable[Event], end: int) -> Timeline:
    """From the first period on. Events give each switch to the second, which report times would miss."""
    network = first.network
    since = {name: first.time for name in network.pump_ids if first.status[network.link_index(name)] != "closed"}
    spans: dict[str, list[tuple[int, int]]] = {name: [] for name in network.pump_ids}
    for event in events:
        if event.type == "pump" and event.time > first.time:
            if event.state != "closed":
                since.setdefault(event.id, event.time)
            elif event.id in since:
                spans[event.id].append((since.pop(event.id), event.time))
    for name, start in since.items():
        spans[name].append((start, end))
    return Timeline({Element("link", name): each for name, each in spans.items()}, first.time, end)


def energy_listing(run: Run | Simulation, units: Units) -> list[Part]:
    if not has_energy(run):
        return []
    table = energy_table(run.energy, units)
    columns = [
        replace(column, key=_HEADINGS.get(column.key, column.key), unit=_UNITS.get(column.key, column.unit))
        for column in table.columns
        if column.key != "cost" or run.energy.cost.any()
    ]
    return [Listing(Table("Energy", columns).take(np.argsort(-run.energy.kwh, kind="stable")), "link")]


def duty_charts(network: Network, kept: Recording, units: Units) -> list[Part]:
    """`kept` has the readings `pump flow` and `pump loss`."""
    charts, axes = [], (Axis("Flow", units.flow), Axis("Lift", units.length))
    flows, lifts = kept["pump flow"].T, -kept["pump loss"].T
    for pump, name, flow, lift in zip(network.pumps, network.pump_ids, flows, lifts, strict=True):
        if (runs := flow > _LEAST_FLOW).any():
            lines = [Line("Curve", *_curve(pump, flow[runs])), Line("Duty", flow[runs], lift[runs], "points")]
            charts.append(Chart(name, *axes, lines, Element("link", name)))
    note = "Duty points at the report times, on each running pump's curve. Points off a curve are at another speed."
    return [note, Charts(charts)] if charts else []


def _curve(pump: Pump, duty: Floats) -> tuple[Floats, Floats]:
    """At full speed, as far as it gives any lift."""
    fitted = laws.fit_pump(pump)
    if fitted.law == laws.CONSTANT_POWER:
        flow = np.linspace(0.5 * duty.min(), 1.5 * duty.max(), _CURVE_POINTS)
        return flow, -laws.constant_power_pump(flow, 1.0, fitted.terms[0])[0]
    if fitted.law == laws.SEGMENTS:
        flow = np.union1d(np.array(pump.curve)[:, 0], [duty.min(), duty.max()])
        loss = laws.segmented_pump(flow, 1.0, segment_table([pump.curve]))[0]
    else:
        flow = np.linspace(0, max(2 * fitted.design_flow, duty.max()), _CURVE_POINTS)
        law = laws.quadratic_pump if fitted.law == laws.QUADRATIC else laws.power_function_pump
        loss = law(flow, 1.0, *fitted.terms)[0]
    is_shown = (loss <= 0) | (flow <= duty.max())
    return flow[is_shown], -loss[is_shown]
