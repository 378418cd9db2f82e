"""The cause of a fault that the timeline itself has found in one lane."""

import numpy as np

from hydronet.hydraulics.failures import Failure
from hydronet.hydraulics.zones import DRY
from hydronet.runs.preparation import Setup
from hydronet.timeline.loop import FLICKER, shuts_off_demand
from hydronet.timeline.progress import CONTROLS_FIGHT, DEMAND_SHUT_OFF, NEEDS_VACUUM, RULES_FIGHT, Progress
from hydronet.timeline.settling import draws_vacuum, has_changed_since_test, upstream_end
from hydronet.timeline.tables import Course
from hydronet.timeline.tanks import flickers


def timeline_failure(setup: Setup, course: Course, run: Progress) -> Failure:
    model, switches, fault = setup.model, setup.system.switches, run.clock.fault[0]
    if fault == CONTROLS_FIGHT:
        controls = (run.commands.firings > 1).nonzero()[0]
        links = np.unique(switches.link[model.actions.switch[controls]])
        return Failure("controls-fight", links, controls=tuple(setup.causes[at] for at in controls))
    if fault == RULES_FIGHT:
        hunting = [switch for switch in range(len(switches.link)) if has_changed_since_test(run, switch)]
        actions = np.flatnonzero(np.isin(model.actions.switch, hunting)).tolist()
        names = tuple(dict.fromkeys(setup.causes[at] for at in actions))
        return Failure("rules-fight", switches.link[hunting], controls=names)
    if fault == NEEDS_VACUUM:
        links = np.flatnonzero([draws_vacuum(model, course, run, link) for link in range(setup.system.link_count)])
        ends = np.array([upstream_end(model, run, link) for link in links.tolist()])
        order = np.argsort(run.state.head[ends] - setup.network.elevation[ends], kind="stable")
        return Failure("needs-vacuum", links[order], np.unique(ends), upstream_ends=ends[order])
    if fault == DEMAND_SHUT_OFF:
        valves = [switch for switch in range(len(switches.link)) if shuts_off_demand(model, run, switch)]
        supply, zone = run.state.supply, setup.system.zones.of_node
        is_behind = (supply.state == DRY) & np.isin(supply.pocket, supply.pocket[zone[switches.end[valves]]])
        consumers = (is_behind[zone] & (run.instant.demand[:-1] > 0)).nonzero()[0]
        return Failure("valve-cannot-sustain", switches.link[valves], consumers)
    tiny = [tank for tank in range(len(model.tanks.node)) if flickers(model.tanks, run.stores, tank, FLICKER)]
    return Failure("tank-too-small", nodes=model.tanks.node[tiny])
