"""A Network to a wntr model, by way of a text that is plain enough for wntr to read correctly."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hydronet.errors import InputError, Notice, Problem, announce, listing
from hydronet.inp.differences import differences
from hydronet.inp.document import Document
from hydronet.inp.portability import gravity_effect
from hydronet.inp.timer_words import plain_words
from hydronet.inp.wntr_model import from_wntr, has_odd_emitters, parse_with_wntr
from hydronet.inp.writer import portable, written_into
from hydronet.network import codes
from hydronet.network.energy_data import EnergyData
from hydronet.network.model import Network
from hydronet.network.quality_data import MASS, QualityData
from hydronet.network.units import Units

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel

_CARRIED_SETTINGS = ("TRIALS", "ACCURACY", "UNBALANCED", "CHECKFREQ", "MAXCHECK", "DAMPLIMIT")  # in full, for wntr
_ON_THE_MAP = ("coordinates", "vertices", "tag")


def wntr_model_of(network: Network) -> "WaterNetworkModel":
    """The network must have no overrides. The model is read back, so that nothing is lost in silence."""
    _refuse(list(_unknown_to_wntr(network)))
    network = replace(
        network,
        controls=tuple(control for control in network.controls if control.enabled),
        rules=tuple(rule for rule in network.rules if rule.enabled and rule.then),
    )
    # wntr knows one pressure unit for each flow unit.
    units = portable(Units.of_file("LPS" if has_odd_emitters(network) else network.units.flow_name, None, 1.0))
    model = _with_energy_and_quality(network, units) or _hydraulics_alone(network, units)
    model.options.hydraulic.specific_gravity = network.units.specific_gravity
    model.options.time.rule_timestep = network.times.rule_step  # wntr has a default of its own
    model.options.time.quality_timestep = network.quality.step_within(network.times.hydraulic_step)
    model.options.time.start_clocktime = network.times.start_clock
    found = differences(_bare(network), _bare(from_wntr(model)), units)
    lost = [each for each in found if each.property not in _ON_THE_MAP]
    _refuse([f"the {each.property} of " * bool(each.property) + f"{each.kind} {each.id!r}" for each in lost])
    if effect := gravity_effect(network, network.units):
        remedy = "For hydronet's heads from both simulators, set model.options.hydraulic.specific_gravity to 1."
        announce(Notice("wntr-gravity", f"wntr's EpanetSimulator {effect}. {remedy}"))
    return model


def _with_energy_and_quality(network: Network, units: Units) -> "WaterNetworkModel | None":
    """None where the data have faults, or wntr would refuse or round them."""
    reactions = network.quality.reactions
    has_faults = network.energy.faults or any(flaw.stops for flaw in network.quality.flaws)
    if has_faults or reactions.bulk_order % 1 or reactions.tank_order % 1:
        return None
    try:
        model = _parsed(network, units)
    except InputError:
        return None
    _mend_sources(model, network.quality)
    return model


def _mend_sources(model: "WaterNetworkModel", quality: QualityData) -> None:
    """wntr looks for the word MASS in the column of IDs, and so gives a source the unit of another kind."""
    from wntr.epanet.util import FlowUnits, MassUnits, QualParam, to_si

    mass, sources = model._inpfile.mass_units or MassUnits.mg, {source.node: source for source in quality.sources}
    for _, theirs in model.sources():
        own = sources[theirs.node_name]
        parameter = QualParam.SourceMassInject if own.kind == MASS else QualParam.Concentration
        theirs.strength_timeseries.base_value = float(to_si(FlowUnits.LPS, own.file_strength, parameter, mass))


def _bare(network: Network) -> Network:
    return replace(network, energy=EnergyData(), quality=QualityData())


def _hydraulics_alone(network: Network, units: Units) -> "WaterNetworkModel":
    model = _parsed(_bare(network), units)
    message = "wntr cannot take the energy and water-quality data of this file; the model has its hydraulics alone."
    announce(Notice("sections-left-out", message))
    return model


def _unread_part(network: Network, units: Units) -> Document:
    """EPANET's own settings in the network's file, and the curves, so that they keep their names."""
    part, origin = Document(), network.origin
    if origin is None or units.flow_name != origin.network.units.flow_name:
        return part
    sections = Document(origin.data, origin.encoding).sections
    part.append("CURVES", [line.words[:3] for line in sections["CURVES"]])
    part.append("OPTIONS", [line.words for line in sections["OPTIONS"] if line.words[0].upper() in _CARRIED_SETTINGS])
    return Document(part.text().encode())


def _parsed(network: Network, units: Units) -> "WaterNetworkModel":
    text = written_into(_unread_part(network, units), None, network, units, plain_words).text()
    try:
        return parse_with_wntr(text)
    except (ImportError, OSError, MemoryError):
        raise
    except Exception as error:  # wntr raises many kinds
        raise InputError(Problem(f"wntr cannot hold this network: {error.__cause__ or error}")) from error


def _unknown_to_wntr(network: Network) -> Iterator[str]:
    at_source = np.isin(network.start, network.sources) | np.isin(network.end, network.sources)
    regulates = np.isin(network.link_kind, (codes.PRV, codes.PSV, codes.FCV))
    kinds = {
        "the PCV {!r}": network.link_kind == codes.PCV,
        "the leakage of pipe {!r}": (network.leak_area > 0) | (network.leak_expansion > 0),
        "valve {!r} beside a reservoir or tank": at_source & regulates,
    }
    for what, is_such in kinds.items():
        yield from map(what.format, network.name_links(np.flatnonzero(is_such)))
    if not network.options.emitter_backflow:
        yield "the option BACKFLOW ALLOWED NO"


def _refuse(lost: list[str]) -> None:
    if lost:
        raise InputError(Problem(f"wntr cannot hold {listing(lost)}.", "Remove or replace that, or save with write."))
