"""One run of a command: it writes results with their premises and warnings, or says why there are none."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import click

from hydronet.cli.destination import Destination
from hydronet.cli.flags import Flags
from hydronet.cli.help import CLOSING_NOTES
from hydronet.cli.idle_flags import idle_flag_notes
from hydronet.cli.messages import logged_notices, report_warnings, tell
from hydronet.cli.premises import Premises
from hydronet.cli.progress import progress_bar
from hydronet.errors import InputError, NoSolutionError, Notice
from hydronet.network.demand_overrides import with_opening_demands
from hydronet.network.model import Network
from hydronet.output.changes import opening_with
from hydronet.output.machine import SCHEMA, write_csv, write_json
from hydronet.output.solution import View, heading, size_line
from hydronet.output.table import Column, Page, Summary, Table, quantity_units
from hydronet.runs.solution import Solution
from hydronet.runs.solve import solve

if TYPE_CHECKING:
    from hydronet.output.junit_suite import Suite
    from hydronet.output.report.content import Report

_FIRST_KEYS = "type", "crs"  # of GeoJSON


class Request(Premises, Destination):
    def __init__(
        self,
        flags: Flags,
        format_of_suffix: dict[str, str] | None = None,
        only: str | None = None,
        lists_scenarios: bool = False,
    ) -> None:
        Premises.__init__(self, flags, lists_scenarios)
        Destination.__init__(self, flags, format_of_suffix, only)
        self._has_reported_failure = False
        self.sole_table: str | None = None  # the name of the table that was written, if it was the only one
        self.unused: dict[str, str] = {}  # why, by flag
        click.get_current_context().meta[CLOSING_NOTES] = self._mention_flags

    def leave_unused(self, *flags: str, reason: str) -> None:
        """Those of the flags that the user gave get a note at the end."""
        self.unused |= dict.fromkeys(flags, reason)

    def _mention_flags(self, ctx: click.Context) -> None:
        if not self._has_reported_failure:
            for note in (*idle_flag_notes(self, ctx), *self.meaning_notes()):
                tell("note", note)

    @cached_property
    def instant(self) -> Network:
        """The network as its run has left it by --at, for a command that starts from one instant."""
        self.warn_of_changes_after(self.moment or 0)
        return with_opening_demands(self.snapshot(self.flags.get("demand_model")))

    def snapshot(self, demand_model: str | None) -> Network:
        with self.reporting_failure():
            return self.at_moment(self.network, demand_model)

    def at_moment(self, network: Network, demand_model: str | None) -> Network:
        if not (moment := self.moment):
            return network
        from hydronet.analysis.snapshot import snapshot

        demand, tolerance, tank_step = self.demand(demand_model), self.flags["tolerance"], self.flags["tank_step"]
        with progress_bar("Simulating", not self.streams_to_terminal) as show:
            return snapshot(
                network,
                moment,
                tank_step=tank_step,
                tolerance=tolerance,
                progress=lambda time: show(time / moment),
                **demand,
            )

    def solve(self, network: Network) -> Solution:
        """Its time 0, as the flags of the solver ask."""
        keeps_iterates = self.flags.get("iterates", False)
        return solve(network, self.flags["method"], keep_iterates=keeps_iterates, **self.iteration(), **self.demand())

    @cached_property
    def view(self) -> View:
        return View(self.units, self.chosen("nodes"), self.chosen("links"))

    def expect_solutions(self, count: int, remedy: str) -> None:
        """So many will be written, each with its nodes and links."""
        view, network = self.view, self.network
        nodes = len(network.node_ids if view.nodes is None else view.nodes)
        links = len(network.link_ids if view.links is None else view.links)
        self.expect_rows(count * nodes, count * links, remedy)

    def default_table(self) -> str:
        only_links = self.flags.get("links") is not None and self.flags.get("nodes") is None
        return "links" if only_links else "nodes"

    def write(self, page: Page, table: str, later_warnings: Callable[[], Sequence[Notice]] = tuple) -> None:
        """Write a page in the chosen format. `table` is the one for CSV where the user names none."""
        name = self.flags.get("table")
        if name and name not in page.tables:
            raise InputError(f"This run has no table {name!r}. It has: {', '.join(page.tables)}.")
        if self.format == "csv" or (self.format in ("table", "xlsx") and name):
            self.sole_table = name or table
        if self.sole_table and self.format != "xlsx":
            self.mention_premises()
        if self.format == "geojson":
            page = self._as_geojson(page)
        report_warnings(page.warnings)
        if self.format == "xlsx":
            self._write_workbook(page, name or table, later_warnings)
            return
        with self.stream() as stream:
            if self.format in ("json", "geojson"):
                labels = {quantity: unit.label for quantity, unit in quantity_units(self.units).items()}
                frame: dict[str, object] = {"schema": SCHEMA, "units": labels}
                if "set" in self.flags:
                    frame["changes"] = self.change_log.document()
                if self.moment is not None:
                    frame["at"] = self.moment
                warnings = {"warnings": lambda: self._notices(*page.warnings, *later_warnings())}
                opening = {key: page.document[key] for key in _FIRST_KEYS if key in page.document}
                write_json(stream, opening | frame | page.document | warnings)
            elif self.format == "csv":
                write_csv(stream, page.tables[name or table])
            else:
                from hydronet.output.terminal import joined, write_blocks

                blocks = joined(page.tables[name]) if name else opening_with(page.blocks, self.premises())
                write_blocks(stream, blocks, self.flags["show_all"] or bool(name))
        report_warnings(later_warnings())

    def _as_geojson(self, page: Page) -> Page:
        """A page that has no features, because there is no result, is a collection too."""
        from hydronet.output.geojson import coordinate_warnings, opening_members

        crs = self.flags.get("crs")
        warnings = [*page.warnings, *coordinate_warnings(self.network, crs)]
        document = opening_members(crs) | page.document | {"features": page.document.get("features", [])}
        return replace(page, document=document, warnings=warnings)

    def write_suite(self, suite: "Suite", warnings: Sequence[Notice]) -> None:
        self.mention_premises()
        report_warnings(warnings)
        with self.stream() as stream:
            stream.write(suite.text(list(map(": ".join, self.premises())), self._notices(*warnings)))

    def write_report(self, report: "Report") -> None:
        from hydronet.output.report.render import render

        report_warnings(report.warnings)
        report = replace(report, warnings=[*logged_notices(), *report.warnings])
        html = render(report, self.premises())
        with self.stream() as stream:
            stream.write(html)

    def _notices(self, *of_results: Notice) -> list[Notice]:
        """All that standard error gets, for a file that keeps them."""
        return list(dict.fromkeys([*self.network.warnings, *logged_notices(), *of_results]))

    def _write_workbook(self, page: Page, first: str, later_warnings: Callable[[], Sequence[Notice]]) -> None:
        """A sheet for each table, and a last one for changes and warnings, if there are any."""

        def notes() -> Iterator[Table]:
            notices = self._notices(*page.warnings, *later_warnings())
            if rows := self.premises() + [("Warning", notice.message) for notice in notices]:
                yield Table(
                    "Notes", [Column("note", [row[0] for row in rows]), Column("text", [row[1] for row in rows])]
                )

        sheets = {first: page.tables[first]} | (page.tables if self.writes_every_table else {})
        self.write_sheets(sheets | {"notes": notes()})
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
                from hydronet.output.junit_suite import Suite

                suite = Suite(f"hydronet {click.get_current_context().info_name} {self.flags['path']}")
                suite.add_solution(error.notice)
                self.write_suite(suite, ())
                raise
            if self.format == "html":
                from hydronet.output.report.content import Report

                overview = Summary(heading(self.network), [size_line(self.network)])
                self.write_report(Report(self.network, self.units, overview, "", failure=error.notice))
                raise
            verdict = Table("Result", [Column("converged", [False]), Column("reason", [error.notice.message])])
            self.flags["table"] = None
            summary = Summary("NOT CONVERGED", [("Reason", error.notice.message)])
            self.write(Page({"converged": False, "reason": error.notice.message}, {"": [verdict]}, [summary]), "")
            raise
