"""`calibrate`: from a network and readings to fitted factors."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from hydronet.analysis.calibration.groups import groups_for
from hydronet.analysis.calibration.jumps import switch_warnings
from hydronet.analysis.calibration.result import Calibration, doubts, fitted_factors, unlikely_roughness, worsening
from hydronet.analysis.calibration.search import Search
from hydronet.analysis.calibration.trials import run_trials, with_factors
from hydronet.analysis.forecast import Forecast
from hydronet.analysis.loggers.fit import Fit, scored_run
from hydronet.analysis.loggers.sampling import Sampler
from hydronet.analysis.loggers.sensors import TimedReadings
from hydronet.analysis.readings import Readings, as_timed
from hydronet.arrays import Bools, pd
from hydronet.errors import InputError, NoSolutionError, Notice, Problem, counted
from hydronet.inp.reader import FilePath, NetworkLike, as_network
from hydronet.network.model import Network
from hydronet.physics.outlets import demand_law
from hydronet.physics.rows import BLOCK
from hydronet.runs.solve import RunKeywords
from hydronet.runs.workers import Recipe, Workers

_USUAL_HOLD_OUT, _READINGS_TO_SPARE_ANY = 0.2, 10  # for each group
_MOST_HELD_OUT = 0.9


def calibrate(
    network: NetworkLike,
    readings: "Readings | TimedReadings | pd.DataFrame | FilePath",
    groups: "FilePath | pd.DataFrame | Mapping[str, tuple[str, Sequence[str]]]" = "diameter",
    *,
    hold_out: float | None = None,
    duration: int | None = None,
    tolerance: float = 1e-6,
    demand_model: str | None = None,
    min_pressure: float | None = None,
    required_pressure: float | None = None,
    encoding: str | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Calibration:
    """Fit a factor to the roughness, demand or emitters of each group, so that a run matches the readings.

    `groups` is "diameter", "tags", a table's path, a DataFrame, or {name: (parameter, IDs)}; `encoding` is that of
    the table. The last `hold_out` share of each sensor's readings tests the fit: by default a fifth, if there are
    enough. Readings after `duration` seconds are left out. Ctrl-C ends the search, and gives the best so far.
    """
    network = as_network(network)
    sampler, found = (
        Sampler(network, as_timed(network, readings).until(duration)),
        groups_for(network, groups, encoding),
    )
    is_held = _held_out(sampler, hold_out, len(found))
    law = demand_law(network.options, demand_model, min_pressure, required_pressure)
    settings: RunKeywords = {"tolerance": tolerance, "demand_model": demand_model}
    settings |= {"min_pressure": min_pressure, "required_pressure": required_pressure}
    before, _ = _fit(sampler, network, settings)
    is_used = ~is_held & np.isfinite(np.concatenate([each.modelled for each in before.sensors]))
    if not is_used.any():
        raise InputError(Problem("Every reading is at a node that the model cuts off.", "Check the statuses of links."))

    interrupted = False
    with Workers(Recipe(sampler.on_grid(network), law, tolerance), jobs, scheduler) as workers:
        remedy = "fit fewer --groups, or fewer readings with --duration"
        forecast = Forecast(f"Fitting {counted(len(found), 'group')}", remedy, progress)
        search = Search(partial(run_trials, workers, sampler, found), sampler, is_used, found, BLOCK, forecast)
        try:
            search.run()
        except KeyboardInterrupt:
            if not search.has_started:
                raise
            interrupted = True
    parameters, correlation = fitted_factors(network, found, search)
    fitted = with_factors(network, found, np.array([each.factor for each in parameters]))
    after, of_run = _fit(sampler, fitted, settings)
    if progress:
        progress(1.0)

    warnings = [*sampler.warnings, *of_run, *after.warnings, *doubts(parameters)]
    warnings += unlikely_roughness(fitted, found, parameters)
    warnings += switch_warnings(network, search.is_blocking, search.is_mistimed)
    if interrupted or not search.is_settled:
        code, cause = ("interrupted", "was interrupted") if interrupted else ("fit-unsettled", "did not settle")
        warnings.append(Notice(code, f"The search {cause}. These factors are the best so far."))
    held_out_before, held_out = (fit.only(is_held) if is_held.any() else None for fit in (before, after))
    before, after = before.only(~is_held), after.only(~is_held)
    warnings += worsening(before, after, "fitted")
    if held_out and held_out_before:
        warnings += worsening(held_out_before, held_out, "held out")
    fits, outcome = (before, after, held_out, held_out_before), (search.runs, search.is_settled, interrupted)
    return Calibration(fitted, parameters, correlation, *fits, *outcome, tuple(warnings), tuple(found))


def _fit(sampler: Sampler, network: Network, settings: RunKeywords) -> tuple[Fit, tuple[Notice, ...]]:
    record, fit = scored_run(sampler, network, "gga", None, settings)
    if record.failure:
        raise NoSolutionError(record.failure)
    assert fit
    return fit, record.warnings


def _held_out(sampler: Sampler, share: float | None, groups: int) -> Bools:
    """The end of each sensor's readings, since a reading between two fitted ones is no test. Where sensors have too
    few for that, readings evenly spread over the sensors.
    """
    count = len(sampler.values)
    if share is None:
        share = _USUAL_HOLD_OUT * (count >= _READINGS_TO_SPARE_ANY * groups)
    if not 0 <= share <= _MOST_HELD_OUT:
        raise InputError(f"The share to hold out is {share}; give 0 to {_MOST_HELD_OUT}.")
    lengths = np.bincount(sampler.sensor)
    from_end = np.cumsum(lengths)[sampler.sensor] - np.arange(count)
    is_held = from_end <= share * lengths[sampler.sensor] + 1e-9
    return is_held if is_held.any() else np.diff(np.floor(share * np.arange(count + 1) + 1e-9)) > 0
