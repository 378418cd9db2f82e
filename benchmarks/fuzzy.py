"""Bounds on every pressure at 5 levels, beside 20,000 warm solves by EPANET 2.3.5; then derived bounds together."""

import time

import numpy as np

import hydronet
from benchmarks.batch import TOLERANCE, epanet_seconds
from benchmarks.networks import public_networks
from benchmarks.peers import verdict

PEER_SOLVES = 20_000

if __name__ == "__main__":
    paths = public_networks(__doc__, "wntr-ky4", "wntr-Net3", "hub-CTOWN", "rs-L-TOWN")
    for path in paths[:1]:
        network, rng = hydronet.read(path), np.random.default_rng(0)
        hydronet.fuzzy(network, 0.15, levels=2, nodes=network.junction_ids[:1], links=())  # imports what it needs
        start = time.perf_counter()
        result = hydronet.fuzzy(network, 0.15, 0.1, levels=5, links=(), tolerance=TOLERANCE)
        ours = time.perf_counter() - start
        assert not result.failed and np.isfinite(result.pressure.low).all()
        demand = rng.uniform(0.85, 1.15, (PEER_SOLVES, len(network.junctions)))
        roughness = rng.uniform(0.9, 1.1, (PEER_SOLVES, len(network.pipes)))
        solver, loop = (PEER_SOLVES * each for each in epanet_seconds(path, demand, roughness))
        print(
            f"{path.stem}: {len(result.bounds.uncertain):,} inputs, {result.solves:,} solves in {ours:.1f} s on one"
            f" thread; EPANET {solver:.1f} s in its solver, {loop:.1f} s in all"
        )
        verdict("Time over that of EPANET's solver calls", ours / solver, "<= 1")
    for path in paths[1:]:
        start = time.perf_counter()
        result = hydronet.fuzzy(path, together=True)
        print(
            f"{path.stem}: {result.unbounded:,} of {len(result.bounds.uncertain):,} inputs unbounded; together each"
            f" keeps {result.shrink_factor:.1%} of its range; {time.perf_counter() - start:.1f} s"
        )
        verdict("Ranges over what the acceptance rule allows", result.acceptance_ratio, "<= 1")
