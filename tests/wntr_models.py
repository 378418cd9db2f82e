"""A small wntr model to vary, and a comparison with wntr's own simulator."""

import numpy as np

import hydronet
from hydronet.inp.wntr_model import quiet_wntr
from tests.support import HOUR

with quiet_wntr() as wntr:
    controls, Pattern, LinkStatus = wntr.network.controls, wntr.network.elements.Pattern, wntr.network.LinkStatus


def small_model(hours=0):
    model = wntr.network.WaterNetworkModel()
    model.add_reservoir("R", 50)
    model.add_junction("A", 0.01)
    model.add_junction("B", 0.01, elevation=5)
    model.add_pipe("P1", "R", "A", 1000, 0.2, 100)
    model.add_pipe("P2", "A", "B", 1000, 0.1, 100)
    model.add_pipe("P3", "A", "B", 1000, 0.15, 100)
    model.options.time.duration = hours * HOUR
    return model


def heads_as_in_wntr(model):
    """The head at B by report time, once every head is seen to agree with WNTRSimulator's."""
    network = hydronet.from_wntr(model)
    simulation = hydronet.simulate(network)
    with quiet_wntr():
        wanted = wntr.sim.WNTRSimulator(model).run_sim(convergence_error=True).node["head"]
    assert simulation.converged
    np.testing.assert_allclose(simulation.head, wanted.loc[simulation.times, list(network.node_ids)], atol=0.02)
    return simulation.head[:, network.node_index("B")]
