"""One run through time beside EPANET 2.3.5. Reading is left out, and all preparation is counted."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import hydronet
from benchmarks.first_call import TOLERANCE, epanet_seconds, first_call_seconds
from benchmarks.networks import public_networks, wntr_network
from benchmarks.peers import medians, seconds, verdict
from hydronet.inp.wntr_model import quiet_wntr

NETWORKS = "wntr-Net3", "hub-CTOWN", "rs-L-TOWN", "wntr-Net6", "hub-BWSN_Network_2", "rs-benchmark"


def ratios(work: str, path: Path) -> tuple[float, float]:
    """For the first call of a process, and for a later call on a network that is new to hydronet."""
    network, call = hydronet.read(path), getattr(hydronet, work)
    assert call(network, tolerance=TOLERANCE).converged
    theirs, ours = first_call_seconds(work, path)
    theirs_later, ours_later = medians(
        min(max(int(1 / theirs), 3), 41),
        partial(epanet_seconds, work, path),
        lambda: seconds(partial(call, replace(network), tolerance=TOLERANCE)),
    )
    print(
        f"{path.stem:20} first: EPANET {theirs * 1e3:7.2f} ms, hydronet {ours * 1e3:7.2f} ms, {theirs / ours:.2f} x;"
        f" later: {theirs_later * 1e3:7.2f} ms, {ours_later * 1e3:7.2f} ms, {theirs_later / ours_later:.2f} x"
    )
    return theirs / ours, theirs_later / ours_later


def wntr_seconds(path: Path) -> float:
    with quiet_wntr() as wntr:
        model = wntr.network.WaterNetworkModel(str(path))
        return seconds(lambda: wntr.sim.WNTRSimulator(model).run_sim())


if __name__ == "__main__":
    first, later = zip(*(ratios("simulate", path) for path in public_networks(__doc__, *NETWORKS)), strict=True)
    verdict("Speed over EPANET's in the first call of a process", geometric_mean(first), ">= 3")
    verdict("The same on the smallest network", first[0], ">= 1.5")
    print(f"Speed over EPANET's in a later call: {geometric_mean(later):.3g}")
    net3 = wntr_network("Net3")
    theirs, ours = medians(3, partial(wntr_seconds, net3), partial(seconds, partial(hydronet.simulate, net3)))
    verdict("Speed over WNTRSimulator's on Net3", theirs / ours, ">= 20")
