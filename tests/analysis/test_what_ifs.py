"""Fires and closures settle as the model would. Each kind has a case in L/s, and another in US units."""

from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.optimize import brentq

import hydronet
from hydronet.output.classed_map import criticality_map, fire_flow_map
from hydronet.output.report.criticality import criticality_report
from hydronet.output.report.fire_flow import fire_flow_report
from tests.reference import FLOW_SIZES
from tests.support import VERDICTS, by_id, codes, hazen_williams, run, run_csv, run_json

GPM, FOOT, INCH = FLOW_SIZES[1], 0.3048, 0.0254
RESIDUAL = 20 / 0.4333  # ft


def feet_lost(gpm, feet, inches):
    return hazen_williams(gpm * GPM, feet * FOOT, inches * INCH, 120) / FOOT


def gpm_for(loss, feet, inches):
    return (loss / feet_lost(1, feet, inches)) ** (1 / 1.852)


def us_network(junctions, reservoirs, pipes, more=""):
    rows = {"JUNCTIONS": junctions, "RESERVOIRS": reservoirs, "PIPES": pipes}
    text = "".join(f"[{name}]\n" + words.replace(", ", "\n") + "\n" for name, words in rows.items())
    return f"{text}{more}\n[OPTIONS]\nUnits GPM\n"


def rules(*pairs):
    return "[RULES]\n" + "".join(f"RULE {at}\nIF {test}\nTHEN {then}\n" for at, (test, then) in enumerate(pairs))


@pytest.mark.usefixtures("each_engine")
@pytest.mark.parametrize(
    ("name", "need", "flow"),
    [("rule-ignored-in-fireflow", 25, 42.91), ("fire-power-pump", 20, 41.88), ("fire-pump-low-static", 20, 50.30)],
)
def test_a_fire_starts_a_pump(name, need, flow):
    for flags, code in (((), 0), (("--flow", need), 0), (("--flow", 70), 1)):
        (row,) = run_json("fireflow", VERDICTS / f"{name}.inp", "--nodes", "H", *flags, code=code)["hydrants"]
        assert row["available_flow"] == pytest.approx(flow, abs=0.03)


def test_a_plain_solve_still_has_no_rule_act_at_time_0():
    network = hydronet.change(VERDICTS / "rule-ignored-in-criticality.inp", "Duty", "status", "closed")
    assert not hydronet.solve(network).flow.any()


# A thin main, and a wide one from a higher source that is kept shut.
RESERVE = us_network("H 0 0", "Low 30, High 200", "Thin Low H 1000 2 120 0 CV, Wide High H 3000 8 120 0 Closed")


@pytest.mark.usefixtures("each_engine")
@pytest.mark.parametrize(
    "logic",
    [
        rules(("LINK Thin FLOW > 5", "PIPE Wide STATUS IS OPEN")),
        rules(("JUNCTION H DEMAND > 5", "PIPE Wide STATUS IS OPEN")),
        rules(("SYSTEM DEMAND > 5", "PIPE Wide STATUS IS OPEN")),
        "[CONTROLS]\nLINK Wide OPEN IF NODE H BELOW 10\n",
        "[CONTROLS]\nLINK Wide OPEN IF NODE H BELOW 10\n" + rules(("SYSTEM DEMAND > 5", "PIPE Wide STATUS IS CLOSED")),
    ],
)
def test_a_fire_opens_a_main_to_a_hydrant_that_is_low_at_rest(read_text, logic):
    result = hydronet.fire_flow(read_text(RESERVE + logic), flow=500 * GPM)
    assert result.available_flow / GPM == pytest.approx([gpm_for(200 - RESIDUAL, 3000, 8)], rel=1e-3) and result.passed


@pytest.mark.parametrize(("hours", "acts"), [("TIME > 0", True), ("CLOCKTIME > 12 AM", True), ("TIME >= 0:01", False)])
def test_a_rule_for_the_hours_that_begin_at_the_instant_acts(read_text, hours, acts):
    network = read_text(RESERVE + rules((f"SYSTEM {hours}", "PIPE Wide STATUS IS OPEN")))
    assert hydronet.fire_flow(network, flow=500 * GPM).passed == acts


def test_a_rule_opens_the_bypass_of_a_valve_that_starves_the_fire(read_text):
    valve = "[VALVES]\nV A H 8 FCV 50\n" + rules(("NODE H PRESSURE < 30", "PIPE By STATUS IS OPEN"))
    network = read_text(us_network("A 0 0, H 0 0", "R 200", "P R A 3000 8 120, By A H 1 24 120 0 Closed", valve))
    result = hydronet.fire_flow(network, nodes=["H"])
    assert result.available_flow / GPM == pytest.approx([gpm_for(200 - RESIDUAL, 3000, 8)], rel=1e-3)


def test_a_stalled_power_pump_in_us_units(read_text):
    network = read_text(us_network("A 0 0, H 20 0", "R 10", "P A H 2000 6 120", "[PUMPS]\nU R A POWER 15"))
    wanted = brentq(lambda gpm: 10 + 15 * 8.814 * 448.83 / gpm - feet_lost(gpm, 2000, 6) - 20 - RESIDUAL, 1, 5000)
    assert hydronet.fire_flow(network, nodes=["H"]).available_flow / GPM == pytest.approx([wanted], rel=1e-3)


@pytest.mark.usefixtures("each_engine")
def test_a_closure_starts_the_standby(read_text):
    (row,) = run_json("criticality", VERDICTS / "rule-ignored-in-criticality.inp", "--links", "Duty")["closures"]
    assert row["shortfall"] == pytest.approx(0, abs=1e-6)
    pipes = "Main R T 500 8 120, In R A 500 8 120 0 Closed, Out A T 500 8 120 0 Closed"
    chain = rules(
        ("LINK In STATUS IS OPEN", "PIPE Out STATUS IS OPEN"), ("NODE T PRESSURE < 9", "PIPE In STATUS IS OPEN")
    )
    for logic, lost in ((chain, 0), ("", 100)):
        closures = hydronet.criticality(read_text(us_network("A 0 0, T 0 100", "R 150", pipes, logic))).closures
        assert closures.shortfall / GPM == pytest.approx([lost, 0, 0], abs=1e-3)


HUNTING = us_network(
    "T 0 100, Far 0 10",
    "R 150",
    "Lane T Far 100 8 120, Main R T 500 8 120, Spare R T 500 8 120 0 Closed",
    rules(("NODE T PRESSURE < 9", "PIPE Spare STATUS IS OPEN\nELSE PIPE Spare STATUS IS CLOSED")),
)


@pytest.mark.usefixtures("each_engine")
def test_a_closure_without_an_answer_leads_every_format(write):
    path = write(HUNTING)
    first = run_json("criticality", path)["closures"][0]
    assert (first["id"], first["shortfall"], first["converged"]) == ("Main", None, False) and "Spare" in first["reason"]
    assert run_csv("criticality", path)[0]["id"] == "Main"
    assert "no answer" in next(line for line in run("criticality", path).stdout.splitlines() if line.startswith("Main"))
    run("criticality", path, "--max-shortfall", "50%", code=3)
    result = hydronet.criticality(path)
    assert next(iter(criticality_map(result).link_names.values())) == "Main: no answer"
    assert criticality_report(result, result.network.units, None).findings[0].level == "bad"


def test_a_hydrant_without_an_answer_leads(write):
    path = write(HUNTING.replace("< 9", "< 30").replace("Far 0 10", "Far 0 10\nStub 0 0\n[PIPES]\nS R Stub 900 2 120"))
    result = hydronet.fire_flow(path, flow=4500 * GPM)
    assert result.failures["T"].code == "rules-fight" and not result.passed
    assert "no answer" in fire_flow_report(result, result.network.units).findings[0].text
    assert "no answer" in next(iter(fire_flow_map(result, result.network.units).node_names.values()))
    suite = ElementTree.fromstring(run("fireflow", path, "--flow", 4500, "--format", "junit", code=1).stdout)
    assert list(suite.iter("testcase"))[1].find("error") is not None


def test_rules_that_hunt_in_the_normal_state_are_named_and_left_out(read_text):
    logic = rules(("LINK Spare STATUS IS CLOSED", "PIPE Spare STATUS IS OPEN\nELSE PIPE Spare STATUS IS CLOSED"))
    network = read_text(HUNTING.split("[RULES]")[0] + logic)
    result = hydronet.criticality(network)
    assert result.closures.shortfall / GPM == pytest.approx([10, 110, 0], abs=1e-3)
    assert "rules-not-settled" in codes(result) & codes(hydronet.fire_flow(network))


def test_a_fire_flow_is_limited_by_a_vacuum():
    arguments = "fireflow", VERDICTS / "fire-flow-through-vacuum.inp", "--nodes", "Hyd", "--flow", 22
    (row,) = run_json(*arguments, code=1)["hydrants"]
    wanted = 1000 * (22.1 / hazen_williams(1, 2500, 0.15, 120)) ** (1 / 1.852) - 2
    assert row["available_flow"] == pytest.approx(wanted, rel=1e-3) == pytest.approx(15.8, abs=0.12)
    assert (row["limit"], row["limiting_id"]) == ("vacuum", "Ridge")
    assert "out of reach" in run(*arguments, code=1).stdout


# A town with a main of its own, a second way over a hill, and a dry stub up a higher one.
def hill(height=180, direct="Direct R Town 1000 12 120"):
    pipes = f"Up R Hill 4000 6 120, Down Town Hill 500 6 120, Stub Town Peak 100 6 120, {direct}"
    return us_network(f"Hill {height} 0, Town 0 600, Peak 300 0", "R 200", pipes)


OVER_THE_HILL = gpm_for(20 + 10.1 / FOOT, 4000, 6)


def test_a_vacuum_counts_only_where_water_passes(read_text):
    result = hydronet.fire_flow(read_text(hill(direct="").replace("Town 0 600", "Town 0 0")), nodes=["Town"])
    assert result.available_flow / GPM == pytest.approx([OVER_THE_HILL], rel=1e-3)
    assert result.limiting_id == ("Hill",) and not result.warnings


def test_a_vacuum_before_any_fire_is_named_and_passes_no_fire(read_text):
    network = read_text(hill(220, direct="").replace("Town 0 600", "Town 0 300"))
    result = hydronet.fire_flow(network, nodes=["Town"], flow=100 * GPM)
    assert "vacuum-before-fire" in codes(result) and result.limit == ("vacuum",) and not result.passed
    assert "vacuum-when-open" in codes(hydronet.criticality(network))


@pytest.mark.usefixtures("each_engine")
@pytest.mark.parametrize("outage", [None, 7200])
def test_a_closure_gets_no_water_through_a_vacuum(read_text, outage):
    closures = hydronet.criticality(read_text(hill()), outage=outage, links=["Direct", "Up"]).closures
    assert closures.shortfall / GPM == pytest.approx([600 - OVER_THE_HILL, 0], abs=0.1)


def test_two_mains_share_what_one_siphon_passes(read_text):
    twins = hill().replace("Town 0 600", "Town 0 300\nFarm 0 300")
    twins += "[PIPES]\nSide Hill Farm 500 6 120\nCross Town Farm 900 6 120\n"
    closures = hydronet.criticality(read_text(twins), links=["Direct"]).closures
    lost = {name: flow / GPM for name, flow in closures.worst_hit[0].items()}
    assert lost == pytest.approx(dict.fromkeys(("Town", "Farm"), 300 - OVER_THE_HILL / 2), abs=0.1)


def test_a_pumps_suction_does_not_lead():
    arguments = "fireflow", VERDICTS / "suction.inp", "--flow", 1000
    assert [row["id"] for row in run_csv(*arguments, code=1)] == ["In", "Out", "Town", "Lane"]
    assert len(run_json(*arguments, code=1)["hydrants"]) == 4
    rows = run(*arguments, code=1).stdout.splitlines()[-4:]
    assert [row.split()[0] for row in rows] == ["Lane", "Town", "Out", "In"] and "out of reach" in rows[0]
    result = hydronet.fire_flow(VERDICTS / "suction.inp", flow=1000 * GPM)
    shown = fire_flow_map(result, result.network.units)
    assert result.network.name_nodes(shown.ringed_nodes) == ("Lane",)
    assert "weakest is Lane" in fire_flow_report(result, result.network.units).findings[0].text


def test_a_tanks_inlet_does_not_lead_but_a_low_consumer_does(write):
    text = "[JUNCTIONS]\nInlet 50 0\nTop 45 1\nFoot 0 1\n[TANKS]\nT 50 3 0 5 10 0\n[OPTIONS]\nUnits CMH\n"
    text += "[PIPES]\nA T Inlet 10 200 120\nB Inlet Top 90 200 120\nC Top Foot 900 200 120\n"
    rows = run("fireflow", write(text), "--flow", 60, code=1).stdout.splitlines()[-3:]
    assert [row.split()[0] for row in rows] == ["Top", "Foot", "Inlet"]


def test_a_valve_that_is_shut_already_adds_nothing():
    rows = run_csv("criticality", VERDICTS / "shut-valve-ranked-critical.inp", "--valves", "tcv", "--table", "valves")
    assert [(row["id"], round(float(row["increase (L/s)"]), 6)) for row in rows] == [("Inlet", 1), ("Boundary", 0)]


@pytest.mark.parametrize(
    ("status", "more", "flags", "increase"),
    [
        ("Closed", "", (), 0),
        ("Open", "", ("--set", "Tie status closed"), 0),
        ("Closed", "[CONTROLS]\nLINK Tie OPEN AT TIME 2", (), 0),
        ("Closed", "[CONTROLS]\nLINK Tie OPEN AT TIME 2", ("--outage", 4), 70),
        ("Open", "", (), 70),
    ],
)
def test_a_valve_on_a_pipe_that_stays_shut(write, status, more, flags, increase):
    pipes = f"West W A 100 8 120, East E B 100 8 120, Tie A B 100 8 120 0 {status}"
    path = write(us_network("A 0 30, B 0 70", "W 150, E 150", pipes, more))
    (row,) = run_json("criticality", path, "--valves", write("link,node\nTie,A\n", "v.csv"), *flags)["valves"]
    assert row["increase"] == pytest.approx(increase, abs=1e-3)


@pytest.mark.usefixtures("each_engine")
def test_a_stranded_well_throttles():
    first = run_json("criticality", VERDICTS / "well-behind-check.inp")["closures"][0]
    assert (first["id"], first["shortfall"]) == ("Main", pytest.approx(10))
    first = run_json("criticality", VERDICTS / "well-fills-tank.inp", "--outage", 8)["closures"][0]
    assert (first["id"], first["volume"]) == ("Outlet", pytest.approx(288))


def test_a_well_with_more_than_its_village_draws(read_text):
    pipes = "Feed R Town 100 8 120, Export Village Town 100 8 120 0 CV, Riser Well Village 100 8 120"
    closures = hydronet.criticality(
        read_text(us_network("Well 0 -90, Village 0 20, Town 0 100", "R 150", pipes))
    ).closures
    assert closures.shortfall / GPM == pytest.approx([30, 0, 20], abs=0.01)
    alone = read_text(us_network("Well 0 -90, Village 0 20, Town 0 100", "R 150", pipes.replace("CV", "Closed")))
    result = hydronet.fire_flow(alone, nodes=["Village"])
    assert result.available_flow / GPM == pytest.approx([70], rel=1e-3) and "well-throttled" in codes(result)
    assert "well-throttled" in codes(hydronet.criticality(alone))


def stars(**inches):
    """Each hydrant has a main of its own."""
    pipes = ", ".join(f"To{name} R {name} 1000 {size} 120" for name, size in inches.items())
    return us_network(", ".join(f"{name} 0 0" for name in inches), "R 100", pipes)


def test_a_baseline_fails_only_what_is_new_or_clearly_worse(write):
    old = write(stars(Fine=8, New=8, Worse=5, Known=5, Mended=5), "old.inp")
    new = write(stars(Fine=7, New=5, Worse=4, Known=4.99, Mended=8, Added=5))
    gate = "fireflow", new, "--baseline", old, "--flow", 1000
    rows = by_id(run_json(*gate, code=1)["hydrants"])
    wanted = {"Fine": None, "New": "new", "Worse": "worse", "Known": "known", "Mended": "mended", "Added": "new"}
    assert {name: row["status"] for name, row in rows.items()} == wanted
    assert rows["Worse"]["flow_before"] == pytest.approx(gpm_for(100 - RESIDUAL, 1000, 5), rel=1e-3)
    suite = ElementTree.fromstring(run(*gate, "--format", "junit", code=1).stdout)
    assert (suite[0].get("failures"), suite[0].get("skipped")) == ("3", "1")
    assert run_json(*gate, "--nodes", "Fine,Known,Mended")["passed"]
    assert "--flow" in run("fireflow", new, "--baseline", old, code=2).stderr
    result = hydronet.fire_flow(new, flow=1000 * GPM, baseline=hydronet.fire_flow(old))
    assert result.to_frame().status.replace({np.nan: None}).to_dict() == wanted and not result.passed
    with pytest.raises(hydronet.InputError, match="other limits"):
        hydronet.fire_flow(new, flow=1000 * GPM, baseline=hydronet.fire_flow(old, 10))


def test_a_baseline_is_taken_at_the_same_time_and_without_the_changes(write):
    text = stars(H=8).replace("R 100", "R 100 tide") + "[PATTERNS]\ntide 1 0.6\n[TIMES]\nDURATION 2\n"
    gate = "fireflow", write(text), "--baseline", write(text), "--flow", 2000, "--at", "1:00"
    (row,) = run_json(*gate)["hydrants"]
    assert row["flow_before"] == pytest.approx(gpm_for(60 - RESIDUAL, 1000, 8), rel=1e-3) and row["status"] == "known"
    assert run_json(*gate, "--set", "ToH roughness 80", code=1)["hydrants"][0]["status"] == "worse"
