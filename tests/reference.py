"""EPANET 2.3.5's answers in SI, through its toolkit and none of hydronet's code."""

from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from epanet import toolkit as en

from benchmarks import peers

# m3/s in CFS, GPM, MGD, IMGD, AFD, LPS, LPM, MLD, CMH, CMD and CMS.
FLOW_SIZES = [0.3048**3, 6.30901964e-5, 0.0438126364, 0.0526167824, 0.0142764102, 1e-3, 1 / 60e3]
FLOW_SIZES += [1 / 86.4, 1 / 3600, 1 / 86400, 1.0]


class Period(NamedTuple):
    converged: bool
    head: dict
    demand: dict
    flow: dict


def epanet(path, extended=False, wagner=None, accuracy=1e-7, every_step=False):
    """Periods by report time, or by step. `wagner` is (minimum, required) pressure in the file's unit."""
    with epanet_project(path, accuracy) as project:
        if wagner:
            en.setdemandmodel(project, en.PDA, *wagner, 0.5)
        periods = {}
        for time in peers.epanet_steps(project):
            if every_step or time % en.gettimeparam(project, en.REPORTSTEP) == 0:
                periods[time] = _period(project, accuracy)
            if not extended:
                break
        return periods


def _period(project, accuracy):
    unit = en.getflowunits(project)
    metres, flow_size = 0.3048 if unit < 5 else 1.0, FLOW_SIZES[unit]
    nodes = {en.getnodeid(project, i): i for i in range(1, en.getcount(project, en.NODECOUNT) + 1)}
    links = {en.getlinkid(project, i): i for i in range(1, en.getcount(project, en.LINKCOUNT) + 1)}
    return Period(
        en.getstatistic(project, en.RELATIVEERROR) <= accuracy,
        {name: en.getnodevalue(project, i, en.HEAD) * metres for name, i in nodes.items()},
        {name: en.getnodevalue(project, i, en.DEMAND) * flow_size for name, i in nodes.items()},
        {name: en.getlinkvalue(project, i, en.FLOW) * flow_size for name, i in links.items()},
    )


def assert_agrees(network, head, flow, period, head_tolerance=0.005, flow_share=5e-4):
    """Heads of cut-off nodes, which EPANET makes up, are left out."""
    assert period.converged
    wanted_head = np.array([period.head[name] for name in network.node_ids])
    wanted_flow = np.array([period.flow[name] for name in network.link_ids])
    is_wet = ~np.isnan(head)
    assert is_wet.any()
    np.testing.assert_allclose(head[is_wet], wanted_head[is_wet], atol=head_tolerance, rtol=5e-5)
    np.testing.assert_allclose(flow, wanted_flow, atol=5e-6 + flow_share * np.abs(wanted_flow).max(), rtol=0)


@contextmanager
def epanet_project(path, accuracy=1e-7):
    """With its hydraulic solver open."""
    with peers.epanet_project(path, accuracy) as project:
        en.openH(project)
        yield project


class Extras(NamedTuple):
    """Quality by report time and then ID, in EPANET's units, and each pump's kWh."""

    nodes: dict
    links: dict
    kwh: dict


def epanet_extras(path):
    with epanet_project(path) as project:
        nodes, links = (range(1, en.getcount(project, kind) + 1) for kind in (en.NODECOUNT, en.LINKCOUNT))
        pumps = {en.getlinkid(project, i): i for i in links if en.getlinktype(project, i) == en.PUMP}
        found, seconds = Extras({}, {}, dict.fromkeys(pumps, 0.0)), 1
        en.initH(project, 0), en.openQ(project), en.initQ(project, 0)
        while seconds > 0:
            time, _ = en.runH(project), en.runQ(project)
            if time % en.gettimeparam(project, en.REPORTSTEP) == 0:
                found.nodes[time] = {en.getnodeid(project, i): en.getnodevalue(project, i, en.QUALITY) for i in nodes}
                found.links[time] = {en.getlinkid(project, i): en.getlinkvalue(project, i, en.LINKQUAL) for i in links}
            power = {name: en.getlinkvalue(project, i, en.ENERGY) for name, i in pumps.items()}
            seconds, _ = en.nextH(project), en.nextQ(project)
            for name, kw in power.items():
                found.kwh[name] += kw * seconds / 3600
        return found
