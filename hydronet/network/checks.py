"""Rules that every network must meet, whether it comes from a file or from code.

Each `*_fault` returns a (cause, remedy) pair, or None where all is well.
"""

import math
from itertools import pairwise

from hydronet.network.codes import LINK_KINDS, PRV, PSV
from hydronet.network.records import Curve

Fault = tuple[str, str] | None
LARGEST_NUMBER = 1e15
MOST_TIME_STEPS = 2_000_000
_STEEPEST_PUMP_EXPONENT = 20
_ONE_POINT_SHUTOFF = 1.33334
NO_SOURCE = ("The network has no reservoir or tank.", "Add one: a head must be known somewhere.")
NO_LINK = ("The network has no pipe, pump or valve.", "Join its nodes with at least one link.")


def number_fault(name: str, value: float, sign: str = "any") -> Fault:
    """`sign` is any, positive or not negative."""
    if not abs(value) <= LARGEST_NUMBER:
        return f"The {name} is {value}, which is not a usable number.", "Give a finite value below 1e15."
    if (sign == "positive" and value < 1 / LARGEST_NUMBER) or (sign == "not negative" and value < 0):
        wanted = "above zero" if sign == "positive" else "of zero or more"
        return f"The {name} is {value:g}.", f"Give a value {wanted}."
    return None


def setting_sign(kind: int) -> str:
    """Only a pressure that a valve holds may be below zero."""
    return "any" if kind in (PRV, PSV) else "not negative"


def self_loop_fault(link: str, start: str, end: str) -> Fault:
    if start != end:
        return None
    return f"Link {link!r} joins node {start!r} to itself.", "Correct one of its ends, or remove it."


def curve_fault(points: Curve, least_points: int = 1) -> Fault:
    if len(points) < least_points:
        return f"has fewer than {least_points} points", "Add points to it."
    if not all(abs(value) <= LARGEST_NUMBER for point in points for value in point):
        return "has a value that is not a usable number", "Give finite values."
    if any(right[0] <= left[0] for left, right in pairwise(points)):
        return "has x values that do not increase", "List its points in order of x, each x once."
    return None


def three_pump_points(points: Curve) -> Curve | None:
    """The points that a power function is fitted to; None for a curve of straight segments."""
    if len(points) == 1:
        flow, head = points[0]
        return (0.0, _ONE_POINT_SHUTOFF * head), (flow, head), (2 * flow, 0.0)
    return points if len(points) == 3 and points[0][0] == 0 else None


def pump_exponent(points: Curve) -> float:
    (_, shutoff), (low_flow, high_head), (high_flow, low_head) = points
    return math.log((shutoff - low_head) / (shutoff - high_head)) / math.log(high_flow / low_flow)


def pump_curve_fault(points: Curve) -> Fault:
    if fault := curve_fault(points):
        return fault
    if len(points) == 1 and min(points[0]) < 1 / LARGEST_NUMBER:
        return "has a design point that is not positive", "Give a flow and a head above zero."
    if any(right[1] >= left[1] for left, right in pairwise(points)):
        return ("has a head that rises or stays level as flow grows", "Keep only the falling part of the curve.")
    if points[0][1] <= 0:
        return "gives no head", "Give heads above zero."
    fitted = three_pump_points(points)
    if fitted and not 0 < pump_exponent(fitted) <= _STEEPEST_PUMP_EXPONENT:
        return ("bends too sharply for a three-point fit", "Add a fourth point, to join them by straight lines.")
    return None


def tank_fault(level: float, low: float, high: float, volume_curve: Curve) -> Fault:
    if not low <= level <= high:
        return "has levels out of order", "Make minimum <= initial <= maximum level."
    if not volume_curve:
        return None
    if fault := curve_fault(volume_curve, 2):
        return f"has a volume curve that {fault[0]}", fault[1]
    if any(right[1] < left[1] for left, right in pairwise(volume_curve)) or (volume_curve[-1][1] <= volume_curve[0][1]):
        return "has a volume curve that does not rise with the level", "Correct the curve's volumes."
    if low < volume_curve[0][0] - 1e-6 or high > volume_curve[-1][0] + 1e-6:
        return ("has levels outside its volume curve", "Extend the curve from the minimum to the maximum level.")
    return None


def held_source_fault(valve: str, kind: int, starts_at_source: bool, ends_at_source: bool) -> Fault:
    if (kind == PRV and ends_at_source) or (kind == PSV and starts_at_source):
        return (
            f"{LINK_KINDS[kind].upper()} {valve!r} would set the pressure of a reservoir or tank.",
            "Put a junction and a short pipe between them.",
        )
    return None


def step_count_fault(duration: int, hydraulic_step: int, rule_step: int | None) -> Fault:
    steps = max(duration // hydraulic_step, duration // rule_step // 10 if rule_step else 0)
    if steps <= MOST_TIME_STEPS:
        return None
    cause = f"The run would take {steps:,} time steps; the limit is {MOST_TIME_STEPS:,}."
    return cause, "Shorten the duration, or lengthen the hydraulic, pattern, report and rule steps."
