import logging

import dask
import numpy as np
import pytest
from distributed import LocalCluster

import hydronet
from hydronet.runs import cluster as remote
from tests.support import TOWN


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(remote, "_WORKERLESS_SECONDS", 0.5)
    monkeypatch.setattr(remote, "_CONNECT_SECONDS", 2)
    with LocalCluster(n_workers=1, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None) as local:
        yield local
        with dask.config.set({"distributed.comm.timeouts.connect": 0.1}):  # or it waits for its lost scheduler
            local.close()


def solve_and_lose(cluster, lose, at_share):
    network, losses = hydronet.read(TOWN), [lose]

    def progress(share):
        if share >= at_share and losses:
            losses.pop()()

    demand = np.full((800, len(network.junctions)), 1e-3)
    return hydronet.solve_batch(network, demand, scheduler=cluster.scheduler_address, chunk_size=8, progress=progress)


def test_a_lost_scheduler_is_one_error_and_no_log(cluster, caplog):
    log = logging.getLogger("distributed.client")
    level = log.level
    log.addHandler(caplog.handler)
    with pytest.raises(hydronet.InputError, match=r"connection to the cluster at .* was lost"):
        solve_and_lose(cluster, lambda: cluster.sync(cluster.scheduler.close), 0)
    log.removeHandler(caplog.handler)
    assert not [record for record in caplog.records if record.name == log.name] and log.level == level


def test_the_loss_of_every_worker_is_named(cluster):
    with pytest.raises(hydronet.InputError, match="has no workers"):
        solve_and_lose(cluster, lambda: cluster.scale(0), 0)


def test_a_scheduler_lost_after_the_last_result_does_no_harm(cluster):
    assert solve_and_lose(cluster, lambda: cluster.sync(cluster.scheduler.close), 1).converged.all()
