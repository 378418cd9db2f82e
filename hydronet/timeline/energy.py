"""What the pumps use and cost. The power of an instant holds for the whole step that follows it."""

import numpy as np

from hydronet.arrays import Floats, first_places
from hydronet.hydraulics.system import System
from hydronet.network.codes import CLOSED
from hydronet.network.energy_data import PumpRates
from hydronet.network.units import FOOT, HORSEPOWER, HOUR
from hydronet.physics.curves import interpolated
from hydronet.physics.ops import formula, power, routine
from hydronet.physics.pumps import LIFT_FLOW_PER_HORSEPOWER
from hydronet.timeline.progress import Progress
from hydronet.timeline.tables import Model, Tariffs

READINGS = ("seconds_on", "starts", "efficient_seconds", "volume", "kwh", "peak_kw", "cost")  # for each pump
_READINGS = len(READINGS)
_WEIGHT_OF_WATER = HORSEPOWER / 1000 / (LIFT_FLOW_PER_HORSEPOWER * FOOT**4)  # kN/m3
_LEAST_EFFICIENCY = 0.01
_SPEED_EXPONENT = 0.1  # of the loss of efficiency at a low speed, after Sarbu and Borza


def lower_tariffs(system: System) -> Tariffs:
    network, data = system.network, system.network.energy
    given = {rates.pump: rates for rates in data.pumps}
    pumps = [given.get(name) or PumpRates(name) for name in network.pump_ids]
    curves = [rates.efficiency_curve or ((0.0, data.efficiency),) for rates in pumps]
    patterns = (*network.pattern_ids, "")
    points = np.array([point for curve in curves for point in curve]).reshape(-1, 2)
    return Tariffs(
        _WEIGHT_OF_WATER * network.units.specific_gravity,
        system.switch_of_link[network.pump_links],
        np.array([rates.price or data.price for rates in pumps]),
        np.array([patterns.index(rates.pattern or data.pattern) for rates in pumps], int),
        np.array([bool(rates.efficiency_curve) for rates in pumps], bool),
        first_places(map(len, curves)),
        points[:, 0],
        points[:, 1],
    )


@routine
def add_energy(model: Model, run: Progress, seconds: int) -> None:
    """In one lane. A pump that runs at time 0 has not started within the run."""
    tariffs, switches, state, meter, all_kw = model.tariffs, model.layout.switches, run.state, run.meter, 0.0
    for pump in range(len(tariffs.switch)):
        switch = tariffs.switch[pump]
        is_on = state.status[switch] != CLOSED
        if is_on:
            flow, lift = abs(state.flow[switches.link[switch]]), state.head[switches.end[switch]]
            efficiency = _efficiency(tariffs, pump, flow, run.instant.speed[switch])
            kw = tariffs.weight * flow * abs(lift - state.head[switches.start[switch]]) / efficiency if flow else 0.0
            kwh, all_kw = kw * seconds / HOUR, all_kw + kw
            meter.seconds_on[pump] += seconds
            meter.starts[pump] += 1.0 - meter.is_on[pump] if meter.seconds[0] else 0.0
            meter.efficient_seconds[pump] += efficiency * seconds
            meter.volume[pump] += flow * seconds
            meter.kwh[pump] += kwh
            meter.peak_kw[pump] = max(meter.peak_kw[pump], kw)
            meter.cost[pump] += kwh * tariffs.price[pump] * run.draws.multiplier[tariffs.pattern[pump]]
        meter.is_on[pump] = 1.0 * is_on
    meter.seconds[0], meter.joint_peak_kw[0] = meter.seconds[0] + seconds, max(meter.joint_peak_kw[0], all_kw)


@formula
def _efficiency(tariffs: Tariffs, pump: int, flow: float, speed: float) -> float:
    first, end = tariffs.first_point[pump], tariffs.first_point[pump + 1]
    efficiency = interpolated(flow / speed, tariffs.point_flow, tariffs.point_efficiency, first, end)
    if tariffs.has_curve[pump] and speed != 1.0:
        efficiency = 1.0 - (1.0 - efficiency) / power(speed, _SPEED_EXPONENT)
    return min(max(efficiency, _LEAST_EFFICIENCY), 1.0)


@formula
def reading_count(pumps: int) -> int:
    return 2 + _READINGS * pumps


@formula
def write_readings(run: Progress, table: Floats, scenario: int) -> None:
    """A row of the table: the seconds metered, the peak of all pumps together, and then each pump's READINGS."""
    meter = run.meter
    first = scenario * reading_count(len(meter.kwh))
    table[first], table[first + 1] = meter.seconds[0], meter.joint_peak_kw[0]
    for pump in range(len(meter.kwh)):
        at = first + reading_count(pump)
        table[at], table[at + 1], table[at + 2] = (
            meter.seconds_on[pump],
            meter.starts[pump],
            meter.efficient_seconds[pump],
        )
        table[at + 3], table[at + 4] = meter.volume[pump], meter.kwh[pump]
        table[at + 5], table[at + 6] = meter.peak_kw[pump], meter.cost[pump]
