"""Time and memory of the whole command on generated towns of 2,500 to 250,000 junctions."""

import os
import tempfile
from functools import partial
from pathlib import Path

from epanet import toolkit as en

import hydronet
from benchmarks.peers import epanet_project, process, seconds, verdict

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HYDRONET_CACHE_DIR"] = folder
        paths = [Path(folder, f"{side}.inp") for side in (50, 158, 500)]
        runs = []
        for path in paths:  # before this process grows, since a child starts with its parent's peak
            process(
                "-c", f"from benchmarks.networks import *; Path({str(path)!r}).write_text(street_text({path.stem}))"
            )
            runs.append([process("-m", "hydronet", "solve", path) for _ in range(2)])
        for path, (first, second) in zip(paths, runs, strict=True):
            network = hydronet.read(path)
            ours = min(seconds(partial(hydronet.solve, network)) for _ in range(2))
            with epanet_project(path, 1e-6) as p:
                theirs = seconds(lambda p=p: (en.openH(p), en.initH(p, 0), en.runH(p)))
            print(
                f"{len(network.junction_ids):7,} junctions: first run {first[0]:5.1f} s, {first[1]:5.0f} MB;"
                f" cached {second[0]:4.1f} s, {second[1]:4.0f} MB; solve alone {ours:.3f} s, EPANET {theirs:.3f} s"
            )
        verdict("Peak GB at 250,000 junctions", runs[-1][0][1] / 1024, "<= 2")
