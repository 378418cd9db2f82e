"""Any network in the terms of an .inp file, for saving and for other programs."""

from dataclasses import replace
from functools import cache, partial

from hydronet.analysis.export_gap import gap_between
from hydronet.analysis.snapshot import snapshot
from hydronet.errors import Notice, announce
from hydronet.inp.merged_demands import with_merged_demands
from hydronet.inp.override_controls import with_controls_for_overrides
from hydronet.inp.override_patterns import with_patterns_for_overrides
from hydronet.inp.reader import NetworkLike, WntrModel, as_network
from hydronet.network.clock import format_time
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw


def without_overrides(network: Network, warn: bool = True) -> Network:
    """The same run, from patterns, demand categories, controls and rules. A warning says how far it differs."""
    if not network.overrides:
        return with_merged_demands(network)
    patterned = with_patterns_for_overrides(network)
    controlled, conversion = with_controls_for_overrides(patterned, cache(partial(snapshot, network)))
    written = with_merged_demands(replace(controlled, overrides=()))
    if warn and any(override.edges for override in network.overrides):
        _warn_of_gap(network, written, conversion)
    return written


def _warn_of_gap(network: Network, written: Network, conversion: Notice | None) -> None:
    causes = [conversion] if conversion else []
    gap, step = gap_between(network, written), written.times.pattern_step
    if written.times.hydraulic_step < network.times.hydraulic_step or (
        gap.exists and step < network.times.pattern_step
    ):
        message = f"A change falls between pattern steps, so the file's steps become {format_time(step)} at most."
        causes.insert(0, Notice("step-shortened", message))
    if gap.exists and not causes:
        causes.append(Notice("saved-run-differs", "A file cannot hold these timed changes exactly."))
    for cause in causes:
        size = f" {gap.description}" if cause is causes[-1] else ""
        announce(replace(cause, message=cause.message + size))


def under_law(network: Network, law: DemandLaw) -> Network:
    """With fixed demands or Wagner's law as its own options."""
    options = replace(network.options, pressure_driven=law.model != "dda")
    if options.pressure_driven:
        low, high = law.min_pressure, law.required_pressure
        options = replace(options, min_pressure=low, required_pressure=high, pressure_exponent=law.exponent)
    return replace(network, options=options)


def to_wntr(network: NetworkLike) -> WntrModel:
    """A `wntr.network.WaterNetworkModel` of the network, with the energy and quality data of its file.

    Raises InputError that names whatever wntr cannot hold.
    """
    from hydronet.inp.wntr_export import wntr_model_of

    return wntr_model_of(without_overrides(as_network(network)))
