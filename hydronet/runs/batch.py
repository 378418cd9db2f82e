"""Many scenarios of one network at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from hydronet.arrays import Bools, Floats, Ints, pd, slices
from hydronet.errors import InputError, Notice
from hydronet.inp.reader import NetworkLike, as_network
from hydronet.network.labels import Labelled
from hydronet.network.model import Network
from hydronet.physics.outlets import demand_law
from hydronet.physics.rows import BLOCK
from hydronet.runs.chunk import Chunk, ChunkSolver, Keeping
from hydronet.runs.scenarios import Scenarios, checked_scenarios
from hydronet.runs.workers import Recipe, Workers

_VALUES_IN_A_CHUNK = 500_000


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """`head[scenario, node]` (m) and `flow[scenario, link]` (m3/s).

    A scenario that failed has NaN throughout, and its reason in `failures` under its number.
    """

    network: Network
    head: Floats
    flow: Floats
    converged: Bools
    iterations: Ints
    failures: dict[int, Notice]
    _scenarios: Scenarios
    _delivered: Floats
    _required: Floats

    def __repr__(self) -> str:
        return f"<Batch of {len(self.converged):,} scenarios: {len(self.failures):,} failed>"

    @cached_property
    def pressure(self) -> Floats:
        return self.head - self.network.elevation

    @cached_property
    def velocity(self) -> Floats:
        velocity, wider = self.network.velocity(self.flow), self._scenarios.diameter_factor
        if wider is not None:
            velocity[:, self.network.pipes] /= wider**2
        return velocity

    @cached_property
    def required(self) -> Floats:
        scenarios, junctions = self._scenarios, self.network.junctions
        if self._required.ndim == 2:
            return self._required
        required = np.tile(self._required, (scenarios.count, 1))
        if scenarios.demand_factor is not None:
            required[:, junctions] *= scenarios.demand_factor
        if scenarios.demand is not None:
            required[:, junctions] = scenarios.demand
        return required

    @cached_property
    def delivered(self) -> Floats:
        if self._delivered.size:
            return self._delivered
        return np.where(self.converged[:, None], self.required * ~np.isnan(self.head), np.nan)

    def to_frame(self, quantity: str = "pressure") -> "pd.DataFrame":
        """One quantity, with a row for each scenario and a column for each node or link."""
        ids = self.network.link_ids if quantity in ("flow", "velocity") else self.network.node_ids
        return pd.DataFrame(getattr(self, quantity), columns=list(ids)).rename_axis(index="scenario", columns="id")


def solve_batch(
    network: NetworkLike,
    demand_factor: Labelled | None = None,
    roughness_factor: Labelled | None = None,
    *,
    demand: Labelled | None = None,
    diameter_factor: Labelled | None = None,
    source_head: Labelled | None = None,
    link_open: Labelled | None = None,
    tolerance: float = 1e-6,
    demand_model: str | None = None,
    min_pressure: float | None = None,
    required_pressure: float | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    chunk_size: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Batch:
    """Solve time 0 of many scenarios by the gradient method. Each array has a row for each scenario.

    Columns follow `junction_ids` for `demand_factor` or `demand` (m3/s); `pipe_ids` for `roughness_factor`
    and `diameter_factor`; `source_ids` for `source_head` (m); and `link_ids` for `link_open` (1, 0, or NaN
    to leave a link to the model). A DataFrame, Series or dict is matched by ID instead, and may leave out
    factors and links that do not change. Results do not depend on `jobs`, `scheduler` or `chunk_size`.
    """
    network = as_network(network)
    scenarios = checked_scenarios(
        network,
        0,
        demand_factor=demand_factor,
        demand=demand,
        roughness_factor=roughness_factor,
        diameter_factor=diameter_factor,
        source_head=source_head,
        link_open=link_open,
    )
    check_chunk_size(chunk_size)
    law = demand_law(network.options, demand_model, min_pressure, required_pressure)
    with Workers(Recipe(network, law, tolerance, scenarios.switched_links(network)), jobs, scheduler) as workers:
        return solve_on(workers, scenarios, chunk_size, progress)


def check_chunk_size(chunk_size: int | None) -> None:
    if chunk_size is not None and chunk_size < 1:
        raise InputError(f"The chunk size is {chunk_size}; give 1 or more.")


def usual_chunk_size(network: Network, keeping: Keeping | None = None) -> int:
    """Runs end at different times, so a chunk of them fills its lanes several times over."""
    size = len(network.node_ids) + len(network.link_ids)
    if keeping is None:
        return BLOCK * max(1, _VALUES_IN_A_CHUNK // size // BLOCK)
    return BLOCK * max(1, 4 * _VALUES_IN_A_CHUNK // (size * len(keeping.times)) // BLOCK)


def gathered(
    workers: Workers,
    scenarios: Scenarios,
    keeping: Keeping | None = None,
    chunk_size: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Chunk:
    """The results of all the scenarios: at time 0, or with `keeping` through time."""
    network, count = workers.solver.network, scenarios.count
    size = chunk_size or min(usual_chunk_size(network, keeping), BLOCK * -(-count // (BLOCK * workers.jobs)) or 1)
    whole = workers.solver.empty_chunk(scenarios, keeping)
    spans = slices(count, size)
    work = partial(ChunkSolver.solve) if keeping is None else partial(ChunkSolver.simulate, keeping=keeping)
    tasks = (
        partial(work, scenarios=scenarios[rows], into=None if workers.is_remote else whole.part(rows)) for rows in spans
    )
    for rows, chunk in zip(spans, workers.map(tasks), strict=True):
        if workers.is_remote:
            whole.fill(rows, chunk)
        whole.failures |= {rows.start + row: notice for row, notice in chunk.failures.items()}
        if progress:
            progress(min(rows.stop / count, 1.0))
    return whole


def solve_on(
    workers: Workers,
    scenarios: Scenarios,
    chunk_size: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Batch:
    return as_batch(workers.solver, scenarios, gathered(workers, scenarios, None, chunk_size, progress))


def as_batch(solver: ChunkSolver, scenarios: Scenarios, chunk: Chunk) -> Batch:
    verdicts = chunk.converged, chunk.iterations, chunk.failures
    required = chunk.required if chunk.required.size else solver.opening_demand
    return Batch(solver.network, chunk.head, chunk.flow, *verdicts, scenarios, chunk.delivered, required)
