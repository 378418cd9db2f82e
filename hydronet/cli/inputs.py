"""A command's network as its file has it, and its flags in SI."""

from functools import cached_property
from typing import Literal, cast

import click

from hydronet.cli.flags import Amount, Demand, Flags, Iteration, ManySolves, SheetFormat, Span
from hydronet.cli.messages import report_warnings
from hydronet.cli.options import Quantity
from hydronet.errors import InputError, Problem
from hydronet.inp.reader import display_name, read, read_bytes, read_data
from hydronet.network.clock import is_time_of_day, time_since_start
from hydronet.network.model import Network
from hydronet.network.units import DAY, Unit, Units
from hydronet.sheets.measures import Measure, Measures

_Time = Literal["at", "duration", "horizon"]


class Inputs:
    def __init__(self, flags: Flags) -> None:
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

    def other_model(self, path: str) -> Network:
        """An older one to compare with, read in the same way."""
        return read(path, encoding=self.flags["encoding"], cache=not self.flags["no_cache"])

    @cached_property
    def units(self) -> Units:
        return self.model.units if self.flags["units"] == "file" else Units()

    @property
    def roughness_unit(self) -> Unit:
        return self.units.pipe_units(self.model.options.headloss, self.flags["units"] == "si")[1]

    def in_si(self, flag: str, unit: Unit) -> float | None:
        """The value of a flag of the type `Quantity`. `unit` is that of a bare number."""
        return self._converted(flag, cast(Amount | None, self.flags.get(flag)), unit)

    def _converted(self, flag: str, amount: Amount | None, unit: Unit) -> float | None:
        if amount is None:
            return None
        if not amount.unit:
            return amount.number * unit.size
        measure: Measure = getattr(self.measures, amount.kind)
        if (size := measure.size_of(amount.unit)) is None:
            cause = f"--{flag.replace('_', '-')}: {amount.unit!r} is not a unit of {measure.noun}."
            raise InputError(Problem(cause, f"Use {measure.examples}."))
        return amount.number * size

    @cached_property
    def measures(self) -> Measures:
        return Measures(self.model, self.flags["units"] == "si")

    def time(self, flag: _Time, network: Network | None = None) -> int | None:
        """Seconds since the start of `network`, which is the file's unless it is given."""
        text = self.flags[flag]
        return None if text is None else time_since_start(text, (network or self.model).times.start_clock)

    def end_time(self, flag: _Time, network: Network | None = None) -> int | None:
        """A run that starts at 7 AM and lasts until 7 AM takes a day."""
        seconds = self.time(flag, network)
        return DAY if seconds == 0 and is_time_of_day(self.flags[flag] or "") else seconds

    def span(self, flag: str, unit: Unit) -> tuple[float | None, float | None] | None:
        """The ends of a flag of the type `Span`, in SI."""
        if (pair := cast(Span | None, self.flags.get(flag))) is None:
            return None
        low, high = (self._converted(flag, end, unit) for end in pair)
        if low is not None and high is not None and low > high:
            raise InputError(f"--{flag.replace('_', '-')}: the minimum is above the maximum.")
        return low, high

    def sheet_format(self) -> SheetFormat:
        return {"si": self.flags["units"] == "si", "encoding": self.flags["encoding"]}

    def demand(self, model: str | None = None) -> Demand:
        """`model` takes the place of --demand-model."""
        return {
            "demand_model": model or self.flags.get("demand_model"),
            "min_pressure": self.in_si("min_pressure", self.units.pressure),
            "required_pressure": self.in_si("required_pressure", self.units.pressure),
        }

    def many_solves(self, model: str | None = None) -> ManySolves:
        flags = self.flags
        return {
            **self.demand(model),
            "tolerance": flags["tolerance"],
            "jobs": flags["jobs"],
            "scheduler": flags["scheduler"],
        }

    def iteration(self) -> Iteration:
        flags = self.flags
        return {
            "tolerance": flags["tolerance"],
            "max_iterations": flags["max_iterations"],
            "stop": flags["stop"],
            "initial": self._initial(),
        }

    def _initial(self) -> str | float:
        initial = self.flags["initial"].lower().replace("linearised", "linearized")
        if initial in ("velocity", "linearized"):
            return initial
        try:
            flow = Quantity("flow").convert(self.flags["initial"], None, None)
        except click.BadParameter:
            raise InputError(f"--initial {initial!r} is not velocity, linearized or a flow.") from None
        return self._converted("initial", flow, self.units.flow) or 0.0
