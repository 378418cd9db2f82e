"""Extended periods beside EPANET 2.3.5 and WNTRSimulator. Reading is left out, and all set-up is counted."""

from functools import partial
from pathlib import Path
from statistics import geometric_mean

from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks, wntr_network
from benchmarks.peers import epanet_project, medians, seconds, verdict
from hydronet.inp.wntr_model import quiet_wntr


def ratio(path: Path, tolerance: float) -> float:
    network, counts = hydronet.read(path), []

    def epanet() -> float:
        def run() -> None:
            en.openH(project)
            en.initH(project, 0)
            counts.clear()
            while not counts or en.nextH(project) > 0:
                en.runH(project)
                counts.append(en.getstatistic(project, en.ITERATIONS))

        with epanet_project(path, tolerance) as project:
            en.setoption(project, en.UNBALANCED, 0)  # go on where round-off holds it above the tolerance
            return seconds(run)

    ours = hydronet.Run(network, tolerance=tolerance)
    assert all(period.converged for period in ours)
    theirs, taken = medians(5, epanet, lambda: seconds(partial(hydronet.simulate, network, tolerance=tolerance)))
    print(
        f"{path.stem:20} EPANET {theirs:.2f} s, {len(counts)} steps, {sum(counts):.0f} iterations;"
        f" hydronet {taken:.2f} s, {ours.steps} steps, {ours.iterations} iterations; {theirs / taken:.2f} x"
    )
    return theirs / taken


def wntr_seconds(path: Path) -> float:
    with quiet_wntr() as wntr:
        model = wntr.network.WaterNetworkModel(str(path))
        return seconds(lambda: wntr.sim.WNTRSimulator(model).run_sim())


if __name__ == "__main__":
    paths = public_networks(__doc__, "wntr-Net6", "hub-BWSN_Network_2", "rs-benchmark")
    for tolerance in (1e-6, 1e-5):
        verdict(
            f"Speed over EPANET's at {tolerance:g}",
            geometric_mean([ratio(path, tolerance) for path in paths]),
            ">= 1.5",
        )
    net3 = wntr_network("Net3")
    theirs, ours = medians(
        5, partial(wntr_seconds, net3), partial(seconds, partial(hydronet.simulate, hydronet.read(net3)))
    )
    print(f"Net3: WNTRSimulator {theirs:.2f} s; hydronet {ours:.3f} s")
    verdict("Speed over WNTRSimulator's", theirs / ours, ">= 20")
