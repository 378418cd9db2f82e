"""The limits that hold where the user gives none. They are round numbers in the units of the network's file."""

from hydronet.network.units import Units


def usual_pressures(units: Units) -> tuple[float, float]:
    return _pressure(units, metres=26, psi=35), _pressure(units, metres=50, psi=70)


def usual_velocities(units: Units) -> tuple[float, float]:
    return (1.0 * units.velocity.size, 6.5 * units.velocity.size) if units.is_us else (0.3, 2.0)


def usual_service_pressure(units: Units) -> float:
    """For Todini's index."""
    return _pressure(units, metres=30, psi=40)


def _pressure(units: Units, metres: float, psi: float) -> float:
    return psi * units.pressure.size if units.pressure_name == "PSI" else float(metres)
