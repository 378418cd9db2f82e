"""How far the run of a saved file is from the run of the network that it stands for."""

import numpy as np

from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.runs.simulate import Run

LEAST_GAP = 0.005  # m


def gap_between(network: Network, written: Network) -> str | None:
    """A sentence on the largest differences at report times; None if there are none to speak of."""
    duration = network.times.duration or max(time for each in network.overrides for time in (0, *each.edges))
    nodes, gaps = np.arange(len(network.node_ids)), np.zeros(len(network.node_ids))
    times, cut_off = np.zeros_like(nodes), ""
    runs = Run(network, duration=duration), Run(written, duration=duration)
    for own, saved in zip(*runs, strict=False):
        if not (own.converged and saved.converged):
            break
        gap = np.abs(own.head - saved.head)
        times[gap > gaps] = own.time
        gaps = np.fmax(gaps, gap)
        if not cut_off and (odd := nodes[np.isnan(own.head) != np.isnan(saved.head)]).size:
            cut_off = f"{network.node_ids[odd[0]]} is cut off in only one of the runs at {format_time(own.time)}."
    sizes, length = [], network.units.length
    for what, among in (("pressures", network.junctions), ("tank levels", network.tank_nodes)):
        if among.size and gaps[worst := among[gaps[among].argmax()]] >= LEAST_GAP:
            where = f"{network.node_ids[worst]} at {format_time(times[worst])}"
            sizes.append(f"{what} by up to {gaps[worst] / length.size:.2f} {length.label} ({where})")
    sentences = [f"At report times, the file's run differs from this model's: {', and '.join(sizes)}."] * bool(sizes)
    sentences += [cut_off] * bool(cut_off)
    for whose, run in zip(("this model", "the file"), runs, strict=True):
        if run.failure:
            sentences.append(f"The run of {whose} stops early, so later times were not compared.")
    return " ".join(sentences) or None
