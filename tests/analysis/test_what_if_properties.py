"""Fires and closures on random networks with rules, pumps and wells, before and after a planted harm.

EPANET judges. It tests the rules once a second for a short run, in which the clock and the tanks hardly move. There a
well is a high reservoir behind a flow control valve, so that it can throttle.
"""

import copy
from typing import NamedTuple

import numpy as np
import pytest
from epanet import toolkit as en

import hydronet
from tests.random_networks import random_model
from tests.reference import epanet_project
from tests.support import seeds

RESIDUAL, VACUUM, SECONDS = 14.06, -10.1, 16
CLEARLY = 0.1  # m of pressure


class Plant:
    """A pumped town with a standby pump, a shut main, a well, a ridge and often a tank."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng([seed, 24])
        model = self.model = random_model(seed, devices=False, size=int(rng.integers(5, 12)))
        names = [name for name, *_ in model.junctions]
        ridge, self.well, sensor, *others = map(str, rng.permutation(names[1:]))
        demand = sum(flow for *_, flow in model.junctions) + 0.002
        self.inflow = demand * rng.uniform(0.1, 0.7)
        special = {ridge: (rng.uniform(30, 55), 0.0), self.well: (10.0, 0.0)}
        model.junctions = [(name, *special.get(name, rest)) for name, *rest in model.junctions] + [("Works", 0.0, 0.0)]
        model.reservoirs, model.pipes[0] = [("R0", 5.0)], (model.pipes[0][0], "Works", *model.pipes[0][2:])
        if rng.random() < 0.5:
            model.tanks, model.pipes = [], model.pipes[:-1]
        lift = rng.uniform(50, 65)
        model.pumps = [(name, "R0", "Works", [(size * demand, lift)]) for name, size in (("Duty", 1), ("Standby", 2))]
        model.pipes.append(("Spare", "Works", others[0], *model.pipes[0][3:7], "CLOSED"))
        self.rules = [
            ["PUMP Duty STATUS IS CLOSED", "PUMP Standby STATUS IS OPEN"],
            [f"NODE Works PRESSURE < {rng.uniform(25, 50)}", "PUMP Standby STATUS IS OPEN"],
            [f"LINK Duty FLOW > {1000 * demand * rng.uniform(1.2, 1.8)}", "PUMP Duty SETTING IS 1.15"],
            ["PUMP Standby STATUS IS OPEN", "PIPE Spare STATUS IS OPEN"],
        ]
        self.rules = [self.rules[at] for at in rng.permutation(4)[: rng.integers(2, 5)]]
        self.control = f"LINK Spare OPEN IF NODE {sensor} BELOW {rng.uniform(5, 25)}" if rng.random() < 0.3 else ""

    def harmed(self):
        plant = copy.deepcopy(self)
        model, kind = plant.model, self.rng.integers(4)
        if kind == 0:
            name, start, end, [(flow, lift)] = model.pumps[at := self.rng.integers(2)]
            model.pumps[at] = name, start, end, [(0.6 * flow, 0.8 * lift)]
        elif kind == 1:
            del plant.rules[self.rng.integers(len(plant.rules))]
        elif kind == 2:
            pipe = model.pipes[at := self.rng.integers(len(model.pipes))]
            model.pipes[at] = *pipe[:4], pipe[4] / 2, *pipe[5:]
        else:
            plant.inflow /= 4
        return plant

    def text(self, for_epanet=False):
        rules = "".join(f"RULE {at}\nIF {test}\nTHEN {action}\n" for at, (test, action) in enumerate(self.rules))
        text = f"{self.model.text()}[STATUS]\nStandby CLOSED\n[CONTROLS]\n{self.control}\n[RULES]\n{rules}"
        if not for_epanet:
            return f"{text}[DEMANDS]\n{self.well} {-1000 * self.inflow}\n"
        highest = max(node[1] for node in self.model.junctions + self.model.tanks)
        well = f"[JUNCTIONS]\nBore 0 0\n[RESERVOIRS]\nAquifer {highest + 300}\n"
        links = f"[PIPES]\nRiser Aquifer Bore 1 300 {self.model.pipes[0][5] * self._roughness_scale} 0 CV\n"
        links += f"[VALVES]\nWell Bore {self.well} 300 FCV {1000 * self.inflow}\n"
        times = f"[TIMES]\nDURATION 0:00:{SECONDS}\nHYDRAULIC TIMESTEP 0:00:01\nRULE TIMESTEP 0:00:01\n"
        return well + text + links + times

    @property
    def _roughness_scale(self):
        return 1000 if self.model.formula == "D-W" else 1


class State(NamedTuple):
    pressure: dict
    passes_water: set
    shortfall: float

    @property
    def above_vacuum(self):
        return min((self.pressure[name] - VACUUM for name in self.passes_water), default=np.inf)


def settled(path, fire=None, closed=None, is_pressure_driven=False):
    """None if EPANET does not converge, halts, does not come to rest, or runs a pump backwards."""
    with epanet_project(path, 1e-6) as project:
        en.closeH(project)
        nodes = range(1, en.getcount(project, en.NODECOUNT) + 1)
        links = range(1, en.getcount(project, en.LINKCOUNT) + 1)
        junctions = {node: en.getnodeid(project, node) for node in nodes if not en.getnodetype(project, node)}
        for node in nodes:
            if en.getnodetype(project, node) == en.TANK:
                en.setnodevalue(project, node, en.TANKDIAM, 500)  # so that a fire does not lower it
        if fire:
            en.adddemand(project, en.getnodeindex(project, fire[0]), 1000 * fire[1], "", "")
        if is_pressure_driven:
            en.setdemandmodel(project, en.PDA, 0, RESIDUAL, 0.5)
        if closed:
            _hold_closed(project, en.getlinkindex(project, closed))
        en.openH(project), en.initH(project, 0)
        history, seconds = [], 1
        while seconds:
            try:
                _solve_and_obey_control(project)
            except Exception:  # the toolkit has no class of its own for equations that it cannot solve
                return None
            if en.getstatistic(project, en.RELATIVEERROR) > 1e-5:
                return None
            history.append(np.array([en.getlinkvalue(project, link, en.FLOW) for link in links]))
            pressure = {name: en.getnodevalue(project, node, en.PRESSURE) for node, name in junctions.items()}
            short = sum(en.getnodevalue(project, node, en.DEMANDDEFICIT) for node in junctions)
            seconds = en.nextH(project)
        if len(history) <= SECONDS or np.ptp(history[-4:], axis=0).max() > 0.05:
            return None
        if any(history[-1][link - 1] < -0.001 for link in links if en.getlinktype(project, link) == en.PUMP):
            return None
        ends = (en.getlinknodes(project, link) for link in links if abs(history[-1][link - 1]) > 0.001)
        return State(pressure, {junctions[node] for pair in ends for node in pair if node in junctions}, short / 1000)


def _solve_and_obey_control(project):
    """EPANET can trip a pressure control on heads that are no solution yet. So the control is obeyed here."""
    if not en.getcount(project, en.CONTROLCOUNT):
        en.runH(project)
        return
    _, link, _, node, level = en.getcontrol(project, 1)
    en.setcontrol(project, 1, en.LOWLEVEL, link, 1, node, -1e30)
    en.runH(project)
    if en.getnodevalue(project, node, en.PRESSURE) < level and not en.getlinkvalue(project, link, en.STATUS):
        en.setlinkvalue(project, link, en.STATUS, 1)
        en.runH(project)
    en.setcontrol(project, 1, en.LOWLEVEL, link, 1, node, level)


def _hold_closed(project, link):
    en.setlinkvalue(project, link, en.INITSTATUS, 0)
    for rule in range(en.getcount(project, en.RULECOUNT), 0, -1):
        if en.getthenaction(project, rule, 1)[0] == link:
            en.deleterule(project, rule)
    if en.getcount(project, en.CONTROLCOUNT) and en.getcontrol(project, 1)[1] == link:
        en.deletecontrol(project, 1)


class Judge:
    def __init__(self, plant, write, name):
        self.path = write(plant.text(for_epanet=True), f"{name}-epanet.inp")
        self.network = hydronet.read(write(plant.text(), f"{name}.inp"), cache=False)
        self.rest = settled(self.path)
        if self.rest is None or self.rest.above_vacuum < CLEARLY:
            pytest.skip("EPANET has no sound state to start from")
        consumers = [name for name, _, demand in plant.model.junctions if demand > 0]
        self.served = [name for name in consumers if self.rest.pressure[name] > RESIDUAL]

    def margin(self, hydrant, draw):
        """The least pressure to spare at this draw; NaN if EPANET cannot tell."""
        if (state := settled(self.path, fire=(hydrant, draw))) is None:
            return np.nan
        return min(state.above_vacuum, *(state.pressure[name] - RESIDUAL for name in (hydrant, *self.served)))


@pytest.mark.parametrize("seed", seeds(5))
def test_fire_flows_and_their_gate_find_what_epanet_finds(seed, write):
    plant = Plant(seed)
    old, new = Judge(plant, write, "old"), Judge(plant.harmed(), write, "new")
    hydrants = [str(name) for name in plant.rng.choice(old.network.junction_ids, 3, replace=False)]
    before = hydronet.fire_flow(old.network, nodes=hydrants)
    needs = np.maximum(before.available_flow * plant.rng.uniform(0.6, 1.1, 3), 0.005)
    result = hydronet.fire_flow(new.network, flow=dict(zip(hydrants, needs, strict=True)), baseline=old.network)
    assert not result.failures
    for name, need, flow, is_met, status in zip(
        hydrants, needs, result.available_flow, result.verdicts, result.status, strict=True
    ):
        if flow > 0:  # a pump may start just below the available flow, so that the draws before it are unsafe
            assert not (new.margin(name, 0.995 * flow) < -CLEARLY and new.margin(name, flow) < -CLEARLY), name
        # Likewise a pump may start just above it. A limit must then bind at the flow itself.
        assert not (new.margin(name, 1.005 * flow + 1e-5) > CLEARLY and new.margin(name, flow) > CLEARLY), name
        margin = new.margin(name, need)
        assert not (margin < -CLEARLY if is_met else margin > CLEARLY), name
        if margin < -CLEARLY and old.margin(name, need) > CLEARLY:
            assert status == "new" and not result.passed, name


@pytest.mark.parametrize("seed", seeds(5))
def test_closures_lose_what_they_lose_in_epanet(seed, write):
    plant = Plant(seed).harmed()
    judge = Judge(plant, write, "new")
    links = ["Duty", *map(str, plant.rng.choice(judge.network.pipe_ids, 4, replace=False))]
    closures = hydronet.criticality(judge.network, links=links).closures
    rest = settled(judge.path, is_pressure_driven=True)
    assert not closures.failures
    for name, shortfall in zip(closures.ids, closures.shortfall, strict=True):
        if rest is None or (state := settled(judge.path, closed=name, is_pressure_driven=True)) is None:
            continue
        if state.above_vacuum > 0:  # otherwise EPANET counts water that no siphon would carry
            assert shortfall == pytest.approx(state.shortfall - rest.shortfall, rel=5e-3, abs=3e-5), name
