"""The pumps' energy and cost as tables."""

from hydronet.network.units import PERCENT, Units
from hydronet.output.table import NO_UNIT, Column, Table, amount
from hydronet.runs.energy import Energy, energy_faults
from hydronet.runs.simulate import Run
from hydronet.runs.simulation import Simulation


def has_energy(run: Run | Simulation) -> bool:
    """Whether there is any to show to people."""
    return bool(run.network.pumps and run.duration) and not energy_faults(run.network)


def energy_table(energy: Energy, units: Units, is_instant: bool = False) -> Table:
    columns = [
        Column("id", energy.pump_ids),
        Column("hours_on", energy.hours_on, NO_UNIT, 2),
        Column("starts", energy.starts, NO_UNIT, 0),
        Column("efficiency", energy.efficiency, PERCENT, 1),
        Column("kwh", energy.kwh, NO_UNIT, 1),
        Column("kwh_per_volume", energy.kwh_per_volume, units.energy_per_volume),
        Column("peak_kw", energy.peak_kw, NO_UNIT, 1),
        Column("cost", energy.cost, NO_UNIT, 2),
    ]
    title = "Pump energy for one hour at time 0" if is_instant else "Pump energy over the run"
    return Table(title, columns, energy.kwh, "by most energy,")


def energy_document(energy: Energy, units: Units) -> dict[str, object]:
    return {
        "pumps": energy_table(energy, units),
        "kwh_per_volume_unit": units.energy_per_volume.label,
        "kwh": energy.total_kwh,
        "peak_kw": energy.joint_peak_kw,
        "demand_charge": energy.demand_charge,
        "cost_per_day": energy.cost_per_day,
    }


def energy_lines(energy: Energy) -> list[tuple[str, str]]:
    """For a summary. Many files have no prices."""
    lines = [
        ("Pump energy", f"{amount(float(energy.total_kwh))} kWh, at most {amount(float(energy.joint_peak_kw))} kW")
    ]
    if energy.cost_per_day > 0:
        charge = f", with a demand charge of {energy.demand_charge:,.2f}" if energy.demand_charge else ""
        lines.append(("Cost", f"{energy.cost_per_day:,.2f} a day{charge}"))
    return lines
