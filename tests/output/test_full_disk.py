"""A full disk gives one line of error, whatever was being written."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import LIBRARY, TOWN, command_line

FULL = Path("/dev/full")
pytestmark = pytest.mark.skipif(not FULL.exists(), reason="needs Linux")


def errors(done):
    assert done.returncode == 2, done.stderr
    return [line for line in done.stderr.splitlines() if not line.startswith(("note:", "warning:"))]


@pytest.mark.parametrize(
    "arguments", [("edit", TOWN, "--set", "P1 diameter 100", "-o", "-"), ("solve", TOWN), ("examples",), ("--help",)]
)
def test_standard_output(arguments):
    with FULL.open("w") as full:
        (line,) = errors(subprocess.run(command_line(*arguments), stdout=full, stderr=subprocess.PIPE, text=True))
    assert line.startswith("error: ") and "No space left" in line


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv"])
@pytest.mark.parametrize("room", [20_000, 150_000])
def test_a_file_that_runs_out_of_room_leaves_the_old_one(name, room, write, tmp_path):
    arguments = ["solve", str(LIBRARY / "Net3.inp"), "--eps", "--no-cache", "-o", str(write("old", name))]
    script = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))\n"
    script += f"from hydronet.cli.main import main; main({arguments!r})"
    (line,) = errors(subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True))
    assert name in line and "Free some space" in line
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
