"""Scenarios a second beside EPANET 2.3.5, kept open and warm-started: demands +-15%, roughness +-10%."""

import os
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks
from benchmarks.peers import epanet_project, medians, process, seconds, verdict

TOLERANCE = 1e-5


def epanet_seconds(path: Path, demand: np.ndarray, roughness: np.ndarray) -> tuple[float, float]:
    """For each scenario: in its solver's calls alone, and in the whole loop."""
    network = hydronet.read(path)
    with epanet_project(path, TOLERANCE) as p:
        nodes = [en.getnodeindex(p, name) for name in network.junction_ids]
        pipes = [en.getlinkindex(p, name) for name in network.pipe_ids]
        demands = (demand * [en.getbasedemand(p, node, 1) for node in nodes]).tolist()
        roughnesses = (roughness * [en.getlinkvalue(p, pipe, en.ROUGHNESS) for pipe in pipes]).tolist()
        heads, flows = en.doubleArray(len(network.node_ids)), en.doubleArray(len(network.link_ids))
        en.openH(p)
        en.initH(p, 0)
        en.runH(p)
        solving, start = 0.0, time.perf_counter()
        for by_node, by_pipe in zip(demands, roughnesses, strict=True):
            for node, value in zip(nodes, by_node, strict=True):
                en.setbasedemand(p, node, 1, value)
            for pipe, value in zip(pipes, by_pipe, strict=True):
                en.setlinkvalue(p, pipe, en.ROUGHNESS, value)
            before = time.perf_counter()
            en.runH(p)  # without initH, which would forget the statuses and cost EPANET more
            solving += time.perf_counter() - before
            en.getnodevalues(p, en.HEAD, heads)
            en.getlinkvalues(p, en.FLOW, flows)
        return solving / len(demand), (time.perf_counter() - start) / len(demand)


def ratios(path: Path, values: int = 6_000_000, rounds: int = 7) -> tuple[float, float, float]:
    network, rng = hydronet.read(path), np.random.default_rng(0)
    count = values // len(network.link_ids)
    demand = rng.uniform(0.85, 1.15, (count, len(network.junction_ids)))
    roughness = rng.uniform(0.9, 1.1, (count, len(network.pipe_ids)))
    solve = partial(hydronet.solve_batch, network, demand, roughness, tolerance=TOLERANCE)
    assert solve().converged.all()
    loops = []

    def epanet() -> float:
        solving, whole = epanet_seconds(path, demand[: count // 30 + 8], roughness[: count // 30 + 8])
        loops.append(whole)
        return solving

    theirs, one, two = medians(
        rounds, epanet, *(lambda j=jobs: seconds(partial(solve, jobs=j)) / count for jobs in (1, 2))
    )
    found = theirs / one, float(np.median(loops)) / one, one / two
    print(
        f"{path.stem:10} EPANET {theirs * 1e6:6.1f} us, hydronet {one * 1e6:5.2f} us: {found[0]:.1f} x its solver,"
        f" {found[1]:.1f} x its whole loop; second thread {found[2]:.2f} x"
    )
    return found


if __name__ == "__main__":
    paths = public_networks(__doc__, "hub-HAN", "wntr-Net3", "wntr-ky4")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HYDRONET_CACHE_DIR"] = folder
        process("-m", "hydronet", "validate", paths[0])
        command = ("-m", "hydronet", "batch", paths[0], "--demand", "15%", "--roughness", "10%", "--samples")
        taken, memory = process(*command, "1000000")
        verdict(f"GB for a million scenarios of {paths[0].stem}, summarised in {taken:.1f} s", memory / 1024, "<= 1")
        solver, loop, threads = map(geometric_mean, zip(*map(ratios, paths), strict=True))
    verdict("Speed over EPANET's solver calls", solver, ">= 5")
    print(f"Speed over a whole toolkit loop: {loop:.3g}")
    verdict("Gain from a second thread", threads, ">= 1.6")
    if kentucky := [path for path in sorted(paths[0].parent.glob("*-ky[0-9]*.inp")) if hydronet.solve(path).converged]:
        verdict(
            "Least speed over EPANET's on a ky network", min(ratios(path, 300_000, 3)[0] for path in kentucky), ">= 1"
        )
