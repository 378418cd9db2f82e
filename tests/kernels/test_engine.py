"""Kernels that are missing, damaged or foreign are never run, and the user can choose the engine."""

import json
import os
import shutil
import subprocess
import sys
import zlib

import numpy as np
import pytest

import hydronet
from hydronet.kernels import store
from hydronet.kernels.calling import Conformer
from hydronet.kernels.engine import kernel
from hydronet.kernels.targets import X86, architecture, runnable_targets
from hydronet.physics.ops import FORMULAS, ROUTINES
from hydronet.quality.lowering import first_water, lower_pipework
from hydronet.quality.substance import chosen_substance
from hydronet.quality.tables import HydraulicSteps, Pipework, Water
from hydronet.quality.transport import transport
from tests.reference import epanet
from tests.support import LIBRARY, ROOT, TOWN, python, run

# A run with quality and a batch use all four kernels between them.
SCRIPT = f"""
import hydronet, json
from hydronet.kernels.engine import engine_description
run = hydronet.simulate({str(TOWN)!r}, duration=3600, quality="age")
batch = hydronet.solve_batch({str(TOWN)!r}, [[1.0]])
print(json.dumps([engine_description(), run.head[0].tolist(), batch.head[0].tolist()]))
"""


@pytest.fixture
def installed(tmp_path):
    """The kernel files of a copy of the package, which like a wheel has nothing to build them with."""
    shutil.copytree(ROOT / "hydronet", tmp_path / "hydronet")
    return sorted((tmp_path / "hydronet" / "kernels" / "built").glob("*.bin"))


def engine_and_warnings(folder, **settings):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=folder, env=os.environ | settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    engine, *heads = json.loads(done.stdout)
    wanted = epanet(TOWN)[0].head
    for head in heads:
        assert head == pytest.approx([wanted[node] for node in hydronet.read(TOWN).node_ids], abs=1e-3)
    return engine, done.stderr.splitlines()


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def relabelled(**labels):
    def relabel(path):
        _, header, code = path.read_bytes().split(b"\n", 2)
        content = json.dumps(json.loads(header) | labels).encode() + b"\n" + bytes(len(code))  # which would crash
        path.write_bytes(b"%08x\n" % zlib.crc32(content) + content)

    return relabel


def edit_the_source(path):
    with (path.parent.parent / "step.py").open("a") as source:
        source.write("# changed\n")


@pytest.mark.parametrize(
    ("harm", "reason"),
    [
        (lambda path: path.unlink(), "its kernels are missing"),
        (flip_a_bit, "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "is damaged"),
        (lambda path: path.write_bytes(b""), "is damaged"),
        (lambda path: path.rename(path.with_name(f"sparc-{path.name}")), "made for another processor"),
        (relabelled(target="sparc"), "made for another processor (sparc)"),
        (relabelled(calls="VMS"), "made for another operating system"),
        (edit_the_source, "made from other source code"),
    ],
)
def test_numpy_takes_over_from_an_unsound_kernel_with_one_warning(installed, tmp_path, harm, reason):
    for path in installed:
        harm(path)
    engine, (warning,) = engine_and_warnings(tmp_path)
    assert engine.startswith("numpy, because") and reason in engine and reason in warning


@pytest.mark.skipif(architecture() != X86 or len(runnable_targets()) < 2, reason="needs a processor with AVX2")
def test_the_kernel_is_chosen_by_what_the_processor_has(installed, tmp_path):
    def without(*features):
        lacking = f"import numpy; numpy._core._multiarray_umath.__cpu_features__.update(dict.fromkeys({features}))"
        (tmp_path / "sitecustomize.py").write_text(lacking)
        return engine_and_warnings(tmp_path, PYTHONPATH=str(tmp_path))

    assert without("AVX512VL") == ("compiled, for x86-64-avx2", [])
    engine, (warning,) = without("FMA3")
    assert engine.startswith("numpy") and "made for another processor (x86-64-avx2, x86-64-avx512)" in warning


@pytest.mark.parametrize(("name", "value"), [("HYDRONET_ENGINE", "numpy"), ("NUMBA_DISABLE_JIT", "1")])
def test_numpy_can_be_chosen_and_then_gives_no_warning(installed, tmp_path, name, value):
    for path in installed:
        path.unlink()
    assert engine_and_warnings(tmp_path, **{name: value}) == (f"numpy, chosen by {name}", [])


def test_the_version_is_followed_by_the_engine(monkeypatch):
    first, second = run("--version").stdout.splitlines()
    assert first == f"hydronet, version {hydronet.__version__}" and second.startswith("Engine: compiled, for ")
    monkeypatch.setenv("HYDRONET_ENGINE", "numpy")
    assert run("--version").stdout.splitlines() == [first, "Engine: numpy, chosen by HYDRONET_ENGINE"]


@pytest.mark.parametrize("arguments", [["--version"], ["solve", TOWN]])
def test_an_unknown_engine_is_refused(monkeypatch, arguments):
    monkeypatch.setenv("HYDRONET_ENGINE", "fortran")
    assert "HYDRONET_ENGINE is 'fortran'" in run(*arguments, code=2).stderr


def test_a_first_run_is_compiled_and_imports_no_compiler_and_no_scipy():
    network = hydronet.read(LIBRARY / "Net3.inp")  # into the cache, so that the parser's imports do not count
    script = f"import hydronet, sys; run = hydronet.simulate({str(LIBRARY / 'Net3.inp')!r}, quality='age')"
    script += "; print(len(run.periods), {'numba', 'llvmlite', 'scipy', 'qdldl'} & set(sys.modules))"
    assert python(script) == f"{network.times.duration // 3600 + 1} set()\n"


def test_every_compiled_function_counts_as_source_of_the_kernels():
    folders = {function.__module__.split(".")[1] for function in (*FORMULAS, *ROUTINES)}
    assert {"timeline", "quality"} <= folders <= set(store.SOURCE_FOLDERS)


@pytest.mark.parametrize("wrong", [np.zeros(4, np.int32), np.zeros(4), np.zeros(8, np.int64)[::2], [0, 0, 0, 0]])
def test_a_kernel_refuses_an_array_that_it_would_misread(wrong):
    network = hydronet.read(TOWN)
    pipework = Conformer(Pipework)(lower_pipework(network, chosen_substance(network, "age")))
    steps = HydraulicSteps(*[np.zeros(0)] * 7)._replace(seconds=wrong)
    with pytest.raises(TypeError, match=r"HydraulicSteps\.seconds is not"):
        kernel(transport, 1)(pipework, Conformer(Water)(first_water(network, pipework)), steps)
