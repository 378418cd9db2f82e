"""A wntr model to a Network."""

import logging
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from hydronet.errors import InputError, Notice, Problem, listing
from hydronet.inp.reader import WntrModel
from hydronet.inp.status import SPEED_PATTERN_OVERRIDES
from hydronet.inp.wntr_controls import convert_controls
from hydronet.inp.wntr_options import PRESSURE_LAW, convert_options, convert_times, convert_units
from hydronet.inp.wntr_quality import with_energy_and_quality
from hydronet.inp.wntr_reader import private_reader
from hydronet.network import codes
from hydronet.network.builder import NetworkBuilder, Points
from hydronet.network.model import Network
from hydronet.network.units import Units

if TYPE_CHECKING:
    from wntr.network import Curve, Link, Node, Pattern, WaterNetworkModel
    from wntr.network.options import TimeOptions


@contextmanager
def quiet_wntr() -> Iterator[ModuleType]:
    """Import wntr, and undo what that does to numpy's printing and the warning filters."""
    with warnings.catch_warnings(), np.printoptions():
        warnings.simplefilter("ignore")
        logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it complains of a read-only home
        import wntr

        warnings.simplefilter("ignore")
        yield wntr


def parse_with_wntr(text: str) -> "WaterNetworkModel":
    """A model of the real wntr package, to give to a user."""
    with quiet_wntr() as wntr, _as_file(text) as path:
        return wntr.network.WaterNetworkModel(path)


def parse_elements(text: str, node_names: Sequence[str], link_names: Sequence[str]) -> Network:
    """The elements that wntr reads in a text. All of wntr is imported only if its reader cannot do that alone."""

    def converted(model: "WaterNetworkModel") -> Network:
        model._inpfile = None  # its copy of every line is a sixth of a large model's memory
        return convert_elements(model, node_names, link_names)

    if reader := private_reader():
        with suppress(Exception), _as_file(text) as path:  # a fault of the text comes again below
            return converted(reader.InpFile().read(path))
    return converted(parse_with_wntr(text))


@contextmanager
def _as_file(text: str) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plain.inp")
        path.write_text(text, encoding="utf-8")
        yield str(path)


def from_wntr(model: WntrModel) -> Network:
    """The network of a `wntr.network.WaterNetworkModel`, with the values that the model holds.

    For a file, prefer `read`: wntr misreads some files without a word.
    """
    if not isinstance(model, WntrModel):
        raise InputError(f"from_wntr needs a wntr WaterNetworkModel, not a {type(model).__name__}.")
    return _converted(model)


def _converted(model: "WaterNetworkModel") -> Network:
    if leaking := [name for name, node in model.nodes() if getattr(node, "_leak", False)]:
        cause = f"The model has leaks of wntr's own kind, at {listing(leaking)}."
        raise InputError(Problem(cause, "Model them as emitters, of discharge_coeff * area * sqrt(2 g)."))
    network = convert_elements(model, model.node_name_list, model.link_name_list)
    units, time = convert_units(model.options.hydraulic), model.options.time
    options, times = convert_options(model, units), convert_times(time)
    kinds = [_pattern_kind(name, pattern, time) for name, pattern in model.patterns()]
    network = replace(network, units=units, options=options, times=times, pattern_kind=np.array(kinds, np.int8))
    controls, rules = convert_controls(model, network)
    network = with_energy_and_quality(replace(network, controls=controls, rules=rules), model)
    return replace(network, warnings=tuple(_doubts(model, network)))


def _pattern_kind(name: str, pattern: "Pattern", model_time: "TimeOptions") -> int:
    time = pattern.time_options or model_time
    if len(pattern) < 2:  # wntr keeps a single value for ever
        return codes.REPEATED
    if time.pattern_timestep != model_time.pattern_timestep:
        cause = f"Pattern {name!r} has a time step of its own ({time.pattern_timestep} s)."
        raise InputError(Problem(cause, "Give it the model's options.time, and a value for each pattern step."))
    if not pattern.wrap:
        return codes.ONCE
    return codes.INTERPOLATED if time.pattern_interpolation else codes.REPEATED


def convert_elements(model: "WaterNetworkModel", node_names: Sequence[str], link_names: Sequence[str]) -> Network:
    """The nodes, links and patterns of a model, in the given order."""
    builder = NetworkBuilder("\n".join(getattr(model, "title", ())), headloss=model.options.hydraulic.headloss)
    for name, pattern in model.patterns():
        builder.add_pattern(name, pattern.multipliers)
    multiplier = model.options.hydraulic.demand_multiplier
    nodes = [model.get_node(name) for name in node_names]
    for node in nodes:
        _add_node(builder, node, multiplier)
    for name in link_names:
        _add_link(builder, model.get_link(name))
    network = builder.build()
    is_drawn = bool(np.nan_to_num(network.coordinates).any())  # wntr puts undrawn nodes at the origin
    coordinates = network.coordinates if is_drawn else np.full_like(network.coordinates, np.nan)
    node_tags = tuple(node.tag or "" for node in nodes)
    link_tags = tuple(model.get_link(name).tag or "" for name in link_names)
    return replace(network, coordinates=coordinates, node_tags=node_tags, link_tags=link_tags)


def _add_node(builder: NetworkBuilder, node: "Node", multiplier: float) -> None:
    name, place = node.name, node.coordinates
    if node.node_type == "Junction":
        builder.add_junction(name, node.elevation, emitter=node.emitter_coefficient or 0.0, coordinates=place)
        for demand in node.demand_timeseries_list:
            pattern = None if demand.pattern is None else demand.pattern_name
            builder.add_demand(name, demand.base_value * multiplier, pattern=pattern)
    elif node.node_type == "Reservoir":
        builder.add_reservoir(name, node.base_head, pattern=node.head_pattern_name, coordinates=place)
    elif node.diameter == 0 and not node.vol_curve_name:
        builder.add_reservoir(name, node.elevation + node.init_level, coordinates=place)
    else:
        builder.add_tank(
            name,
            node.elevation,
            level=node.init_level,
            min_level=node.min_level,
            max_level=node.max_level,
            diameter=node.diameter,
            volume_curve=_points(node.vol_curve),
            overflow=node.overflow,
            min_volume=node.min_vol or 0.0,
            coordinates=place,
        )


def _add_link(builder: NetworkBuilder, link: "Link") -> None:
    ends = (link.name, link.start_node_name, link.end_node_name)
    status = ("closed", "open", "active", "cv")[int(link.initial_status)]
    closed = status == "closed"
    if link.link_type == "Pipe":
        sizes = (link.length, link.diameter, link.roughness)
        is_one_way = link.check_valve or status == "cv"
        builder.add_pipe(*ends, *sizes, minor_loss=link.minor_loss, check_valve=is_one_way, closed=closed)
    elif link.link_type == "Pump":
        has_curve = link.pump_type == "HEAD"
        builder.add_pump(
            *ends,
            curve=_points(link.get_pump_curve()) if has_curve else (),
            power=None if has_curve else link.power,
            speed=link.base_speed if link.initial_setting is None else link.initial_setting,
            pattern=link.speed_pattern_name,
            closed=closed,
        )
    else:
        has_curve = link.valve_type == "GPV"
        builder.add_valve(
            *ends,
            link.valve_type,
            link.diameter,
            0.0 if has_curve else link.initial_setting,
            minor_loss=link.minor_loss,
            curve=_points(link.headloss_curve) if has_curve else (),
            status=status,
        )


def _points(curve: "Curve | None") -> Points:
    return () if curve is None else curve.points


def has_odd_emitters(network: Network) -> bool:
    """wntr converts emitters in US units as if their exponent were 0.5."""
    return network.units.is_us and bool(network.emitter.any()) and network.options.emitter_exponent != 0.5


def _doubts(model: "WaterNetworkModel", network: Network) -> Iterator[Notice]:
    units = network.units
    if units.pressure != Units.of_file(units.flow_name, None, 1.0).pressure or has_odd_emitters(network):
        yield Notice(
            "wntr-units",
            "wntr ignores a file's pressure unit, specific gravity and emitter exponent when it converts "
            "settings to SI. If this model came from a file, use hydronet.read on the file.",
        )
    patterned = sorted(network.patterned_pumps)
    overridden = [link for link in patterned if link in network.controlled_links or network.setting[link] != 1]
    if names := [network.link_ids[link] for link in overridden]:
        yield Notice("speed-pattern-overrides", f"{SPEED_PATTERN_OVERRIDES} See {listing(names)}.", tuple(names))
    own_laws = [name for name, node in model.junctions() if any(getattr(node, a) is not None for a in PRESSURE_LAW)]
    if own_laws and not network.options.pressure_driven:
        message = f"The pressure limits of single junctions are ignored ({listing(own_laws)}); the network's apply."
        yield Notice("junction-pressures-ignored", message, tuple(own_laws))
