"""Every result can be had as a DataFrame."""

import pytest

import hydronet
from tests.support import VERDICTS

LINE = VERDICTS / "line.inp"
INPUTS_AND_TOOLS = {"Bounds", "Curves", "Network", "NetworkBuilder", "PreparedModel", "Readings", "Run"}
MESSAGES = {"HydronetError", "InputError", "NoSolutionError", "Notice", "Problem"}


@pytest.mark.parametrize(
    "name", sorted({name for name in hydronet.__all__ if name[0].isupper()} - INPUTS_AND_TOOLS - MESSAGES)
)
def test_every_public_result_has_it(name):
    assert callable(getattr(hydronet, name).to_frame)


def test_results_with_nodes_and_links_give_either():
    solution, day = hydronet.solve(LINE), hydronet.simulate(LINE)
    assert solution.to_frame().loc["B", "demand"] == pytest.approx(0.0015)
    assert day.to_frame("links").loc[(18 * 3600, "P1"), "flow"] == pytest.approx(0.02)
    assert list(hydronet.performance(solution).to_frame("links").index) == ["P1", "P2", "P3"]
    with pytest.raises(hydronet.InputError, match="nodes or links"):
        solution.to_frame("pipes")


def test_studies_give_their_main_table():
    closures, fire = hydronet.criticality(LINE), hydronet.fire_flow(LINE, nodes=["B"], flow=0.01)
    assert closures.to_frame().loc["P3", "shortfall"] == pytest.approx(0.0015)
    assert fire.to_frame().loc["B", "needed_flow"] == 0.01 and fire.frame().equals(fire.to_frame())
    assert hydronet.agreement([1, 2, 4], [1, 2, 3]).to_frame().loc[0, "max_difference"] == 1
    with pytest.raises(hydronet.InputError, match="It has: closures"):
        closures.to_frame("segments")
