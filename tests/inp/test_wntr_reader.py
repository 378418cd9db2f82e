"""Reading loads only wntr's reader, and leaves the program's own imports and settings as they were."""

import sys

import pytest

import hydronet
from hydronet.inp import wntr_model, wntr_reader
from tests.inp.test_reading import fingerprint
from tests.support import INPUTS, LIBRARY, TOWN, python

START = f"""
import logging, sys, threading, warnings
import numpy as np
import hydronet

def read():
    return hydronet.read({str(TOWN)!r}, cache=False)

def check_whole_wntr(network):
    import networkx, pandas, scipy.optimize, wntr
    model = wntr.network.WaterNetworkModel({str(TOWN)!r})
    assert isinstance(model.query_node_attribute("elevation"), pandas.Series)
    assert isinstance(model.to_graph(), networkx.MultiDiGraph)
    assert wntr.network.elements.curve_fit is scipy.optimize.curve_fit
    assert wntr.sim.EpanetSimulator and wntr.epanet.toolkit.ENepanet
    assert set(hydronet.from_wntr(model).link_ids) == set(network.link_ids)
    assert type(hydronet.to_wntr(network)) is wntr.network.WaterNetworkModel
"""
AFTER = """
def settings():
    return np.get_printoptions(), list(warnings.filters), [n for n in logging.root.manager.loggerDict if "wntr" in n]

before = settings()
network = read()
assert settings() == before
assert not {name.split(".")[0] for name in sys.modules} & {"wntr", "pandas", "scipy", "networkx", "geopandas"}
check_whole_wntr(network)
"""
BEFORE = """
import wntr
before = dict(sys.modules)
network = read()
assert all(sys.modules[name] is module for name, module in before.items())
check_whole_wntr(network)
"""
# The other thread imports wntr while the private copy is half loaded.
MEANWHILE = """
from hydronet.inp import wntr_reader

has_begun = threading.Event()
other = threading.Thread(target=__import__, args=["wntr"])
run_module = wntr_reader._Importer._run

class Gate:
    def find_spec(self, name, *rest):
        if name == "wntr.network.model":
            has_begun.set()

def run_with_pause(self, name, module):
    if name == "wntr.network.model":
        other.start()
        assert has_begun.wait(100)
    run_module(self, name, module)

sys.meta_path.insert(0, Gate())
wntr_reader._Importer._run = run_with_pause
network = read()
assert has_begun.is_set() and wntr_reader.private_reader()
other.join()
check_whole_wntr(network)
"""


@pytest.mark.parametrize("script", [AFTER, BEFORE, MEANWHILE], ids=["after", "before", "from another thread"])
def test_a_program_gets_the_whole_of_wntr(script):
    assert python(START + script + "print('done')") == "done\n"


def test_the_reader_alone_gives_what_the_whole_of_wntr_gives(monkeypatch):
    paths = [TOWN, LIBRARY / "Net3.inp", *(INPUTS / "agree").glob("*.inp")]
    with monkeypatch.context() as patch:
        patch.delattr(wntr_model, "parse_with_wntr")
        alone = [fingerprint(hydronet.read(path, cache=False)) for path in paths]
    monkeypatch.setattr(wntr_model, "private_reader", lambda: None)
    assert alone == [fingerprint(hydronet.read(path, cache=False)) for path in paths]


@pytest.mark.parametrize("missing", ["pandas", "scipy.optimize"], ids=["while reading", "while loading"])
def test_a_reader_that_needs_more_gives_way_to_the_whole_of_wntr(monkeypatch, missing):
    expected, stand_ins = fingerprint(hydronet.read(TOWN, cache=False)), wntr_reader._stand_ins()
    monkeypatch.setattr(wntr_reader, "_stand_ins", lambda: stand_ins | {missing: {}})
    monkeypatch.setattr(wntr_model, "private_reader", wntr_reader.private_reader.__wrapped__)
    assert fingerprint(hydronet.read(TOWN, cache=False)) == expected


@pytest.mark.parametrize(("version", "is_copied"), [("1.5.2", True), ("1.6.0", False), ("1.50.0", False)])
def test_only_a_known_version_is_copied(monkeypatch, tmp_path, version, is_copied):
    (tmp_path / "wntr" / "epanet").mkdir(parents=True)
    (tmp_path / "wntr" / "__init__.py").write_text(f"__version__ = '{version}'\n")
    (tmp_path / "wntr" / "epanet" / "io.py").write_text("import pandas\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "wntr", raising=False)
    assert bool(wntr_reader.private_reader.__wrapped__()) == is_copied
