"""What a comparison found, and the thresholds that it missed."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from hydronet.analysis.agreement import STATISTICS, Agreement, no_agreement
from hydronet.analysis.compare_runs import Drift
from hydronet.analysis.loggers.fit import Fit
from hydronet.analysis.readings import Readings
from hydronet.arrays import pd
from hydronet.errors import Notice, counted, plural
from hydronet.runs.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Contender:
    solution: Solution
    seconds: float
    flow: Agreement
    head: Agreement
    pressure: Agreement
    drift: Drift | None = None  # through time, where it has a result
    fit: Fit | None = None  # to readings with times, where it has a result
    quality: Agreement | None = None  # at nodes, in hours, percent or the file's unit

    def agreement_of(self, quantity: str) -> Agreement:
        """Flows, heads and pressures have a field each; what only loggers read is in `fit`."""
        if quantity in ("flow", "head", "pressure"):
            return cast(Agreement, getattr(self, quantity))
        return self.fit.pooled[quantity] if self.fit else self.quality or no_agreement("the method did not converge")

    def __repr__(self) -> str:
        return f"<{self.solution.method}: NS {self.flow.ns:.6g} of flows, {self.head.ns:.6g} of heads>"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Through time, the statistics are over all report `times`, and the reference and each solution are those of
    the one `time` at which heads differ most. Against readings with times they are those of time 0, and each
    method has a `fit`.
    """

    reference: Readings
    methods: tuple[Contender, ...]
    warnings: tuple[Notice, ...]
    times: tuple[int, ...] | None = None
    time: int = 0

    def __repr__(self) -> str:
        return f"<Comparison of {counted(len(self.methods), 'method')} against {self.reference.name}>"

    @property
    def failure(self) -> Notice | None:
        """Why there is nothing to compare, if so."""
        if self.reference.failure or any(method.solution.converged for method in self.methods):
            return self.reference.failure
        return self.methods[0].solution.failure

    @property
    def quantities(self) -> tuple[str, ...]:
        """What is scored: flows, heads, and what else was read."""
        if fit := next((method.fit for method in self.methods if method.fit), None):
            return tuple(dict.fromkeys(("flow", "head", *fit.pooled)))
        if self.reference.quality is not None:
            return "flow", "head", "quality"
        pressure = self.reference.pressure
        return ("flow", "head") if pressure is None or np.isnan(pressure).all() else ("flow", "head", "pressure")

    def to_frame(self) -> "pd.DataFrame":
        rows = [
            {"method": entry.solution.method, "converged": entry.solution.converged}
            | {"iterations": entry.solution.iterations, "seconds": entry.seconds}
            | {
                f"{kind}_{name}": getattr(entry.agreement_of(kind), name)
                for kind in self.quantities
                for name in STATISTICS
            }
            for entry in self.methods
        ]
        return pd.DataFrame(rows).set_index("method")


def missed_thresholds(comparison: Comparison, min_ns: float | None, max_rmse: dict[str, float] | None) -> list[str]:
    """A sentence for each miss. A method with no result, or no statistic to test, has not met a threshold."""
    misses = []
    for entry in comparison.methods if min_ns is not None or max_rmse else ():
        name = entry.solution.method
        measured = {kind: found for kind in comparison.quantities if (found := entry.agreement_of(kind)).count}
        if not measured:
            misses.append(f"{name} has no result to compare.")
        elif min_ns is not None and all(math.isnan(found.ns) for found in measured.values()):
            misses.append(f"{name} has no NS to test, as its values do not vary.")
        for kind, found in measured.items():
            if min_ns is not None and found.ns < min_ns:
                misses.append(f"{name}: the NS of {plural(kind)} is below --min-ns.")
            if max_rmse and found.rmse > max_rmse[kind]:
                misses.append(f"{name}: the RMSE of {plural(kind)} is above --max-rmse.")
    return misses
