"""What a column of numbers measures, and the units that people write for it."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from hydronet.network.checks import Fault
from hydronet.network.model import Network
from hydronet.network.units import (
    DAY,
    FLOW_UNITS,
    FOOT,
    GALLONS,
    HOUR,
    INCH,
    MINUTE,
    PERCENT,
    PRESSURE_UNITS,
    SECONDS,
    Unit,
    Units,
)

_SHORT_FORMS = {
    r"\bper\b|-1$": "",
    r"cubic |cu\.? ": "cu",
    r"lit(re|er)s?|\b(ltr|lt)s?\b": "l",
    r"met(re|er)s?": "m",
    r"milli(?=m)": "m",
    r"feet|foot": "ft",
    r"inch(es)?": "in",
    r"gallons?": "gal",
    r"sec(ond)?s?": "s",
    r"minutes?": "min",
    r"hours?|hrs?": "h",
    r"days?": "d",
    r"[\s./^_*·()\[\]-]": "",
}
_VOLUMES = {"l": 1e-3, "dm3": 1e-3, "m3": 1.0, "cum": 1.0, "ft3": FOOT**3, "cuft": FOOT**3, "gal": GALLONS.size}
_SECONDS = {"s": 1, "min": MINUTE, "h": HOUR, "d": DAY}
_FLOWS = (
    {volume + time: size / seconds for volume, size in _VOLUMES.items() for time, seconds in _SECONDS.items()}
    | {name.lower(): size for name, (_, size) in FLOW_UNITS.items()}
    | {"acftd": FLOW_UNITS["AFD"][1], "usgpm": GALLONS.size / MINUTE, "gpd": GALLONS.size / DAY, "lph": 1e-3 / HOUR}
)
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 1e-3, "ft": FOOT, "in": INCH, '"': INCH, "0001ft": FOOT / 1000}
_VELOCITIES = {"ms": 1.0, "mps": 1.0, "cms": 0.01, "fts": FOOT, "fps": FOOT}
_GRADIENTS = dict.fromkeys(("mkm", "m1000m", "mmm", "ftkft", "ft1000ft"), 1e-3) | {"ftft": 1.0, "ftmi": 1 / 5280}
_GRADIENTS |= dict.fromkeys(("%", "m100m", "ft100ft"), 0.01)
_LARGE_VOLUMES = {"ml": 1e3, "mg": 1e6 * GALLONS.size, "mgal": 1e6 * GALLONS.size, "kgal": 1e3 * GALLONS.size}
_LARGE_VOLUMES |= dict.fromkeys(("acft", "acreft", "af"), FLOW_UNITS["AFD"][1] * DAY)
_WATER_COLUMNS = dict.fromkeys(("mh2o", "mwc", "mwg", "mca", "mce", "mws"), 1.0) | {"fth2o": FOOT}
_HEADS = _LENGTHS | _WATER_COLUMNS | dict.fromkeys(("maod", "masl", "mamsl", "mahd"), 1.0)
_PSI, _KPA, _BAR = (PRESSURE_UNITS[name][1] for name in ("PSI", "KPA", "BAR"))
# In metres of water, so a denser liquid stands lower.
_FORCES = _WATER_COLUMNS | {"psi": _PSI, "psig": _PSI, "bar": _BAR, "bars": _BAR, "barg": _BAR, "mbar": _BAR / 1000}
_FORCES |= {"pa": _KPA / 1000, "kpa": _KPA, "mpa": _KPA * 1000, "kgcm2": 10.0, "kgfcm2": 10.0}
_COEFFICIENTS = dict.fromkeys(("", "1", "c", "n", "none", "dimensionless"), 1.0)
_CONCENTRATIONS = {"mgl": 1.0, "gm3": 1.0, "ppm": 1.0, "ugl": 1e-3, "μgl": 1e-3, "ppb": 1e-3}
_AGES_AND_SHARES = {"h": 1.0, "d": 24.0, "%": 1.0}
_FACTORS = dict.fromkeys(("", "1", "x", "×", "factor", "none", "dimensionless"), 1.0) | dict.fromkeys(
    ("%", "percent"), PERCENT.size
)


@dataclass(frozen=True)
class Measure:
    """`usual` is the unit of a number that comes with none."""

    noun: str
    usual: Unit
    sizes: dict[str, float]
    examples: str

    def size_of(self, label: str) -> float | None:
        return self.sizes.get(_key(label))


FACTOR = Measure("a factor", Unit(""), _FACTORS, "%, or none")
TIME = Measure("a time", SECONDS, dict(_SECONDS), "s, min, h or d")


class Measures:
    """For the tables of one network, which are in its file's units unless `si`."""

    def __init__(self, network: Network, si: bool) -> None:
        units, formula = Units() if si else network.units, network.options.headloss
        diameter, roughness = units.pipe_units(formula, si)
        forces = {name: size / network.units.specific_gravity for name, size in _FORCES.items()}
        self.flow = Measure("a flow", units.flow, _FLOWS, "L/s, m3/h, m3/d, ML/d, gpm, MGD or cfs")
        self.head = Measure("a head", units.length, _HEADS, "m or ft")
        self.pressure = Measure("a pressure", units.pressure, {"m": 1.0, "ft": FOOT} | forces, "m, ft, bar, kPa or psi")
        self.velocity = Measure("a velocity", units.velocity, _VELOCITIES, "m/s or ft/s")
        self.gradient = Measure("a head loss", units.gradient, _GRADIENTS, "m/km, ft/kft or %")
        self.volume = Measure("a volume", units.volume, _VOLUMES | _LARGE_VOLUMES, "m3, L, ML, ft3, gal, MG or ac-ft")
        self.time = TIME
        self.diameter = Measure("a diameter", diameter, _LENGTHS, "mm, m or in")
        self.roughness = (
            Measure("a D-W roughness", roughness, _LENGTHS, "mm, m, in or 0.001 ft")
            if formula == "D-W"
            else Measure(f"the {formula} roughness", roughness, _COEFFICIENTS, "none")
        )
        own = network.quality.unit
        sizes = {
            name: size / _CONCENTRATIONS[_key(own)]
            for name, size in _CONCENTRATIONS.items()
            if _key(own) in _CONCENTRATIONS
        }
        self.concentration = Measure("a concentration", Unit(own), sizes | {_key(own): 1.0}, own)
        self.quality = Measure("a quality", Unit(own), self.concentration.sizes | _AGES_AND_SHARES, f"{own}, h, d or %")


def signed_percent_fault(text: str, measure: Measure | None, size: float) -> Fault:
    """For a number as it was written, and the size of its unit."""
    if measure is FACTOR and size == PERCENT.size and text.startswith(("+", "-", "−")):
        return f"{text!r} could be a factor or a change.", "For a fifth more, write 1.2 or 120%."
    return None


def is_unit(label: str) -> bool:
    return any(_key(label) in sizes for sizes in (_FLOWS, _HEADS, _FORCES, _CONCENTRATIONS, ("%",)))


@lru_cache(256)
def _key(label: str) -> str:
    key = unicodedata.normalize("NFKC", label[:60]).casefold().replace("−", "-")
    for long_form, short_form in _SHORT_FORMS.items():
        key = re.sub(long_form, short_form, key)
    return key
