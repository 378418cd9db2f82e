from functools import partial

import numpy as np
import pandas as pd
import pytest
from epanet import toolkit as en

import hydronet
from hydronet.analysis.closures import outage as outage_runs
from hydronet.analysis.closures.equivalents import first_equivalents
from hydronet.analysis.closures.segments import Shutdown
from hydronet.inp.wntr_model import quiet_wntr
from tests.reference import FLOW_SIZES, epanet_project
from tests.support import LIBRARY, ROOT, SAMPLES, TOWN, codes, hazen_williams

GPM = FLOW_SIZES[1]
CHAIN = """[JUNCTIONS]
A 0 1
B 0 2
C 0 4
[RESERVOIRS]
R 50
[PIPES]
RA R A 100 300 120
AB A B 100 300 120
BC B C 100 300 120
[OPTIONS]
Units LPS
"""
# A tank of 10 m2 with 2 m of water, which takes over only when the reservoir is shut off.
STANDBY = CHAIN.replace("[PIPES]", "[TANKS]\nT 30 2 0 2 3.5682482 0\n[PIPES]\nTA T A 10 300 120 0 CV")


def layer(**places):
    return pd.DataFrame(places.values(), index=list(places), columns=["link", "node"])


def test_a_chain_loses_what_lies_beyond(read_text):
    closures = hydronet.criticality(read_text(CHAIN)).closures
    assert closures.shortfall == pytest.approx([0.007, 0.006, 0.004]) == closures.cut_off
    assert closures.share == pytest.approx([1, 6 / 7, 4 / 7])
    assert closures.consumers.tolist() == [3, 2, 1] and list(closures.worst_hit[0]) == ["C", "B", "A"]


def test_low_pressure_in_closed_form_and_beyond_the_open_network(read_text):
    text = "[JUNCTIONS]\nA 0 20\n[RESERVOIRS]\nR 12\n[PIPES]\nP R A 900 150 99\nQ R A 900 150 99\n[OPTIONS]\nUnits LPS"

    def delivered(pipes):
        flows = np.linspace(0, 0.02, 20_001)
        return np.interp(12, 14.06 * (flows / 0.02) ** 2 + hazen_williams(flows / pipes, 900, 0.15, 99), flows)

    result = hydronet.criticality(read_text(text))
    assert result.open_shortfall == pytest.approx(0.02 - delivered(2), rel=1e-3) and "short-when-open" in codes(result)
    assert result.closures.low_pressure == pytest.approx([delivered(2) - delivered(1)] * 2, rel=1e-3)
    assert not result.closures.cut_off.any()


def test_recorded_closures_of_net3():
    wanted = pd.read_csv(ROOT / "tests" / "studies" / "closures-Net3.csv", dtype={"pipe": str})
    closures = hydronet.criticality(LIBRARY / "Net3.inp", links=wanted["pipe"]).closures
    np.testing.assert_allclose(closures.shortfall / GPM, wanted.shortfall_gpm, atol=0.1)


@pytest.mark.parametrize(("name", "psi", "hours"), [("Net3", 60, 0), ("Net1", 100, 10)])
def test_closures_agree_with_epanet(name, psi, hours):
    path = LIBRARY / f"{name}.inp"
    network = hydronet.read(path)
    links = network.pipe_ids[1:]  # without its first, Net1's tank runs empty, which EPANET gets wrong

    def shortfall(link):
        with epanet_project(path) as project:
            en.setdemandmodel(project, en.PDA, 0, psi, 0.5)
            en.settimeparam(project, en.DURATION, 3600 * hours)
            if link:
                en.setlinkvalue(project, en.getlinkindex(project, link), en.INITSTATUS, 0)
            en.initH(project, 0)
            total, seconds = 0.0, 1
            while seconds:
                en.runH(project)
                short = sum(en.getnodevalue(project, at + 1, en.DEMANDDEFICIT) for at in range(len(network.junctions)))
                seconds = en.nextH(project)
                total += short * (seconds / 3600 / hours if hours else 1)
            return total

    required = psi * network.units.pressure.size
    result = hydronet.criticality(network, links=links, required_pressure=required, outage=3600 * hours or None)
    wanted = np.array([shortfall(link) for link in links]) - shortfall(None)
    assert wanted.max() > 10
    np.testing.assert_allclose(result.closures.shortfall / GPM, wanted, atol=0.2, rtol=2e-3)


def test_a_tank_puts_off_the_shortage_until_it_is_empty(read_text):
    closures = hydronet.criticality(read_text(STANDBY), outage=7200, links=["RA", "TA", "BC"]).closures
    assert closures.first_short == pytest.approx([20 / 0.007, np.nan, 0], abs=1, nan_ok=True)
    assert closures.volume == pytest.approx([0.007 * 7200 - 20, 0, 0.004 * 7200], abs=0.01)


def test_a_closure_outranks_controls_and_a_stranded_well_serves_its_island(read_text):
    text = CHAIN.replace("C 0 4", "C 0 -4 WELL") + "[PATTERNS]\nWELL 1 0\n[CONTROLS]\nLINK RA OPEN AT TIME 1\n"
    closures = hydronet.criticality(read_text(text), outage=7200).closures
    assert closures.shortfall == pytest.approx([0.003 / 2, 0.002 / 2, 0], abs=1e-9)


def test_segments_tell_inside_from_beyond_and_price_each_valve(read_text):
    result = hydronet.criticality(read_text(CHAIN), layer(near=("AB", "A"), far=("BC", "C")))
    assert result.segment_nodes == (("A", "R"), ("B",), ("C",))
    assert result.segment_links == (("RA",), ("AB", "BC"), ())
    assert result.segment_valves == (("near",), ("near", "far"), ("far",))
    assert result.segments.inside == pytest.approx([0.001, 0.002, 0.004])
    assert result.segments.cut_off == pytest.approx([0.006, 0.004, 0])
    assert result.valves.shortfall == pytest.approx([0.007, 0.006])
    assert result.valve_increase == pytest.approx([0.001, 0.002])


def test_a_models_own_valves_bound_segments(read_text):
    network = read_text(CHAIN.replace("BC B C 100 300 120", "[VALVES]\nBC B C 300 TCV 0"))
    result = hydronet.criticality(network, "tcv")
    assert result.segment_links == (("RA", "AB"), ()) and result.segment_valves == (("BC",), ("BC",))
    assert result.segments.shortfall == pytest.approx([0.007, 0.004])


def test_chosen_links_keep_the_figures_of_their_segments():
    whole, part = (hydronet.criticality(TOWN, SAMPLES / "town-valves.csv", links=each) for each in (None, ["P16"]))
    assert part.segment_links == (("P14", "P16"),) and part.valves.ids == ("V12", "V13")
    pd.testing.assert_frame_equal(part.segments.frame(), whole.segments.frame().loc[list(part.segments.ids)])
    assert part.valve_increase == pytest.approx(whole.valve_increase[-2:])


@pytest.mark.parametrize("count", [5, 60, 200])
def test_segments_agree_with_wntr(count, tmp_path):
    with quiet_wntr() as wntr:
        model = wntr.network.WaterNetworkModel(str(LIBRARY / "Net3.inp"))
        valves = wntr.network.generate_valve_layer(model, "random", count, seed=count)
        by_node, by_link, _ = wntr.metrics.valve_segments(model.to_graph(), valves)
    wanted = {
        (frozenset(by_node.index[by_node == each]), frozenset(by_link.index[by_link == each]))
        for each in {*by_node, *by_link}
    }
    valves.to_csv(tmp_path / "valves.csv")
    result = hydronet.criticality(LIBRARY / "Net3.inp", tmp_path / "valves.csv")
    assert set(zip(map(frozenset, result.segment_nodes), map(frozenset, result.segment_links), strict=True)) == wanted
    assert result.valves.ids == tuple(map(str, valves.index)) and result.segments.converged.all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"demand_model": "dda"}, "Fixed demands"),
        ({"outage": 0}, "no length"),
        ({"links": ["P99"]}, "no link 'P99'"),
        ({"valves": "tcv"}, "no TCV"),
        ({"valves": [1]}, "a DataFrame"),
        ({"valves": layer(V=("P1", "Mill"))}, "Give Works or Station"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(hydronet.InputError, match=words):
        hydronet.criticality(TOWN, **arguments)


def test_each_fault_of_a_valve_table_has_its_line(write):
    table = write("id,link,node\nV,P1,Works\nV,P2,Market\nW,P1,Mill\nX,P0,Mill\n", "v.csv")
    with pytest.raises(hydronet.InputError) as caught:
        hydronet.criticality(TOWN, table)
    assert [problem.line for problem in caught.value.problems] == [3, 4, 5]


# B and D are idle. So AB and BC stop the same flow, and the dead end CD stops none.
IDLE_JUNCTIONS = CHAIN.replace("B 0 2", "B 0 0\nD 0 0").replace("[OPTIONS]", "CD C D 100 300 120\n[OPTIONS]")


@pytest.mark.parametrize(
    ("addition", "expected"),
    [
        ("", [0, 1, 1, 3]),
        ("[EMITTERS]\nB 0.1", [0, 1, 2, 3]),
        ("[LEAKAGE]\nAB 1 0", [0, 1, 2, 3]),
        ("[CONTROLS]\nLINK RA CLOSED IF NODE B BELOW 1", [0, 1, 2, 3]),
        ("[CONTROLS]\nLINK BC CLOSED AT TIME 2", [0, 1, 2, 3]),
        ("[RULES]\nRULE 1\nIF LINK BC STATUS IS CLOSED\nTHEN LINK RA STATUS IS CLOSED", [0, 1, 2, 3]),
    ],
)
def test_closures_are_equivalent_only_through_junctions_where_nothing_happens(read_text, addition, expected):
    network = read_text(f"{IDLE_JUNCTIONS}{addition}\n")
    shutdowns = [Shutdown(link, np.zeros(0, int)) for link in np.arange(4)[:, None]]
    assert first_equivalents(network, shutdowns).tolist() == expected


def test_equivalent_closures_each_get_the_loss(read_text):
    closures = hydronet.criticality(read_text(IDLE_JUNCTIONS), outage=3600).closures
    assert closures.shortfall == pytest.approx([0.005, 0.004, 0.004, 0], abs=1e-9)


@pytest.mark.parametrize(("limit", "value"), [("_MOST_VALUES", 0), ("_SPARE_STEPS", -12)])
def test_outages_with_too_many_steps_for_memory_give_the_same_answers(monkeypatch, limit, value):
    study = partial(hydronet.criticality, LIBRARY / "Net1.inp", outage=12 * 3600, required_pressure=80)
    in_lanes = study().closures
    monkeypatch.setattr(outage_runs, limit, value)
    alone = study().closures
    assert alone.volume == pytest.approx(in_lanes.volume, rel=1e-5, abs=1e-3)
    assert alone.first_short == pytest.approx(in_lanes.first_short, nan_ok=True)
    assert in_lanes.volume.max() > 100
