"""Words for what went wrong, or deserves a look, in a solution."""

from collections.abc import Sequence

from hydronet.errors import Notice, listing, named
from hydronet.hydraulics.failures import Failure
from hydronet.network.model import Network

_TRY_PRESSURE_DRIVEN = "use a pressure-driven demand model (--demand-model wagner or shirzad)"
_WORST = "The largest errors are in link {links} and at node {nodes}."

_FAILURES = {
    "not-converged": "The iteration did not converge. " + _WORST + " Allow more iterations, or try another method.",
    "time-limit": "The iteration ran out of time. " + _WORST,
    "diverged": "The iteration diverged. " + _WORST + " Check the sizes there, or try another method or start.",
    "singular": "The equations are singular. " + _WORST + " Check the sizes there.",
    "status-cycle": "No statuses satisfy {links}, which keep opening and closing. Check their settings.",
    "controls-fight": "Controls undo each other on {links}: {controls}. Move their thresholds apart.",
    "rules-fight": "Rules keep switching {links} back and forth: {controls}. Move their thresholds apart.",
    "needs-vacuum": "No solution: water would have to pass {nodes} in a vacuum, on its way into {links}.",
    "valve-starves": "No solution: the setting of valve {links} lets through less than the fixed demand of {nodes}. "
    f"Change the setting, or {_TRY_PRESSURE_DRIVEN}.",
    "valve-cannot-sustain": "No solution: the setting of PSV {links} cannot be held while the fixed demand of "
    f"{{nodes}} is met. Lower the setting, or {_TRY_PRESSURE_DRIVEN}.",
    "valves-contradict": "No solution: the head drops set by {links} contradict each other or the heads at their ends, "
    "and no loss limits the flow. Change a setting, close one, or give it a loss coefficient.",
    "breaker-reversed": "No solution: water is forced backwards through PBV {links}, against the head drop that it "
    "sets. Turn it round, lower its setting, or put a check valve in line with it.",
    "tank-too-small": "Tank {nodes} fills and empties within seconds, over and over. Check its size and volume curve.",
    "setting-not-held": "No solution: the setting of valve {links} cannot be held, as the fixed inflow at {nodes} has "
    "no other way out. Change the setting or the inflow.",
    "inflow-trapped": "No solution: the fixed inflow at {nodes} has nowhere to go. It is more than is drawn there, and "
    "every way out is closed or leads to a full tank. Reduce it, let a tank overflow, or model the source as a "
    "reservoir and a pump.",
    "inflow-too-small": "No solution: only inflows feed {nodes}, and they give less than the fixed demand there. "
    f"Raise them, or {_TRY_PRESSURE_DRIVEN}.",
}
_NODE_CONCERNS = {
    "cut-off": "Cut off from every source, so without a head and delivering nothing: {}.",
    "inflow-too-small": "The inflow at {} is less than the fixed demands that it alone would feed, so they count as "
    f"cut off. For what it can deliver, {_TRY_PRESSURE_DRIVEN}.",
    "head-not-set": "Nothing sets the head of {}, where inflows just meet the demands. The flows hold, but the "
    "pressures there could all be higher or lower.",
    "negative-pressure": "Pressure is negative at {}. Fixed demands cannot be drawn so; "
    f"for what can be delivered, {_TRY_PRESSURE_DRIVEN}.",
    "siphon": "Water passes {} at more than 10 m below atmospheric pressure. A siphon this deep cannot run, "
    "so the flows beyond are too high.",
    "suction": "Pressure is negative at {}, so the pipes there may not run full.",
    "emitter-inflow": "Negative pressure draws water in through the emitter at {}. "
    "The option BACKFLOW ALLOWED NO prevents it.",
}
_LINK_CONCERNS = {
    "no-operating-point": "Constant-power pump {} has no operating point: it runs against a dead end, so it is off.",
    "pump-cannot-lift": "Pump {} cannot reach the head against it, and stands still.",
    "pump-beyond-curve": "Pump {} runs beyond an end of its curve.",
}


def explain(network: Network, failure: Failure) -> Notice:
    links, nodes = network.name_links(failure.links), network.name_nodes(failure.nodes)
    message = _FAILURES[failure.code].format(
        links=listing(links), nodes=listing(nodes), controls="; ".join(failure.controls[:6])
    )
    return Notice(failure.code, message, links + nodes)


def describe(code: str, names: Sequence[str], affects_consumers: bool = True) -> str:
    """A demand model is advised only where it would change what a consumer gets."""
    if code == "negative-pressure" and not affects_consumers:
        code = "suction"
    if code in _NODE_CONCERNS:
        return _NODE_CONCERNS[code].format(named("junction", names))
    return _LINK_CONCERNS[code].format(listing(names))
