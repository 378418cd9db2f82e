"""Every fire flow and every closure, beside EPANET 2.3.5's solver calls on a sample, kept open and warm-started."""

from functools import partial
from pathlib import Path

import numpy as np
from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks
from benchmarks.peers import epanet_project, medians, seconds, verdict
from hydronet.analysis.fire.study import USUAL_MAX_FLOW
from hydronet.analysis.service import least_service_pressure

TOLERANCE = 1e-5
BISECTIONS, HYDRANTS, CLOSURES = 12, 20, 120
OUTAGE_SECONDS, EPANET_OUTAGES = 8 * 3600, 12


def spread(names: tuple[str, ...], count: int) -> list[str]:
    return [names[at] for at in np.linspace(0, len(names) - 1, count).astype(int)]


def epanet_hydrant_seconds(path: Path, network: hydronet.Network) -> float:
    least, solving = least_service_pressure(network) / network.units.pressure.size, 0.0
    with epanet_project(path, TOLERANCE) as p:
        consumers = [en.getnodeindex(p, name) for name in network.name_nodes(network.consumers)]
        en.addpattern(p, "steady")
        en.openH(p)
        en.initH(p, 0)
        en.runH(p)
        watched = [node for node in consumers if en.getnodevalue(p, node, en.PRESSURE) > least]
        for name in spread(network.junction_ids, HYDRANTS):
            hydrant, low, high = en.getnodeindex(p, name), 0.0, USUAL_MAX_FLOW / network.units.flow.size
            en.adddemand(p, hydrant, 0, "steady", "")
            draw = partial(en.setbasedemand, p, hydrant, en.getnumdemands(p, hydrant))
            for _ in range(BISECTIONS):
                draw(middle := (low + high) / 2)
                solving += seconds(partial(en.runH, p))
                is_safe = all(en.getnodevalue(p, node, en.PRESSURE) >= least for node in (hydrant, *watched))
                low, high = (middle, high) if is_safe else (low, middle)
            draw(0)
    return solving / HYDRANTS


def closable_pipes(network: hydronet.Network) -> tuple[str, ...]:
    """EPANET cannot close a check valve, so the samples have plain open pipes only."""
    return network.name_links(network.pipes[~network.check_valve[network.pipes] & (network.mode[network.pipes] > 0)])


def epanet_closure_seconds(path: Path, network: hydronet.Network) -> float:
    solving = 0.0
    with epanet_project(path, TOLERANCE) as p:
        en.setdemandmodel(p, en.PDA, 0, least_service_pressure(network) / network.units.pressure.size, 0.5)
        en.openH(p)
        en.initH(p, 0)
        en.runH(p)
        for name in spread(closable_pipes(network), CLOSURES):
            en.setlinkvalue(p, en.getlinkindex(p, name), en.STATUS, 0)
            solving += seconds(partial(en.runH, p))
            en.setlinkvalue(p, en.getlinkindex(p, name), en.STATUS, 1)
            en.runH(p)  # so that each starts from the open network, as ours do
    return solving / CLOSURES


def epanet_outage_seconds(path: Path, network: hydronet.Network) -> float:
    def run() -> None:
        en.initH(p, 0)
        en.runH(p)
        while en.nextH(p):
            en.runH(p)

    solving = 0.0
    with epanet_project(path, TOLERANCE) as p:
        en.setdemandmodel(p, en.PDA, 0, least_service_pressure(network) / network.units.pressure.size, 0.5)
        en.settimeparam(p, en.DURATION, OUTAGE_SECONDS)
        en.openH(p)
        for name in spread(closable_pipes(network), EPANET_OUTAGES):
            en.setlinkvalue(p, en.getlinkindex(p, name), en.INITSTATUS, 0)
            solving += seconds(run)
            en.setlinkvalue(p, en.getlinkindex(p, name), en.INITSTATUS, 1)
    return solving / EPANET_OUTAGES


def measure_outages(path: Path) -> None:
    network = hydronet.read(path)
    links = spread(closable_pipes(network), CLOSURES)
    study = partial(hydronet.criticality, network, outage=OUTAGE_SECONDS, links=links, tolerance=TOLERANCE)
    theirs, ours = medians(3, partial(epanet_outage_seconds, path, network), lambda: seconds(study) / len(links))
    verdict(f"{path.stem}, {ours * 1e3:.1f} ms an outage, speed over EPANET's runs", theirs / ours, ">= 3")


def measure(path: Path) -> None:
    network = hydronet.read(path)
    fires, closures = (
        partial(study, network, tolerance=TOLERANCE) for study in (hydronet.fire_flow, hydronet.criticality)
    )
    failures = len(fires().failures) + len(closures().closures.failures)
    times = medians(
        3,
        partial(epanet_hydrant_seconds, path, network),
        lambda: seconds(fires) / len(network.junctions),
        partial(epanet_closure_seconds, path, network),
        lambda: seconds(closures) / len(network.link_ids),
    )
    for case, theirs, ours, target in (("hydrant", *times[:2], ">= 8"), ("closure", *times[2:], ">= 3")):
        verdict(f"{path.stem}, {ours * 1e6:.0f} us a {case}, speed over EPANET's solver calls", theirs / ours, target)
    verdict(f"{path.stem}, hydrants and closures without an answer", failures, "<= 0")


if __name__ == "__main__":
    for each in public_networks(__doc__, "hub-CTOWN", "wntr-ky4", "hub-ky13", "wntr-Net6"):
        measure(each)
        measure_outages(each)
