"""Choosing elements by an ID, by * for all, or by tag:NAME."""

from typing import NamedTuple

import numpy as np

from hydronet.arrays import Ints
from hydronet.errors import InputError, Problem, listing, nearest
from hydronet.network import codes
from hydronet.network.model import Network

EVERY, TAG = "*", "tag:"
BY_STAR, BY_TAG, BY_ID = range(3)  # from the widest choice to the narrowest


class Family(NamedTuple):
    """The kinds of node, or of link, that something applies to."""

    noun: str
    is_link: bool
    kinds: tuple[int, ...]

    def ids(self, network: Network) -> tuple[str, ...]:
        return network.link_ids if self.is_link else network.node_ids

    def numbers(self, network: Network) -> dict[str, int]:
        return network.link_numbers if self.is_link else network.node_numbers


JUNCTIONS = Family("junction", False, (codes.JUNCTION,))
SOURCES = Family("reservoir or tank", False, (codes.RESERVOIR, codes.TANK))
TANKS = Family("tank", False, (codes.TANK,))
LINKS = Family("link", True, tuple(range(len(codes.LINK_KINDS))))
PIPES = Family("pipe", True, (codes.PIPE,))
PUMPS = Family("pump", True, (codes.PUMP,))
SET_VALVES = Family("valve with a setting", True, codes.VALVES_WITH_SETTINGS)


def narrowness(network: Network, name: str, family: Family) -> int:
    """An element that is itself called * or tag:x is meant before the others."""
    if name in family.numbers(network):
        return BY_ID
    return BY_STAR if name == EVERY else BY_TAG if name.lower().startswith(TAG) else BY_ID


def select(network: Network, name: str, family: Family) -> Ints:
    """The members of the family that `name` stands for. Raises InputError if there are none."""
    kinds = network.link_kind if family.is_link else network.node_kind
    if (at := family.numbers(network).get(name)) is not None and kinds[at] in family.kinds:
        return np.array([at])
    members, choice = np.flatnonzero(np.isin(kinds, family.kinds)), narrowness(network, name, family)
    if choice == BY_TAG:
        return _tagged(network, name[len(TAG) :].strip(), family, members)
    if choice == BY_ID:
        ids = family.ids(network)
        remedy = nearest(name, (ids[at] for at in members.tolist()), "Give an ID, * or tag:NAME.")
        raise InputError(Problem(f"There is no {family.noun} {name!r}{_what_it_is(network, name)}.", remedy))
    if not len(members):
        raise InputError(f"The network has no {family.noun}.")
    return members


def _tagged(network: Network, tag: str, family: Family, members: Ints) -> Ints:
    tags = network.link_tags if family.is_link else network.node_tags
    if tag and (found := [at for at in members.tolist() if tags[at] == tag]):
        return np.array(found)
    known = sorted({tags[at] for at in members.tolist()} - {""})
    example = f"{'LINK' if family.is_link else 'NODE'} id name"
    otherwise = f"The tags are {listing(known)}." if known else f"None has a tag. Give tags in [TAGS] as: {example}."
    raise InputError(Problem(f"No {family.noun} has the tag {tag!r}.", nearest(tag, known, otherwise)))


def _what_it_is(network: Network, name: str) -> str:
    if name in network.link_numbers:
        return f"; that is a {codes.LINK_KINDS[network.link_kind[network.link_numbers[name]]]}"
    if name in network.node_numbers:
        return f"; that is a {codes.NODE_KINDS[network.node_kind[network.node_numbers[name]]]}"
    return ""
