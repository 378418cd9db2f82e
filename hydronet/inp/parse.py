"""Bytes to a Network: check the text, let wntr read its plain form, and add what wntr cannot hold."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hydronet.errors import InputError, Problem
from hydronet.garbage import collector_paused
from hydronet.inp.control_lines import read_controls, read_rules
from hydronet.inp.draft import Draft, DraftCurve
from hydronet.inp.drawing import read_drawing
from hydronet.inp.energy_lines import read_energy
from hydronet.inp.findings import Findings
from hydronet.inp.foreign import refuse_by_signature, refuse_by_text
from hydronet.inp.links import read_links
from hydronet.inp.nodes import read_nodes
from hydronet.inp.plain import link_alias, node_alias, plain_text
from hydronet.inp.quality_lines import read_quality
from hydronet.inp.sections import ENERGY_AND_QUALITY, USED, Sections, split_sections
from hydronet.inp.series import read_series
from hydronet.inp.settings import read_options, read_times
from hydronet.inp.status import read_status
from hydronet.inp.wntr_model import parse_elements
from hydronet.network.codes import PUMP
from hydronet.network.model import Network
from hydronet.network.plausibility import formula_mismatches
from hydronet.network.records import Curve, LinkCurve
from hydronet.text import decode


class _Tidied(NamedTuple):
    text: str
    node_count: int
    link_count: int
    completed: Callable[[Network], Network]  # with the fields that do not come through wntr
    volume_curves: dict[int, Curve]
    pump_curves: dict[int, Curve]
    later: Sections  # those that are read once there is a network
    curves: dict[str, DraftCurve]


def parse(data: bytes, file: str, encoding: str | None) -> Network:
    refuse_by_signature(data, file)
    with collector_paused():  # which halves the time
        try:
            tidied = _tidy(data, file, encoding)
        except InputError:
            refuse_by_text(data, file, encoding)
            raise
        network = _through_wntr(tidied, file)
    network = replace(
        tidied.completed(network),
        tanks=tuple(replace(tank, volume_curve=tidied.volume_curves.get(tank.node, ())) for tank in network.tanks),
        pumps=tuple(replace(pump, curve=tidied.pump_curves.get(pump.link, ())) for pump in network.pumps),
    )
    return replace(
        network,
        energy=read_energy(tidied.later["ENERGY"], network, tidied.curves),
        quality=read_quality(tidied.later, network),
        warnings=(*network.warnings, *formula_mismatches(network)),
    )


def _tidy(data: bytes, file: str, encoding: str | None) -> _Tidied:
    """Keeps few of the file's lines, so that wntr can have their memory."""
    text, is_guess = decode(data, file, encoding)
    findings = Findings(file)
    sections = split_sections(text, findings, USED + ENERGY_AND_QUALITY)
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
    nodes, links = draft.nodes.values(), draft.links.values()
    completed = partial(
        replace,
        title="\n".join(line.text.strip() for line in sections["TITLE"]),
        warnings=findings.notices(),
        units=draft.settings.units,
        options=draft.settings.options,
        times=times,
        controls=controls,
        rules=rules,
        node_ids=tuple(draft.nodes),
        link_ids=tuple(draft.links),
        pattern_ids=tuple(draft.patterns),
        node_tags=tuple(node.tag for node in nodes),
        link_tags=tuple(link.tag for link in links),
        coordinates=np.array([node.coordinates or (np.nan, np.nan) for node in nodes]),
        vertices=tuple(LinkCurve(link, tuple(points)) for link, points in draft.vertices.items()),
        link_kind=np.array([link.kind for link in links], np.int8),
        valve_curves=tuple(LinkCurve(link.index, link.curve) for link in links if link.curve and link.kind != PUMP),
        leak_area=np.array([link.leak_area for link in links]),
        leak_expansion=np.array([link.leak_expansion for link in links]),
    )
    volume_curves = {node.index: node.volume_curve for node in nodes if node.volume_curve}
    pump_curves = {link.index: link.curve for link in links if link.kind == PUMP}
    later = defaultdict(list, {name: sections[name] for name in (*ENERGY_AND_QUALITY, "OPTIONS", "TIMES")})
    return _Tidied(
        plain_text(draft), len(nodes), len(links), completed, volume_curves, pump_curves, later, draft.curves
    )


def _through_wntr(tidied: _Tidied, file: str) -> Network:
    nodes = [node_alias(index) for index in range(tidied.node_count)]
    links = [link_alias(index) for index in range(tidied.link_count)]
    try:
        return parse_elements(tidied.text, nodes, links)
    except (ImportError, OSError, MemoryError):
        raise
    except Exception as error:  # wntr raises many kinds; values at the edge of the checks can reach here
        remedy = "Look for extreme values. In IDs such as n7 and l7, the number counts from 0 in file order."
        raise InputError(Problem(f"The network cannot be built: {error}", remedy, file)) from error


def _warn_of_guessed_ids(draft: Draft) -> None:
    message = "The file is not UTF-8, so IDs were read as Windows-1252. If they look wrong, give --encoding."
    for name in (*draft.nodes, *draft.links, *draft.patterns, *draft.curves):
        if not name.isascii():
            draft.findings.warn("encoding-guessed", message, name=name)
