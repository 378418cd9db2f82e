"""What EPANET would refuse in a saved file, and what version 2.2 would read otherwise than 2.3 and hydronet do."""

from collections.abc import Iterator

import numpy as np

from hydronet.errors import Notice, listing, named
from hydronet.inp.findings import Findings, Line, keyword
from hydronet.inp.sections import LINK_SECTIONS, NODE_SECTIONS, UNUSED, USED, Sections, split_sections
from hydronet.inp.size_limits import LONGEST_ID, LONGEST_LINE_IN_EPANET
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.units import Units

_PRESSURE_VALVES = (codes.PRV, codes.PSV, codes.PBV)


def portability_warnings(text: str, network: Network, units: Units) -> Iterator[Notice]:
    """For the text of a saved network. Lines that no change touched are kept, and so are their faults."""
    sections = split_sections(text, Findings(""), USED + UNUSED)
    lines = enumerate(text.encode(errors="replace").split(b"\n"), 1)
    long = [str(number) for number, line in lines if len(line.rstrip()) > LONGEST_LINE_IN_EPANET]
    early = [str(line.number) for line in _before_definitions(sections)]
    unfit = [repr(name) for name in network.node_ids + network.link_ids if " " in name or len(name) > LONGEST_ID]
    faults = {
        f"it reads only {LONGEST_LINE_IN_EPANET:,} characters of a line ({named('line', long)})": long,
        f"an element is named before it is defined ({named('line', early)})": early,
        f"an ID has a blank or over {LONGEST_ID} characters ({listing(unfit)})": unfit,
    }
    if found := [fault for fault, cases in faults.items() if cases]:
        yield Notice("epanet-may-refuse", f"EPANET may refuse or misread the saved file: {'; '.join(found)}.")
    if found := list(misread_by_2_2(sections, network, units)):
        yield Notice("needs-epanet-2.3", f"Run the saved file with EPANET 2.3. Version 2.2 {'; it '.join(found)}.")


def misread_by_2_2(sections: Sections, network: Network, units: Units) -> Iterator[str]:
    """Each completes a sentence about that version."""
    starts = dict.fromkeys(line.words[0] for line in sections["DEMANDS"])
    if names := [name for name in starts if looks_like_multiplier(name) and name in network.node_numbers]:
        yield f"takes the rows of {listing(names)} in [DEMANDS] for the demand multiplier"
    known = ("PSI",) if units.is_us else ("METERS", "KPA")
    if units.pressure_name not in known and depends_on_pressure(network):
        yield f"reads pressures in {'psi' if units.is_us else 'metres'}, not in {units.pressure.label}"
    elif units.pressure_name == "KPA" and network.emitter.any():
        yield "reads emitter coefficients for 1 kPa, not for 1 m"
    elif units.pressure_name == "METERS" and (effect := gravity_effect(network, units)):
        yield effect
    features = {
        "flows in CMS": units.flow_name == "CMS",
        "PCVs": (network.link_kind == codes.PCV).any(),
        "[LEAKAGE]": network.leak_area.any() or network.leak_expansion.any(),
        "BACKFLOW ALLOWED NO": not network.options.emitter_backflow,
        "DISABLED": not all(each.enabled for each in network.controls) or not all(r.enabled for r in network.rules),
    }
    if unknown := [name for name, is_used in features.items() if is_used]:
        yield f"does not know {listing(unknown)}"


def looks_like_multiplier(name: str) -> bool:
    return keyword(name, ["MULT"]) is not None


def depends_on_pressure(network: Network) -> bool:
    return bool(_stated_pressures(network)) or bool(network.emitter.any())


def gravity_effect(network: Network, units: Units) -> str | None:
    """What a program does that divides the network's pressures by its specific gravity; None if nothing changes."""
    gravity = units.specific_gravity
    if gravity == 1 or not depends_on_pressure(network):
        return None
    share = abs(1 - 1 / gravity)
    largest = max(map(abs, _stated_pressures(network)), default=0.0) * share / units.length.size
    size = f"{share:.1%}" + f" (up to {largest:.2f} {units.length.label} of head)" * bool(largest)
    return f"divides pressures by the specific gravity of {gravity:g}, which moves settings and limits by {size}"


def _stated_pressures(network: Network) -> list[float]:
    """The settings, thresholds and limits that a file gives as pressures, in metres."""
    is_pressure_valve = np.isin(network.link_kind, _PRESSURE_VALVES)
    actions = [control.action for control in network.controls]
    actions += [action for rule in network.rules for action in rule.then + rule.otherwise]
    heads = [(control.node, control.value) for control in network.controls if control.node >= 0]
    premises = (premise for rule in network.rules for group in rule.premises for premise in group)
    heads += [(premise.index, premise.value) for premise in premises if premise.variable == "head"]
    pressures = network.setting[is_pressure_valve].tolist()
    pressures += [action.setting for action in actions if is_pressure_valve[action.link]]
    pressures += [head - network.elevation[node] for node, head in heads if network.node_kind[node] == codes.JUNCTION]
    pressures += [network.options.required_pressure] * network.options.pressure_driven
    return [pressure for pressure in pressures if not np.isnan(pressure)]


def _before_definitions(sections: Sections) -> list[Line]:
    nodes, links = (
        {line.words[0]: line.number for name in names for line in sections[name]}
        for names in (NODE_SECTIONS, LINK_SECTIONS)
    )
    # For each section, where a line has the ID of a node or a link. EPANET passes over unknown IDs on the map.
    columns: dict[str, tuple[tuple[int, dict[str, int]], ...]]
    columns = dict.fromkeys(LINK_SECTIONS, ((1, nodes), (2, nodes)))
    columns |= dict.fromkeys(("DEMANDS", "EMITTERS", "QUALITY", "SOURCES", "MIXING"), ((0, nodes),))
    columns |= dict.fromkeys(("STATUS", "LEAKAGE"), ((0, links),))
    columns |= {"CONTROLS": ((1, links),), "ENERGY": ((1, links),), "RULES": ((2, nodes | links),)}
    return sorted(
        line
        for name, places in columns.items()
        for line in sections[name]
        if any(defined.get(line.word(at), 0) > line.number for at, defined in places)
    )
