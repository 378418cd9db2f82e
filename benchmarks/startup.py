"""Whole processes, each with an empty cache, beside a script that runs wntr's EpanetSimulator."""

import compileall
import os
import statistics
import tempfile
from functools import partial
from pathlib import Path

import hydronet
from benchmarks.networks import public_networks
from benchmarks.peers import medians, process, verdict

NETWORKS = ("wntr-Net3", "hub-CTOWN", "rs-L-TOWN", "wntr-Net6", "more/tsnet-Tnet3")
ROUNDS = 5
SCRIPT = """import sys, wntr
model = wntr.network.WaterNetworkModel(sys.argv[1])
results = wntr.sim.EpanetSimulator(model).run_sim()
"""
# The script writes one value for each node and time. hydronet writes its whole table of nodes, with 15 columns.
SCRIPT_WITH_CSV = SCRIPT + 'results.node["pressure"].to_csv("pressure.csv")\n'


def script_seconds(script: str, path: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return process("-c", script, path.resolve(), cwd=folder)[0]


def seconds_with_cache(cache: str, *arguments: str | Path) -> float:
    return process("-m", "hydronet", *arguments, env=os.environ | {"HYDRONET_CACHE_DIR": cache})[0]


def first_seconds(*arguments: str | Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return seconds_with_cache(cache, *arguments)


def speed_over_script(label: str, script: str, path: Path, *flags: str | Path) -> float:
    ours = partial(first_seconds, "solve", path, "--eps", *flags)
    peer, first = medians(ROUNDS, partial(script_seconds, script, path), ours)
    print(f"{label}: wntr script {peer:.2f} s, hydronet {first:.2f} s")
    return peer / first


def compare_with_second_run(path: Path, command: str, *flags: str) -> None:
    arguments, label = (command, path, *flags), " ".join((path.stem, command, *flags))
    with tempfile.TemporaryDirectory() as cache:
        again = partial(seconds_with_cache, cache, *arguments)
        again()
        first, second = medians(ROUNDS, partial(first_seconds, *arguments), again)
    print(f"{label}: first run {first:.2f} s, second run {second:.2f} s")
    verdict("  Seconds more for the first run", first - second, "<= 1")


if __name__ == "__main__":
    paths = public_networks(__doc__, *NETWORKS)
    compileall.compile_dir(Path(hydronet.__file__).parent, quiet=1)  # as pip does, and has done for the peer
    first_seconds("solve", paths[0], "--eps")  # a checkout builds its kernels here, as an install has done
    speeds = []
    for path in paths:
        speeds.append(speed_over_script(f"{path.stem} solve --eps", SCRIPT, path))
        verdict("  Speed over the script's", speeds[-1], ">= 4")
    print(f"Geometric mean of the speeds: {statistics.geometric_mean(speeds):.3g}")
    town = next((path for path in paths if path.stem == "hub-CTOWN"), paths[0])
    with tempfile.TemporaryDirectory() as folder:
        speed = speed_over_script(f"{town.stem} as CSV", SCRIPT_WITH_CSV, town, "--output", Path(folder, "nodes.csv"))
    verdict("  Speed over the script's", speed, ">= 2.5")
    compare_with_second_run(town, "fireflow")
    compare_with_second_run(town, "solve", "--quality", "age")
