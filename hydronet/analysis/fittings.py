"""Parts that a study adds to a network, so that it behaves as a real one does far from its normal state.

New nodes and links come after the network's own, which keep their numbers.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydronet.arrays import Floats, Ints
from hydronet.errors import Notice, listing
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.physics.status import STILL_FLOW, VACUUM

_WELL_LIFT = 300.0  # m above the highest node: more than a working well needs
_STUB_LENGTH, _STUB_DIAMETER = 1.0, 0.5
_SMOOTH = {"H-W": 140.0, "D-W": 1e-5, "C-M": 0.01}


def wells(network: Network) -> Ints:
    """The junctions with a fixed inflow at some time."""
    is_signed = np.array([*(min(values, default=0) < 0 for values in network.patterns), False])
    is_inflow = (network.demand_base < 0) | ((network.demand_base != 0) & is_signed[network.demand_pattern])
    drawn = (codes.DEMAND, codes.EXTRA_DEMAND)
    given = [each.element for each in network.overrides if each.parameter in drawn and each.value < 0]
    return np.array(sorted({*network.demand_node[is_inflow].tolist(), *given}), int)


def with_throttling_wells(network: Network) -> Network:
    """A fixed inflow with nowhere to go has no solution, where a real well would give less.

    So each well gets a check valve to a very high reservoir, which takes what the network cannot.
    """
    if not len(nodes := wells(network)):
        return network
    names = [f"{name} (surplus)" for name in network.name_nodes(nodes)]
    heads = np.full(len(nodes), network.elevation.max() + _WELL_LIFT)
    reservoirs = len(network.node_ids) + np.arange(len(nodes))
    return _with_links(_with_nodes(network, names, codes.RESERVOIR, heads), names, codes.PIPE, nodes, reservoirs)


def throttling_warnings(own: Network, fitted: Network, flow: Floats) -> list[Notice]:
    """`flow` is that of the `fitted` network in its normal state."""
    added = np.arange(len(own.link_ids), len(fitted.link_ids))
    ids = fitted.name_nodes(fitted.start[added[flow[added] > STILL_FLOW]])
    message = f"The network cannot take all of the fixed inflow at {listing(ids)}, even in its normal state. "
    message += f"The inflow throttles {_WELL_LIFT:g} m above the highest node, so the pressures near it are not real."
    return [Notice("well-throttled", message, ids)] if ids else []


def with_siphon_limited(network: Network, crest: int, links: Ints) -> Network:
    """A siphon passes only the flow that keeps its crest just out of a vacuum, and runs part full beyond it.

    So one sustaining valve comes between the crest and the links that leave it. Each link has two check valves: one
    from that valve, and one for flow in the other direction, which goes straight back to the crest.
    """
    outlet, count = len(network.node_ids), len(links)
    inlets, start, end = outlet + 1 + np.arange(count), network.start.copy(), network.end.copy()
    is_forward = start[links] == crest
    start[links[is_forward]], end[links[~is_forward]] = inlets[is_forward], inlets[~is_forward]
    name = f"{network.node_ids[crest]} (siphon)"
    names = [f"{name} into {link}" for link in network.name_links(links)]
    elevation = np.full(count + 1, network.elevation[crest])
    network = _with_nodes(replace(network, start=start, end=end), [name, *names], codes.JUNCTION, elevation)
    network = _with_links(network, [name], codes.PSV, np.array([crest]), np.array([outlet]))
    network = _with_links(network, names, codes.PIPE, np.full(count, outlet), inlets)
    return _with_links(network, [f"{each} back" for each in names], codes.PIPE, inlets, np.full(count, crest))


def _with_nodes(network: Network, names: Sequence[str], kind: int, elevation: Floats) -> Network:
    count = len(names)
    return replace(
        network,
        node_ids=(*network.node_ids, *names),
        node_tags=(*network.node_tags, *[""] * count),
        node_kind=_longer(network.node_kind, count, kind),
        elevation=np.append(network.elevation, elevation),
        head_pattern=_longer(network.head_pattern, count, codes.NO_PATTERN),
        emitter=_longer(network.emitter, count, 0.0),
        coordinates=np.vstack([network.coordinates, np.full((count, 2), np.nan)]),
    )


def _with_links(network: Network, names: Sequence[str], kind: int, start: Ints, end: Ints) -> Network:
    """Short pipes with check valves, or valves that hold a pressure just out of a vacuum."""
    count, is_pipe = len(names), kind == codes.PIPE
    return replace(
        network,
        link_ids=(*network.link_ids, *names),
        link_tags=(*network.link_tags, *[""] * count),
        link_kind=_longer(network.link_kind, count, kind),
        start=np.append(network.start, start),
        end=np.append(network.end, end),
        length=_longer(network.length, count, _STUB_LENGTH if is_pipe else 0.0),
        diameter=_longer(network.diameter, count, _STUB_DIAMETER),
        roughness=_longer(network.roughness, count, _SMOOTH[network.options.headloss]),
        minor_loss=_longer(network.minor_loss, count, 0.0),
        resistance=_longer(network.resistance, count, np.nan),
        exponent=_longer(network.exponent, count, np.nan),
        check_valve=_longer(network.check_valve, count, is_pipe),
        leak_area=_longer(network.leak_area, count, 0.0),
        leak_expansion=_longer(network.leak_expansion, count, 0.0),
        mode=_longer(network.mode, count, codes.OPEN if is_pipe else codes.ACTIVE),
        setting=_longer(network.setting, count, np.nan if is_pipe else VACUUM),
    )


def _longer(values: np.ndarray, count: int, value: float) -> np.ndarray:
    return np.append(values, np.full(count, value, values.dtype))
