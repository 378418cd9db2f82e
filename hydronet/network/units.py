"""Units of a file or a report. Inside hydronet everything is SI, with pressure in metres of head."""

import math
from dataclasses import dataclass

from hydronet.network import codes

FOOT = 0.3048
INCH = 0.0254
MINUTE, HOUR, DAY = 60, 3600, 86400
JOULES_IN_A_KWH = 3.6e6
_US_GALLON = 0.003785411784
HORSEPOWER = 745.7
# EPANET's pressure factors, so that a setting in psi means the same head here as there.
_PSI = FOOT / 0.4333

FLOW_UNITS = {
    "CFS": ("ft3/s", FOOT**3),
    "GPM": ("gpm", _US_GALLON / MINUTE),
    "MGD": ("MGD", 1e6 * _US_GALLON / DAY),
    "IMGD": ("IMGD", 1e6 * 0.00454609 / DAY),
    "AFD": ("ac-ft/d", 43560 * FOOT**3 / DAY),
    "LPS": ("L/s", 1e-3),
    "LPM": ("L/min", 1e-3 / MINUTE),
    "MLD": ("ML/d", 1e3 / DAY),
    "CMH": ("m3/h", 1 / HOUR),
    "CMD": ("m3/d", 1 / DAY),
    "CMS": ("m3/s", 1.0),
}
_US_FLOW_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
PRESSURE_UNITS = {
    "PSI": ("psi", _PSI),
    "KPA": ("kPa", _PSI / 6.895),
    "BAR": ("bar", _PSI / 0.068948),
    "METERS": ("m", 1.0),
    "FEET": ("ft", FOOT),
}


@dataclass(frozen=True)
class Unit:
    """A unit's label, and its size in SI."""

    label: str
    size: float = 1.0


PERCENT = Unit("%", 0.01)
SECONDS = Unit("s")
HOURS = Unit("h", HOUR)
GALLONS = Unit("gal", _US_GALLON)


@dataclass(frozen=True)
class Units:
    """A system of units, named by EPANET's keywords. The default is plain SI."""

    flow_name: str = "CMS"
    pressure_name: str = "METERS"
    specific_gravity: float = 1.0
    quality_name: str = "mg/L"  # the unit of what a run follows

    @classmethod
    def of_file(cls, flow: str, pressure: str | None, specific_gravity: float) -> "Units":
        return cls(flow, pressure or ("PSI" if flow in _US_FLOW_UNITS else "METERS"), specific_gravity)

    @property
    def is_us(self) -> bool:
        return self.flow_name in _US_FLOW_UNITS

    @property
    def flow(self) -> Unit:
        return Unit(*FLOW_UNITS[self.flow_name])

    @property
    def pressure(self) -> Unit:
        label, size = PRESSURE_UNITS[self.pressure_name]
        is_head = self.pressure_name in ("METERS", "FEET")
        return Unit(label, size if is_head else size / self.specific_gravity)

    @property
    def emitter_pressure(self) -> Unit:
        """Emitter coefficients are per psi or per metre, whatever the file's pressure unit."""
        return Units.of_file(self.flow_name, None, self.specific_gravity).pressure

    def emitter(self, exponent: float) -> Unit:
        """Of an emitter's coefficient."""
        flow, pressure = self.flow, self.emitter_pressure
        per_metre = math.exp(min(-exponent * math.log(pressure.size), 100))  # a wild exponent must not overflow
        return Unit(f"{flow.label} at 1 {pressure.label}", flow.size * per_metre)

    def leak(self, pipe_length: float) -> Unit:
        """Of the leak area and expansion of a pipe this long. A file has them per 100 units of length."""
        return Unit("mm2", 1e-6 * pipe_length / (100 * self.length.size))

    def above_ground(self, node_kind: int) -> Unit:
        """Of a control's threshold: a pressure at a junction, and otherwise a level."""
        return self.pressure if node_kind == codes.JUNCTION else self.length

    @property
    def length(self) -> Unit:
        return Unit("ft", FOOT) if self.is_us else Unit("m")

    @property
    def diameter(self) -> Unit:
        return Unit("in", INCH) if self.is_us else Unit("mm", 1e-3)

    @property
    def roughness_height(self) -> Unit:
        return Unit("0.001 ft", FOOT / 1000) if self.is_us else Unit("mm", 1e-3)

    def pipe_units(self, formula: str, is_plain_si: bool) -> tuple[Unit, Unit]:
        """Of diameter and roughness. A file has them in mm where plain SI has m."""
        diameter, height = (Unit("m"), Unit("m")) if is_plain_si else (self.diameter, self.roughness_height)
        return diameter, height if formula == "D-W" else Unit("")

    @property
    def velocity(self) -> Unit:
        return Unit(f"{self.length.label}/s", self.length.size)

    @property
    def volume(self) -> Unit:
        return Unit(f"{self.length.label}3", self.length.size**3)

    @property
    def energy_per_volume(self) -> Unit:
        return Unit("kWh/Mgal", 1e-6 / _US_GALLON) if self.is_us else Unit("kWh/m3")

    @property
    def age(self) -> Unit:
        return HOURS

    @property
    def concentration(self) -> Unit:
        return Unit(self.quality_name)

    @property
    def gradient(self) -> Unit:
        return Unit("ft/kft" if self.is_us else "m/km", 1e-3)

    @property
    def power(self) -> Unit:
        return Unit("hp", HORSEPOWER) if self.is_us else Unit("kW", 1e3)


def setting_unit(units: Units, kind: int) -> Unit:
    """Of the setting of this kind of link."""
    if kind in (codes.PRV, codes.PSV, codes.PBV):
        return units.pressure
    return units.flow if kind == codes.FCV else Unit("")
