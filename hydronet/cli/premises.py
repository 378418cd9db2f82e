"""How the network that is solved differs from the file's: its changes, and the time of --at."""

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import TYPE_CHECKING, Literal

import click
import numpy as np

from hydronet.arrays import Ints
from hydronet.cli.flags import Flags
from hydronet.cli.inputs import Inputs
from hydronet.cli.messages import tell
from hydronet.errors import InputError, Notice, Problem, announce, listing, nearest
from hydronet.network.changes import changed
from hydronet.network.clock import time_words
from hydronet.network.model import Network
from hydronet.network.vocabulary import PARAMETERS, Change
from hydronet.output.changes import ChangeLog
from hydronet.sheets.change_words import names_peak, parse_changes

if TYPE_CHECKING:
    from hydronet.sheets.scenario_table import ScenarioTable


class Premises(Inputs):
    def __init__(self, flags: Flags, lists_scenarios: bool) -> None:
        """A command that `lists_scenarios` reads them itself."""
        super().__init__(flags)
        self._lists_scenarios = lists_scenarios

    @cached_property
    def changes(self) -> list[Change]:
        """Those of --scenario, then those of --set."""
        return self._listed + self._parsed(self.flags.get("set", ()))

    def _parsed(self, texts: Iterable[str]) -> list[Change]:
        return parse_changes(texts, self.model, lambda: self._peak, self.flags["units"] == "si")

    @cached_property
    def _listed(self) -> list[Change]:
        table, name = self.flags.get("scenarios"), self.flags.get("scenario")
        if name is not None and not table:
            raise click.UsageError("--scenario needs the table that has it: add --scenarios FILE.csv.")
        is_applied = table and not self._lists_scenarios
        return self.scenario_table().named(name) if is_applied else []

    def scenario_table(self) -> "ScenarioTable":
        return self._table

    @cached_property
    def _table(self) -> "ScenarioTable":
        from hydronet.sheets.scenario_table import read_scenario_table

        assert self.flags["scenarios"]
        peak = cache(lambda: self._peak_after([]))
        return read_scenario_table(self.flags["scenarios"], self.model, peak, **self.sheet_format())

    @cached_property
    def network(self) -> Network:
        """The model with the changes made."""
        return changed(self.model, self.changes)

    @cached_property
    def moment(self) -> int | None:
        """The seconds of --at."""
        if self.flags.get("at") != "peak":
            return self.time("at") if "at" in self.flags else None
        if not self.model.times.duration:
            if self._peak:
                tell("note", "The file has no duration, so the peak is taken from one cycle of its patterns.")
            else:
                message = "The file has no duration, and no pattern raises its demand, so its peak is time 0."
                announce(Notice("peak-assumed", f"{message} For another instant, give --at a time."))
        return self._peak

    @cached_property
    def _peak(self) -> int:
        return self._peak_after(self._listed)

    def _peak_after(self, listed: list[Change]) -> int:
        """A --set that is timed by the peak does not move it."""
        from hydronet.analysis.snapshot import peak_time

        others = self._parsed(text for text in self.flags.get("set", ()) if not names_peak(text))
        return peak_time(changed(self.model, listed + others))

    @cached_property
    def change_log(self) -> ChangeLog:
        return ChangeLog(self.model, self.changes, self.flags["units"] == "si")

    def premises(self) -> list[tuple[str, str]]:
        """Lines for a summary that say how the network solved differs from the file's."""
        scenario = self.flags.get("scenario")
        lines = ([("Scenario", scenario)] if scenario else []) + self.change_log.lines()
        if self.moment is not None:
            moment = time_words(self.model, self.moment)
            lines.append(("Time", moment + ", the peak of demand" * (self.flags["at"] == "peak")))
        return lines

    def mention_premises(self) -> None:
        """For formats that have no place for them."""
        for label, text in self.premises():
            tell(label.lower(), text)

    def meaning_notes(self) -> Iterator[str]:
        """Where a flag may mean something else than the user thinks."""
        flags = self.flags
        models = [
            flags.get("demand_model"),
            flags.get("reference"),
            *",".join(flags.get("demand_models", ())).split(","),
        ]
        if "pda" in [(name or "").strip().lower() for name in models]:
            yield "Here pda means Shirzad's law. For EPANET's PDA, give wagner."
        if flags.get("at") is not None and self.moment and self.model.tanks:
            yield from self._notes_of_starts(time_words(self.model, self.moment))

    def _notes_of_starts(self, moment: str) -> Iterator[str]:
        """With tanks, it matters how long a change has held before the instant."""
        if early := [
            each for each in self.changes if not each.start and PARAMETERS[each.parameter].override is not None
        ]:
            words = listing([self.change_log.words(change) for change in early], 3)
            yield (
                f"This holds since 0:00, so the tanks have felt it by {moment}: {words}. To start it at that instant,"
                f' add "at {self.flags["at"]}" to --set, or give that time in the column `time` of --scenarios.'
            )
        if self._lists_scenarios and any(self._table.scenarios.values()):
            yield (
                f"Each scenario holds only since {moment}, with the tanks as they are then without it. For a scenario"
                " that holds since 0:00, give --eps in place of --at, or use solve with --scenario."
            )

    def warn_of_changes_after(self, end: int) -> None:
        """`end` is the last time that is solved."""
        if late := [change for change in self.changes if change.start > end]:
            words = listing([self.change_log.words(change) for change in late], 3)
            remedy = "Give a later --at, or a longer run." if end else "Give --at, or run through time."
            message = f"Nothing after {time_words(self.model, end)} is solved, so this has no effect: {words}. {remedy}"
            announce(Notice("change-not-reached", message, tuple(change.id for change in late)))

    def chosen(self, flag: Literal["nodes", "links"]) -> Ints | None:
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
