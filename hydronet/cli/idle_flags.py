"""Flags that do nothing in the company of others. Each has a rule here.

Where only an input table or a result can tell, the command calls `Request.leave_unused`.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import click
from click.core import ParameterSource

if TYPE_CHECKING:
    from hydronet.cli.request import Request

_ITERATES = ("heads", "flows", "loops")
_VALUES = ("flows", "heads", "pressures", "qualities", "readings")
_BY_SCENARIO = ("scenarios", "nodes", "links")
_OF_A_SCHEDULE = (
    "max_outage min_on max_switches no_switching never_cut weight repeat horizon period optimizer iterations"
    " time_limit seed jobs scheduler export_inp plot output format table show_all"
)


class Use:
    """How a command was used, once it has done its work."""

    def __init__(self, request: "Request", ctx: click.Context) -> None:
        self.request, self.command, self.format = request, ctx.command.name, request.format
        self.asked_table: str | None = ctx.params.get("table")

    def has(self, *names: str) -> bool:
        """Whether any of these flags is set, by the user or by what another flag implies."""
        values = (self.request.flags.get(name) for name in names)
        return any(value is not None and value is not False and value != () for value in values)

    def lacks(self, *tables: str) -> bool:
        """Whether the output is a single table, and none of these."""
        return self.request.sole_table not in (None, *tables)

    def shows_none_of(self, *tables: str) -> bool:
        """The same, for a flag that a plot heeds too."""
        return self.lacks(*tables) and not self.has("plot")


class Rule(NamedTuple):
    flags: str  # their names in `Flags`
    commands: str  # empty for all
    is_idle: Callable[[Use], bool]
    reason: str


def _ignores_table(use: Use) -> bool:
    """Some tables are computed only on request, and JSON then has them too."""
    adds_to_json = use.command == "solve" and use.asked_table in ("trace", *_ITERATES)
    return use.request.sole_table is None and not (adds_to_json and use.format == "json")


def _stays_at_time_0(use: Use) -> bool:
    return not use.has("eps", "duration", "at", "quality") and not (use.command == "compare" and use.has("observed"))


def _is_beside_itself(use: Use) -> bool:
    own = use.request.flags["demand_model"] or ("wagner" if use.request.model.options.pressure_driven else "dda")
    return use.request.flags["beside"] == own.replace("pda", "shirzad")


def _omits_links(use: Use) -> bool:
    return not use.asked_table and (use.format == "table" or not use.has("scenarios", "by_scenario"))


_TIMED = "solve check report diff compare performance batch fuzzy sensitivity fireflow criticality"
# A flag gets the reason of the first rule that holds.
RULES = (
    Rule(
        _OF_A_SCHEDULE,
        "schedule",
        lambda use: not use.has("available", "volume", "evaluate"),
        "only the zones are written. Add --available to make a schedule",
    ),
    Rule(
        "optimizer iterations time_limit seed",
        "schedule",
        lambda use: use.has("evaluate"),
        "--evaluate makes no search",
    ),
    Rule("table", "", _ignores_table, "this format is not a single table. Use --format csv"),
    Rule(
        "table",
        "check",
        lambda use: use.asked_table in ("mended", "known") and not use.has("baseline_file"),
        "that table is empty without --baseline",
    ),
    Rule(
        "table",
        "check",
        lambda use: use.asked_table == "waived" and not use.has("limits"),
        "that table is empty without --limits",
    ),
    Rule("crs", "", lambda use: use.format != "geojson", "only GeoJSON has a coordinate system"),
    Rule("show_all", "", lambda use: use.format != "table" or use.has("table"), "this output is never shortened"),
    Rule("trace", "solve", lambda use: use.shows_none_of("trace"), "one table is written. Ask for --table trace"),
    Rule(
        "iterates",
        "solve",
        lambda use: use.shows_none_of(*_ITERATES),
        "one table is written. Ask for --table flows, --table heads or --table loops",
    ),
    Rule(
        "trace iterates",
        "solve",
        lambda use: use.format == "geojson" and not use.has("plot"),
        "GeoJSON has no iterations. Use --format json",
    ),
    Rule(
        "quality",
        "solve",
        lambda use: use.shows_none_of("nodes", "links", "mass"),
        "this table has no water quality. Ask for --table nodes, links or mass",
    ),
    Rule(
        "nodes",
        "solve",
        lambda use: use.shows_none_of("nodes", "heads"),
        "it does not choose the rows of this table. Ask for --table nodes",
    ),
    Rule(
        "links",
        "solve",
        lambda use: use.shows_none_of("links", "flows"),
        "it does not choose the rows of this table. Ask for --table links",
    ),
    Rule(
        "values",
        "compare",
        lambda use: use.lacks(*_VALUES),
        "one table is written. Ask for --table flows or --table heads, or for loggers --table readings",
    ),
    Rule("timings", "compare", lambda use: use.lacks("methods"), "one table is written. Ask for --table methods"),
    Rule(
        "pressure velocity",
        "fuzzy",
        lambda use: use.shows_none_of("risks"),
        "one table is written. Ask for --table risks",
    ),
    Rule(
        "levels search seed jobs scheduler",
        "performance",
        lambda use: not use.has("fuzzy"),
        "it is for fuzzy results. Add --fuzzy",
    ),
    Rule("beside", "performance", _is_beside_itself, "that demand model is scored already"),
    Rule("seed by_scenario", "batch", lambda use: not use.has("samples"), "it is for --samples"),
    Rule(
        "percentiles",
        "batch",
        lambda use: use.request.sole_table in _BY_SCENARIO,
        "this table has no percentiles. Ask for --table summary",
    ),
    Rule(
        "pressure",
        "batch",
        lambda use: use.request.sole_table in ("nodes", "links"),
        "this table has no chances. Ask for --table summary",
    ),
    Rule(
        "nodes",
        "batch",
        lambda use: use.request.sole_table in ("scenarios", "links"),
        "it does not choose the rows of this table. Ask for --table nodes",
    ),
    Rule(
        "links",
        "batch",
        lambda use: use.lacks("links") or _omits_links(use),
        "this output has no links. Ask for --table links",
    ),
    Rule("eps", "", lambda use: use.has("at"), "--at gives one instant"),
    Rule("eps", "", lambda use: use.has("duration"), "--duration already asks for a run"),
    Rule("tank_step", "", lambda use: not use.request.model.tanks, "the network has no tank"),
    Rule("tank_step", _TIMED, _stays_at_time_0, "it is for a run, as with --at"),
    Rule("jobs", "", lambda use: use.has("scheduler"), "the cluster's workers have their own threads"),
    Rule("force", "calibrate", lambda use: not use.has("write_inp"), "no model is written. Add --write-inp"),
    Rule("units", "validate", lambda use: use.format != "json", "findings quote the file in its own units"),
    Rule(
        "trace",
        "solve",
        lambda use: use.format == "json" and _stays_at_time_0(use) and not use.has("plot"),
        "JSON always has the trace of one solve",
    ),
    Rule("force", "edit", lambda use: use.request.output is None, "no file is written"),
)


def idle_flag_notes(request: "Request", ctx: click.Context) -> Iterator[str]:
    use = Use(request, ctx)
    for option in ctx.command.params:
        name = option.name or ""
        if ctx.get_parameter_source(name) is not ParameterSource.COMMANDLINE:
            continue
        reasons = (rule.reason for rule in _rules_of(name, use) if rule.is_idle(use))
        if reason := next(reasons, request.unused.get(name)):
            yield f"{max(option.opts, key=len)} has no effect here: {reason}."


def _rules_of(flag: str, use: Use) -> Iterator[Rule]:
    own = (rule for rule in RULES if flag in rule.flags.split())
    return (rule for rule in own if not rule.commands or use.command in rule.commands.split())
