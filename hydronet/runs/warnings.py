"""The warnings of a run, in words."""

from collections.abc import Iterator

from hydronet.errors import Notice, listing
from hydronet.hydraulics.diagnosis import describe
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw
from hydronet.runs.preparation import Setup
from hydronet.timeline.concerns import CONCERNS, NODE_CONCERNS
from hydronet.timeline.progress import Progress, Watch

_NARROW_SPAN = 0.1


def concerns(setup: Setup, watch: Watch) -> Iterator[tuple[float, Notice]]:
    """With the time at which each was first met."""
    times = [(time, at) for at, time in enumerate(watch.concern_time.tolist()) if time == time]
    for time, at in sorted(times):
        is_of_nodes = at < len(NODE_CONCERNS)
        places = ((watch.node_concerns if is_of_nodes else watch.switch_concerns).astype(int) >> at & 1).nonzero()[0]
        yield time, describe(setup.network, CONCERNS[at], places if is_of_nodes else setup.system.switches.link[places])


def run_warnings(setup: Setup, run: Progress, duration: int) -> Iterator[Notice]:
    network, watch, tanks = setup.network, run.watch, setup.network.tank_ids
    if emptied := sorted(
        (time, name) for name, time in zip(tanks, watch.empty_time.tolist(), strict=True) if time == time
    ):
        times = listing([f"{name} at {time_words(network, time)}" for time, name in emptied])
        yield Notice(
            "tank-empty", f"A tank runs empty and stops supplying: {times}.", tuple(name for _, name in emptied)
        )
    if names := tuple(tanks[at] for at in run.stores.spilled.nonzero()[0] if not network.tanks[at].overflow):
        message = f"As in EPANET, a tank all but full at the start of a step took water to its end ({listing(names)}). "
        yield Notice("tank-overfilled", message + "The excess counts as spilled; --tank-step stable avoids it.", names)
    for time, notice in concerns(setup, watch):
        yield Notice(notice.code, f"First at {time_words(network, time)}: {notice.message}", notice.ids)
    for switch in (watch.fight_time == watch.fight_time).nonzero()[0]:
        link = network.link_ids[setup.system.switches.link[switch]]
        fighters = dict.fromkeys(
            setup.causes[int(rows[switch])] for rows in (watch.first_fighter, watch.second_fighter)
        )
        since = time_words(network, watch.fight_time[switch])
        message = f"From {since} these fight over link {link}: {'; '.join(fighters)}."
        yield Notice("controls-fight", message, (link,))
    if names := tuple(tanks[at] for at in watch.has_swung.nonzero()[0]):
        message = f"Tank levels swing back and forth at each step ({listing(names)}), which real ones would not. "
        yield Notice("tanks-swing", message + "Use --tank-step stable, or a shorter hydraulic step.", names)
    if network.times.pattern_start % network.times.hydraulic_step and duration:
        message = "The pattern start is not a whole number of hydraulic steps, so as in EPANET patterns change late."
        yield Notice("patterns-late", message)


def law_warnings(
    network: Network, law: DemandLaw, min_pressure: float | None, required_pressure: float | None
) -> tuple[Notice, ...]:
    if law.model == "dda" and (min_pressure, required_pressure) != (None, None):
        message = "Pressure limits have no effect on fixed demands; add --demand-model wagner or shirzad."
        return (Notice("pressure-limits-unused", message),)
    is_unset = required_pressure is None and not network.options.pressure_driven
    if law.model == "wagner" and is_unset and law.span <= _NARROW_SPAN * 1.001:
        message = "The file sets no required pressure, so the slightest one delivers in full; see --required-pressure."
        return (Notice("required-pressure-assumed", message),)
    return ()
