"""Bytes to a Network: check the text, let wntr read its plain form, and add what wntr cannot hold."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from hydronet.errors import InputError, Problem
from hydronet.inp.controls import read_controls, read_rules
from hydronet.inp.draft import Draft
from hydronet.inp.drawing import read_drawing
from hydronet.inp.findings import Findings
from hydronet.inp.links import read_links
from hydronet.inp.nodes import read_nodes
from hydronet.inp.plain import link_alias, node_alias, plain_text
from hydronet.inp.sections import split_sections
from hydronet.inp.series import read_series
from hydronet.inp.settings import read_options, read_times
from hydronet.inp.status import read_status
from hydronet.inp.wntr_model import convert_elements, parse_with_wntr
from hydronet.network.codes import PCV
from hydronet.network.model import Network
from hydronet.network.parts import LinkCurve
from hydronet.network.review import formula_mismatches
from hydronet.text import decode


def parse(data: bytes, file: str, encoding: str | None) -> Network:
    with _collector_paused():
        text, is_guess = decode(data, file, encoding)
        findings = Findings(file)
        sections = split_sections(text, findings)
        draft = Draft(findings, read_options(sections["OPTIONS"], findings))
        times = read_times(sections["TIMES"], bool(sections["RULES"]), findings)
        read_series(sections, draft)
        read_nodes(sections, draft)
        read_links(sections, draft)
        read_status(sections["STATUS"], draft)
        controls, rules = read_controls(sections["CONTROLS"], draft), read_rules(sections["RULES"], draft)
        read_drawing(sections, draft)
        if is_guess:
            _warn_of_guessed_ids(draft)
        findings.raise_errors()
        title = "\n".join(line.text.strip() for line in sections["TITLE"])
        del text, sections
        network = _with_extras(_through_wntr(draft, file), draft)
    network = replace(network, title=title, times=times, controls=controls, rules=rules)
    return replace(network, warnings=(*findings.notices(), *formula_mismatches(network)))


def _through_wntr(draft: Draft, file: str) -> Network:
    nodes = [node_alias(index) for index in range(len(draft.nodes))]
    links = [link_alias(index) for index in range(len(draft.links))]
    try:
        return convert_elements(parse_with_wntr(plain_text(draft)), nodes, links)
    except (ImportError, OSError, MemoryError):
        raise
    except Exception as error:  # wntr raises many kinds; values at the edge of the checks can reach here
        remedy = "Look for extreme values. In IDs such as n7 and l7, the number counts from 0 in file order."
        raise InputError(Problem(f"The network cannot be built: {error}", remedy, file)) from error


def _with_extras(network: Network, draft: Draft) -> Network:
    nodes, links = list(draft.nodes.values()), list(draft.links.values())
    capacities = [LinkCurve(link.index, link.curve) for link in links if link.kind == PCV and link.curve]
    return replace(
        network,
        units=draft.settings.units,
        options=draft.settings.options,
        node_ids=tuple(draft.nodes),
        node_tags=tuple(node.tag for node in nodes),
        coordinates=np.array([node.coordinates or (np.nan, np.nan) for node in nodes]),
        tanks=tuple(replace(tank, volume_curve=nodes[tank.node].volume_curve) for tank in network.tanks),
        link_ids=tuple(draft.links),
        link_kind=np.array([link.kind for link in links], np.int8),
        leak_area=np.array([link.leak_area for link in links]),
        leak_expansion=np.array([link.leak_expansion for link in links]),
        valve_curves=(*network.valve_curves, *capacities),
        vertices=tuple(LinkCurve(link, tuple(points)) for link, points in draft.vertices.items()),
        pattern_ids=tuple(draft.patterns),
    )


def _warn_of_guessed_ids(draft: Draft) -> None:
    message = "The file is not UTF-8, so IDs were read as Windows-1252. If they look wrong, give --encoding."
    for name in (*draft.nodes, *draft.links, *draft.patterns, *draft.curves):
        if not name.isascii():
            draft.findings.warn("encoding-guessed", message, name=name)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and little garbage; searching them for cycles doubles its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
