"""Calibration to invented readings: its accuracy, its speed beside the same fit over EPANET 2.3.5, and loading."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from epanet import toolkit as en

import hydronet
from benchmarks.networks import public_networks
from benchmarks.peers import epanet_project, epanet_steps, medians, seconds, verdict
from hydronet.analysis.calibration.groups import Group, groups_for
from hydronet.analysis.calibration.search import Search
from hydronet.analysis.calibration.trials import IDLE_FLOW, Response, switches
from hydronet.analysis.loggers.sampling import Sampler
from hydronet.analysis.readings import as_timed
from tests.loggers import logged, noisy, pressures

TOLERANCE = 1e-6
Groups = dict[str, tuple[str, list[str]]]


def roughness_groups(network: hydronet.Network, classes: np.ndarray) -> Groups:
    return {
        f"g{each}": ("roughness", np.array(network.pipe_ids)[classes == each].tolist()) for each in np.unique(classes)
    }


def invented(path: Path, groups: Groups, hidden: np.ndarray, loggers: int, step: int, seed: int) -> pd.DataFrame:
    chosen = np.random.default_rng(seed).choice(hydronet.read(path).junction_ids, loggers, replace=False).tolist()
    changes = [(*group, factor) for group, factor in zip(groups.values(), hidden, strict=True)]
    return noisy(logged(path, pressures(*chosen), changes, step), seed)


def accuracy(path: Path) -> None:
    network, errors, covered = hydronet.read(path), [], []
    groups = roughness_groups(network, np.digitize(network.diameter[network.pipes], [0.11, 0.21]))
    for seed in range(20):
        hidden = np.random.default_rng(seed).uniform(0.6, 1.2, 3)
        found = hydronet.calibrate(network, invented(path, groups, hidden, 30, 3600, seed), groups).to_frame()
        errors += list(abs(found["factor"] / hidden - 1))
        covered += list(abs(found["factor"] - hidden) < 1.96 * found["standard_error"])
    print(f"{path.stem}: the 95% intervals cover {sum(covered)} of {len(covered)} hidden factors")
    verdict("Greatest error of a factor in 20 cases, %", 100 * max(errors), "<= 3")


def epanet_trials(project: object, sampler: Sampler, groups: list[Group], factors: np.ndarray) -> Response:
    """For a metric file that steps as the sampler does."""
    network, heads, flows = sampler.network, [], []
    nodes = [en.getnodeindex(project, name) for name in network.name_nodes(sampler.nodes)]
    links = [en.getlinkindex(project, name) for name in network.name_links(switches(network))]
    for trial in factors:
        for group, factor in zip(groups, trial, strict=True):
            for name, value in zip(network.name_links(group.elements), network.roughness[group.elements], strict=True):
                en.setlinkvalue(project, en.getlinkindex(project, name), en.ROUGHNESS, value * factor)
        for time in epanet_steps(project):
            if time % sampler.step == 0:
                heads.append([en.getnodevalue(project, node, en.HEAD) for node in nodes])
                flows.append([en.getlinkvalue(project, link, en.FLOW) for link in links])
    head, flow = (np.reshape(rows, (len(factors), len(sampler.grid), -1)) for rows in (heads, flows))
    return Response(sampler.modelled(head, flow[..., :0]), np.abs(flow) / 3600 > IDLE_FLOW)


def fit_over_epanet(path: Path, network: hydronet.Network, readings: pd.DataFrame, named: Groups) -> Search:
    sampler, groups = Sampler(network, as_timed(network, readings)), groups_for(network, named)
    with epanet_project(path, TOLERANCE) as project:
        en.settimeparam(project, en.DURATION, sampler.end)
        en.openH(project)
        respond = partial(epanet_trials, project, sampler, groups)
        search = Search(respond, sampler, np.ones(len(sampler.values), bool), groups)
        search.run()
    return search


def speed(path: Path) -> None:
    network, results = hydronet.read(path), {}
    from_west = network.coordinates[network.start[network.pipes], 0].argsort().argsort()
    groups = roughness_groups(network, from_west * 20 // len(from_west))
    readings = invented(path, groups, np.random.default_rng(0).uniform(0.7, 1.1, 20), 33, 300, 0)
    own = partial(hydronet.calibrate, network, readings, groups, hold_out=0, tolerance=TOLERANCE)
    fits = {"ours": own, "theirs": partial(fit_over_epanet, path, network, readings, groups)}
    own()  # imports what it needs
    timers = (partial(seconds, lambda name=name: results.update({name: fits[name]()})) for name in fits)
    ours, theirs = medians(1, *timers)
    apart = np.abs(results["ours"].to_frame()["factor"] - np.exp(results["theirs"].logs)).max()
    print(
        f"{path.stem}: hydronet {ours:.1f} s for {results['ours'].runs} runs on one thread;"
        f" EPANET {theirs:.1f} s for {results['theirs'].runs}; factors within {apart:.4f} of each other"
    )
    verdict("Speed over the same fit with EPANET's toolkit", theirs / ours, ">= 3")


def loading(path: Path) -> None:
    network, times = hydronet.read(path), pd.date_range("2024-01-01", periods=25_000, freq="5min", name="time")
    wide = pd.DataFrame(
        np.random.default_rng(0).uniform(20, 60, (len(times), 40)).round(3), times, network.junction_ids[:40]
    )
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "log.csv")
        wide.melt(ignore_index=False, var_name="id").assign(quantity="pressure").to_csv(file)
        readers = partial(hydronet.read_readings, file, network), partial(pd.read_csv, file, parse_dates=["time"])
        ours, theirs = medians(2, *(partial(seconds, reader) for reader in readers))
    verdict(f"A million rows load in {ours:.1f} s; times as long as pandas takes", ours / theirs, "<= 10")


if __name__ == "__main__":
    c_town, l_town = public_networks(__doc__, "hub-CTOWN", "rs-L-TOWN")
    accuracy(c_town)
    speed(l_town)
    loading(l_town)
