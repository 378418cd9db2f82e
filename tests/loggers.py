"""Invented logger readings, from EPANET 2.3.5's toolkit and none of hydronet's code."""

import numpy as np
import pandas as pd
from epanet import toolkit as en

from benchmarks.peers import epanet_project, epanet_steps
from tests.reference import FLOW_SIZES


def logged(path, sensors, hidden=(), step=3600, duration=86400):
    """A long frame in SI for (ID, quantity) pairs, with the `hidden` (parameter, IDs, factor) applied."""
    with epanet_project(path, 1e-7) as project:
        en.settimeparam(project, en.DURATION, duration)
        en.settimeparam(project, en.REPORTSTEP, np.gcd(step, en.gettimeparam(project, en.REPORTSTEP)).item())
        for parameter, names, factor in hidden:
            for name in names:
                _scale(project, parameter, name, factor)
        en.openH(project)
        times = (time for time in epanet_steps(project) if time % step == 0)
        rows = [(time, *sensor, _value(project, *sensor)) for time in times for sensor in sensors]
    return pd.DataFrame(rows, columns=["time", "id", "quantity", "value"])


def noisy(frame, seed, metres=0.1, share=0.02):
    """With normal errors: `metres` on pressures and levels, and a `share` of each meter's mean flow."""
    typical = frame["value"].abs().groupby([frame["id"], frame["quantity"]]).transform("mean")
    size = np.where(frame["quantity"] == "flow", share * typical, metres)
    return frame.assign(value=frame["value"] + size * np.random.default_rng(seed).normal(size=len(frame)))


def pressures(*names):
    return [(name, "pressure") for name in names]


def _scale(project, parameter, name, factor):
    if parameter == "roughness":
        link = en.getlinkindex(project, name)
        en.setlinkvalue(project, link, en.ROUGHNESS, factor * en.getlinkvalue(project, link, en.ROUGHNESS))
        return
    node = en.getnodeindex(project, name)
    if parameter == "emitter":
        en.setnodevalue(project, node, en.EMITTER, factor * en.getnodevalue(project, node, en.EMITTER))
    for category in range(1, en.getnumdemands(project, node) + 1) if parameter == "demand" else ():
        en.setbasedemand(project, node, category, factor * en.getbasedemand(project, node, category))


def _value(project, name, quantity):
    unit = en.getflowunits(project)
    if quantity == "flow":
        return en.getlinkvalue(project, en.getlinkindex(project, name), en.FLOW) * FLOW_SIZES[unit]
    node = en.getnodeindex(project, name)
    datum = 0.0 if quantity == "head" else en.getnodevalue(project, node, en.ELEVATION)
    return (en.getnodevalue(project, node, en.HEAD) - datum) * (0.3048 if unit < 5 else 1.0)
