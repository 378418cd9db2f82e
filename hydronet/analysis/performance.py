"""The hydraulic performance index of Tabesh et al. (2019): 1 is best, 0 worst."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydronet.analysis.fuzzy.result import Fuzzy
from hydronet.analysis.penalties import Curves, checked_curves
from hydronet.analysis.resilience import resilience_pressure, todini_index
from hydronet.arrays import Floats, Ints, pd
from hydronet.errors import InputError, NoSolutionError, wrong_kind
from hydronet.network.model import Network
from hydronet.runs.frames import NodeAndLinkFrames
from hydronet.runs.simulate import Run
from hydronet.runs.simulation import Simulation
from hydronet.runs.solution import Solution

PIPE_INDICES = ("velocity_index", "headloss_index", "pressure_index", "index")
_AVERAGED = ("network_index", "pressure", "node_index", "velocity", *PIPE_INDICES, "todini_index")
_LEAST_WEIGHT = 1e-30  # m3/s, so that a run without any demand has its plain mean


class ByTime(NamedTuple):
    """By report time: the demand of the whole network (m3/s), and its indices."""

    times: Ints
    demand: Floats
    network_index: Floats
    todini_index: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Performance(NodeAndLinkFrames):
    """`pressure` and `node_index` follow `junction_ids`; the other arrays follow `pipe_ids`.

    `todini_index` is the resilience above `required_pressure` (m), or NaN where no power is to spare for that.
    Of a run, each value is the mean over the report times, weighted by their demand, and `by_time` has the rest.
    """

    network: Network
    demand_model: str
    network_index: float
    pressure: Floats
    node_index: Floats
    velocity: Floats
    velocity_index: Floats
    headloss_index: Floats
    pressure_index: Floats
    index: Floats
    weight: Floats
    todini_index: float
    required_pressure: float
    by_time: ByTime | None = None

    def __repr__(self) -> str:
        return f"<Performance under {self.demand_model}: network index {self.network_index:.4f}>"

    def node_frame(self) -> "pd.DataFrame":
        return pd.DataFrame(
            {"pressure": self.pressure, "index": self.node_index}, index=pd.Index(self.network.junction_ids, name="id")
        )

    def link_frame(self) -> "pd.DataFrame":
        columns = {name: getattr(self, name) for name in ("velocity", *PIPE_INDICES, "weight")}
        return pd.DataFrame(columns, index=pd.Index(self.network.pipe_ids, name="id"))


def performance(
    result: Solution | Fuzzy | Simulation | Run, curves: Curves | None = None, *, required_pressure: float | None = None
) -> Performance:
    """Score a solution, a run, or the centroids of a fuzzy result. Raises NoSolutionError if it did not converge.

    `required_pressure` (m) is for Todini's index: by default that of a pressure-driven file, and otherwise 30 m,
    or 40 psi for a file in psi.
    """
    curves = checked_curves(curves)
    if isinstance(result, Simulation | Run):
        return _through_time(result, curves, required_pressure)
    if not isinstance(result, Solution | Fuzzy):
        remedy = "Pass what solve, simulate or fuzzy returns."
        raise wrong_kind("result", result, "a Solution, a Simulation or a Fuzzy", remedy)
    if isinstance(result, Solution):
        return score(result.require_converged(), result.head, result.velocity, curves, required_pressure)
    if np.isnan(result.flow.crisp).any() or (np.isnan(result.head.crisp) != np.isnan(result.crisp.head)).any():
        raise InputError("The performance index needs fuzzy bounds on every node and link.")
    return score(result.crisp, result.head.centroid, result.velocity.centroid, curves, required_pressure)


def _through_time(run: Simulation | Run, curves: Curves, required_pressure: float | None) -> Performance:
    """A value that is undefined at some times, such as a cut-off pressure, is the mean of the others."""
    sums, weights, rows = dict.fromkeys(_AVERAGED, np.zeros(())), dict.fromkeys(_AVERAGED, np.zeros(())), []
    for period in run:
        if run.failure:
            raise NoSolutionError(run.failure)
        scored = score(period, period.head, period.velocity, curves, required_pressure)
        demand = float(np.maximum(period.required, 0.0).sum())
        rows.append((period.time, demand, scored.network_index, scored.todini_index))
        for name in _AVERAGED:
            weight = max(demand, _LEAST_WEIGHT) * np.isfinite(values := getattr(scored, name))
            sums[name], weights[name] = sums[name] + weight * np.nan_to_num(values), weights[name] + weight
    if not rows:
        raise InputError("This Run has been iterated already. Pass a new one, or what simulate returns.")
    means = {name: (sums[name] / np.where(weights[name] > 0, weights[name], np.nan))[()] for name in _AVERAGED}
    times, *columns = np.array(rows).T
    return replace(scored, **means, by_time=ByTime(times.astype(int), *columns))  # type: ignore[arg-type]


def score(
    crisp: Solution, head: Floats, velocity: Floats, curves: Curves, required_pressure: float | None = None
) -> Performance:
    network = crisp.network
    pipes, junctions = network.pipes, network.junctions
    if not len(pipes) or not len(junctions):
        raise InputError("The performance index needs at least one pipe and one junction.")
    pressure, ends = head - network.elevation, np.stack([network.start[pipes], network.end[pipes]])
    node_index, is_junction = curves.pressure(pressure), np.isin(ends, junctions)
    demand = np.maximum(crisp.required, 0.0)[ends]
    say = np.where(demand.any(axis=0), demand, is_junction)
    # A pipe between two sources serves no junction, so its pressure is not held against it.
    pressure_index = np.where(
        say.any(axis=0), (say * node_index[ends]).sum(axis=0) / np.maximum(say.sum(axis=0), 1e-300), 1.0
    )
    loss = np.nan_to_num(np.abs(head[ends[0]] - head[ends[1]])) * (np.array(crisp.status)[pipes] != "closed")
    headloss_index, velocity_index = curves.headloss(loss, network.length[pipes]), curves.velocity(velocity[pipes])
    product = headloss_index * pressure_index
    relief = min(1.0, 2 * float((pressure[junctions] > curves.pressure.best).mean()))
    index = curves.weights.velocity * velocity_index + curves.weights.pressure * (
        product + relief * (np.sqrt(product) - product)
    )
    volume = (network.area * network.length)[pipes]
    by_pipe = velocity[pipes], velocity_index, headloss_index, pressure_index, index, volume / volume.sum()
    by_junction, required = (
        (pressure[junctions], node_index[junctions]),
        resilience_pressure(network, required_pressure),
    )
    return Performance(
        network,
        crisp.demand_model,
        float(index @ by_pipe[-1]),
        *by_junction,
        *by_pipe,
        todini_index(crisp, required),
        required,
    )
