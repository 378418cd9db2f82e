"""How the iterations of a solve, and the methods that fail, are shown."""

import re

import pytest

from tests.support import LIBRARY, SAMPLES, TOWN, run, run_json

HEYDARI, NET1 = SAMPLES / "heydari.inp", LIBRARY / "Net1.inp"


@pytest.mark.parametrize("path", [TOWN, NET1])
def test_the_trace_of_a_run_ends_with_its_last_iterations_in_order(path):
    def rows(*flags):
        text = run("solve", path, "--eps", "--trace", *flags).stdout.partition("Convergence")[2]
        return re.findall(r"^ *(\d+:\d\d) .*[AP]M +(\d+) ", text, re.MULTILINE)

    assert rows() == rows("--all")[-15:] and rows()[-1][0] == "24:00"


@pytest.mark.parametrize(("path", "table"), [(HEYDARI, "flows"), (NET1, "flows"), (NET1, "heads")])
def test_iterates_have_whole_numbers_and_the_digits_of_the_tolerance(path, table):
    lines = run("solve", path, "--iterates", "--table", table).stdout.splitlines()
    rows = [line.split() for line in lines[4:]]
    assert all(row[0].isdigit() for row in rows)
    assert max(len(re.sub(r"\D", "", row[-1])) for row in rows) >= 7


@pytest.mark.parametrize(("path", "flags"), [(HEYDARI, ()), (NET1, ("--methods", "gga,linear-theory"))])
def test_a_comparison_has_not_converged_if_a_method_has_no_result(path, flags):
    arguments = ("compare", path, "--max-iterations", 9, *flags)
    document = run_json(*arguments)
    assert document["converged"] is False and "linear-theory" in document["reason"]
    assert re.search(r"^No result +(hardy-cross, )?linear-theory$", run(*arguments).stdout, re.MULTILINE)
    run(*arguments, "--min-ns", 0, code=1)
