"""Which short hydrants count beside an older model: those that are newly short, or clearly weaker."""

from dataclasses import replace

import numpy as np

from hydronet.analysis.fire.result import FireFlow
from hydronet.errors import InputError, Notice, Problem, listing

_CLEARLY_WEAKER = 0.02  # of the needed flow; twenty times the error of the search


def beside_baseline(result: FireFlow, old: FireFlow | None) -> FireFlow:
    """`old` is None where the older model has none of these hydrants. Both are held to the needs of `result`."""
    if old and _limits(old) != _limits(result):
        raise InputError(Problem("The baseline was tested under other limits.", "Give its network, not its result."))
    flows = dict(zip(old.ids, old.available_flow.tolist(), strict=True)) if old else {}
    before = np.array([flows.get(name, np.nan) for name in result.ids])
    status = tuple(map(_standing, result.verdicts, result.available_flow, before, result.needed_flow))
    unknown = tuple(name for name, flow, its in zip(result.ids, before, status, strict=True) if its and np.isnan(flow))
    message = f"The baseline has no flow for these hydrants, so they count as new: {listing(unknown)}."
    warnings = (Notice("baseline-unknown", message, unknown), *result.warnings) if unknown else result.warnings
    return replace(result, flow_before=before, status=status, warnings=warnings)


def of_baseline(failure: Notice) -> Notice:
    return Notice(failure.code, f"In the baseline: {failure.message}", failure.ids)


def _limits(result: FireFlow) -> tuple[float | None, ...]:
    return result.residual, result.system_pressure, result.max_velocity, result.max_flow


def _standing(is_met: bool | None, flow: float, before: float, needed: float) -> str | None:
    if is_met is None:
        return None
    if is_met:
        return "mended" if before < needed else None
    if not before < needed:
        return "new"
    return "worse" if before - flow > _CLEARLY_WEAKER * needed else "known"
