"""`compare` says in words where two results part."""

import pytest

import hydronet
from tests.support import LOOP, TOWN, VERDICTS, codes, run


def test_pumps_that_run_in_one_result_only_are_named():
    path = VERDICTS / "series-power.inp"
    stderr = run("compare", path, "--eps", "--methods", "gga", "--reference", "epanet").stderr
    assert "gga and EPANET disagree from 2:00 (2:00 AM): only in gga does water pass pump Low, pump High." in stderr


@pytest.mark.parametrize(("duration", "since"), [(None, ""), (4 * 3600, " from 3:00 (3:00 AM)")])
def test_a_reference_with_another_head_is_named_by_time_and_node(read_text, duration, since):
    text = LOOP.replace("LPS", "CMH").replace("R1 60", "R1 60 head") + "[PATTERNS]\nhead "
    other = text + ("1 1 1 1.1" if duration else "1.1")
    result = hydronet.compare(read_text(text + "1"), "gga", "epanet", source=other.encode(), duration=duration)
    (notice,) = result.warnings
    assert notice.message.startswith(f"gga and EPANET disagree{since}, most in the head of node")


def test_results_that_agree_or_are_meant_to_differ_get_no_warning():
    assert "results-disagree" not in codes(hydronet.compare(TOWN, "gga", "epanet", duration=86400))
    assert "results-disagree" not in codes(hydronet.compare(TOWN, "gga", "shirzad"))
