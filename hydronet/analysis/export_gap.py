"""How far the run of a saved file is from the run of the network that it stands for."""

from typing import NamedTuple

import numpy as np

from hydronet.inp.override_patterns import covered_duration
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.runs.simulate import Run

_LEAST_GAP = 0.005  # m


class Gap(NamedTuple):
    exists: bool
    description: str


def gap_between(network: Network, written: Network) -> Gap:
    """The largest differences at report times."""
    nodes, gaps = np.arange(len(network.node_ids)), np.zeros(len(network.node_ids))
    times, cut_off = np.zeros_like(nodes), ""
    runs = [Run(each, duration=covered_duration(network)) for each in (network, written)]
    for own, saved in zip(*runs, strict=False):
        if not (own.converged and saved.converged):
            break
        gap = np.abs(own.head - saved.head)
        times[gap > gaps] = own.time
        gaps = np.fmax(gaps, gap)
        if not cut_off and (odd := nodes[np.isnan(own.head) != np.isnan(saved.head)]).size:
            cut_off = f" {network.node_ids[odd[0]]} is cut off in only one of the runs at {format_time(own.time)}."
    sizes, length = [], network.units.length
    for what, among in (("pressures", network.junctions), ("tank levels", network.tank_nodes)):
        if among.size and gaps[worst := among[gaps[among].argmax()]] >= _LEAST_GAP:
            where = f"{network.node_ids[worst]} at {format_time(times[worst])}"
            sizes.append(f"{what} by up to {gaps[worst] / length.size:.2f} {length.label} ({where})")
    if sizes:
        description = f"At report times, the file's run differs from this model's: {', and '.join(sizes)}."
    else:
        description = (
            f"At report times, heads stay within {_LEAST_GAP / length.size:.2g} {length.label} of this model's."
        )
    stopped = [whose for whose, run in zip(("this model", "the file"), runs, strict=True) if run.failure]
    ending = f" The run of {' and of '.join(stopped)} stops early, so later times were not compared." * bool(stopped)
    return Gap(bool(sizes or cut_off) or len(stopped) == 1, description + cut_off + ending)
