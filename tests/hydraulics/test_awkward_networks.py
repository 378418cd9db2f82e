"""On seeded awkward networks every answer holds, every refusal is right, and the engines agree."""

import numpy as np
import pytest

import hydronet
from tests.awkward_networks import awkward_layout, can_balance, faults
from tests.support import numpy_engine

NO_SOLUTION = ("valve-starves", "valve-cannot-sustain", "setting-not-held", "inflow-trapped", "inflow-too-small")


@pytest.mark.parametrize("seed", [*range(150), 755, 2701, 2866, 3092])
def test_a_network_is_solved_or_has_no_solution(seed):
    layout = awkward_layout(seed)
    network = layout.network()
    with numpy_engine():
        solution = hydronet.solve(network, **layout.settings)
    batch = hydronet.solve_batch(network, [[1]], **layout.settings)
    opening = next(iter(hydronet.Run(network, duration=10**7, **layout.settings)))
    assert solution.converged == batch.converged[0] == opening.converged
    if solution.failure:
        assert solution.failure.code in NO_SOLUTION
        named = [link for at, link in enumerate(layout.links) if f"L{at}" in solution.failure.ids]
        assert not can_balance(layout) or any(link.kind in ("PRV", "PSV") for link in named)
        return
    for head, flow in ((solution.head, solution.flow), (batch.head[0], batch.flow[0]), (opening.head, opening.flow)):
        assert faults(layout, head, flow) == []
        np.testing.assert_allclose(flow, solution.flow, atol=1e-6)


def test_the_judge_notices_a_wrong_state():
    layout = awkward_layout(1)
    solution = hydronet.solve(layout.network(), **layout.settings).require_converged()
    assert faults(layout, solution.head, solution.flow + 1e-3)
    assert faults(layout, solution.head + (np.arange(len(solution.head)) == 0), solution.flow)
