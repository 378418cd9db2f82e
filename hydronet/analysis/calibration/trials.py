"""Runs of the model with trial factors, in batches."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydronet.analysis.calibration.groups import Group
from hydronet.analysis.loggers.sampling import Sampler
from hydronet.arrays import Bools, Floats, Ints
from hydronet.network import codes
from hydronet.network.changes import changed
from hydronet.network.model import Network
from hydronet.network.records import Override
from hydronet.network.vocabulary import Change
from hydronet.runs.batch import gathered
from hydronet.runs.chunk import Keeping
from hydronet.runs.scenarios import Scenarios
from hydronet.runs.workers import Workers

IDLE_FLOW = 1e-5  # m3/s


class Response(NamedTuple):
    """By trial: the model's value for each reading, NaN where it has none; and [time, link], which switches flow."""

    modelled: Floats
    is_flowing: Bools


def switches(network: Network) -> Ints:
    """The links whose opening or closing makes results jump: those under control, and those of tanks."""
    tanks = network.tank_nodes
    return np.union1d(
        network.commanded_links, np.flatnonzero(np.isin(network.start, tanks) | np.isin(network.end, tanks))
    )


def run_trials(workers: Workers, sampler: Sampler, groups: Sequence[Group], factors: Floats) -> Response:
    """For factors [trial, group]."""
    network, metered = workers.solver.network, len(sampler.links)
    keeping = Keeping(sampler.end, 0, sampler.step, sampler.nodes, np.append(sampler.links, switches(network)))
    chunk = gathered(workers, _scenarios(network, groups, factors), keeping)
    modelled = sampler.modelled(chunk.head, chunk.flow[..., :metered])
    modelled[~chunk.converged] = np.nan
    return Response(modelled, np.abs(chunk.flow[..., metered:]) > IDLE_FLOW)


def with_factors(network: Network, groups: Sequence[Group], factors: Floats) -> Network:
    changes = [
        Change(group.name, f"{group.parameter}_factor", group.elements, factor)
        for group, factor in zip(groups, factors.tolist(), strict=True)
        if group.parameter != "emitter" and factor != 1
    ]
    emitter = network.emitter * _by_element("emitter", len(network.node_ids), groups, factors[None])[0]
    return replace(changed(network, changes), emitter=emitter)


def _scenarios(network: Network, groups: Sequence[Group], factors: Floats) -> Scenarios:
    scenarios, fitted, nodes = Scenarios(len(factors)), {group.parameter for group in groups}, len(network.node_ids)
    if "roughness" in fitted:
        scenarios.roughness_factor = _by_element("roughness", len(network.link_ids), groups, factors)[:, network.pipes]
    if "demand" in fitted:
        scenarios.demand_factor = _by_element("demand", nodes, groups, factors)[:, network.junctions]
    if "emitter" in fitted:
        emitting = np.flatnonzero(network.emitter).tolist()
        timed = [each for each in network.overrides if each.parameter == codes.EMITTER]  # these still come last
        scenarios.overrides = [
            [*(Override(codes.EMITTER, node, row[node]) for node in emitting), *timed]
            for row in (network.emitter * _by_element("emitter", nodes, groups, factors)).tolist()
        ]
    return scenarios


def _by_element(parameter: str, count: int, groups: Sequence[Group], factors: Floats) -> Floats:
    table = np.ones((len(factors), count))
    for at, group in enumerate(groups):
        if group.parameter == parameter:
            table[:, group.elements] = factors[:, [at]]
    return table
