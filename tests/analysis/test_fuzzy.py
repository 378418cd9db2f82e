from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import hydronet
from hydronet.analysis.fuzzy import ranges
from tests.random_networks import random_model
from tests.support import LIBRARY, LOOP, SAMPLES, TOWN, codes, hazen_williams, published, run, run_json

REVELLI, KADU = SAMPLES / "revelli-100m.inp", SAMPLES / "kadu.inp"
PAPER = published("revelli")["fuzzy"]


def revelli(**settings):
    network = hydronet.read(REVELLI)
    return hydronet.fuzzy(network, bounds=hydronet.read_bounds(SAMPLES / "revelli-bounds.csv", network), **settings)


def ends(result):
    return [np.hstack([getattr(result.head, side), getattr(result.flow, side)]) for side in ("low", "high")]


def test_the_published_bounds_of_the_two_loop_case():
    result = revelli()
    junctions = result.crisp.network.junctions
    assert result.search == "vertex" and result.solves == 4 * 2**8 + 1
    # The paper's pressures are heads; see docs/papers.md.
    assert result.head.low[0, junctions] == pytest.approx(PAPER["pressure_min"]["published"], abs=0.15)
    assert result.head.high[0, junctions] == pytest.approx(PAPER["pressure_max"]["published"], abs=0.15)
    assert result.velocity.low[0] == pytest.approx(PAPER["speed_min"]["published"], abs=0.01)
    assert result.velocity.high[0] == pytest.approx(PAPER["speed_max"]["recomputed"], abs=0.002)
    assert result.velocity.low[0, 2] == 0  # its flow reverses


def test_bounds_derived_by_the_acceptance_rule():
    bounds, wanted = hydronet.fuzzy(hydronet.read(REVELLI)).bounds, PAPER["bounds_from_acceptance_rule"]
    pairs = np.column_stack([bounds.low, bounds.high])
    np.testing.assert_allclose(pairs[:3], wanted["recomputed_demand_bounds"], atol=5e-4)
    np.testing.assert_allclose(pairs[3:], wanted["recomputed_C_bounds"], atol=0.3)


def test_cuts_of_one_pipe_have_a_closed_form(read_text):
    network = read_text("[JUNCTIONS]\nA 5 10\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 800 100 120\n[OPTIONS]\nUNITS LPS\n")
    result, reach = hydronet.fuzzy(network, 0.2, 0.1, levels=3), np.array([1, 0.5, 0])
    for side, sign in ((result.pressure.low, 1), (result.pressure.high, -1)):
        loss = hazen_williams(0.01 * (1 + sign * 0.2 * reach), 800, 0.1, 120 * (1 - sign * 0.1 * reach))
        assert side[:, 0] == pytest.approx(45 - loss, abs=0.005)
    triangle = hydronet.fuzzy(network, 0.2, 0.1, levels=2).head
    assert triangle.centroid[0] == pytest.approx((triangle.low[0, 0] + triangle.crisp[0] + triangle.high[0, 0]) / 3)


def test_gradient_equals_vertex_on_the_two_loop_case():
    np.testing.assert_allclose(ends(revelli(search="gradient")), ends(revelli(search="vertex")), atol=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_gradient_is_within_a_hundredth_of_vertex(read_text, seed):
    network = read_text(random_model(seed, devices=seed % 2, size=5).text())
    settings = {"levels": 3, "demand_model": ("dda", "wagner", "shirzad")[seed % 3], "required_pressure": 50}
    found, wanted = (ends(hydronet.fuzzy(network, 0.2, 0.15, search=s, **settings)) for s in ("gradient", "vertex"))
    assert (np.abs(np.array(found) - wanted) <= 0.01 * (wanted[1] - wanted[0]) + 1e-6).all()


@pytest.mark.parametrize("inputs", ["shares", "published", "derived"])
def test_gradient_beats_the_genetic_search_on_the_nine_loop_case(inputs):
    network, paper = hydronet.read(KADU), published("kadu")["fuzzy"]
    low, high = (np.r_[np.array(paper[f"demand_{end}_lps"]) / 1e3, [c] * 34] for end, c in (("min", 60), ("max", 150)))
    bounds = replace(hydronet.Bounds.certain(network), low=low, high=high)
    given = {"shares": {"demand": 0.15, "roughness": 0.1}, "published": {"bounds": bounds}, "derived": {}}[inputs]
    gradient, genetic = (hydronet.fuzzy(network, search=search, jobs=2, **given) for search in ("gradient", "genetic"))
    (least, most), (genetic_least, genetic_most) = ends(gradient), ends(genetic)
    assert (most - least >= 0.995 * (genetic_most - genetic_least)).all()
    assert 10 * gradient.solves <= genetic.solves

    box = gradient.bounds
    samples = np.random.default_rng(1).uniform(box.low, box.high, (100_000, 58))
    batch = hydronet.solve_batch(network, None, samples[:, 24:] / 130, demand=samples[:, :24], jobs=2)
    values, margin = np.hstack([batch.head, batch.flow]), 0.01 * (most - least)[0] + 1e-9
    assert (values.min(axis=0) >= least[0] - margin).all() and (values.max(axis=0) <= most[0] + margin).all()


def test_jobs_do_not_change_a_search():
    one, two = (ends(hydronet.fuzzy(hydronet.read(TOWN), 0.2, 0.1, levels=2, jobs=jobs)) for jobs in (1, 2))
    np.testing.assert_array_equal(one, two)


def test_scenarios_without_a_solution_are_counted_and_not_used(read_text):
    text = "[JUNCTIONS]\nA 0 0\nB 0 4\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 800 100 120\n"
    result = hydronet.fuzzy(read_text(text + "[VALVES]\nV A B 100 FCV 5\n[OPTIONS]\nUNITS LPS\n"), 0.4, levels=3)
    assert result.failed == 1 and "scenarios-failed" in codes(result)
    assert result.flow.high[0, 0] == pytest.approx(0.0048)


def test_a_hopeless_vertex_search_is_refused():
    assert "--search gradient" in run("fuzzy", KADU, "--search", "vertex", code=2).stderr


def test_derived_bounds_are_written_and_read_back(tmp_path):
    first = run_json("fuzzy", REVELLI, "--write-bounds", tmp_path / "b.csv")
    again = run_json("fuzzy", REVELLI, "--bounds", tmp_path / "b.csv")
    assert again["search"] == "vertex" and len(first["nodes"]) >= 3
    for before, after in zip(first["nodes"], again["nodes"], strict=True):
        assert after["head"]["low"] == pytest.approx(before["head"]["low"], abs=1e-6)


def test_every_bad_row_of_bounds_is_named(write):
    rows = "id,parameter,low,high\nJ1,demand,5,6\nJ9,demand,1,2\nP1,roughness,0,130\nP2,length,1,2\nJ2,demand,x,9\n"
    message = run("fuzzy", write(LOOP), "--bounds", write(rows, "b.csv"), code=2).stderr
    assert all(f"b.csv:{line}" in message for line in range(2, 7))


def friction_from_the_sources(solution):
    """The greatest, by passing each node's loss downstream until nothing changes."""
    network, lost, before = solution.network, dict.fromkeys(solution.network.sources.tolist(), 0.0), None
    while lost != before:
        before = dict(lost)
        for link in np.flatnonzero(np.abs(solution.flow) > 1e-6):
            above, below = (network.start[link], network.end[link])[:: int(np.sign(solution.flow[link]))]
            loss = abs(solution.headloss[link]) * (link in network.pipes)
            lost[below] = min(lost.get(below, np.inf), lost.get(above, np.inf) + loss)
    return max(loss for loss in lost.values() if np.isfinite(loss))


def keeps_the_rule(result):
    """The three bands, read plainly, with every junction at the farther end of its range."""
    head, junctions = result.crisp.head, result.crisp.network.junctions
    change = np.maximum(head - result.head.low[0], result.head.high[0] - head)[junctions]
    loss = friction_from_the_sources(result.crisp)
    bands = ((0.85, 0.5, 0.05), (0.95, 0.75, 0.075), (1, 2, 0.15))
    return all((change <= max(metres, part * loss)).mean() >= share for share, metres, part in bands)


def test_derived_demands_stay_within_twice_the_models_and_the_unbounded_are_counted(read_text):
    # A's pipe loses next to nothing. B's loses 8 m, so its demand and its roughness are bound both ways.
    text = "[JUNCTIONS]\nA 0 1\nB 0 10\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 10 300 120\nQ R B 400 100 120\n"
    result = hydronet.fuzzy(read_text(text + "[OPTIONS]\nUNITS LPS\n"))
    assert [result.bounds.low[0], result.bounds.high[0]] == pytest.approx([0, 0.002], rel=1e-4)
    assert (result.unbounded, result.half_bounded) == (2, 0)
    assert "rule-broken-together" in codes(result) and not keeps_the_rule(result)


@pytest.mark.parametrize("path", [REVELLI, LIBRARY / "Net3.inp"])
def test_together_shrinks_by_one_factor_and_no_more_than_it_must(path):
    alone, together = (hydronet.fuzzy(path, together=flag, levels=2, links=()) for flag in (False, True))
    wide, factor = alone.bounds, together.shrink_factor
    assert keeps_the_rule(together) and "rule-broken-together" not in codes(together)
    for end in ("low", "high"):
        assert getattr(together.bounds, end) == pytest.approx(wide.crisp + factor * (getattr(wide, end) - wide.crisp))
    assert not keeps_the_rule(hydronet.fuzzy(path, bounds=wide.cut(1 - 1.03 * factor), levels=2, links=()))


def test_together_holds_at_nodes_that_were_not_asked_for_and_leaves_a_small_box_alone():
    whole, one = (run_json("fuzzy", REVELLI, "--together", *flags) for flags in ((), ("--nodes", "2")))
    assert one["shrink_factor"] == whole["shrink_factor"] < 1 and len(one["nodes"]) == 1
    assert run_json("fuzzy", REVELLI, "--together", "--demand", "0.1%")["shrink_factor"] == 1


# One loop. A is idle between pipes in series; E, F and G are a dead end, and so is H, whose root is the reservoir.
BRANCHED = """[JUNCTIONS]
A 0 0
B 0 3
C 0 4
E 0 0
F 0 2
G 0 1
H 0 2
[RESERVOIRS]
R 50
[PIPES]
RA R A 500 150 {0}
BA B A 500 150 {0}
RC R C 900 100 {0}
BC B C 300 100 {0}
CE C E 300 80 {0}
FE F E 300 50 {0}
EG E G 300 50 {0}
RH R H 300 50 {0}
[OPTIONS]
Units LPS
Headloss {1}
"""


@pytest.mark.parametrize("choice", [{}, {"nodes": ["G"], "links": ["BA"]}, {"nodes": ["H"], "links": ["FE"]}])
@pytest.mark.parametrize(
    ("friction", "law"),
    [((120, "H-W"), {}), ((0.5, "D-W"), {}), ((120, "H-W"), {"demand_model": "wagner", "required_pressure": 60})],
)
def test_dead_ends_and_pipes_in_series_get_the_bounds_of_every_corner(read_text, monkeypatch, friction, law, choice):
    study = partial(hydronet.fuzzy, read_text(BRANCHED.format(*friction)), 0.3, 0.2, levels=2, **law, **choice)
    vertex, in_full = study(search="vertex"), study(search="gradient")
    monkeypatch.setattr(ranges, "FEW_INPUTS", 0)
    shared = study(search="gradient")
    for ours, exact in ((shared.head, vertex.head), (shared.flow, vertex.flow)):
        assert ours.low == pytest.approx(exact.low, rel=1e-5, nan_ok=True)
        assert ours.high == pytest.approx(exact.high, rel=1e-5, nan_ok=True)
    assert choice or shared.solves < in_full.solves
