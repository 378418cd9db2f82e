"""Hydraulics and water quality beside EPANET 2.3.5. Reading is left out."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks
from benchmarks.peers import epanet_project, medians, seconds, verdict

TOLERANCE = 1e-4
NETWORKS = "wntr-Net3", "hub-CTOWN", "wntr-Net6"
# Invented: 1 mg/L from every reservoir, which decays in the water and at the wall.
CHLORINE = "[OPTIONS]\nQuality Chlorine mg/L\n[REACTIONS]\nGlobal Bulk -0.5\nGlobal Wall -0.3\n[QUALITY]\n"


def epanet_run(project: object) -> None:
    """Step by step in memory, which spares EPANET its file of hydraulics."""
    en.openH(project), en.initH(project, 0), en.openQ(project), en.initQ(project, 0)
    while True:
        en.runH(project), en.runQ(project)
        step = en.nextH(project)
        en.nextQ(project)
        if step <= 0:
            return


def ratio(path: Path, substance: str, folder: Path) -> float:
    network = hydronet.read(path)
    reservoirs = set(network.source_ids) - set(network.tank_ids)
    added = (
        "[OPTIONS]\nQuality Age\n" if substance == "age" else CHLORINE + "".join(f"{name} 1\n" for name in reservoirs)
    )
    copy = folder / path.name
    copy.write_bytes(path.read_bytes().replace(b"[END]", b"") + b"\n" + added.encode())
    network = hydronet.read(copy)

    def epanet() -> float:
        with epanet_project(copy, TOLERANCE) as project:
            en.setoption(project, en.UNBALANCED, 0)  # go on where round-off holds it above the tolerance
            return seconds(partial(epanet_run, project))

    def ours() -> float:
        return seconds(partial(hydronet.simulate, replace(network), quality="file", tolerance=TOLERANCE))  # unprepared

    result = hydronet.simulate(network, quality="file", tolerance=TOLERANCE)
    assert result.converged and result.mass_balance
    first = epanet()
    theirs, own = medians(min(int(2 / first) + 1, 21), (lambda: first) if first > 5 else epanet, ours)
    times = f"EPANET {theirs * 1e3:7.1f} ms, hydronet {own * 1e3:6.1f} ms: {theirs / own:.1f} x"
    print(f"{path.stem:12} {substance:9} {times}; mass balance within {abs(result.mass_balance.error):.0e}")
    return theirs / own


if __name__ == "__main__":
    paths = public_networks(__doc__, *NETWORKS)
    with tempfile.TemporaryDirectory() as folder:
        for substance, target in (("age", ">= 3"), ("chlorine", ">= 1.5")):
            ratios = [ratio(path, substance, Path(folder)) for path in paths]
            verdict(f"Speed over EPANET's with {substance}", geometric_mean(ratios), target)
