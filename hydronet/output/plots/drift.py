"""How far each method's run is from the reference, through time."""

import numpy as np

from hydronet.analysis.comparison import Comparison
from hydronet.network.units import HOUR, Units
from hydronet.output.plots.canvas import figure, title_of
from hydronet.output.plots.time_axis import clock_axis


def plot_drift(path: str, comparison: Comparison, units: Units) -> None:
    hours = np.array(comparison.times) / HOUR
    with figure(path, title_of(comparison.methods[0].solution.network), 11, 4.2) as drawn:
        panels = drawn.subplots(1, 2)
        for axes, quantity, unit in zip(panels, ("head", "flow"), (units.length, units.flow), strict=True):
            for entry in comparison.methods:
                if entry.drift:
                    axes.plot(
                        hours, getattr(entry.drift, quantity) / unit.size, linewidth=1, label=entry.solution.method
                    )
            title = f"Greatest difference in {quantity} from {comparison.reference.name} ({unit.label})"
            axes.set_title(title)
            clock_axis(axes, comparison.methods[0].solution.network, hours[0], hours[-1], 6)
            axes.grid(alpha=0.3)
        drawn.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
