"""Compiled kernels on disk."""

import os
import shutil

import hydronet
from tests.support import ROOT, TOWN, python


def test_a_fresh_install_of_the_same_code_finds_the_kernel(tmp_path):
    hydronet.prepare(TOWN)
    shutil.copytree(ROOT / "hydronet", tmp_path / "hydronet", copy_function=shutil.copyfile)
    script = "import hydronet, hydronet.compiler.translation as linking; linking._Parts.translation = None"
    script += f"; print(hydronet.__file__, hydronet.prepare({str(TOWN)!r}).solve().converged)"
    assert python(script, cwd=tmp_path) == f"{tmp_path / 'hydronet' / '__init__.py'} True\n"


def test_work_without_a_kernel_counts_towards_compiling_in_later_processes(tmp_path):
    script = "from hydronet.runs import engines; print(engines.is_worth_compiling(12)); engines.spend(12)"
    answers = [python(script, env=os.environ | {"HYDRONET_CACHE_DIR": str(tmp_path)}) for _ in range(2)]
    assert answers == ["False\n", "True\n"]
