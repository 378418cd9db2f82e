import numpy as np
import pytest
import wntr

import hydronet
from tests.reference import epanet, epanet_extras
from tests.support import FILES, INPUTS, LIBRARY, TOWN, run, strict_json

AWKWARD = ["pressure-units-kpa", "emitter-exponent-us-units", "units-cms", "keywords-abbreviated", "control-disabled"]


@pytest.mark.parametrize(
    "path", [TOWN, LIBRARY / "Net3.inp", *(INPUTS / "agree" / f"{name}.inp" for name in AWKWARD)], ids=lambda p: p.stem
)
def test_wntrs_own_file_of_the_model_gives_the_same_heads(path, tmp_path):
    wntr.network.write_inpfile(hydronet.to_wntr(path), str(tmp_path / "wntr.inp"))
    found, wanted = epanet(tmp_path / "wntr.inp", extended=True), epanet(path, extended=True)
    for time, period in wanted.items():
        assert found[time].head == pytest.approx(period.head, abs=0.01)


def test_a_rule_at_noon_stays_at_noon():
    ((_, rule),) = hydronet.to_wntr(INPUTS / "agree" / "rule-clocktime-12-pm.inp").controls()
    assert "12:00:00 PM" in str(rule)


def test_changes_and_quality_data_are_in_the_model():
    model = hydronet.to_wntr(hydronet.change(LIBRARY / "Net1.inp", "10", "diameter", 0.5))
    np.testing.assert_allclose(model.get_link("10").diameter, 0.5)
    assert model.options.quality.parameter == "CHEMICAL"
    np.testing.assert_allclose(model.get_node("9").initial_quality, 1e-3)  # 1 mg/L


@pytest.mark.parametrize(("name", "words"), [("valve-pcv", "the PCV"), ("leakage-section", "leakage of pipe")])
def test_what_wntr_lacks_is_refused_by_name(name, words):
    with pytest.raises(hydronet.InputError, match=words):
        hydronet.to_wntr(INPUTS / "agree" / f"{name}.inp")


@pytest.mark.parametrize(
    ("old", "new", "wanted"),
    [
        ("", "", 1.0),  # 600 mg/min in 10 L/s
        ("mg/L", "ug/L", 1.0),
        ("LPS", "LPM", 60.0),
        ("MASS 600", "SETPOINT 0.4", 0.4),
    ],
)
@pytest.mark.parametrize("node", ["A", "MASS"])
def test_a_source_keeps_its_strength(old, new, wanted, node, read_text, tmp_path):
    text = (FILES / "wntr-mass.inp").read_text().replace(old, new).replace(" A ", f" {node} ")
    wntr.network.write_inpfile(hydronet.to_wntr(read_text(text)), str(tmp_path / "wntr.inp"))
    assert epanet_extras(tmp_path / "wntr.inp").nodes[4 * 3600][node] == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize(("units", "size"), [("LPS", "0.98 m"), ("GPM", "2.20 ft")])
def test_specific_gravity_is_kept_and_its_effect_in_epanet_2_2_is_named(
    units, size, read_text, caplog, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    text = (FILES / "gravity-2.2.inp").read_text().replace("LPS", units).replace("R 90", "R 190")
    network = read_text(text)
    model, own = hydronet.to_wntr(network), hydronet.solve(network).head[network.node_index("B")]
    assert model.options.hydraulic.specific_gravity == 1.025
    gap = own - wntr.sim.EpanetSimulator(model).run_sim().node["head"]["B"].iloc[0]
    assert f"{gap / network.units.length.size:.2f}" in size
    assert f"up to {size}" in caplog.text
    model.options.hydraulic.specific_gravity = 1
    assert wntr.sim.EpanetSimulator(model).run_sim().node["head"]["B"].iloc[0] == pytest.approx(own, abs=0.005)


def test_epanet_2_2_as_a_reference_allows_for_specific_gravity(write, monkeypatch):
    without_2_3 = write("raise ImportError", "epanet.py").parent
    monkeypatch.setenv("PYTHONPATH", str(without_2_3))
    result = run("compare", FILES / "gravity-2.2.inp", "--methods=gga", "--reference=epanet", "--format=json")
    assert "2.2" in result.stdout.replace("gravity-2.2", "")
    assert strict_json(result.stdout)["methods"][0]["head"]["rmse"] < 1e-3
