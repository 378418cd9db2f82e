"""The warnings of a run, in words."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats, Ints
from hydronet.errors import Notice, listing
from hydronet.hydraulics.diagnosis import describe
from hydronet.network.clock import format_time, time_words
from hydronet.network.model import Network
from hydronet.physics.outlets import DemandLaw
from hydronet.runs.preparation import Setup
from hydronet.timeline.concerns import CONCERNS, NODE_CONCERNS
from hydronet.timeline.progress import Progress, Watch

_NARROW_SPAN = 0.1
_AT_CONSUMER = CONCERNS.index("negative-pressure-at-consumer")


class _Concern(NamedTuple):
    """The nodes or switches that met one concern, each with the time at which it first did."""

    code: str
    places: Ints
    ids: tuple[str, ...]
    times: Floats
    is_consumer: Bools

    def only(self, chosen: Bools) -> "_Concern":
        ids = tuple(compress(self.ids, chosen))
        return _Concern(self.code, self.places[chosen], ids, self.times[chosen], self.is_consumer[chosen])

    def notice(self, opening: str = "", names: Sequence[str] = ()) -> Notice:
        return Notice(
            self.code, opening + describe(self.code, names or self.ids, bool(self.is_consumer.any())), self.ids
        )


def _concerns(setup: Setup, watch: Watch) -> Iterator[_Concern]:
    network, first_times = setup.network, watch.concern_time.reshape(-1, len(CONCERNS))
    of_nodes, of_switches = watch.node_concerns.astype(int), watch.switch_concerns.astype(int)
    met = int(np.bitwise_or.reduce(of_nodes) | np.bitwise_or.reduce(of_switches))
    for at, code in enumerate(CONCERNS):
        if met >> at & 1 and at != _AT_CONSUMER:
            flags = of_nodes if code in NODE_CONCERNS else of_switches
            places = (flags >> at & 1).nonzero()[0]
            if code in NODE_CONCERNS:
                ids = network.name_nodes(places)
            else:
                ids = network.name_links(setup.system.switches.link[places])
            yield _Concern(code, places, ids, first_times[places, at], flags[places] >> _AT_CONSUMER & 1 > 0)


def instant_warnings(setup: Setup, watch: Watch) -> tuple[Notice, ...]:
    return tuple(concern.notice() for concern in _concerns(setup, watch))


def _timed_warnings(setup: Setup, watch: Watch) -> Iterator[tuple[float, Notice]]:
    """One for the elements that met a concern first, and one for all that met it later."""
    network = setup.network
    for concern in _concerns(setup, watch):
        if concern.code == "no-operating-point":
            yield from _stalls(network, watch, concern)
            continue
        is_first = concern.times == concern.times.min()
        for part in (concern.only(chosen) for chosen in (is_first, ~is_first) if chosen.any()):
            first = float(part.times.min())
            if first == part.times.max():
                yield first, part.notice(f"First at {time_words(network, first)}: ")
            else:
                by_time = part.times.argsort(kind="stable")
                names = [f"{part.ids[at]} from {format_time(int(part.times[at]))}" for at in by_time]
                yield first, part.notice("Later in the run: ", names)


def _stalls(network: Network, watch: Watch, concern: _Concern) -> Iterator[tuple[float, Notice]]:
    """One for each span in which pumps were off."""
    spans = []
    for switch, start in zip(concern.places, concern.times.tolist(), strict=True):
        end = "the end" if np.isnan(watch.stall_end[switch]) else time_words(network, watch.stall_end[switch])
        how_often = f", {watch.stalls[switch]:.0f} times" if watch.stalls[switch] > 1 else ""
        spans.append(f"From {time_words(network, start)} to {end}{how_often}: ")
    for span in dict.fromkeys(spans):
        part = concern.only(np.array(spans) == span)
        yield float(part.times[0]), part.notice(span)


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
    for _, notice in sorted(_timed_warnings(setup, watch), key=lambda timed: timed[0]):
        yield notice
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
