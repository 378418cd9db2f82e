"""When check valves, pumps, control valves and the links of full or empty tanks change status."""

import math

from hydronet.network.codes import ACTIVE, CLOSED, FCV, OPEN, PRV, PSV
from hydronet.network.units import FOOT
from hydronet.physics.losses import CUBIC_FOOT
from hydronet.physics.ops import Values, formula, where

HEAD_MARGIN = 1.5e-4  # m; EPANET's 0.0005 ft
FLOW_MARGIN = 1e-7  # m3/s
NEGATIVE_PRESSURE = -1e-4  # m; any closer to zero is round-off
STILL_FLOW = 1e-6  # m3/s; any less may be seepage through a closed link
VACUUM = -10.1  # m; water at 20 degrees C boils at about this pressure
_CLOSED_CONDUCTANCE = 1e-8 * CUBIC_FOOT / FOOT  # m2/s
_HUNTING = 4  # changes of status in one solve


@formula
def barred_directions(
    kind: Values,
    mode: Values,
    one_way: Values,
    upstream: Values,
    upstream_floor: Values,
    upstream_ceiling: Values,
    downstream: Values,
    downstream_floor: Values,
    downstream_ceiling: Values,
) -> tuple[Values, Values]:
    """(no forward flow, no reverse flow): an empty tank gives nothing, and a full one takes nothing."""
    no_forward = (upstream <= upstream_floor) | (downstream >= downstream_ceiling) | (mode == CLOSED)
    no_reverse = (downstream <= downstream_floor) | (upstream >= upstream_ceiling) | (mode == CLOSED)
    return no_forward, no_reverse | one_way | ((mode == ACTIVE) & ((kind == PRV) | (kind == PSV)))


@formula
def restart_flow(design_flow: Values, no_forward: Values) -> Values:
    """The first guess for a link that opens."""
    return where(no_forward, -design_flow, design_flow)


@formula
def first_status(holds_head: Values, mode: Values) -> Values:
    """The status that a link starts from when it is given this command."""
    return mode - (mode == ACTIVE) * (1.0 - holds_head)


@formula
def seepage(drop: Values) -> Values:
    """The trace of water that EPANET lets through a closed link.

    It is tiny, yet it moves some event by a second, and level controls magnify that from day to day
    until pumps run at other hours.
    """
    return _CLOSED_CONDUCTANCE * drop


@formula
def beyond_seepage(flow: Values, total_seepage: Values) -> Values:
    """A flow that seepage alone could make is no reason to change a status."""
    return where(abs(flow) < 1.01 * total_seepage, 0.0, flow)


@formula
def lift_limits(flips: Values, start_lift: Values, stop_lift: Values, spare_lift: Values) -> tuple[Values, Values]:
    """As in EPANET, a pump stops above the first point of its curve. One that can then neither stay off
    nor stay on runs on the curve's extension. Pumps side by side hunt together, so they share the flow.
    """
    hunts = flips >= _HUNTING
    return start_lift + hunts * spare_lift, where(hunts, math.inf, stop_lift)


@formula
def is_passable(
    status: Values,
    flow: Values,
    drop: Values,
    no_forward: Values,
    no_reverse: Values,
    start_lift: Values,
    stop_lift: Values,
) -> Values:
    """Whether a link that may be barred in one direction, or both, lets water through."""
    push = drop + start_lift
    stops = (no_reverse & (flow < -FLOW_MARGIN)) | (no_forward & (no_reverse | (flow > FLOW_MARGIN)))
    stops = stops | (-drop > stop_lift + HEAD_MARGIN)
    starts = (~no_forward & (~no_reverse | (push > HEAD_MARGIN))) | (~no_reverse & (push < -HEAD_MARGIN))
    is_closed = status == CLOSED
    return (is_closed & starts) | (~is_closed & ~stops)


@formula
def pressure_valve_status(
    status: Values, flow: Values, drop: Values, excess: Values, reserve: Values, open_loss: Values
) -> Values:
    """A PRV or PSV, which mirror each other.

    `excess` is how far the held side is past the setting (too high for a PRV, too low for a PSV), and
    `reserve` is the head that the other side has to spare for throttling.
    """
    from_active = where(reserve - open_loss < -HEAD_MARGIN, OPEN, ACTIVE)
    from_open = where(excess > HEAD_MARGIN, ACTIVE, OPEN)
    running = where(flow < -FLOW_MARGIN, CLOSED, where(status == ACTIVE, from_active, from_open))
    starts = (excess < -HEAD_MARGIN) & (drop > HEAD_MARGIN)
    return where(status == CLOSED, where(starts, where(reserve > 0.0, ACTIVE, OPEN), CLOSED), running)


@formula
def flow_valve_status(status: Values, flow: Values, drop: Values, setting: Values, open_loss: Values) -> Values:
    from_active = where(drop < open_loss - HEAD_MARGIN, OPEN, ACTIVE)
    return where(status == ACTIVE, from_active, where(flow > setting + 1e-3 * FLOW_MARGIN, ACTIVE, OPEN))


@formula
def next_status(
    kind: Values,
    mode: Values,
    status: Values,
    flow: Values,
    upstream: Values,
    downstream: Values,
    target: Values,
    minor: Values,
    no_forward: Values,
    no_reverse: Values,
    start_lift: Values,
    stop_lift: Values,
) -> Values:
    """The status that the present flow and heads call for. `target` is a valve's head or flow."""
    drop, open_loss = upstream - downstream, minor * flow * flow
    is_reducing, is_commanded = kind == PRV, mode == ACTIVE
    excess = where(is_reducing, downstream - target, target - upstream)
    reserve = where(is_reducing, upstream - target, target - downstream)
    holding = where(no_forward, CLOSED, pressure_valve_status(status, flow, drop, excess, reserve, open_loss))
    limiting = where(is_commanded & (kind == FCV), flow_valve_status(status, flow, drop, target, open_loss), OPEN)
    passing = where(is_passable(status, flow, drop, no_forward, no_reverse, start_lift, stop_lift), limiting, CLOSED)
    return where(mode == CLOSED, CLOSED, where(is_commanded & (is_reducing | (kind == PSV)), holding, passing))
