import math
import subprocess
import sys

import numpy as np
import pytest

import hydronet
from hydronet.hydraulics.methods import METHODS
from tests.reference import epanet
from tests.support import (
    FAULTS,
    INPUTS,
    LIBRARY,
    LOOP,
    ROOT,
    SAMPLES,
    TOWN,
    published,
    run,
    run_csv,
    run_json,
    strict_json,
)


@pytest.mark.parametrize("method", ["hardy_cross", "newton_raphson", "linear_theory"])
@pytest.mark.parametrize(
    ("values", "table", "reservoirs"),
    [("published_table5_flows", "published_table7", []), ("published_table6_heads", "published_table8", [100, 95])],
)
def test_the_24_statistics_of_heydari(method, values, table, reservoirs):
    paper = published("heydari")["statistics"]
    found = hydronet.agreement(paper[values][method] + reservoirs, paper[values]["gradient"] + reservoirs)
    # The paper prints the mean square as RMSE.
    assert [found.ns, found.crm, found.r2, found.rmse**2] == pytest.approx(paper[table][method], abs=paper["tolerance"])


def test_undefined_statistics_have_reasons():
    found = hydronet.agreement([2, 2, np.nan], [1, -1, 5])
    assert set(found.undefined) == {"ns", "r2", "crm"}
    assert math.isnan(found.ns)
    assert (found.count, found.rmse, found.max_difference) == (2, pytest.approx(5**0.5), 3)


def test_all_methods_by_default_and_the_same_bytes_each_time():
    document = run_json("compare", TOWN, "--min-ns", 0.9999, "--max-rmse", 0.001)
    assert (document["reference"], [row["method"] for row in document["methods"]]) == ("gga", list(METHODS))
    assert all(row["converged"] and row["flow"]["r2"] == pytest.approx(1) for row in document["methods"])
    assert run("compare", TOWN, "--values").stdout == run("compare", TOWN, "--values").stdout
    assert "time (ms)" in run_csv("compare", TOWN, "--timings")[0]
    assert hydronet.compare(hydronet.read(TOWN), ["newton"]).to_frame().loc["newton", "head_ns"] == pytest.approx(1)


@pytest.mark.parametrize("flags", [(), ("--demand-model", "wagner", "--min-pressure", 20, "--required-pressure", 200)])
def test_epanet_as_the_reference(flags):
    document = run_json("compare", LIBRARY / "Net1.inp", "--reference", "epanet", "--methods", "gga", *flags)
    assert document["reference_version"] == "2.3.5"
    assert document["methods"][0]["head"]["max_difference"] < 0.01
    assert document["methods"][0]["flow"]["max_difference"] < 0.1


def test_the_engine_inside_wntr_serves_without_owa_epanet(write):
    path = write(TOWN.read_text())
    write("[0]", "times.json")
    engine = ROOT / "hydronet/analysis/epanet_engine.py"
    script = f"import runpy, sys; sys.modules['epanet'] = None; runpy.run_path({str(engine)!r}, {{}}, '__main__')"
    results = strict_json(
        subprocess.run([sys.executable, "-c", script], cwd=path.parent, capture_output=True, check=True).stdout
    )
    (period,) = results["periods"]
    assert (results["version"], period["converged"]) == ("2.2", True)
    assert period["head"] == pytest.approx(list(epanet(path)[0].head.values()), abs=1e-3)


def test_what_epanet_cannot_do_is_said():
    assert (
        "Error 219"
        in run("compare", INPUTS / "differ" / "prv-next-to-reservoir.inp", "--reference", "epanet", code=2).stderr
    )
    assert "no Shirzad" in run("compare", TOWN, "--reference", "epanet", "--demand-model", "pda", code=2).stderr


def test_pressure_driven_against_demand_driven():
    paper = published("kadu")
    gaps = np.subtract(paper["acceptance"]["recomputed_pressure"], paper["demand_driven"]["recomputed_pressure"])
    document = run_json(
        "compare", SAMPLES / "kadu.inp", "--methods", "gga", "--reference", "dda", "--max-rmse", 1, code=1
    )
    assert document["methods"][0]["head"]["max_difference"] == pytest.approx(gaps.max(), abs=0.005)
    assert document["passed"] is False


@pytest.mark.parametrize("limit", [("--max-iterations", 8), ("--time-limit", 0)])
def test_a_method_that_fails_does_not_sink_the_table(limit):
    methods = ("--methods", "gga,linear-theory", "--reference", "newton", *limit)
    slow = run_json("compare", TOWN, *methods, code=0 if limit[1] else 3)["methods"][1]
    assert (slow["converged"], slow["flow"]["ns"]) == (False, None)
    assert "did not converge" in slow["flow"]["undefined"]["ns"]
    run("compare", TOWN, *methods, "--min-ns", 0.5, code=1 if limit[1] else 3)


@pytest.mark.parametrize(
    "content",
    [
        "id,quantity,value\nJ1,head,59.5\nJ2,pressure,46.0\nP1,flow,14.5\n",
        "Survey, March\n\nID;Quantity;Value\r\nJ1;Head;59,5\r\nJ2;Pressure;46\r\n;;\r\nP1;FLOW;14,500\r\n".encode(
            "utf-8-sig"
        ),
        'sep=,\nnode,Head (m),Pressure [m],flow (L/s),note\nJ1,"59,5",,,ok\nJ2,,46\nP1,,,"14,5"\n',
        "id\tvalue\ttype\nJ1\t59.5\thead\nJ2\t4.6E+01\tpressure\nP1\t14.500\tflow".encode("utf-16"),
    ],
)
def test_field_readings_as_spreadsheets_save_them(content, write):
    (row,) = run_json("compare", write(LOOP), "--methods", "gga", "--observed", write(content, "seen.csv"))["methods"]
    assert row["head"]["rmse"] == pytest.approx(math.hypot(59.5 - 59.2, 58 - 58.401) / 2**0.5, abs=1e-3)
    assert (row["flow"]["crm"], row["flow"]["ns"]) == (pytest.approx(-0.5 / 14.5), None)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,head\nJ9,1\nJ1,high\n", [":2: There is no node 'J9'", ":3: The head 'high'"]),
        ("id,head\nJ1,59,5\n", [":2:", "more values"]),
        ('id,flow\nP1,"1,234"\n', ["thousands separator"]),
        ("id;flow\nP1;1.234\nP2;2,5\n", [":2:", "thousands separator"]),
        ("id,head\nJ1,1\nJ1,2\n", [":3:", "second reading"]),
        ("id,colour\nJ1,red\n", ["no readings"]),
        ("a,b\n1,2\n", ["No header"]),
        ("", ["No header"]),
    ],
)
def test_bad_readings(content, words, write):
    errors = run("compare", write(LOOP), "--observed", write(content, "seen.csv"), code=2).stderr
    assert all(word in errors for word in words)


def test_pressure_readings_are_scored_as_pressures_too():
    arguments = ("compare", TOWN, "--methods", "gga", "--observed", FAULTS / "readings-4m-off.csv")
    read = {"Works": 70.2, "Market": 46.0, "School": 44.2, "Ridge": 25.7, "Mill": 47.8, "Quay": 41.7}
    elevation = {"Works": 22, "Market": 36, "School": 44, "Ridge": 52, "Mill": 10, "Quay": 8}
    heads = epanet(TOWN)[0].head
    model = np.array([heads[name] - elevation[name] for name in read])
    residuals = model - list(read.values())
    document = run_json(*arguments, "--min-ns", 0.9, code=1)
    (row,) = document["methods"]
    assert row["pressure"]["ns"] == pytest.approx(1 - (residuals**2).mean() / model.var(), abs=1e-3)
    assert row["pressure"]["ns"] < 0.9 < row["head"]["ns"]
    assert [each["gga_residual"] for each in document["pressures"]] == pytest.approx(residuals, abs=0.002)
    assert "Pressure residuals" in run(*arguments).stdout


def test_epanet_as_a_reference_runs_a_network_without_a_file():
    builder = hydronet.NetworkBuilder().add_pump("U", "R", "J", curve=[(0.02, 30)]).add_reservoir("R", 10)
    network = builder.add_junction("K", 0, 0.02).add_junction("J").add_pipe("P", "J", "K", 100, 0.2, 100).build()
    reference = hydronet.compare(network, "gga", "epanet").reference
    assert reference.flow == pytest.approx([0.02, 0.02], rel=1e-4)
    assert reference.head[[0, 2]] == pytest.approx([10, 40], abs=1e-2)


def test_readings_of_one_instant_are_plotted_as_residuals(tmp_path):
    run("compare", TOWN, "--observed", SAMPLES / "town-readings.csv", "--plot", tmp_path / "fit.svg")
    assert "The model less the reading (m)" in (tmp_path / "fit.svg").read_text()
