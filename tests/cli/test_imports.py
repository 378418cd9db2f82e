"""A command loads only what it needs."""

import pytest

from hydronet.kernels.engine import uses_kernels
from tests.support import TOWN, python


def modules_after(*arguments):
    script = f"import sys; from hydronet.cli.main import main; main({list(map(str, arguments))}, standalone_mode=False)"
    return set(python(script + "; print(); print(*sys.modules)").splitlines()[-1].split())


def test_a_command_does_not_load_the_other_commands():
    loaded = modules_after("solve", "--help")
    assert "hydronet.cli.solve" in loaded
    assert not loaded & {"hydronet.cli.schedule", "hydronet.cli.fuzzy", "hydronet.cli.batch"}


@pytest.mark.parametrize("command", ["solve --eps", "solve --quality age", "check --eps --pressure 0:", "fireflow"])
def test_a_first_run_loads_no_library_that_it_does_not_use(command):
    loaded = modules_after(*command.split(), TOWN, "--no-cache")
    assert "hydronet.inp.parse" in loaded
    assert not loaded & {"wntr", "pandas", "networkx", "matplotlib", "jinja2", "openpyxl", "rich.console"}
    assert not uses_kernels() or not loaded & {"scipy", "qdldl", "numba", "importlib.metadata"}
