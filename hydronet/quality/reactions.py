"""Reactions in the water and at the wall, by one explicit step at a time, with the rates of EPANET's manual.

bulk, order n > 0         k c^n, or with a limit L: k c^(n-1) times the distance that is left to L
bulk, order 0             k
bulk, Michaelis-Menten    k c / (L + c) for growth, and k c / (L - c) for decay
wall, order 1             (4 / d) c kw kf / (kf + |kw|), where kf is the transfer of mass to the wall
wall, order 0             (4 / d) kw, or what the transfer can bring if that is less
"""

import math

from hydronet.physics.ops import formula, power, routine
from hydronet.quality.parcels import count, nth
from hydronet.quality.tables import REACTED, Kinetics, Water

LITRES = 1000.0  # in a m3
_STILL_REYNOLDS, _TURBULENT_REYNOLDS = 1.0, 2300.0
_UNLIMITED = 1e10  # m/s of transfer, where the diffusivity is 0
_LEAST_DIVISOR = 3.5e-8  # EPANET's 1e-6 for each ft3
_LEAST_FACTOR = 1e-6  # a step that would use up everything must leave a scale to divide by


@formula
def pipe_rate(kinetics: Kinetics, link: int, flow: float) -> float:
    """The part of the rate that is in proportion to the concentration; for a wall of order 0, the most that it is."""
    rate, wall = kinetics.bulk[link] if kinetics.is_linear else 0.0, kinetics.wall[link]
    if wall:
        transfer = _mass_transfer(kinetics, link, flow)
        speed = wall * transfer / (transfer + abs(wall)) if kinetics.wall_order else math.copysign(transfer, wall)
        rate += 4.0 / kinetics.diameter[link] * speed
    return rate


@formula
def _mass_transfer(kinetics: Kinetics, link: int, flow: float) -> float:
    """In m/s. The Sherwood number is Notter and Sleicher's in turbulent flow, and Graetz's in laminar."""
    if not kinetics.diffusivity:
        return _UNLIMITED
    diameter, schmidt = kinetics.diameter[link], kinetics.viscosity / kinetics.diffusivity
    reynolds, sherwood = 4.0 * flow / (math.pi * diameter * kinetics.viscosity), 2.0
    if reynolds >= _TURBULENT_REYNOLDS:
        sherwood = 0.0149 * power(reynolds, 0.88) * power(schmidt, 0.333)
    elif reynolds >= _STILL_REYNOLDS:
        graetz = diameter / kinetics.length[link] * reynolds * schmidt
        sherwood = 3.65 + 0.0668 * graetz / (1.0 + 0.04 * power(graetz, 0.667))
    return sherwood * kinetics.diffusivity / diameter


@formula
def first_order_factor(rate: float, seconds: float) -> float:
    return max(1.0 + rate * seconds, _LEAST_FACTOR)


@formula
def _bulk_rate(coefficient: float, order: float, limit: float, value: float) -> float:
    if order == 0.0:
        return coefficient
    sign = math.copysign(1.0, coefficient)
    if order < 0.0:
        divisor = limit + sign * value
        return coefficient * value / max(divisor, _LEAST_DIVISOR) if divisor >= 0.0 else 0.0
    potential = max(sign * (limit - value), 0.0) if limit else value
    if order == 1.0:
        return coefficient * potential
    if order == 2.0:
        return coefficient * potential * value
    return coefficient * potential * power(value, order - 1.0) if value > 0.0 else 0.0


@routine
def react(kinetics: Kinetics, water: Water, store: int, seconds: float) -> None:
    """Every parcel of a tank, or of a pipe whose reactions are not linear."""
    parcels, order, wall_rate, most_at_wall, mass = water.parcels, kinetics.tank_order, 0.0, math.inf, 0.0
    if store < len(kinetics.wall):
        order, wall_rate = kinetics.bulk_order, water.flows.rate[store]
        if wall_rate and not kinetics.wall_order:
            most_at_wall = 4.0 / kinetics.diameter[store] * abs(kinetics.wall[store]) / LITRES
    for number in range(count(parcels, store)):
        at = nth(parcels, store, number)
        value = parcels.value[at]
        rate = _bulk_rate(kinetics.bulk[store], order, kinetics.limit, value)
        rate += min(max(wall_rate * value, -most_at_wall), most_at_wall)
        parcels.value[at] = max(value + rate * seconds, 0.0)
        water.ledger[REACTED] += (value - parcels.value[at]) * parcels.volume[at]
        mass += parcels.value[at] * parcels.volume[at]
    parcels.mass[store] = mass
