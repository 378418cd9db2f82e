"""EPANET 2.2 and 2.3.5 give hydronet's run from a saved file, or a warning says how far they are from it."""

import os
import re
from dataclasses import replace

import numpy as np
import pytest
from epanet import toolkit as en
from wntr.epanet.toolkit import ENepanet

import hydronet
from hydronet.inp.timer_words import exact_words
from tests.reference import epanet, epanet_project
from tests.support import FILES, HOUR, LOOP, TOWN, run, seeds

DAY = 24 * HOUR


def heads_in_2_2(path, network):
    toolkit, heads = ENepanet(version=2.2), {}
    toolkit.ENopen(str(path), os.devnull, "")
    nodes = [toolkit.ENgetnodeindex(name) for name in network.node_ids]
    toolkit.ENopenH(), toolkit.ENinitH(0)
    while True:
        time = toolkit.ENrunH()
        heads[time] = [toolkit.ENgetnodevalue(node, en.HEAD) * network.units.length.size for node in nodes]
        if toolkit.ENnextH() <= 0:
            toolkit.ENcloseH(), toolkit.ENclose()
            return heads


def heads_in_2_3(path, network):
    periods = epanet(path, extended=True, every_step=True)
    return {time: [period.head[name] for name in network.node_ids] for time, period in periods.items()}


def gaps(network, path):
    """In each version, the largest difference from the network's own heads at report times."""
    own = hydronet.simulate(network)
    assert own.converged
    found = (reader(path, network) for reader in (heads_in_2_2, heads_in_2_3))
    return [np.nanmax(np.abs(np.array([heads[time] for time in own.times]) - own.head)) for heads in found]


def warned(caplog):
    return " ".join(record.notice.message for record in caplog.records if hasattr(record, "notice"))


def stated_gap(caplog):
    sizes = re.findall(r"by up to ([0-9.]+) (m|ft)", caplog.text)
    return max((float(size) * (0.3048 if unit == "ft" else 1) for size, unit in sizes), default=0.0)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # for EPANET's scratch files

    def save(network):
        hydronet.write(network, tmp_path / "saved.inp")
        return tmp_path / "saved.inp"

    return save


def test_a_change_outranks_a_timer_at_a_time_that_epanet_truncates(tmp_path):
    path, out = FILES / "timer-second.inp", tmp_path / "out.inp"
    run("edit", path, "--set", "PU status closed at 10 PM until 5 AM", "-o", out)
    network = hydronet.read(path)
    for reader in (heads_in_2_2, heads_in_2_3):
        assert reader(out, network)[22 * HOUR][network.node_index("T")] == pytest.approx(56.94, abs=0.005)


@pytest.mark.parametrize("kind", ["TIME", "CLOCKTIME"])
def test_epanet_keeps_the_last_second_of_every_written_time(kind, write):
    times = [*range(0, DAY, 60), *range(1, DAY if kind == "CLOCKTIME" else 30 * DAY, 997)]
    rows = "".join(f"LINK P2 OPEN AT {kind} {' '.join(exact_words(time, kind == 'CLOCKTIME'))}\n" for time in times)
    path = write(f"{LOOP}[CONTROLS]\n{rows}")
    with epanet_project(path) as project:
        assert [en.getcontrol(project, at + 1)[-1] for at in range(len(times))] == times
    assert [control.value for control in hydronet.read(path, cache=False).controls] == times


def test_a_rule_keeps_its_last_second(read_text, saved):
    rule = "[RULES]\nRULE 1\nIF SYSTEM CLOCKTIME >= 8:10 AM\nTHEN PIPE P2 STATUS IS CLOSED\n"
    with epanet_project(saved(replace(read_text(LOOP + rule), origin=None))) as project:
        assert int(en.getpremise(project, 1, 1)[-1]) == 8 * HOUR + 600


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("early-section", ("P2", "status", "closed", 2 * HOUR, 3 * HOUR)),
        ("edit-overlong-line", ("J", "demand_factor", 1.23456)),
        ("multiplier-id", ("Multnomah", "extra_demand", 0.005, 0, 2 * HOUR)),
    ],
)
def test_files_that_epanet_refused_or_misread(name, change, saved, caplog):
    network = hydronet.change(FILES / f"{name}.inp", *change)
    path = saved(network)
    if name == "early-section":  # B is then cut off, and EPANET draws its demand through the closed pipe
        assert all(reader(path, network)[2 * HOUR][1] < -1e4 for reader in (heads_in_2_2, heads_in_2_3))
    else:
        assert max(gaps(network, path)) < 0.005
    assert not warned(caplog)


US_LOOP = LOOP.replace("LPS", "GPM").replace(" 200 ", " 2 ").replace(" 150 ", " 2 ").replace(" 100 ", " 1 ")


@pytest.mark.parametrize(
    "text",
    [
        "[PUMPS]\n[PIPES]\n;none\n[STATUS]\n[DEMANDS]\n[EMITTERS]\n" + US_LOOP,
        US_LOOP + "[JUNCTIONS]\n;none\n[TANKS]\n",
        US_LOOP.replace("[OPTIONS]", "[STATUS]\nP2 OPEN\n[PIPES]\n[RESERVOIRS]\n[OPTIONS]"),
    ],
    ids=["early", "late", "repeated"],
)
def test_new_rows_follow_the_elements_that_they_name(text, read_text, saved, caplog):
    builder = hydronet.NetworkBuilder.from_network(read_text(text)).add_junction("K", 2, 0.0002)
    builder.add_tank("T", 15, level=2, min_level=0, max_level=5, diameter=9).add_reservoir("Well", 0)
    builder.add_pump("U", "Well", "K", curve=[(0.001, 20)]).add_pipe("Q", "K", "T", 90, 0.05, 100)
    network = builder.remove_link("P2").add_pipe("P2", "J1", "K", 90, 0.05, 100).build()
    for change in [("U", "status", "closed"), ("K", "emitter", 1e-5), ("K", "extra_demand", 1e-4, 0, HOUR)]:
        network = hydronet.change(network, *change)
    assert max(gaps(network, saved(network))) < 0.005
    assert not warned(caplog)


def test_a_long_comment_goes_on_in_the_next_line(read_text, saved):
    comment = "é" * 499
    control = f"[CONTROLS]\nLINK P2 OPEN AT TIME 0 ;{'x' * 999}\n"
    network = read_text(US_LOOP.replace("P3 J2 J3 300 1 120", f"P3 J2 J3 300 1 120 ;{comment}") + control)
    network = hydronet.change(hydronet.change(network, "P3", "diameter", 0.03), "P2", "status", "closed")
    path = saved(network)
    assert max(map(len, path.read_bytes().splitlines())) <= 1023
    assert comment in path.read_text("utf-8").replace("\n;", "")
    assert max(gaps(network, path)) < 0.005


def test_the_categories_of_a_junction_called_mult_become_one(read_text, saved):
    text = US_LOOP.replace("J2 12 6", "J2 12 6 A").replace("J2", "multi-2")
    network = read_text(f"{text}[PATTERNS]\nA 1 0.5 1.5\n[TIMES]\nDuration 7\nPattern Start 1\n")
    network = hydronet.change(network, "multi-2", "extra_demand", 2e-4)
    assert max(gaps(network, saved(network))) < 0.005


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((FILES / "gravity-2.2.inp").read_text(), "2.4% (up to 0.98 m of head)"),
        (LOOP.replace("J2", "Mult2") + "[DEMANDS]\nMult2 1\nMult2 2\n", "takes the rows of Mult2"),
        (LOOP + "Pressure KPA\n[EMITTERS]\nJ2 1\n", "for 1 kPa"),
        (LOOP + "Pressure PSI\nDemand Model PDA\nRequired Pressure 90\n", "reads pressures in metres"),
        (LOOP + "[CONTROLS]\nLINK P2 CLOSED IF NODE J1 ABOVE 1 DISABLED\n", "does not know DISABLED"),
    ],
    ids=["gravity", "multiplier", "emitter", "unit", "disabled"],
)
def test_what_only_epanet_2_2_misreads_gets_a_warning(text, words, read_text, saved, caplog):
    network = hydronet.change(read_text(text), "P1", "roughness", 110)
    in_2_2, in_2_3 = gaps(network, saved(network))
    assert in_2_2 > 0.05
    assert in_2_3 < 0.005 or "DISABLED" in text  # 2.3.5 fires a disabled control on a junction's pressure
    assert words in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[STATUS]\nP2 CLOSED\n" + LOOP, "named before it is defined (line 2)"),
        (LOOP.replace("J2 12 6", "J2 12 6 ;" + "a b " * 300), "1,023 characters of a line (line 3)"),
    ],
    ids=["order", "length"],
)
def test_a_fault_in_lines_that_are_kept_gets_a_warning(text, words, read_text, saved, caplog):
    path = saved(hydronet.change(read_text(text), "P1", "roughness", 110))
    with pytest.raises(Exception, match="Error 200"):
        epanet(path)
    assert words in caplog.text


def test_the_warning_for_a_fire_between_pattern_steps_has_the_difference(saved, caplog):
    network = hydronet.change(TOWN, "Quay", "extra_demand", 0.02, 7 * HOUR + 600, 9 * HOUR + 1200)
    found = gaps(network, saved(network))
    assert min(found) > 0.01
    assert found == pytest.approx([stated_gap(caplog)] * 2, abs=0.006)


def test_in_a_file_without_a_duration_patterns_reach_the_last_change(read_text, saved, caplog):
    network = hydronet.change(read_text(LOOP), "J2", "demand_factor", 3, 0, HOUR)
    network = hydronet.change(network, "P3", "status", "closed", 4 * HOUR, 6 * HOUR)
    path = saved(network)
    path.write_text(path.read_text() + "[TIMES]\nDuration 6\n")
    demands = [period.demand["J2"] for period in epanet(path, extended=True).values()]
    assert demands == pytest.approx([0.018] + [0.006] * 6, rel=1e-4)
    assert not warned(caplog)


KEYWORDS = ["Multnomah", "OPEN", "closed", "Time", "END", "Node", "Link", "Pump", "All", "Disabled", "1", "Rule", "IF"]
NETWORK = """[JUNCTIONS]
{a} 10 {q}
{b} 12 {q} DAY
{c} 8 {q} DAY
D 2 {q}
E 5 0
[RESERVOIRS]
Well 15
[TANKS]
T 40 20 0 40 {tank} 0
[PIPES]
P1 {a} {b} 500 {wide} 120
P2 {b} T 400 {wide} 120
{pipe} {a} {c} 600 {wide} 110
P4 {b} {c} 300 {wide} 110
P5 E D 200 {wide} 110
P6 {c} D 3000 {narrow} 110
[PUMPS]
{pump} Well {a} HEAD C
[VALVES]
{valve} {c} E {wide} PRV {setting}
[CURVES]
C {duty} 48
[PATTERNS]
DAY 0.5 0.8 1.4 1.1 1.3 0.7
[OPTIONS]
Units {units}
Accuracy 0.00001
"""
SIZES = [
    {"units": "LPS", "q": 3, "tank": 16, "wide": 200, "narrow": 100, "setting": 40, "duty": 22},
    {"units": "GPM", "q": 48, "tank": 80, "wide": 8, "narrow": 4, "setting": 17, "duty": 350},
]


def random_case(seed, read_text):
    """Timers and changes share a few moments, some of which EPANET truncates. IDs look like keywords."""
    rng = np.random.default_rng(seed)
    nodes, links = (rng.permutation(KEYWORDS)[:3].tolist() for _ in range(2))
    (pipe, pump, valve), start = links, int(rng.integers(24))
    names = dict(zip(["a", "b", "c", "pipe", "pump", "valve"], nodes + links, strict=True))
    minutes = [245, 490, 980, 1025, *(60 * rng.integers(0, 30, 3)).tolist(), *rng.integers(1, 1800, 2).tolist()]

    def clock():
        minute = (60 * start + rng.choice(minutes)) % 1440
        return f"{minute // 60}:{minute % 60:02}"

    commands = [
        "",
        f"[CONTROLS]\nLINK {pump} CLOSED AT CLOCKTIME {clock()}\nLINK {pump} OPEN AT CLOCKTIME {clock()}\n",
        f"[CONTROLS]\nLINK {pump} CLOSED IF NODE T ABOVE 20.7\nLINK {pump} OPEN IF NODE T BELOW 19.6\n",
        f"[RULES]\nRULE up\nIF TANK T LEVEL > 20.7\nTHEN PUMP {pump} STATUS IS CLOSED\n"
        f"RULE down\nIF TANK T LEVEL < 19.6\nTHEN PUMP {pump} STATUS IS OPEN\n",
    ]
    early = "".join(f"[{name}]\n" for name in ("CONTROLS", "RULES", "DEMANDS", "STATUS") if rng.random() < 0.3)
    times = f"[TIMES]\nDuration 30\nStart ClockTime {start}\nPattern Timestep {rng.choice([1, 2])}\n"
    times += f"Hydraulic Timestep {rng.choice(['1:00', '0:15'])}\nPattern Start {rng.choice([0, 3])}\n"
    network = read_text(early + NETWORK.format(**names, **SIZES[seed % 2]) + commands[rng.integers(4)] + times)
    changes = [
        (nodes[0], "extra_demand", 0.01), (nodes[1], "demand", 0.006), (nodes[2], "demand_factor", 2.5),
        ("*", "demand_factor", 0.6), (pipe, "status", "closed"), (pump, "status", "closed"), (pump, "status", "open"),
        (pump, "speed", 1.1), (valve, "setting", 9.0), (valve, "status", "open"), (valve, "status", "closed"),
    ]  # fmt: skip
    for choice in rng.integers(len(changes), size=rng.integers(1, 4)):
        at, until = sorted(60 * rng.choice(sorted(set(minutes)), 2, replace=False))
        network = hydronet.change(network, *changes[choice], int(at), int(until) if rng.random() < 0.8 else None)
    return network


@pytest.mark.parametrize("seed", seeds(40))
def test_random_timed_changes_run_the_same_in_both_versions(seed, read_text, saved, caplog):
    network = random_case(seed, read_text)
    found = gaps(network, saved(network))
    assert found == pytest.approx([stated_gap(caplog)] * 2, abs=0.02)
