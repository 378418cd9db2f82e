"""Signs that a fit has stopped at the switching of a pump or valve, where the misfit jumps."""

from collections.abc import Iterator

import numpy as np

from hydronet.analysis.calibration.trials import switches
from hydronet.arrays import Bools, Ints
from hydronet.errors import Notice, named
from hydronet.network.codes import PIPE
from hydronet.network.model import Network

_FEWEST_WILD, _LEAST_SHARE, _TIMES_CHANCE = 3, 0.5, 2.0


def mistimed(is_flowing: Bools, time: Ints, is_wild: Bools) -> Bools:
    """By switch: whether most wild readings are in runs that begin or end where it opens or closes.

    `is_flowing` is [time, switch]. `time` and `is_wild` are by reading, sensor after sensor.
    """
    changes = is_flowing[1:] != is_flowing[:-1]
    is_near = np.pad(changes, ((0, 1), (0, 0))) | np.pad(changes, ((1, 0), (0, 0)))
    goes_on = is_wild[1:] & is_wild[:-1] & (time[1:] >= time[:-1])
    first = np.flatnonzero(is_wild & ~np.append(False, goes_on))
    last = np.flatnonzero(is_wild & ~np.append(goes_on, False))
    at_switch = (last - first + 1) @ (is_near[time[first]] | is_near[time[last]])
    least_share = np.maximum(_TIMES_CHANCE * is_near.mean(axis=0), _LEAST_SHARE)
    return np.asarray(at_switch >= np.maximum(least_share * is_wild.sum(), _FEWEST_WILD))


def switch_warnings(network: Network, is_blocking: Bools, is_mistimed: Bools) -> Iterator[Notice]:
    if ids := _names(network, is_blocking):
        message = f"The fit stopped where {named('link', ids)} would switch, though the readings ask for more."
        yield Notice("fit-at-switch", f"{message} Check the controls there, and the tanks' starting levels.", ids)
    elif ids := _names(network, is_mistimed):
        message = f"The readings do not show {named('link', ids)} switching when the model does, so the fit may have"
        message += " stopped short. Check the controls and the tanks' starting levels, or fit a shorter --duration."
        yield Notice("fit-at-switch", message, ids)


def _names(network: Network, is_chosen: Bools) -> tuple[str, ...]:
    """Pumps and valves come first, since a pipe mostly switches because they do."""
    links = switches(network)[np.flatnonzero(is_chosen)]
    return network.name_links(links[np.argsort(network.link_kind[links] == PIPE, kind="stable")])
