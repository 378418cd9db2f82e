"""One hydrant's pressure against its flow."""

import numpy as np

from hydronet.analysis.fire.curve import HydrantCurve
from hydronet.analysis.fire.result import FireFlow
from hydronet.network.units import Units
from hydronet.output.fire_flow import limit_words
from hydronet.output.plots.canvas import BLUE, GREY, RED, figure, label
from hydronet.output.table import amount
from hydronet.physics.status import VACUUM

_CONSUMER, _AVAILABLE = "#e08214", "#1b7837"


def plot_hydrant(path: str, result: FireFlow, curve: HydrantCurve, units: Units) -> None:
    """For a result with one hydrant."""
    flow, pressure = units.flow, units.pressure
    available, needed = result.available_flow[0], result.needed_flow[0]
    with figure(path, f"Fire flow at {result.ids[0]}", 8, 5.5) as drawn:
        axes, draws = drawn.subplots(), curve.flow / flow.size
        axes.plot(draws, curve.pressure / pressure.size, color=BLUE, label="at the hydrant")
        floors = {result.system_pressure: "system pressure"} if curve.limiting_pressure is not None else {}
        is_siphon = result.limit[0] == "vacuum"
        if is_siphon:
            floors = {VACUUM: "vacuum"}
        if curve.limiting_pressure is not None:
            name = f"at {label(result.limiting_id[0] or '')}"
            axes.plot(draws, curve.limiting_pressure / pressure.size, color=_CONSUMER, label=name)
        for floor, name in (floors | {result.residual: "residual"}).items():
            style = "--" if name == "residual" else ":"
            axes.axhline(floor / pressure.size, color=GREY, linestyle=style, label=f"{name}, {amount(floor, pressure)}")
        need = RED if available < needed else "black"
        for draw, name, colour in ((available, "available", _AVAILABLE), (needed, "needed", need)):
            if np.isfinite(draw):
                axes.axvline(draw / flow.size, color=colour, linewidth=1, label=f"{name}, {amount(draw, flow)}")
        axes.set(xlabel=f"Flow ({flow.label})", ylabel=f"Pressure ({pressure.label})", xlim=(0, draws[-1]))
        if (curve.pressure > 0).any():  # a need far beyond reach would otherwise flatten the part that matters
            highest = max(np.nanmax(curve.pressure), result.residual)
            beside = 0.0 if curve.limiting_pressure is None else curve.limiting_pressure[0]
            axes.set_ylim(1.5 * VACUUM / pressure.size if is_siphon else 0, 1.08 * max(highest, beside) / pressure.size)
        axes.set_title(f"Limited by {label(limit_words(result, 0), 70)}" if result.limit[0] else "The search failed")
        axes.grid(alpha=0.3)
        drawn.legend(loc="outside lower center", ncols=3)
