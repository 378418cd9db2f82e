"""An optimiser's loop beside the same on EPANET 2.3.5's toolkit: set every roughness, solve, read every head."""

from pathlib import Path
from statistics import geometric_mean

import numpy as np
from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks
from benchmarks.peers import epanet_project, medians, seconds, verdict

TOLERANCE, TURNS = 1e-5, 200


def ratio(path: Path) -> float:
    network = hydronet.read(path)
    factors = np.random.default_rng(0).uniform(0.9, 1.1, (TURNS, len(network.pipe_ids)))
    model = hydronet.prepare(network, tolerance=TOLERANCE)
    with epanet_project(path, TOLERANCE) as p:
        pipes, heads = [en.getlinkindex(p, name) for name in network.pipe_ids], en.doubleArray(len(network.node_ids))
        roughnesses = (factors * [en.getlinkvalue(p, pipe, en.ROUGHNESS) for pipe in pipes]).tolist()
        en.openH(p)
        en.initH(p, 0)

        def epanet() -> None:
            for by_pipe in roughnesses:
                for pipe, value in zip(pipes, by_pipe, strict=True):
                    en.setlinkvalue(p, pipe, en.ROUGHNESS, value)
                en.runH(p)  # from the last solution, which is its quickest way
                en.getnodevalues(p, en.HEAD, heads)

        def ours() -> list[np.ndarray]:
            return [model.solve(roughness_factor=row).head for row in factors]

        theirs, taken = medians(15, lambda: seconds(epanet) / TURNS, lambda: seconds(ours) / TURNS)
    print(f"{path.stem:10} EPANET {theirs * 1e6:6.1f} us, hydronet {taken * 1e6:6.1f} us: {theirs / taken:.2f} x")
    return theirs / taken


if __name__ == "__main__":
    paths = public_networks(__doc__, "wntr-Net3", "hub-CTOWN", "wntr-ky4")
    verdict("Speed over a loop on EPANET's toolkit", geometric_mean(map(ratio, paths)), ">= 3")
