"""One run through time beside EPANET 2.3.5. Reading is left out, and the kernel is compiled."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks, wntr_network
from benchmarks.peers import epanet_project, epanet_run, epanet_steps, medians, seconds, verdict
from hydronet.inp.wntr_model import quiet_wntr

TOLERANCE = 1e-4  # below this, round-off stalls EPANET on some of the networks
NETWORKS = "wntr-Net3", "hub-CTOWN", "rs-L-TOWN", "wntr-Net6", "hub-BWSN_Network_2", "rs-benchmark"


def ratios(path: Path) -> tuple[float, float]:
    """With preparation counted, and on a prepared model."""
    network, counts = hydronet.read(path), []

    def count_iterations(project: object) -> None:
        counts.extend(en.getstatistic(project, en.ITERATIONS) for _ in epanet_steps(project))

    def epanet(run: Callable[[object], None] = epanet_run) -> float:
        with epanet_project(path, TOLERANCE) as project:
            en.setoption(project, en.UNBALANCED, 0)  # go on where round-off holds it above the tolerance
            return seconds(lambda: (en.openH(project), run(project)))

    def unprepared() -> float:
        return seconds(partial(hydronet.simulate, replace(network), tolerance=TOLERANCE))  # a copy is new to hydronet

    model = hydronet.prepare(network, tolerance=TOLERANCE)
    ours, rounds = model.simulate(), min(max(int(1 / epanet(count_iterations)), 3), 41)
    assert ours.converged
    theirs, whole, prepared = medians(rounds, epanet, unprepared, lambda: seconds(model.simulate))
    print(
        f"{path.stem:20} EPANET {theirs * 1e3:7.1f} ms, {len(counts)} steps, {sum(counts):.0f} iterations;"
        f" hydronet {whole * 1e3:7.1f} ms, {ours.steps} steps, {ours.iterations} iterations;"
        f" {theirs / whole:.2f} x, prepared {theirs / prepared:.2f} x"
    )
    return theirs / whole, theirs / prepared


def wntr_seconds(path: Path) -> float:
    with quiet_wntr() as wntr:
        model = wntr.network.WaterNetworkModel(str(path))
        return seconds(lambda: wntr.sim.WNTRSimulator(model).run_sim())


if __name__ == "__main__":
    whole, prepared = zip(*map(ratios, public_networks(__doc__, *NETWORKS)), strict=True)
    verdict("Speed over EPANET's, preparation counted", geometric_mean(whole), ">= 2")
    verdict("Least speed over EPANET's on a prepared model", min(prepared), ">= 1")
    net3 = wntr_network("Net3")
    theirs, ours = medians(3, partial(wntr_seconds, net3), partial(seconds, partial(hydronet.simulate, net3)))
    verdict("Speed over WNTRSimulator's on Net3", theirs / ours, ">= 20")
