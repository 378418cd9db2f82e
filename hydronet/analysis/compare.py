"""Methods side by side, against a reference."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from hydronet.analysis.agreement import agreement, no_agreement
from hydronet.analysis.compare_runs import Drift, Record, furthest, recorded, shown_quality
from hydronet.analysis.comparison import Comparison, Contender
from hydronet.analysis.disagreement import disagreement
from hydronet.analysis.loggers.fit import scored_run
from hydronet.analysis.loggers.sampling import Sampler
from hydronet.analysis.loggers.sensors import TimedReadings, cut_off_warning
from hydronet.analysis.readings import Readings, readings_for
from hydronet.errors import InputError, Notice, Problem, wrong_kind
from hydronet.hydraulics.methods import METHODS, method_named
from hydronet.inp.reader import FilePath, NetworkLike, as_network, read, read_bytes
from hydronet.network.clock import report_times
from hydronet.network.model import Network
from hydronet.physics.outlets import DEMAND_MODELS, demand_law
from hydronet.quality.substance import chosen_substance
from hydronet.runs.simulate import Run
from hydronet.runs.solution import Solution
from hydronet.runs.solve import RunKeywords, SolverKeywords, solve


def compare(
    network: NetworkLike,
    methods: Sequence[str] = METHODS,
    reference: str | Readings | TimedReadings = "gga",
    *,
    source: FilePath | bytes | None = None,
    encoding: str | None = None,
    time_limit: float | None = 60.0,
    duration: int | None = None,
    quality: str | None = None,
    tank_step: str = "epanet",
    **settings: Unpack[SolverKeywords],
) -> Comparison:
    """Solve time 0 by each method, with the `settings` of `solve`, and measure it against a reference.

    The reference is a method; "dda", "shirzad" or "wagner" for gga under that demand model; "epanet", on the
    network or on the file `source`; or Readings. `time_limit` is seconds for each method. With a `duration` in
    seconds, runs through time are compared, with the `quality` and `tank_step` of `simulate`.
    TimedReadings are each compared at their own time, up to the `duration` if there is one.
    """
    if isinstance(network, str | os.PathLike):
        network = read(network, encoding=encoding)
    network, methods = as_network(network), [methods] if isinstance(methods, str) else list(methods)
    if not isinstance(reference, str | Readings | TimedReadings):
        raise wrong_kind("reference", reference, "a name or Readings", "For a file, use read_readings.")
    if isinstance(reference, Readings):
        reference = readings_for(network, reference)
    if not methods:
        raise InputError("There is no method to compare.")
    for method in methods:
        method_named(method)
    of_runs: RunKeywords = {**settings, "quality": quality, "tank_step": tank_step}
    if isinstance(reference, TimedReadings):
        if reference.has_quality:
            of_runs["quality"] = quality or "file"
        return _against_loggers(Sampler(network, reference.until(duration), True), methods, time_limit, of_runs)
    if duration is None and quality:
        duration = network.times.duration
    data = source if source is None or isinstance(source, bytes) else read_bytes(source)
    if duration is not None:
        if isinstance(reference, Readings):
            raise InputError(Problem("Readings are of one instant.", "Compare them with that instant, not a run."))
        run: Callable[..., Run] = partial(Run, network, duration=duration, **of_runs)
        records = {method: recorded(run(method), time_limit) for method in dict.fromkeys(methods)}
        if reference == "epanet":
            times = report_times(network.times, round(duration))
            return _through_time(records, _epanet(network, times, data, encoding, of_runs))
        is_law = reference in (*DEMAND_MODELS, "pda")
        if (own := records.get(reference)) is None or (own.failure and own.failure.code == "time-limit"):
            own = recorded(run(demand_model=reference) if is_law else run(reference), None)
        return _through_time(records, {each.time: _as_readings(each, reference, own) for each in own.periods})
    runs, is_read = {}, isinstance(reference, Readings)
    for method in dict.fromkeys(methods):
        started = time.perf_counter()
        runs[method] = solve(network, method, time_limit=time_limit, **settings), time.perf_counter() - started
    if reference == "epanet":
        reference = _epanet(network, [0], data, encoding, of_runs)[0]
    elif isinstance(reference, str):
        reference = _own(network, reference, runs[reference][0] if reference in runs else None, settings)
    contenders = tuple(_measure(solution, seconds, reference) for solution, seconds in runs.values())
    warnings = [*reference.warnings]
    for solution, _ in runs.values():
        failure = solution.failure
        warnings += _warnings(solution)
        is_dry = np.isnan(solution.head) & np.isfinite(reference.head)
        if not failure and reference.name == "observed" and (ids := network.name_nodes(np.flatnonzero(is_dry))):
            warnings.append(cut_off_warning(ids))
        if not failure and not is_read and not reference.failure:
            warnings += disagreement([solution], [reference])
    return Comparison(reference, contenders, tuple(dict.fromkeys(warnings)))


def _against_loggers(
    sampler: Sampler, methods: Sequence[str], time_limit: float | None, settings: RunKeywords
) -> Comparison:
    contenders, warnings, nothing = [], [*sampler.warnings], no_agreement("there are no values to compare")
    for method in dict.fromkeys(methods):
        record, fit = scored_run(sampler, sampler.network, method, time_limit if method != "gga" else None, settings)
        solution = replace(
            record.periods[0], iterations=record.iterations, failure=record.failure, warnings=record.warnings
        )
        flow, pressure = (fit.pooled.get(kind, nothing) if fit else nothing for kind in ("flow", "pressure"))
        contenders.append(Contender(solution, record.seconds, flow, fit.heads if fit else nothing, pressure, fit=fit))
        warnings += [*_warnings(solution), *(fit.warnings if fit else ())]
    reference = Readings(*sampler.at_start(), warnings=sampler.warnings)
    return Comparison(reference, tuple(contenders), tuple(dict.fromkeys(warnings)), tuple(sampler.grid.tolist()))


def _through_time(records: dict[str, Record], reference: dict[int, Readings]) -> Comparison:
    times, readings = tuple(reference), list(reference.values())
    failure = next((each.failure for each in readings if each.failure), None)
    head, flow = np.array([each.head for each in readings]), np.array([each.flow for each in readings])
    drifts = [None if failure or each.failure else Drift.between(each, head, flow) for each in records.values()]
    shown, contenders = furthest(drifts), []
    at_that_time = replace(readings[shown], failure=failure)
    for record, drift in zip(records.values(), drifts, strict=True):
        period = record.periods[min(shown, len(record.periods) - 1)]
        solution = replace(period, iterations=record.iterations, failure=record.failure, warnings=record.warnings)
        entry = _measure(solution, record.seconds, at_that_time)
        if drift:
            flows, heads = agreement(record.stack("flow"), flow), agreement(record.stack("head"), head)
            entry = replace(entry, flow=flows, head=heads, drift=drift)
        if drift and at_that_time.quality is not None:
            found = np.array([shown_quality(period) for period in record.periods])
            wanted = np.array([each.quality for each in readings])
            drift = replace(drift, quality=np.nan_to_num(np.abs(found - wanted)).max(axis=1))
            entry = replace(entry, quality=agreement(found, wanted), drift=drift)
        contenders.append(entry)
    warnings = [*at_that_time.warnings, *(notice for entry in contenders for notice in _warnings(entry.solution))]
    for record, drift in zip(records.values(), drifts, strict=True):
        warnings += disagreement(record.periods, readings) if drift else ()
    return Comparison(at_that_time, tuple(contenders), tuple(dict.fromkeys(warnings)), times, times[shown])


def _warnings(solution: Solution) -> tuple[Notice, ...]:
    if failure := solution.failure:
        return (Notice(failure.code, f"{solution.method}: {failure.message}", failure.ids),)
    return solution.warnings


def _measure(solution: Solution, seconds: float, reference: Readings) -> Contender:
    if solution.failure or reference.failure:
        nothing = no_agreement(f"the {'method' if solution.failure else 'reference'} did not converge")
        return Contender(solution, seconds, nothing, nothing, nothing)
    flow, head = agreement(solution.flow, reference.flow), agreement(solution.head, reference.head)
    if reference.pressure is None:
        return Contender(solution, seconds, flow, head, no_agreement("no pressures were read"))
    return Contender(solution, seconds, flow, head, agreement(solution.pressure, reference.pressure))


def _own(network: Network, name: str, solution: Solution | None, settings: SolverKeywords) -> Readings:
    if name in (*DEMAND_MODELS, "pda"):
        settings = settings | {"demand_model": name}
        solution = solve(network, **settings)
    solution = solution or solve(network, name, **settings)
    return _as_readings(solution, name, solution)


def _as_readings(solution: Solution, name: str, outcome: Solution | Record) -> Readings:
    warnings = tuple(notice for notice in outcome.warnings if notice.code != "pressure-limits-unused")
    quality = shown_quality(solution) if solution.substance else None
    return Readings(solution.head, solution.flow, name, None, outcome.failure, warnings, quality=quality)


def _epanet(
    network: Network, times: Sequence[int], data: bytes | None, encoding: str | None, settings: RunKeywords
) -> dict[int, Readings]:
    from hydronet.analysis.epanet_reference import epanet_periods

    pressures, quality = (settings.get("min_pressure"), settings.get("required_pressure")), settings.get("quality")
    law = demand_law(network.options, settings.get("demand_model"), *pressures)
    substance = chosen_substance(network, quality) if quality else None
    return epanet_periods(network, times, law, data, encoding, substance)
