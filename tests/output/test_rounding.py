"""Numbers as people see them."""

import pytest

from hydronet.network.units import Units
from hydronet.output.rounding import readable, with_decimals
from hydronet.output.table import Column, Table, amount
from hydronet.output.terminal import header_of

US, METRIC = Units("GPM", "PSI"), Units("LPS")


def test_us_volumes_are_gallons_for_people_and_cubic_feet_for_programs():
    column = Column("volume", [378.5411784], US.volume)
    assert (header_of(column), readable(column)) == (("Volume", "(gal)"), ["100,000"])
    assert amount(37.85411784, US.volume) == "10,000 gal"
    assert (column.header, column.converted()[0]) == ("volume (ft3)", pytest.approx(13368.06, abs=0.01))


@pytest.mark.parametrize(
    ("values", "unit", "texts"),
    [
        ([3e-8, 0], METRIC.velocity, ["0.000", "0.000"]),
        ([1234.567, 0.004], METRIC.length, ["1,234.57", "0.00"]),
        ([0.9999999], METRIC.velocity, ["1.00"]),
        ([1.23456e-5], METRIC.flow, ["0.0123"]),
        ([0.4815, -0.0001], US.flow, ["7,632", "-2"]),
        ([1.23456e-5], Units().flow, ["0.0000123"]),
    ],
)
def test_numbers_are_rounded_to_what_matters(values, unit, texts):
    assert readable(Column("value", values, unit)) == texts


def test_columns_in_one_unit_share_decimals_unless_one_would_vanish():
    flows = {"old": 0.25, "new": 0.0123456, "change": 0.000034, "noise": 1e-11}
    table = Table("Flows", [Column(key, [flow], METRIC.flow) for key, flow in flows.items()])
    assert list(map(readable, with_decimals(table).columns)) == [["250.0"], ["12.3"], ["0.034"], ["0.0"]]
