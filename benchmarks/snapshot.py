"""One instant beside EPANET 2.3.5: reading is left out, ordering the matrix is counted."""

from functools import partial
from pathlib import Path
from statistics import geometric_mean

from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks
from benchmarks.peers import epanet_project, medians, seconds, verdict


def ratio(path: Path, tolerance: float) -> float:
    network, trials = hydronet.read(path), []

    def epanet() -> float:
        with epanet_project(path, tolerance) as project:
            taken = seconds(lambda: (en.openH(project), en.initH(project, 0), en.runH(project)))
            trials.append(en.getstatistic(project, en.ITERATIONS))
        return taken

    solve = partial(hydronet.solve, network, tolerance=tolerance)
    solution = solve().require_converged()
    theirs, ours = medians(15, epanet, lambda: seconds(solve))
    print(
        f"{path.stem:20} EPANET {theirs * 1e3:6.1f} ms, {trials[0]:3.0f} iterations;"
        f" hydronet {ours * 1e3:6.1f} ms, {solution.iterations:2} iterations; {theirs / ours:.2f} x"
    )
    return theirs / ours


if __name__ == "__main__":
    paths = public_networks(__doc__, "wntr-Net6", "hub-BWSN_Network_2", "rs-benchmark")
    for tolerance in (1e-6, 1e-5):
        verdict(
            f"Speed over EPANET's at {tolerance:g}", geometric_mean([ratio(path, tolerance) for path in paths]), ">= 1"
        )
