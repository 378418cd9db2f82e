"""How far each method's run is from the reference, through time."""

from itertools import cycle

import numpy as np

from hydronet.analysis.comparison import Comparison
from hydronet.network.units import HOUR, Units
from hydronet.output.fit import reading_units
from hydronet.output.plots.canvas import figure
from hydronet.output.plots.time_axis import clock_axis
from hydronet.output.solution import title_of
from hydronet.output.table import rough_amount

_LEAST_AXES = {"head": 0.01, "flow": 1e-5, "quality": 0.01}  # round-off must not fill a panel
_DASHES = ("-", "--", ":", "-.")


def plot_drift(path: str, comparison: Comparison, units: Units) -> None:
    network, hours = comparison.methods[0].solution.network, np.array(comparison.times) / HOUR
    drifts = {entry.solution.method: entry.drift for entry in comparison.methods if entry.drift}
    reference = comparison.reference.name.replace("epanet", "EPANET")
    quantities = list(_LEAST_AXES)[: 2 + any(drift.quality is not None for drift in drifts.values())]
    with figure(path, title_of(network), 5.5 * len(quantities), 4.4) as drawn:
        panels = drawn.subplots(1, len(quantities))
        for axes, quantity in zip(panels, quantities, strict=True):
            least, unit = _LEAST_AXES[quantity], reading_units(units)[quantity]
            series = {method: getattr(drift, quantity) for method, drift in drifts.items()}
            for (method, values), dashes in zip(series.items(), cycle(_DASHES), strict=False):
                axes.plot(hours, values / unit.size, dashes, linewidth=1.3, label=method, clip_on=False, zorder=3)
            most = max((float(values.max()) for values in series.values()), default=0.0)
            verdict = rough_amount(most, unit) if series else "not known"
            axes.set_title(f"Greatest difference in {quantity} from {reference}: {verdict}")
            axes.set(ylabel=f"Difference ({unit.label})", ylim=(0, max(1.05 * most, least) / unit.size))
            clock_axis(axes, network, hours[0], hours[-1], 6)
            axes.grid(alpha=0.3)
        drawn.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
