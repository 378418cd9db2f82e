"""What a summary says of the demand model. Shirzad's law surprises those who expect EPANET's."""

from hydronet.network.model import Network
from hydronet.network.units import Units
from hydronet.output.table import amount

DEMAND_WORDS = {"dda": "fixed demands", "shirzad": "pressure-driven (Shirzad)", "wagner": "pressure-driven (Wagner)"}
_ROUNDING = 1e-6


def demand_lines(network: Network, demand_model: str, units: Units) -> list[tuple[str, str]]:
    """For a summary that does not give what is delivered."""
    return [("Demand", DEMAND_WORDS[demand_model]), *shirzad_lines(network, demand_model, 0.0, 0.0, units)]


def shirzad_lines(
    network: Network,
    demand_model: str,
    surplus: float,
    required: float,
    units: Units,
    chosen_by: str = "--demand-model shirzad and pda both mean it",
) -> list[tuple[str, str]]:
    """`surplus` is what consumers get beyond their need, in the unit of `required`."""
    if demand_model != "shirzad":
        return []
    lines, options = [], network.options
    if surplus > _ROUNDING * required:
        cause = "Shirzad's law delivers more than is required wherever the pressure is above the required pressure"
        lines.append(("Surplus", f"{cause}; --demand-model wagner stops at the demand"))
    if options.pressure_driven:
        span = " to ".join(amount(limit, units.pressure) for limit in (options.min_pressure, options.required_pressure))
        cause = f"Shirzad's law replaces the file's own PDA ({span}), as {chosen_by}"
        lines.append(("Demand law", f"{cause}; --demand-model wagner keeps the file's"))
    return lines
