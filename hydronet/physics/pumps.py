"""Pump laws. A pump's loss is minus its lift; `speed` scales each law by the affinity rules."""

import math
from typing import NamedTuple

from hydronet.network.checks import pump_exponent, three_pump_points
from hydronet.network.records import Pump
from hydronet.network.units import FOOT, HORSEPOWER
from hydronet.physics.curves import segment
from hydronet.physics.losses import CUBIC_FOOT, LEAST_FLOW, LEAST_SLOPE, UNKNOWN_DROP, power_law
from hydronet.physics.ops import Values, formula, maximum, minimum, power, where

POWER_FUNCTION, QUADRATIC, CONSTANT_POWER, SEGMENTS = range(4)
LIFT_FLOW_PER_HORSEPOWER = 8.814  # ft4/s, as in EPANET
_LIFT_FLOW_PER_WATT = LIFT_FLOW_PER_HORSEPOWER * FOOT * CUBIC_FOOT / HORSEPOWER
# A constant-power pump's lift has no bound as its flow stops. Past this one it follows the tangent.
STALL_LIFT = 5000.0


class PumpLaw(NamedTuple):
    law: int
    terms: tuple[float, float, float]
    design_flow: float
    start_lift: float  # a stopped pump starts against less than this
    stop_lift: float  # a running pump stops against more than this
    spare_lift: float = 0.0  # what its curve gains when it is extended from the first point to no flow


def fit_pump(pump: Pump) -> PumpLaw:
    if pump.power:
        work = _LIFT_FLOW_PER_WATT * pump.power
        return PumpLaw(CONSTANT_POWER, (work, 0.0, 0.0), max(CUBIC_FOOT, work / 300), 2 * STALL_LIFT, math.inf)
    if pump.coefficients:
        a, b, c = pump.coefficients
        runout = (-b - math.sqrt(b * b - 4 * a * c)) / (2 * a)
        return PumpLaw(QUADRATIC, (a, b, c), 0.7 * runout, c, math.inf)
    points = three_pump_points(pump.curve)
    if points is None:
        (first_flow, top), (second_flow, second_lift), (last_flow, _) = *pump.curve[:2], pump.curve[-1]
        spare = first_flow * (top - second_lift) / (second_flow - first_flow)
        return PumpLaw(SEGMENTS, (0.0, 0.0, 0.0), (first_flow + last_flow) / 2, top, top, spare)
    (_, shutoff), (flow, head), _ = points
    exponent = pump_exponent(points)
    return PumpLaw(POWER_FUNCTION, (shutoff, (shutoff - head) / flow**exponent, exponent), flow, shutoff, shutoff)


@formula
def power_function_pump(
    flow: Values, speed: Values, shutoff: Values, resistance: Values, exponent: Values
) -> tuple[Values, Values]:
    loss, slope = power_law(flow, resistance * power(speed, 2.0 - exponent), exponent, 0.0, LEAST_SLOPE, UNKNOWN_DROP)
    return loss - shutoff * speed * speed, slope


@formula
def quadratic_pump(flow: Values, speed: Values, a: Values, b: Values, c: Values) -> tuple[Values, Values]:
    lift = (a * abs(flow) + b * speed) * flow + c * speed * speed
    # Such a curve may rise before it falls, but a step needs a positive slope.
    return -lift, maximum(-2.0 * a * abs(flow) - b * speed, 0.01 * abs(b) * speed - a * LEAST_FLOW)


@formula
def constant_power_pump(flow: Values, speed: Values, work: Values) -> tuple[Values, Values]:
    scaled_work = work * speed * speed * speed
    on_curve = maximum(flow, scaled_work / STALL_LIFT)
    slope = scaled_work / (on_curve * on_curve)
    return slope * (flow - 2.0 * on_curve), slope


@formula
def constant_power_step(flow: Values, proposed: Values, speed: Values, work: Values) -> Values:
    """Halve a flow that a step would reverse: a tangent to this law overshoots badly.

    Reverse flow may only grow by degrees. The leap of head against a dead end leaves round-off in the flow,
    which would stop the pump before it is seen to stall.
    """
    is_on_curve = flow > work * speed * speed * speed / STALL_LIFT
    return where(
        is_on_curve & (proposed < -1e-5 * flow), 0.5 * flow, maximum(proposed, 20.0 * minimum(flow, 0.0) - 4e-9)
    )


@formula
def segmented_pump(flow: Values, speed: Values, table: Values) -> tuple[Values, Values]:
    intercept, rise = segment(flow / speed, table)
    return -(intercept * speed + rise * flow) * speed, -rise * speed
