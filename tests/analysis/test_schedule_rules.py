"""Rotas under a crew's rules, against a plain reading of each rule and against brute force."""

import itertools
import re

import numpy as np
import pytest

import hydronet
from hydronet.analysis.schedule.rules import Rules
from hydronet.analysis.schedule.spells import most_gainful
from tests.analysis.test_schedule import TWO_LOOP, desirability
from tests.reference import epanet
from tests.support import HOUR, LOOP, SAMPLES, TOWN, codes, hazen_williams, run, run_csv, run_json

CREW = ("--min-on", "4:00", "--max-switches", 4, "--max-outage", "6:00")
TWO_HOUSES = """[JUNCTIONS]\nA 0 6 D\nB 5 4 D\n[RESERVOIRS]\nR 45\n[PIPES]\nP R A 900 100 120\nQ A B 700 80 120
[PATTERNS]\nD 0.6 1.3 1 0.8 1.2 0.7\n[TIMES]\nDURATION 24\nPATTERN TIMESTEP 4\nREPORT TIMESTEP 4\n[OPTIONS]\nUNITS LPS
"""


def keeps(cells, outage, supply=1, switches=99, quiet=(), repeat=False):
    """One zone's periods. `quiet` are the periods that must be as the one before."""
    cells = [bool(cell) for cell in cells]
    changes = [at for at in range(0 if repeat else 1, len(cells)) if cells[at] != cells[at - 1]]
    if len(changes) > switches or set(changes) & set(quiet) or (repeat and not any(cells)):
        return False
    if repeat and changes:
        cells = cells[changes[0] :] + cells[: changes[0]]
    spells = [(is_on, len(list(spell))) for is_on, spell in itertools.groupby(cells)]
    ended = spells if repeat and changes else spells[:-1]
    return all(on or length <= outage for on, length in spells) and all(n >= supply for on, n in ended if on)


@pytest.mark.parametrize("seed", range(40))
def test_the_best_spells_and_the_breaches_equal_brute_force(seed):
    rng, repeat = np.random.default_rng(seed), seed % 2 == 1
    outage, supply, switches = (int(rng.integers(*limits)) for limits in ((0, 7), (1, 5), (0, 7)))
    may_switch, gain = rng.random(7) < 0.8, rng.normal(-0.3, 1, (7, 20))
    rules = Rules(7, repeat, outage, supply, switches if switches < 6 else None, may_switch, np.zeros(20, bool))
    every, quiet = np.array(list(itertools.product((False, True), repeat=7))), np.flatnonzero(~may_switch)
    is_kept = np.array([keeps(on, outage, supply, switches if switches < 6 else 99, quiet, repeat) for on in every])
    assert (np.any(list(rules.breaches(every.T).values()), axis=0) != is_kept).all()
    found = most_gainful(rules, gain)
    assert {tuple(on) for on in found.T} <= {tuple(on) for on in every[is_kept]}
    assert (found * gain).sum(axis=0) == pytest.approx((every[is_kept] @ gain).max(axis=0))


@pytest.mark.parametrize(
    ("rules", "plainly"),
    [
        ({"min_on": 11 * HOUR}, {"supply": 3}),
        ({"max_switches": 1}, {"switches": 1}),
        ({"max_switches": 2, "min_on": 8 * HOUR, "weights": {"B": 3}}, {"switches": 2, "supply": 2}),
        ({"no_switching": [(22 * HOUR, 9 * HOUR)], "never_cut": ["B"]}, {"quiet": (0, 1, 2)}),
        ({"repeat": True, "max_switches": 3, "min_on": 12 * HOUR}, {"repeat": True, "switches": 3, "supply": 3}),
    ],
)
def test_exact_and_the_swarm_equal_brute_force(read_text, rules, plainly):
    demand, best = np.outer([0.6, 1.3, 1, 0.8, 1.2, 0.7], [0.006, 0.004]), 0
    kept = [cells for cells in itertools.product((0, 1), repeat=6) if keeps(cells, 3, **plainly)]
    weights = np.array([1, rules.get("weights", {}).get("B", 1)])
    for pair in itertools.product(kept, [(1,) * 6] if "never_cut" in rules else kept):
        on = np.transpose(pair)
        if (drawn := demand * on).sum() <= 0.72 * demand.sum():
            first = 45 - hazen_williams(drawn.sum(axis=1), 900, 0.1, 120)
            pressure = np.column_stack([first, first - 5 - hazen_williams(drawn[:, 1], 700, 0.08, 120)])
            best = max(best, np.prod(np.sqrt(desirability(pressure) * on).mean(axis=0) ** (weights / weights.sum())))
    settings = {"demand_model": "dda", "max_outage": 12 * HOUR, "iterations": 60} | rules
    exact, swarm = (hydronet.schedule(read_text(TWO_HOUSES), 0.72, optimizer=o, **settings) for o in ("exact", "pso"))
    for found in (exact, swarm):
        assert found.objective == pytest.approx(best, abs=1e-4) and all(keeps(on, 3, **plainly) for on in found.on.T)
    assert exact.upper_bound == pytest.approx(best, abs=5e-4)


@pytest.mark.parametrize("optimizer", ["auto", "pso"])
def test_a_rota_with_tanks_keeps_every_rule_on_the_files_clock(write, optimizer):
    path = write(TOWN.read_text().replace("[END]", "[TIMES]\nSTART CLOCKTIME 7 AM\n"))
    rules = (*CREW, "--no-switching", "10 PM-6:00", "--never-cut", "Hill", "--repeat", "--horizon", "60:00")
    flags = ("--zones", "tags", "--optimizer", optimizer, "--iterations", 5, "--demand-model", "wagner")
    found = run_json("schedule", path, "--available", 0.85, *rules, *flags)
    for cells in found["schedule"].values():
        assert keeps(cells[:24], 6, 4, 4, range(16, 23), repeat=True) and cells[24:] == cells[:36]
    assert all(found["schedule"]["Hill"]) and found["supplied_volume"] <= 0.85 * found["required_volume"] * (1 + 1e-8)
    assert found["objective"] >= found["rotation_objective"]


def test_threads_do_not_change_a_rota():
    settings = {"zones": "auto:3", "min_on": 3 * HOUR, "max_outage": 4 * HOUR, "horizon": 12 * HOUR}
    one, two = (hydronet.schedule(TOWN, 0.75, jobs=jobs, **settings) for jobs in (1, 2))
    assert (one.on == two.on).all() and one.history == two.history


def test_rules_that_cannot_all_hold_are_refused_with_what_to_relax(write):
    command = ("schedule", write(LOOP), "--demand-model", "dda", "--optimizer", "pso", "--iterations", 1)
    command += ("--available", 0.75, "--max-switches", 2, "--min-on", "4:00")
    message = run(*command, code=2).stderr
    # Two outages of two hours leave 20 hours in 24. Six hours off take two of three hours, or three of two.
    assert "works is 0.834" in message and "--max-outage 3:00, or --max-switches 4" in message
    for remedy in re.findall(r"or (--[a-z-]+) ([\d:]+)", message):
        run(*command, *remedy)
    assert run(*command[:6], "--available", 0.01, code=2).stderr.endswith("Give that.\n")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--never-cut", "Hil"), "Did you mean 'Hill'"),
        (("--never-cut", "Hill,Centre,Valley"), "fewer zones in --never-cut"),
        (("--weight", "Hill"), "Hill=2"),
        (("--weight", "Hill=0"), "from 1e-06"),
        (("--no-switching", "22:00"), "two times of day"),
        (("--no-switching", "6-6"), "two different times"),
        (("--repeat", "--horizon", "12:00"), "a day or more"),
    ],
)
def test_bad_rules_are_refused(flags, words):
    assert words in run("schedule", TOWN, "--zones", "tags", "--available", 0.75, *flags, code=2).stderr


def test_a_given_rota_is_held_to_the_rules_that_are_named(write):
    rota = write("zone,0,1,2,3\nJ1,1,0,1,0\nJ2,0,0,0,1\nJ3,1,1,1,1\n", "rota.csv")
    command = ("schedule", write(LOOP), "--horizon", "4:00", "--evaluate", rota)
    assert run_json(*command, "--max-switches", 3, "--never-cut", "J3")["broken_rules"] == []
    flags = ("--max-switches", 2, "--min-on", 2, "--never-cut", "J2", "--no-switching", "2:30-3:30")
    assert run_json(*command, *flags, code=1)["broken_rules"] == ["min_on", "max_switches", "no_switching", "never_cut"]


def test_fairness_and_the_timetable_by_hand(write):
    zones, rota = write("id,zone\nJ1,A\nJ2,A\nJ3,B\n", "z.csv"), write("zone,0,1,2,3\nA,1,0,1,1\nB,0,0,0,1\n", "r.csv")
    command = ("schedule", write(f"{LOOP}[TIMES]\nSTART CLOCKTIME 9 PM\n"), "--horizon", "4:00", "--zones", zones)
    command += ("--evaluate", rota, "--demand-model", "dda")
    found = run_json(*command)
    assert [row["share"] for row in found["consumers"]] == pytest.approx([75, 75, 25])
    assert list(found["fairness"]["zones"].values()) == pytest.approx([0.25, 0.3, 0.5, 0.5])
    assert list(found["fairness"]["consumers"].values()) == pytest.approx([0.25, 0.35, 7 / 12, 1 - (2 / 9) / (7 / 12)])
    rows = [[row[key] for key in ("zone", "day", "on", "off")] for row in run_csv(*command, "--table", "timetable")]
    assert rows == [["A", "1", "21:00", "22:00"], ["A", "1", "23:00", "01:00"], ["B", "2", "00:00", "01:00"]]
    assert "21:00-22:00, 23:00-01:00" in run(*command).stdout


def test_tanks_that_fall_or_run_dry_are_told(read_text):
    text = LOOP.replace("[RESERVOIRS]\nR1 60", "[TANKS]\nR1 50 2 0 4 8")
    fall = 0.015 * HOUR / (np.pi * 4**2)  # in an hour with everyone on
    short, long = (
        hydronet.schedule(read_text(text), rota=np.ones((hours, 3)), horizon=hours * HOUR, demand_model=model)
        for hours, model in ((1, "dda"), (3, "wagner"))
    )
    assert short.tank_levels[:, 0] == pytest.approx([2, 2 - fall, 2 - fall], abs=1e-4)
    assert codes(short) == {"tanks-lower"}
    dry = next(each.message for each in long.warnings if each.code == "tank-runs-dry")
    assert re.search(r"R1 at 1:51:\d\d \(1:51 AM\)", dry)
    assert not codes(hydronet.schedule(read_text(text), rota=np.zeros((1, 3)), horizon=HOUR)) - {
        "zone-unserved",
        "all-zones-off",
    }


def test_consumers_and_tanks_get_what_epanet_gives_them(tmp_path):
    flags = ("--zones", "tags", "--evaluate", SAMPLES / "town-rota.csv", "--demand-model", "wagner", "--units", "si")
    found = run_json("schedule", TOWN, *flags, "--export-inp", tmp_path / "copy.inp")
    steps, network = epanet(tmp_path / "copy.inp", extended=True, every_step=True), hydronet.read(TOWN)
    for row in found["consumers"]:
        flows = [step.demand[row["id"]] for step in steps.values()]
        assert row["supplied"] == pytest.approx(np.diff(list(steps)) @ flows[:-1], rel=1e-3)
    for row in found["tanks"]:
        levels = [step.head[row["id"]] - network.elevation[network.node_index(row["id"])] for step in steps.values()]
        assert [row["lowest"], row["last"]] == pytest.approx([min(levels), levels[-1]], abs=0.01)


def test_a_search_tells_its_size_and_what_to_pass():
    flags = ("--available", 0.9, "--period", "0:10", "--horizon", "48:00", "--time-limit", 0)
    message = run("schedule", TWO_LOOP, *flags).stderr
    assert "6 zones in 288 periods of 0:10 are 1,728 choices" in message
    assert message.count("Pass --period 1:00, and --horizon 24:00 or --repeat.") == 1
