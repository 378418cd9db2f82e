"""The swarm beside EPANET 2.3.5's solves, Net3 beside EPANET's runs, and both it and Hanoi beside a rotation."""

import re
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks
from benchmarks.peers import epanet_project, epanet_run, medians, seconds, verdict

SWARM_SOLVES, SAMPLE, DAY = 30 * 1000 * 24, 24_000, 86400
PEER_RUNS, SAMPLE_RUNS = 4000, 400


def epanet_seconds(path: Path) -> float:
    """For the swarm's solves, from a sample: set six demands, solve warm, and get the pressures and demands."""
    with epanet_project(path, 1e-6) as p:
        nodes = range(1, 7)
        base = np.array([en.getbasedemand(p, node, 1) for node in nodes])
        states = (base * (np.random.default_rng(0).random((SAMPLE, 6)) < 0.75)).tolist()
        en.setdemandmodel(p, en.PDA, 0, 30, 0.51)
        values = en.doubleArray(7)
        en.openH(p)
        en.initH(p, 0)
        start = time.perf_counter()
        for demands in states:
            for node, demand in zip(nodes, demands, strict=True):
                en.setbasedemand(p, node, 1, demand)
            en.runH(p)
            en.getnodevalues(p, en.PRESSURE, values)
            en.getnodevalues(p, en.DEMAND, values)
        return (time.perf_counter() - start) * SWARM_SOLVES / SAMPLE


def epanet_runs_seconds(path: Path) -> float:
    """For PEER_RUNS days of the file as it is, from a sample. Nothing is set, and nothing is read back."""
    with epanet_project(path, 1e-6) as p:
        en.settimeparam(p, en.DURATION, DAY)
        en.openH(p)
        start = time.perf_counter()
        for _ in range(SAMPLE_RUNS):
            epanet_run(p)
        return (time.perf_counter() - start) * PEER_RUNS / SAMPLE_RUNS


def eight_districts(network: hydronet.Network) -> dict[str, str]:
    """Bands from north to south, with equal numbers of consumers."""
    order = network.consumers[np.argsort(-network.coordinates[network.consumers, 1])]
    return {name: f"Z{8 * at // len(order) + 1}" for at, name in enumerate(network.name_nodes(order))}


def with_diameters(path: Path) -> hydronet.Network:
    """Hanoi is a design problem, whose file has 0.0001 for every diameter. It gets the largest size on offer."""
    with tempfile.TemporaryDirectory() as folder:
        sized = Path(folder, path.name)
        sized.write_text(re.sub(r"(?<=\s)0\.0001(?=\s)", "1016", path.read_text()))
        return hydronet.read(sized, cache=False)


def beside_rotation(name: str, network: hydronet.Network, **settings: object) -> hydronet.Schedule:
    start = time.perf_counter()
    found = hydronet.schedule(network, 0.75, horizon=DAY, period=3600, **settings)
    print(
        f"{name}: {len(found.zones)} zones, objective {found.objective:.4f} by {found.optimizer} in"
        f" {time.perf_counter() - start:.1f} s; plain rotation {found.rotation_objective:.4f}"
    )
    verdict("Objective over the rotation's", found.objective / found.rotation_objective, ">= 1")
    return found


if __name__ == "__main__":
    net3, hanoi = public_networks(__doc__, "wntr-Net3", "hub-HAN")
    path = hydronet.examples()["two-loop.inp"]
    two_loop = hydronet.read(path)
    hydronet.schedule(two_loop, 0.75, optimizer="pso", iterations=1)  # imports what it needs
    ours, theirs = medians(
        5, lambda: seconds(lambda: hydronet.schedule(two_loop, 0.75, optimizer="pso")), lambda: epanet_seconds(path)
    )
    print(f"Full swarm on two-loop: {ours:.2f} s; EPANET's {SWARM_SOLVES:,} solves: {theirs:.1f} s")
    verdict("Speed over EPANET", theirs / ours, ">= 10")
    network = hydronet.read(net3)
    zones = eight_districts(network)
    verdict("Objective", beside_rotation(net3.stem, network, zones=zones).objective, ">= 0.66")
    search = partial(hydronet.schedule, network, 0.75, zones=zones, horizon=DAY)
    ours, theirs = medians(5, lambda: seconds(search), lambda: epanet_runs_seconds(net3))
    print(f"That search on one thread: {ours:.2f} s; EPANET's {PEER_RUNS:,} runs of the day: {theirs:.2f} s")
    verdict("Time over EPANET's", ours / theirs, "<= 1")
    beside_rotation(hanoi.stem, with_diameters(hanoi))
