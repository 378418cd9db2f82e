"""What a network may have and an .inp file cannot."""

import math
import re
from collections.abc import Iterator

import numpy as np

from hydronet.errors import InputError, Problem, listing
from hydronet.inp.size_limits import LONGEST_ID
from hydronet.network import codes
from hydronet.network.model import Network
from hydronet.network.records import Action

_BREAKS_A_LINE = re.compile(r'^\[|[ ;"\x00-\x1f]')
_Lost = tuple[str, list[str], str]  # what they are, with {} for their names; the names; a remedy


def refusal(what: str, remedy: str) -> Problem:
    return Problem(f"An .inp file cannot hold {what}.", remedy)


def refuse_inexpressible(network: Network, old: Network | None) -> None:
    """What `old` has came from a file, and so is beyond question."""
    lost = (*_lost_elements(network, old), *_lost_timing(network))
    if problems := [refusal(what.format(_quoted(names)), remedy) for what, names, remedy in lost if names]:
        raise InputError(problems)


def beyond_files(network: Network) -> list[str]:
    """The patterns and controls of a network from wntr that no .inp file can hold."""
    return [what.format(_quoted(names)) for what, names, _ in _lost_timing(network) if names]


def _quoted(names: list[str]) -> str:
    return listing([repr(name) for name in names])


def _lost_elements(network: Network, old: Network | None) -> Iterator[_Lost]:
    for noun in ("node", "link", "pattern"):
        known = set(getattr(old, f"{noun}_ids", ()))
        names = [name for name in getattr(network, f"{noun}_ids") if name not in known]
        unfit = [
            name for name in names if len(name.encode(errors="replace")) > LONGEST_ID or _BREAKS_A_LINE.search(name)
        ]
        yield (
            f"the {noun} ID {{}}",
            unfit,
            f"Use at most {LONGEST_ID} bytes, with no blank, semicolon, quote or leading [.",
        )
    title = [line for line in network.title.splitlines() if line.lstrip().startswith(("[", ";"))]
    yield "the title line {}", title, "Start it with something other than [ or ;."
    resisting = list(network.name_links(np.flatnonzero(~np.isnan(network.resistance))))
    yield "the given resistance of pipe {}", resisting, "Give it a length, a diameter and a roughness."
    quadratic = [network.link_ids[pump.link] for pump in network.pumps if pump.coefficients]
    yield "the coefficients of pump {}", quadratic, "Give it a curve of (flow, head) points."
    sunken = [network.node_ids[tank.node] for tank in network.tanks if tank.min_level < 0]
    yield "the level below zero of tank {}", sunken, "Lower its elevation, and raise its levels by as much."
    one_way = [network.link_ids[link] for link in sorted(network.controlled_links) if network.check_valve[link]]
    yield "controls or timed changes on pipe {}, which has a check valve", one_way, "Switch a pipe in series with it."


def _lost_timing(network: Network) -> Iterator[_Lost]:
    kinds = zip(network.pattern_ids, network.pattern_kind.tolist(), strict=True)
    odd = [name for name, kind in kinds if kind != codes.REPEATED]
    yield "pattern {}, which runs once or is interpolated", odd, "Give it a value for each step of the run."
    late = [control.name for control in network.controls if control.earliest]
    yield "control {}, which skips the first days", late, "Use a control for each time."
    actions = [control.action for control in network.controls]
    actions += [action for rule in network.rules for action in rule.then + rule.otherwise]
    retuned = {action.link for action in actions if not math.isnan(action.setting)}
    vague = [each.name for each in network.controls if _resumes(each.action) and each.action.link in retuned]
    yield "control {}, which makes a valve active without a setting", vague, "Give it the setting."
    signed = [r.name for r in network.rules if any(p.variable == "signed flow" for group in r.premises for p in group)]
    yield "{}, which tests a flow with its sign", signed, "EPANET's rules ignore the direction; test a head instead."
    forcing = [r.name for r in network.rules if any(_forces_valve(network, each) for each in r.then + r.otherwise)]
    yield "{}, which makes a valve open or active", forcing, "EPANET's rules do not; give the valve a setting."


def _resumes(action: Action) -> bool:
    return action.mode == codes.ACTIVE and math.isnan(action.setting)


def _forces_valve(network: Network, action: Action) -> bool:
    regulates = network.link_kind[action.link] in codes.VALVES_WITH_SETTINGS
    return regulates and action.firm and action.mode != codes.CLOSED and math.isnan(action.setting)
