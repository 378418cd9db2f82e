import os
import tempfile
from pathlib import Path

import pytest

import hydronet
from hydronet.runs import engines


def pytest_configure(config):
    # The tests never touch the user's cache, and share one of their own so that kernels compile once.
    if hasattr(config, "workerinput"):  # a worker of pytest-xdist inherits it
        return
    folder = tempfile.TemporaryDirectory(prefix="hydronet-tests-")
    os.environ["HYDRONET_CACHE_DIR"] = os.environ.get("HYDRONET_TEST_CACHE", folder.name)
    config.add_cleanup(folder.cleanup)


@pytest.fixture(autouse=True)
def engine_by_size(monkeypatch):
    """Short runs stay uncompiled, whichever tests have loaded a kernel before."""
    monkeypatch.setattr(engines, "is_worth_compiling", lambda seconds_in_sight: seconds_in_sight > 0.3)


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
