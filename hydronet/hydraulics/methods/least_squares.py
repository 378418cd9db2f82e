"""What Gauss-Newton and Levenberg-Marquardt share: the scaled sum of squares F'F, and its damped step."""

import numpy as np
import qdldl
from scipy.sparse import block_array, eye_array, triu
from scipy.sparse.linalg import splu

from hydronet.arrays import Floats
from hydronet.hydraulics.equations import Equations, Lines
from hydronet.hydraulics.laplacian import SingularStep
from hydronet.hydraulics.methods.circuit import Circuit, slopes

_ROUND_OFF = 1e-14  # in a product of two scaled rows


class LeastSquares:
    """One iteration's problem. Rows and columns are scaled, as J'J squares the condition number."""

    def __init__(self, equations: Equations, circuit: Circuit, lines: Lines) -> None:
        self._equations, self._circuit, self._lines = equations, circuit, lines
        self.slope = slopes(lines)
        self._jacobian, self._row, self._column = circuit.scaled_jacobian(self.slope)
        self._residual = self._row * circuit.residual(lines.imbalance, lines.excess)
        self.squares = float(self._residual @ self._residual)

    def change(self, damping: float) -> Floats:
        """dQ by branch from (J'J + damping I) dQ = -J'F, as the system dQ = J'y, J dQ + damping y = -F."""
        if not self.squares:
            return self._circuit.spread(np.zeros(len(self._column)))
        change = self._by_cholesky(damping)
        return self._circuit.spread(self._column * (self._by_pivoting(damping) if change is None else change))

    def _by_cholesky(self, damping: float) -> Floats | None:
        """Eliminate dQ. That is fast, but gives None where links of very different sizes spoil it."""
        jacobian = self._jacobian
        matrix = triu(jacobian @ jacobian.T + damping * eye_array(jacobian.shape[0]), format="csc")
        # A loop leaves each node that it enters, so their rows cancel. The round-off would fill the factor.
        matrix.data[np.abs(matrix.data) < _ROUND_OFF] = 0.0
        matrix.eliminate_zeros()
        try:
            factor = qdldl.Solver(matrix, upper=True)
        except (RuntimeError, ValueError):
            return None
        y = factor.solve(-self._residual)
        change = jacobian.T @ y
        refinement = jacobian.T @ factor.solve(-self._residual - jacobian @ change - damping * y)
        return change + refinement if np.linalg.norm(refinement) < 1e-4 * np.linalg.norm(change) else None

    def _by_pivoting(self, damping: float) -> Floats:
        size, jacobian = len(self._residual), self._jacobian
        # Small diagonal blocks keep the pivots in J, whose conditioning is then not squared.
        weight = max(np.sqrt(damping), 1e-12) * eye_array(size)
        matrix = block_array([[weight, -jacobian.T], [jacobian, weight * bool(damping)]], format="csc")
        try:
            return splu(matrix).solve(np.concatenate([np.zeros(size), -self._residual]))[:size]
        except RuntimeError as error:
            raise SingularStep from error

    def squares_after(self, change: Floats) -> float:
        equations, lines, links = self._equations, self._lines, self._equations.branches.links
        excess = lines.excess - self.slope * change  # outlets stay on their lines
        excess[links] = equations.link_drops() - equations.link_losses((equations.flow + change)[links])[0]
        residual = self._row * self._circuit.residual(equations.imbalance(equations.flow + change), excess)
        return float(residual @ residual)
