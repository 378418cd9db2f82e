"""A run on its own, as a Solution for each report."""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats
from hydronet.errors import Notice
from hydronet.hydraulics.convergence import TraceRow
from hydronet.hydraulics.diagnosis import explain
from hydronet.hydraulics.elements import EMITTER, LEAK
from hydronet.network.model import Network
from hydronet.quality.substance import Substance
from hydronet.runs.quality import Transport
from hydronet.runs.runner import Runner, kernel_trace
from hydronet.runs.solution import Solution
from hydronet.runs.variations import EMPTY
from hydronet.runs.warnings import instant_warnings
from hydronet.timeline import events, reports
from hydronet.timeline.progress import SOUND
from hydronet.timeline.tables import Course, Reports, Variations

_VALUES_AT_A_TIME = 40_000
_VALUES_TO_KEEP = 10_000_000
_VALUES_TO_FOLLOW = 200_000  # more, so that the two kernels do not keep driving each other from the caches
_EVENTS_AT_A_TIME = 1024
_TRACED_ITERATIONS = 400
_FIRST_ROW = slice(0, 1)
_TABLES_BY_ROW = "summary", "head", "flow", "required", "delivered", "emitter", "leakage", "switches"
_BY_ROW = attrgetter(*_TABLES_BY_ROW)


class _Quality(NamedTuple):
    substance: Substance
    by_node: Floats  # [row, node]
    by_link: Floats


class Periods:
    """Reads the reports of a Runner with one lane. The Solutions keep the tables, so each lot gets new ones."""

    def __init__(self, runner: Runner) -> None:
        self.runner, self._setup, system = runner, runner.setup, runner.setup.system
        self._everything = np.arange(system.node_count), np.arange(system.link_count)
        roles = set(system.outlets.role.tolist())
        self._has_emitters, self._has_leaks = EMITTER in roles, LEAK in roles
        self._looks_ahead = runner.settings.is_stable and bool(system.network.tanks)
        no_flow = np.zeros(system.node_count)
        no_flow.flags.writeable = False
        self._shared_fields: dict[str, object] = dict.fromkeys(Solution.__dataclass_fields__) | {
            "method": runner.settings.method,
            "demand_model": system.law.model,
            "_is_report": True,
            "emitter": no_flow,
            "leakage": no_flow,
            "_switched_links": system.switches.link,
        }
        self._worded: tuple[bytes, tuple[Notice, ...]] = b"", ()

    def instant(
        self, course: Course, variations: Variations, warnings: tuple[Notice, ...], traces: bool, shown: Network
    ) -> Solution:
        """The one Solution of a run without a duration, with its warnings. `shown` is the network that it names."""
        runner, tables = self.runner, self._tables(1, EMPTY, np.empty(3 * _TRACED_ITERATIONS) if traces else EMPTY)
        runner.begin(course, variations)
        runner.run.counters.reports[0] = 0.0
        while runner.advance(tables):
            pass
        watch = runner.run.watch
        key = watch.node_concerns.tobytes() + watch.switch_concerns.tobytes()
        if key != self._worded[0]:  # an optimiser meets the same ones again and again
            self._worded = key, instant_warnings(self._setup, watch)
        if traces:
            runner.trace = kernel_trace(tables, int(runner.run.effort.iterations[0]), runner.trace)
        return self._solutions(shown, tables, _FIRST_ROW, warnings + self._worded[1], runner.trace)[0][0]

    def through_time(
        self,
        course: Course,
        variations: Variations,
        shown: Network,
        on_events: Callable[[Floats], None] | None = None,
        transport: Transport | None = None,
        keeps_all: bool = False,
        every_step: bool = False,
    ) -> Iterator[tuple[Solution, int]]:
        """With the length of the step that follows each. `on_events` is given the rows of `events.EVENT`.

        A caller that `keeps_all` the Solutions gets them in a few large tables, which the system fills faster.
        With `every_step`, the steps between report times are given too.
        """
        course = course._replace(reports_all=every_step or transport is not None)
        runner, system, counters = self.runner, self._setup.system, self.runner.run.counters
        values = _VALUES_TO_FOLLOW if transport else _VALUES_TO_KEEP if keeps_all else _VALUES_AT_A_TIME
        most = values // (3 * system.node_count + system.link_count) + 1
        if course.report_step and not course.reports_all:
            most = min(most, (course.duration - course.first_report) // course.report_step + 1)
        if transport and self._looks_ahead:
            most = 1  # the flows of such a step are not those of its start, and only the last step has them
        log = np.empty((_EVENTS_AT_A_TIME + self._setup.event_room, events.COLUMNS)) if on_events else EMPTY
        runner.begin(course, variations)
        tables, has_more = self._tables(most, log), True
        counters.reports[0] = 0.0
        while has_more:
            first, counters.events[0] = int(counters.reports[0]), 0.0
            has_more = runner.advance(tables)
            if on_events and (count := int(counters.events[0])):
                on_events(log[:count])
            end = int(counters.reports[0])
            if transport:
                yield from self._followed(transport, course, _rows_of(tables, slice(first, end)), shown, every_step)
            else:
                yield from self._solutions(shown, tables, slice(first, end), (), self._step_trace())
            if end == most and has_more:
                tables, counters.reports[0] = tables if transport else self._tables(most, log), 0.0

    def _followed(
        self, transport: Transport, course: Course, steps: Reports, shown: Network, every_step: bool
    ) -> Iterator[tuple[Solution, int]]:
        """Carry the water through every step. Those that are reports are copied out, so the tables can be reused."""
        flow, demand = steps.flow, steps.delivered
        for outlet in (steps.emitter, steps.leakage):
            demand = demand + outlet if len(outlet) else demand
        time, seconds, fault = steps.summary.T[:3]
        if self._looks_ahead and seconds.any():
            ahead = self.runner.run.ahead
            flow = ahead.flow[None, : flow.shape[1]]
            demand = (ahead.delivered + ahead.emitter + ahead.leakage)[None, : demand.shape[1]]
        since = time - course.first_report
        is_due = ((since >= 0) & (since % course.report_step == 0)) | (fault != SOUND) | every_step
        tables, (by_node, by_link) = _rows_of(steps, is_due), transport.follow(steps.summary, is_due, flow, demand)
        quality = _Quality(transport.substance, by_node, by_link)
        yield from self._solutions(shown, tables, slice(0, None), (), self._step_trace(), quality)

    def _tables(self, rows: int, log: Floats, trace: Floats = EMPTY) -> Reports:
        system = self._setup.system
        shape, summary = (rows, system.node_count), np.empty((rows, reports.COLUMNS))
        # In one block, since numpy asks for huge pages from 4 MB on, and those are filled several times as fast.
        size = rows * system.node_count
        block = np.empty(3 * size + rows * system.link_count)
        by_node, flow = block[: 3 * size].reshape(3, *shape), block[3 * size :].reshape(rows, -1)
        results = by_node[0], flow, by_node[1], by_node[2]
        outlets = np.empty(shape) if self._has_emitters else EMPTY, np.empty(shape) if self._has_leaks else EMPTY
        switches = np.empty((rows, 3, len(system.switches.link)))
        return Reports(
            rows, True, *self._everything, summary, *results, *outlets, switches, EMPTY, EMPTY, EMPTY, EMPTY, log, trace
        )

    def _solutions(
        self,
        shown: Network,
        tables: Reports,
        rows: slice,
        warnings: tuple[Notice, ...] = (),
        trace: Sequence[TraceRow] = (),
        quality: _Quality | None = None,
    ) -> list[tuple[Solution, int]]:
        """With the length of the step that follows each. Without a `trace`, each has its last iteration only."""
        runner, found, shared = self.runner, [], self._shared_fields
        shared["network"], shared["warnings"], shared["iterates"] = shown, warnings, tuple(runner.iterates)
        summary, head, flow, required, delivered, emitter, leakage, switches = _BY_ROW(tables)
        for row, figures in enumerate(summary[rows].tolist(), rows.start):
            time, seconds, fault, iterations, change, head_error, mass_error = figures
            fields, iterations = shared.copy(), int(iterations)
            fields["time"], fields["iterations"] = int(time), iterations
            fields["head"], fields["flow"], fields["_switches"] = head[row], flow[row], switches[row]
            fields["required"], fields["delivered"] = required[row], delivered[row]
            last_iteration = tuple.__new__(TraceRow, (iterations, change, head_error, mass_error))
            fields["trace"] = tuple(trace) if trace else (last_iteration,)
            if fault:
                fields["failure"] = explain(self._setup.network, runner.halts.pop().failure)
            if self._has_emitters:
                fields["emitter"] = emitter[row]
            if self._has_leaks:
                fields["leakage"] = leakage[row]
            if quality:
                fields["substance"] = quality.substance
                fields["quality"], fields["link_quality"] = quality.by_node[row], quality.by_link[row]
            # A frozen dataclass sets its fields one by one, which takes longer than solving a small network.
            solution = object.__new__(Solution)
            object.__setattr__(solution, "__dict__", fields)
            found.append((solution, int(seconds)))
        return found

    def _step_trace(self) -> Sequence[TraceRow]:
        """The numpy engine takes one step at a time, and knows its every iteration."""
        return () if self.runner.is_compiled else self.runner.trace


def _rows_of(tables: Reports, rows: slice | Bools) -> Reports:
    return tables._replace(**{name: table[rows] for name in _TABLES_BY_ROW if len(table := getattr(tables, name))})
