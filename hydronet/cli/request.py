"""One run of a command: its network, its flags in SI, and the way out for its results."""

import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TextIO, cast

import click
import numpy as np

from hydronet.arrays import Ints
from hydronet.cli.messages import logged_notices, report_warnings, tell
from hydronet.cli.options import Number
from hydronet.cli.progress import progress_bar
from hydronet.errors import InputError, NoSolutionError, Notice, Problem, announce, listing, nearest
from hydronet.inp.reader import display_name, read_bytes, read_data
from hydronet.network.changes import changed
from hydronet.network.clock import format_time, is_time_of_day, time_since_start
from hydronet.network.demand_overrides import with_opening_demands
from hydronet.network.model import Network
from hydronet.network.units import DAY, Unit, Units
from hydronet.network.vocabulary import Change
from hydronet.output.changes import ChangeLog, opening_with
from hydronet.output.destinations import check_suffix, check_writable, is_stream
from hydronet.output.files import atomic_file
from hydronet.output.junit_suite import Suite
from hydronet.output.machine import SCHEMA, write_csv, write_json
from hydronet.output.report.content import Report
from hydronet.output.solution import heading, size_line
from hydronet.output.table import Column, Page, Summary, Table, quantity_units
from hydronet.sheets.change_words import parse_changes
from hydronet.sheets.scenario_table import ScenarioTable, read_scenario_table

_FORMAT_OF_SUFFIX = {".csv": "csv", ".json": "json", ".xlsx": "xlsx"}
_INPUT_FLAGS = (
    "path",
    "observed",
    "groups",
    "scenarios",
    "bounds",
    "curves",
    "zones",
    "evaluate",
    "baseline",
    "limits",
    "hydrants",
    "valves",
)
_OUTPUT_FLAGS = ("output", "plot", "export_inp", "write_inp", "write_bounds", "write_zones")
_CONTENT_OF_FLAG = {"export_inp": "inp", "write_inp": "inp", "write_bounds": "csv", "write_zones": "csv"}


class Request:
    def __init__(
        self,
        flags: dict[str, Any],
        format_of_suffix: dict[str, str] | None = None,
        only: str | None = None,
        lists_scenarios: bool = False,
    ) -> None:
        """`only` is the format of a command that has no --format. One that `lists_scenarios` reads them itself."""
        self.flags, self._lists_scenarios = flags, lists_scenarios
        self.output = None if flags.get("output") == "-" else flags.get("output")
        suffix = Path(self.output or "").suffix.lower()
        self.format = only or flags.get("format") or (_FORMAT_OF_SUFFIX | (format_of_suffix or {})).get(suffix, "table")
        if self.format == "xlsx" and not self.output:
            raise click.UsageError("A workbook needs a file: add --output FILE.xlsx.")
        self._has_reported_failure = False
        self._check_destinations()

    @property
    def streams_to_terminal(self) -> bool:
        return not self.output and sys.stdout.isatty() and (self.format != "table" or bool(self.flags.get("table")))

    @cached_property
    def data(self) -> bytes:
        return read_bytes(self.flags["path"])

    @cached_property
    def model(self) -> Network:
        """The network as its file has it."""
        network = read_data(
            self.data, display_name(self.flags["path"]), self.flags["encoding"], not self.flags["no_cache"]
        )
        report_warnings(network.warnings)
        return network

    @cached_property
    def changes(self) -> list[Change]:
        """Those of --scenario, then those of --set."""
        table, name = self.flags.get("scenarios"), self.flags.get("scenario")
        if name is not None and not table:
            raise click.UsageError("--scenario needs the table that has it: add --scenarios FILE.csv.")
        is_applied = table and not self._lists_scenarios
        listed = self.scenario_table().named(name) if is_applied else []
        return listed + parse_changes(self.flags.get("set", ()), self.model, self.flags["units"] == "si")

    def scenario_table(self) -> ScenarioTable:
        return read_scenario_table(self.flags["scenarios"], self.model, **self.sheet_format())

    @cached_property
    def network(self) -> Network:
        """The model with the changes made."""
        return changed(self.model, self.changes)

    @cached_property
    def instant(self) -> Network:
        """The network as its run has left it by --at, for a command that starts from one instant."""
        self.warn_of_changes_after(self.moment or 0)
        return with_opening_demands(self.snapshot(self.flags.get("demand_model")))

    def snapshot(self, demand_model: str | None) -> Network:
        if not (moment := self.moment):
            return self.network
        from hydronet.analysis.snapshot import snapshot

        settings = self.demand() | {flag: self.flags[flag] for flag in ("tolerance", "tank_step")}
        settings["demand_model"] = demand_model
        with self.reporting_failure(), progress_bar("Simulating", not self.streams_to_terminal) as show:
            return snapshot(self.network, moment, progress=lambda time: show(time / moment), **settings)

    @cached_property
    def moment(self) -> int | None:
        """The seconds of --at."""
        if self.flags.get("at") != "peak":
            return self.time("at") if "at" in self.flags else None
        from hydronet.analysis.snapshot import peak_time

        if not self.network.times.duration:
            message = "The file has no duration, so its peak is time 0. For another instant, give --at a time."
            announce(Notice("peak-assumed", message))
        return peak_time(self.network)

    @cached_property
    def change_log(self) -> ChangeLog:
        return ChangeLog(self.model, self.changes, self.flags["units"] == "si")

    def premises(self) -> list[tuple[str, str]]:
        """Lines for a summary that say how the network solved differs from the file's."""
        scenario = self.flags.get("scenario")
        lines = ([("Scenario", scenario)] if scenario else []) + self.change_log.lines()
        if self.moment is not None:
            clock = format_time((self.model.times.start_clock + self.moment) % DAY)
            words = [format_time(self.moment)] + [f"{clock} on the clock"] * (clock != format_time(self.moment))
            lines.append(("Time", ", ".join(words + ["the peak of demand"] * (self.flags["at"] == "peak"))))
        return lines

    def mention_premises(self) -> None:
        """For formats that have no place for them."""
        for label, text in self.premises():
            tell(label.lower(), text, "cyan")

    def warn_of_changes_after(self, end: int) -> None:
        """`end` is the last time that is solved."""
        if late := [change for change in self.changes if change.start > end]:
            words = listing([self.change_log.words(change) for change in late], 3)
            remedy = "Give a later --at, or a longer run." if end else "Give --at, or run through time."
            message = f"Nothing after {format_time(end)} is solved, so this has no effect: {words}. {remedy}"
            announce(Notice("change-not-reached", message, tuple(change.id for change in late)))

    @cached_property
    def units(self) -> Units:
        return self.model.units if self.flags["units"] == "file" else Units()

    @property
    def roughness_unit(self) -> Unit:
        return self.units.pipe_units(self.network.options.headloss, self.flags["units"] == "si")[1]

    def in_si(self, flag: str, unit: Unit) -> Any:
        return None if self.flags[flag] is None else self.flags[flag] * unit.size

    def time(self, flag: str, network: Network | None = None) -> int | None:
        """Seconds since the start of `network`, which is the file's unless it is given."""
        text = self.flags[flag]
        return None if text is None else time_since_start(text, (network or self.model).times.start_clock)

    def end_time(self, flag: str, network: Network | None = None) -> int | None:
        """A run that starts at 7 AM and lasts until 7 AM takes a day."""
        seconds = self.time(flag, network)
        return DAY if seconds == 0 and is_time_of_day(self.flags[flag]) else seconds

    def span(self, flag: str, unit: Unit) -> Any:
        pair = self.flags[flag]
        return pair and tuple(None if value is None else value * unit.size for value in pair)

    def sheet_format(self) -> dict[str, Any]:
        return {"si": self.flags["units"] == "si", "encoding": self.flags["encoding"]}

    def demand(self) -> dict[str, Any]:
        pressures = {flag: self.in_si(flag, self.units.pressure) for flag in ("min_pressure", "required_pressure")}
        return {"demand_model": self.flags["demand_model"], **pressures}

    def many_solves(self) -> dict[str, Any]:
        return self.demand() | {flag: self.flags[flag] for flag in ("tolerance", "jobs", "scheduler")}

    def iteration(self) -> dict[str, Any]:
        initial = self.flags["initial"].lower().replace("linearised", "linearized")
        if initial not in ("velocity", "linearized"):
            try:
                initial = Number().convert(initial, None, None) * self.units.flow.size
            except click.BadParameter:
                raise InputError(f"--initial {initial!r} is not velocity, linearized or a flow.") from None
        return {flag: self.flags[flag] for flag in ("tolerance", "max_iterations", "stop")} | {"initial": initial}

    def chosen(self, flag: str) -> Ints | None:
        """The positions of the IDs in --nodes or --links."""
        names = self.flags.get(flag)
        if names is None:
            return None
        known = self.network.node_numbers if flag == "nodes" else self.network.link_numbers
        names = [",".join(names)] if ",".join(names) in known else names  # an ID may hold a comma
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                Problem(f"--{flag}: the network has no {flag[:-1]} {name!r}.", nearest(name, known)) for name in unknown
            )
        return np.unique(np.array([known[name] for name in names], int))

    def default_table(self, first: str = "nodes") -> str:
        only_links = self.flags.get("links") is not None and self.flags.get("nodes") is None
        return "links" if only_links else first

    def write(self, page: Page, table: str, later_warnings: Callable[[], Sequence[Notice]] = tuple) -> None:
        """Write a page in the chosen format. `table` is the one for CSV where the user names none."""
        name = self.flags.get("table")
        if name and name not in page.tables:
            raise InputError(f"This run has no table {name!r}. It has: {', '.join(page.tables)}.")
        if self.format == "csv" or (self.format == "table" and name):
            self.mention_premises()
        report_warnings(page.warnings)
        if self.format == "xlsx":
            self.write_workbook(page, name or table, later_warnings)
            return
        with self.stream() as stream:
            if self.format in ("json", "geojson"):
                labels = {quantity: unit.label for quantity, unit in quantity_units(self.units).items()}
                frame: dict[str, object] = {"schema": SCHEMA, "units": labels}
                if "set" in self.flags:
                    frame["changes"] = self.change_log.document()
                if self.moment is not None:
                    frame["at"] = self.moment
                earlier = *self.network.warnings, *logged_notices(), *page.warnings
                warnings = {"warnings": lambda: list(dict.fromkeys([*earlier, *later_warnings()]))}
                write_json(stream, frame | page.document | warnings)
            elif self.format == "csv":
                write_csv(stream, page.tables[name or table])
            else:
                from hydronet.output.terminal import write_blocks

                blocks = page.tables[name] if name else opening_with(page.blocks, self.premises())
                write_blocks(stream, blocks, self.flags["show_all"] or bool(name))
        report_warnings(later_warnings())

    def write_suite(self, suite: Suite, warnings: Sequence[Notice]) -> None:
        self.mention_premises()
        report_warnings(warnings)
        notices = *self.network.warnings, *logged_notices(), *warnings
        with self.stream() as stream:
            stream.write(suite.text(list(map(": ".join, self.premises())), notices))

    def write_report(self, report: Report) -> None:
        from hydronet.output.report.render import render

        report_warnings(report.warnings)
        report = replace(report, warnings=[*logged_notices(), *report.warnings])
        html = render(report, self.premises(), Path(display_name(self.flags["path"])).name)
        with self.stream() as stream:
            stream.write(html)

    def write_workbook(self, page: Page, first: str, later_warnings: Callable[[], Sequence[Notice]] = tuple) -> None:
        """A sheet for each table, and a last one for changes and warnings, if there are any."""
        from hydronet.output.workbook import sheets_of, write_workbook

        def notes() -> Iterator[Table]:
            notices = dict.fromkeys([*self.network.warnings, *logged_notices(), *page.warnings, *later_warnings()])
            if rows := self.premises() + [("Warning", notice.message) for notice in notices]:
                yield Table(
                    "Notes", [Column("note", [row[0] for row in rows]), Column("text", [row[1] for row in rows])]
                )

        sheets = sheets_of(page, first, is_alone=bool(self.flags.get("table")))
        with atomic_file(self.flags["output"], binary=True) as stream:
            write_workbook(stream, sheets | {"notes": notes()})
        report_warnings(later_warnings())

    @contextmanager
    def reporting_failure(self) -> Iterator[None]:
        """Where an analysis finds no solution to work on, the output still says so."""
        try:
            yield
        except NoSolutionError as error:
            if self._has_reported_failure:
                raise
            self._has_reported_failure = True
            if self.format == "junit":
                suite = Suite(f"hydronet {click.get_current_context().info_name} {self.flags['path']}")
                suite.add_solution(error.notice)
                self.write_suite(suite, ())
                raise
            if self.format == "html":
                overview = Summary(heading(self.network), [size_line(self.network)])
                self.write_report(Report(self.network, self.units, overview, "", failure=error.notice))
                raise
            verdict = Table("Result", [Column("converged", [False]), Column("reason", [error.notice.message])])
            self.flags["table"] = None
            summary = Summary("NOT CONVERGED", [("Reason", error.notice.message)])
            self.write(Page({"converged": False, "reason": error.notice.message}, {"": [verdict]}, [summary]), "")
            raise

    @contextmanager
    def stream(self) -> Iterator[TextIO]:
        try:
            if self.output:
                with atomic_file(self.output) as file:
                    yield cast(TextIO, file)
                return
            if isinstance(sys.stdout, io.TextIOWrapper) and self.format != "table":
                sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
            yield sys.stdout
            sys.stdout.flush()
        except OSError as error:
            with suppress(OSError):  # or Python would complain once more as it exits
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):
                raise InputError(f"The results cannot be written: {error.strerror}.") from error

    def _check_destinations(self) -> None:
        """Before any long work, and before an input could be overwritten."""
        taken = {os.path.realpath(self.flags[flag]) for flag in _INPUT_FLAGS if self.flags.get(flag) not in (None, "-")}
        for flag in _OUTPUT_FLAGS:
            path = self.output if flag == "output" else self.flags.get(flag)
            if path is None or is_stream(path):
                continue
            if os.path.realpath(path) in taken:
                raise InputError(Problem("This run also reads or writes that file.", "Choose another name.", path))
            taken.add(os.path.realpath(path))
            check_writable(path, is_export=flag == "export_inp", force=self.flags.get("force"))
            if flag in _CONTENT_OF_FLAG:
                check_suffix(path, _CONTENT_OF_FLAG[flag])
            elif flag == "output" and not self.flags.get("format"):
                has_choice = "format" in self.flags
                check_suffix(path, self.format, "End it in .csv, .json, .xlsx or .txt, or give --format." * has_choice)
