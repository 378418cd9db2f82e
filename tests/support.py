"""Paths, a small network to vary, and ways to run the command."""

import csv
import importlib.util
import io
import json
import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

from click.testing import CliRunner

from hydronet.cli.main import main

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_networks"
TOWN = SAMPLES / "town.inp"
INPUTS = ROOT / "tests" / "inputs"
FAULTS = INPUTS / "faults"
VERDICTS = INPUTS / "verdicts"
FILES = INPUTS / "files"
LIBRARY = Path(importlib.util.find_spec("wntr").origin).parent / "library" / "networks"
HOUR = 3600

LOOP = """[JUNCTIONS]
J1 10 4
J2 12 6
J3 8 5
[RESERVOIRS]
R1 60
[PIPES]
P1 R1 J1 500 200 120
P2 J1 J2 400 150 120
P3 J2 J3 300 100 120
P4 J1 J3 450 100 120
[OPTIONS]
Units LPS
"""


def numpy_engine():
    """For a `with` block."""
    return mock.patch.dict(os.environ, HYDRONET_ENGINE="numpy")


def published(case):
    return json.loads((ROOT / "tests" / "papers" / f"{case}.json").read_text())


def hazen_williams(flow, length, diameter, roughness):
    """The textbook SI formula, which is within 0.01% of EPANET's."""
    return 10.6668 * length * flow * abs(flow) ** 0.852 / (roughness**1.852 * diameter**4.871)


def run(*arguments, code=0, stdin=None):
    result = CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert code is None or result.exit_code == code, result.output
    return result


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def run_json(*arguments, code=0):
    return strict_json(run(*arguments, "--format", "json", code=code).stdout)


def run_csv(*arguments, code=0):
    return list(csv.DictReader(io.StringIO(run(*arguments, "--format", "csv", code=code).stdout)))


def command_line(*arguments):
    return [sys.executable, "-m", "hydronet", *map(str, arguments)]


def python(script, **options):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, **options).stdout


def by_id(rows):
    return {row["id"]: row for row in rows}


def codes(result):
    return {notice.code for notice in result.warnings}


def seeds(usual):
    """The seeds of a property test. HYDRONET_TEST_SEEDS=FIRST:COUNT chooses others, for a longer search."""
    if not (chosen := os.environ.get("HYDRONET_TEST_SEEDS")):
        return range(usual)
    first, count = map(int, chosen.split(":"))
    return range(first, first + count)
