"""The command under settings that users' machines have."""

import json
import os
import subprocess

import pytest

from tests.support import FILES, LOOP, TOWN, command_line, python, run_json


def output_under(settings, *arguments, cwd=None):
    done = subprocess.run(command_line(*arguments), env=os.environ | settings, cwd=cwd, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_batches_and_long_runs_work_with_numba_switched_off(tmp_path):
    off = {"NUMBA_DISABLE_JIT": "1"}
    batch = ("batch", TOWN, "--samples", 10, "--demand", "10%")
    found = json.loads(output_under(off, *batch, "--format", "json"))["summary"]
    assert [row["mean"] for row in found] == pytest.approx([row["mean"] for row in run_json(*batch)["summary"]])
    (period,) = json.loads(output_under(off, "solve", TOWN, "--at", 201, "--format", "json"))["periods"]
    assert period["converged"] and period["time"] == 201 * 3600


@pytest.mark.parametrize("code_page", ["cp1252", "cp437"])
def test_text_outside_the_code_page_is_escaped_for_people_and_kept_for_programs(code_page, write, tmp_path):
    settings, path = {"PYTHONIOENCODING": code_page}, write(LOOP.replace("J2", "Łz"))
    assert rb"\u0141z" in output_under(settings, "examples", "--copy", "Łz", cwd=tmp_path)
    assert (tmp_path / "Łz" / "town.inp").read_bytes() == TOWN.read_bytes()
    assert rb"\u0141z" in output_under(settings, "solve", path)
    assert "Łz".encode() in output_under(settings, "solve", path, "--format", "csv")


AS_ON_WINDOWS = """
import ntpath, os, sys, types, click
from hydronet.cli import main
os.environ.update(USERPROFILE={home!r}, USERNAME="user")
click.core.os = click.utils.os = main.os = types.SimpleNamespace(**vars(os) | dict(name="nt", path=ntpath))
sys.argv = ["hydronet", *{arguments!r}, "--format", "csv"]
main.main()
"""


@pytest.mark.parametrize("name", ["~@Pump-1", "%USERNAME%", "*.inp"])
def test_on_windows_an_id_stays_as_typed_and_a_path_finds_the_home_folder(name, write, tmp_path):
    write((FILES / "windows-tilde.inp").read_text().replace("~@Pump-1", name))
    script = AS_ON_WINDOWS.format(home=str(tmp_path), arguments=["solve", "~/net.inp", "--links", name])
    assert python(script, cwd=tmp_path).splitlines()[1].startswith(f"0,{name},pipe,")
