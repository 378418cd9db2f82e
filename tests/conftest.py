import os
import tempfile
from pathlib import Path

import pytest

import hydronet
from hydronet.kernels.engine import uses_kernels


def pytest_configure(config):
    if hasattr(config, "workerinput"):  # a worker of pytest-xdist inherits all this
        return
    folder = tempfile.TemporaryDirectory(prefix="hydronet-tests-")  # the tests never touch the user's cache
    os.environ["HYDRONET_CACHE_DIR"] = folder.name
    config.add_cleanup(folder.cleanup)
    uses_kernels()  # builds the kernels, if their source has changed


@pytest.fixture(params=["compiled", "numpy"])
def each_engine(request, monkeypatch):
    monkeypatch.setenv("HYDRONET_ENGINE", request.param)


@pytest.fixture
def scheduler():
    """The address of a Dask cluster within this process."""
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None) as local:
        yield local.scheduler_address


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="net.inp"):
        path = Path(tmp_path, name)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def read_text(write):
    return lambda content, **arguments: hydronet.read(write(content), cache=False, **arguments)
