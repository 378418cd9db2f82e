"""Todini's (2000) resilience index: the share of the spare power that reaches the consumers.

    sum q (h - h*) / (power put in - sum q h*)

Here h* is a junction's elevation plus the required pressure. Power comes from reservoirs, tanks, inflows and pumps.
What fills a tank is taken off it, so that the index does not depend on the datum.
"""

import numpy as np

from hydronet.analysis.usual_limits import usual_service_pressure
from hydronet.errors import InputError
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.runs.solution import Solution


def resilience_pressure(network: Network, given: float | None) -> float:
    if given is None:
        options = network.options
        return options.required_pressure if options.pressure_driven else usual_service_pressure(network.units)
    if not np.isfinite(given):
        raise InputError(f"The required pressure is {given}; give a finite one.")
    return given


def todini_index(solution: Solution, required_pressure: float) -> float:
    """NaN where nothing is drawn, or the power put in could not deliver it even without friction."""
    network, outflow, head = solution.network, solution.demand, np.nan_to_num(solution.head)
    draws, pumps = (network.node_kind == codes.JUNCTION) & (outflow > 0), network.link_kind == codes.PUMP
    put_in = -outflow[~draws] @ head[~draws] - solution.flow[pumps] @ np.nan_to_num(solution.headloss[pumps])
    needed = outflow[draws] @ (network.elevation[draws] + required_pressure)
    if not draws.any() or put_in <= needed:
        return np.nan
    return float((outflow[draws] @ head[draws] - needed) / (put_in - needed))
