"""Runs of 24 hours a second beside EPANET 2.3.5's solver calls: demands +-15%, roughness +-10%."""

from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks
from benchmarks.peers import epanet_project, epanet_run, medians, process, seconds, verdict

TOLERANCE, DAY = 1e-4, 86400


def epanet_days(path: Path, demand: np.ndarray, roughness: np.ndarray, last_heads: list[list[float]]) -> float:
    """Seconds for each scenario in its solver's calls alone."""
    network, solving = hydronet.read(path), 0.0
    last_heads.clear()
    with epanet_project(path, TOLERANCE) as p:
        en.settimeparam(p, en.DURATION, DAY)
        junctions = [en.getnodeindex(p, name) for name in network.junction_ids]
        categories = [(at, node, k + 1) for at, node in enumerate(junctions) for k in range(en.getnumdemands(p, node))]
        bases = [en.getbasedemand(p, node, category) for _, node, category in categories]
        pipes = [en.getlinkindex(p, name) for name in network.pipe_ids]
        roughnesses = (roughness * [en.getlinkvalue(p, pipe, en.ROUGHNESS) for pipe in pipes]).tolist()
        en.openH(p)
        for by_junction, by_pipe in zip(demand.tolist(), roughnesses, strict=True):
            for (at, node, category), base in zip(categories, bases, strict=True):
                en.setbasedemand(p, node, category, base * by_junction[at])
            for pipe, value in zip(pipes, by_pipe, strict=True):
                en.setlinkvalue(p, pipe, en.ROUGHNESS, value)
            solving += seconds(partial(epanet_run, p))
            metres = 0.3048 if en.getflowunits(p) < en.LPS else 1.0
            last_heads.append([metres * en.getnodevalue(p, node, en.HEAD) for node in junctions])
    return solving / len(demand)


def ratios(path: Path) -> tuple[float, float]:
    network, rng, wanted = hydronet.read(path), np.random.default_rng(0), []
    count = 16 * (1 + 1_000_000 * network.times.hydraulic_step // (DAY * len(network.link_ids)))
    demand = rng.uniform(0.85, 1.15, (count, len(network.junction_ids)))
    roughness = rng.uniform(0.9, 1.1, (count, len(network.pipe_ids)))
    run = partial(hydronet.simulate_batch, network, demand, roughness, duration=DAY, links=[], tolerance=TOLERANCE)
    batch, sample = run(), max(count // 10, 8)
    assert batch.converged.all()
    epanet = partial(epanet_days, path, demand[:sample], roughness[:sample], wanted)
    theirs, one, two = medians(5, epanet, *(lambda j=jobs: seconds(partial(run, jobs=j)) / count for jobs in (1, 2)))
    apart = np.abs(batch.head[:sample, -1, network.junctions] - wanted).max(axis=1)
    print(
        f"{path.stem:10} EPANET {theirs * 1e3:6.2f} ms, hydronet {one * 1e3:5.3f} ms: {theirs / one:.1f} x;"
        f" second thread {one / two:.2f} x; last heads within 0.05 m in {(apart < 0.05).sum()} of {sample} runs"
    )
    return theirs / one, one / two


if __name__ == "__main__":
    paths = public_networks(__doc__, "wntr-Net3", "hub-CTOWN", "rs-L-TOWN")
    speed, threads = map(geometric_mean, zip(*map(ratios, paths), strict=True))
    verdict("Speed over EPANET's solver calls", speed, ">= 4")
    verdict("Gain from a second thread", threads, ">= 1.6")
    varied = "--demand", "15%", "--roughness", "10%", "--tolerance", str(TOLERANCE)
    taken, memory = process("-m", "hydronet", "batch", paths[0], "--duration", "24", "--samples", "100000", *varied)
    verdict(f"GB for 100,000 days of {paths[0].stem}, summarised in {taken:.0f} s", memory / 1024, "<= 1")
