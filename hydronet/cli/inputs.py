"""A command's network as its file has it, and its flags in SI."""

from functools import cached_property
from typing import Any

import click

from hydronet.cli.messages import report_warnings
from hydronet.cli.options import Number
from hydronet.errors import InputError
from hydronet.inp.reader import display_name, read_bytes, read_data
from hydronet.network.clock import is_time_of_day, time_since_start
from hydronet.network.model import Network
from hydronet.network.units import DAY, Unit, Units


class Inputs:
    def __init__(self, flags: dict[str, Any]) -> None:
        self.flags = flags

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
    def units(self) -> Units:
        return self.model.units if self.flags["units"] == "file" else Units()

    @property
    def roughness_unit(self) -> Unit:
        return self.units.pipe_units(self.model.options.headloss, self.flags["units"] == "si")[1]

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
