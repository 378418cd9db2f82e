"""Keeping a junction out of [DEMANDS] if EPANET 2.2 would take its ID there for the keyword MULTIPLY."""

import logging
import math
from dataclasses import replace

import numpy as np

from hydronet.errors import listing
from hydronet.inp.portability import looks_like_multiplier
from hydronet.inp.timed_patterns import MOST_VALUES
from hydronet.inp.writer import free_name
from hydronet.network import codes
from hydronet.network.model import Network


def with_merged_demands(network: Network) -> Network:
    """The categories of such a junction become one demand, whose pattern gives their sum."""
    merged = []
    for name in filter(looks_like_multiplier, network.node_ids):
        own, origin = _categories(network, name), network.origin
        is_in_file = origin and name in origin.network.node_numbers and len(_categories(origin.network, name)) > 1
        if len(own) > 1 and not is_in_file and (summed := _summed(network, own)):
            network = summed
            merged.append(name)
    if merged:
        note = "The demands of %s are written as one, since EPANET 2.2 misreads such an ID in [DEMANDS]."
        logging.getLogger("hydronet").info(note, listing(merged))
    return network


def _categories(network: Network, name: str) -> list[int]:
    rows = np.flatnonzero((network.demand_node == network.node_numbers[name]) & (network.demand_base != 0))
    return list(map(int, rows))


def _summed(network: Network, rows: list[int]) -> Network | None:
    """None if their patterns have no common cycle that a file can hold."""
    numbers = network.demand_pattern[rows].tolist()
    patterns = [(1.0,) if number == codes.NO_PATTERN else network.patterns[number] for number in numbers]
    cycle = math.lcm(*map(len, patterns))
    is_odd = any(network.pattern_kind[number] != codes.REPEATED for number in numbers if number != codes.NO_PATTERN)
    if cycle > MOST_VALUES or is_odd:
        return None
    total = network.demand_base[rows] @ np.array([np.resize(values, cycle) for values in patterns])
    bases, pattern_of = network.demand_base.copy(), network.demand_pattern.copy()
    bases[rows[0]], pattern_of[rows[0]] = total[np.abs(total).argmax()] or 1.0, len(network.patterns)
    return replace(
        network,
        demand_node=np.delete(network.demand_node, rows[1:]),
        demand_base=np.delete(bases, rows[1:]),
        demand_pattern=np.delete(pattern_of, rows[1:]),
        pattern_ids=(*network.pattern_ids, free_name("merged-", network.pattern_ids)),
        patterns=(*network.patterns, tuple((total / bases[rows[0]]).tolist())),
        pattern_kind=np.append(network.pattern_kind, np.int8(codes.REPEATED)),
    )
