"""The flow equations: a balance for each junction, and an energy sum for each loop or path between sources."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.linalg import splu

from hydronet.arrays import Floats, first_places
from hydronet.hydraulics.equations import Equations, Lines, Step
from hydronet.hydraulics.laplacian import SingularStep
from hydronet.hydraulics.methods.base import Method
from hydronet.network.loops import Graph, Loop


class Circuit:
    """The tree and loops of the branches whose flow is free. They hold until a status changes.

    The unknowns are the flows of those branches, then those of the valves that hold a head.
    """

    def __init__(self, equations: Equations, lines: Lines) -> None:
        self._equations, branches = equations, equations.branches
        merged = np.arange(branches.ground + 1)
        merged[equations.anchored_nodes] = branches.ground
        self.graph = Graph(len(merged), branches.ground, merged[branches.start].tolist(), merged[branches.end].tolist())
        free = np.flatnonzero(lines.conductance)
        links, virtual = free[free < branches.links.stop], free[free >= branches.links.stop]
        spare = virtual[np.argsort(-lines.conductance[virtual], kind="stable")]
        self.tree = self.graph.breadth_first_tree(links.tolist(), spare.tolist())
        self.free = free
        self.unknowns = np.concatenate([self.free, equations.holding_links])
        self.junctions = np.setdiff1d(np.arange(branches.ground), equations.unbalanced_nodes)

    @cached_property
    def loops(self) -> list[Loop]:
        return self.graph.short_loops(self.tree, self.free.tolist())

    @cached_property
    def loop_matrix(self) -> csr_array:
        entries = np.array([entry for loop in self.loops for entry in loop], int).reshape(-1, 2)
        first = first_places(map(len, self.loops))
        shape = (len(self.loops), self._equations.branches.count)
        return csr_array((entries[:, 1].astype(float), entries[:, 0], first), shape=shape)

    @cached_property
    def _pattern(self) -> csr_array:
        """J where every slope is 1. Each J shares its indices, so nothing may need to sort them."""
        balances = self._equations.branches.incidence.tocsr()[self.junctions][:, self.unknowns]
        # A valve whose flow all comes back to it has no solution while active; this makes it switch.
        balances = balances.tocoo()
        is_far_end = (balances.col >= len(self.free)) & ~np.isin(
            self.junctions[balances.row], self._equations.held_nodes
        )
        balances.data[is_far_end] *= 1 - 1e-12
        return vstack([balances, self.loop_matrix[:, self.unknowns]], format="csr").sorted_indices()

    def residual(self, imbalance: Floats, excess: Floats) -> Floats:
        """F. Round a loop the heads cancel, so the sum of `excess` is what its losses leave unexplained."""
        return np.concatenate([imbalance[self.junctions], -(self.loop_matrix @ excess)])

    def scaled_jacobian(self, slope: Floats) -> tuple[csr_array, Floats, Floats]:
        """With its scales by row and by column. It is no worse conditioned than the root of the gradient matrix."""
        pattern, own = self._pattern, slope[self.unknowns]
        column = 1 / np.sqrt(own)
        column[len(self.free) :] = np.median(column[: len(self.free)]) if len(self.free) else 1.0
        rows = np.repeat(np.arange(pattern.shape[0]), np.diff(pattern.indptr))
        values = (
            pattern.data * column[pattern.indices] * np.where(rows < len(self.junctions), 1.0, own[pattern.indices])
        )
        row = 1 / np.sqrt(np.bincount(rows, values**2, pattern.shape[0]))
        return csr_array((values * row[rows], pattern.indices, pattern.indptr), shape=pattern.shape), row, column

    def spread(self, change: Floats) -> Floats:
        """Changes of the unknowns, as an array by branch."""
        flow = np.zeros(self._equations.branches.count)
        flow[self.unknowns] = change
        return flow

    def step(self, flow: Floats, slope: Floats, excess: Floats) -> Step:
        """With the heads that these flow changes give, walking the tree from the known heads."""
        tree, head = self.tree, [0.0] * (self._equations.branches.ground + 1)
        rises = ((excess - slope * flow)[tree.edges] * tree.signs).tolist()
        for node, parent, rise in zip(tree.nodes, tree.parents, rises, strict=True):
            head[node] = head[parent] + rise
        return Step(flow, np.array(head))


class FlowMethod(Method):
    """A method whose unknowns are flows."""

    def __init__(self, equations: Equations) -> None:
        super().__init__(equations)
        self._circuit: Circuit | None = None
        self._key = b""

    def restart(self) -> None:
        self._circuit = None

    def is_in_balance(self, lines: Lines) -> bool:
        """Until the flows nearly balance, sums of squares say little about which step is better."""
        return bool(np.abs(lines.imbalance).sum() <= 1e-2 * np.abs(self.equations.flow).max())

    def circuit(self, lines: Lines) -> Circuit:
        key = (lines.conductance > 0).tobytes() + self.equations.anchored_nodes.tobytes()
        if self._circuit is None or key != self._key:
            self._circuit, self._key = Circuit(self.equations, lines), key
        return self._circuit


def slopes(lines: Lines) -> Floats:
    """dh/dQ by branch; 1 where the flow is not free, and it does not matter."""
    return 1 / np.where(lines.conductance > 0, lines.conductance, 1.0)


def solve_square(circuit: Circuit, slope: Floats, residual: Floats) -> Floats:
    """dQ by branch from J dQ = -F."""
    if not len(residual):
        return circuit.spread(residual)
    jacobian, row, column = circuit.scaled_jacobian(slope)
    try:
        factor = splu(jacobian.tocsc())
    except RuntimeError as error:
        raise SingularStep from error
    return circuit.spread(column * factor.solve(-row * residual))
