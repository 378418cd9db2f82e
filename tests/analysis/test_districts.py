import random
from collections import Counter

import networkx as nx
import pytest

import hydronet
from hydronet.analysis.schedule.districts import districts
from hydronet.analysis.schedule.partition.graph import make_graph
from hydronet.analysis.schedule.partition.multilevel import partition
from tests.support import LIBRARY, LOOP, SAMPLES, TOWN, run, run_json


def graph_of(network):
    return nx.MultiGraph(zip(network.name_nodes(network.start), network.name_nodes(network.end), strict=True))


@pytest.mark.parametrize(
    ("path", "count"),
    [(TOWN, 1), (TOWN, 3), (SAMPLES / "two-loop.inp", 6), *((LIBRARY / "Net3.inp", n) for n in (2, 8, 24, 59))],
)
def test_each_district_is_connected_and_has_a_consumer(path, count, capfd):
    network = hydronet.read(path)
    zone_of, names = districts(network, count), {f"Z{number + 1}" for number in range(count)}
    assert {zone_of[name] for name in network.name_nodes(network.consumers)} == set(zone_of.values()) == names
    for zone in names:
        assert nx.is_connected(graph_of(network).subgraph(name for name in zone_of if zone_of[name] == zone))
    assert capfd.readouterr().out == ""


def test_four_villages_on_a_main_are_found(read_text):
    villages = nx.disjoint_union_all([nx.grid_2d_graph(4, 4)] * 4)
    pipes = [*villages.edges, (15, 16), (31, 32), (47, 48), ("R", 0)]
    text = "[JUNCTIONS]\n" + "".join(f"{node} 0 1\n" for node in villages) + "[RESERVOIRS]\nR 50\n[PIPES]\n"
    network = read_text(text + "".join(f"P{at} {a} {b} 100 12 120\n" for at, (a, b) in enumerate(pipes)))
    assert districts(network, 4) == {str(node): f"Z{node // 16 + 1}" for node in villages} | {"R": "Z1"}


def test_a_real_network_splits_evenly_with_few_pipes_cut():
    network, demand = hydronet.read(LIBRARY / "ky4.inp"), Counter()
    zone_of = districts(network, 8)
    for name, base in zip(network.name_nodes(network.demand_node), network.demand_base, strict=True):
        demand[zone_of[name]] += base
    assert max(demand.values()) < 1.5 * min(demand.values())
    assert sum(zone_of[a] != zone_of[b] for a, b in graph_of(network).edges()) < 0.05 * len(network.link_ids)


def test_separate_networks_need_a_zone_each(write):
    path = write(f"{LOOP}[JUNCTIONS]\nK 0 1\n[RESERVOIRS]\nS 40\n[PIPES]\nQ S K 100 100 120\n")
    assert len(set(districts(hydronet.read(path), 2).values())) == 2
    for zones, words in (("auto:1", "auto:2 or more"), ("auto:5", "4 consumers"), ("auto", "auto:8")):
        assert words in run("schedule", path, "--available", 1, "--zones", zones, code=2).stderr


def test_zones_are_written_and_read_back(tmp_path):
    run("schedule", TOWN, "--zones", "auto:3", "--write-zones", tmp_path / "zones.csv")
    flags = ("--available", 0.8, "--horizon", "4:00", "--zones")
    assert run_json("schedule", TOWN, *flags, tmp_path / "zones.csv") == run_json("schedule", TOWN, *flags, "auto:3")


@pytest.mark.parametrize("seed", range(8))
def test_any_graph_gets_connected_parts_that_all_have_weight(seed):
    rng = random.Random(seed)
    shapes = nx.star_graph(40), nx.path_graph(60), nx.grid_2d_graph(7, 9), nx.random_labeled_tree(70, seed=seed)
    graph = nx.convert_node_labels_to_integers(nx.disjoint_union_all(rng.sample(shapes, 1 + seed % 2)))
    weight = [rng.choice((0, 0, 1, 2)) for _ in graph]
    count = rng.randint(2, sum(weight) // 2)
    part_of = partition(make_graph(weight, [*graph.edges, (0, 0), *graph.edges(0)]), count)
    assert {part for part, own in zip(part_of, weight, strict=True) if own} == set(part_of) == set(range(count))
    for part in range(count):
        assert nx.is_connected(graph.subgraph(node for node in graph if part_of[node] == part))


def test_a_long_grid_is_cut_straight_across():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 4))
    part_of = partition(make_graph([1] * 120, grid.edges), 3)
    assert [set(part_of[first : first + 40]) for first in (0, 40, 80)] == [{part_of[first]} for first in (0, 40, 80)]
