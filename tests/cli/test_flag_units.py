"""A flag with a unit means the same as the bare number that a table of conversions gives."""

import pytest

from hydronet.cli import options
from hydronet.cli.main import main
from tests.support import LOOP, TOWN, VERDICTS, run, run_json

LINE = VERDICTS / "line.inp"
US_LOOP = LOOP.replace("LPS", "GPM").replace(" 200 ", " 2 ").replace(" 150 ", " 1.5 ").replace(" 100 ", " 1 ")


def numbers(document):
    if isinstance(document, dict):
        return numbers(list(document.values()))
    if isinstance(document, list):
        return [number for each in document for number in numbers(each)]
    return [float(document)] if isinstance(document, int | float) else []


def assert_same(arguments, flag, with_unit, bare, other):
    first, second, third = (numbers(run_json(*arguments, flag, each, code=None)) for each in (with_unit, bare, other))
    assert first == pytest.approx(second, rel=2e-3, abs=1e-6)
    assert first != pytest.approx(third, rel=2e-3, abs=1e-6)


@pytest.mark.parametrize(
    ("command", "flag", "with_unit", "bare", "other"),
    [
        ("fireflow", "--flow", "500 gpm", 31.545, 500),
        ("fireflow", "--residual", "2bar", 20.4, 2),
        ("fireflow", "--system-pressure", "300 kPa", 30.6, 20),
        ("fireflow", "--max-velocity", "5 ft/s", 1.524, 5),
        ("fireflow", "--max-flow", "36 m³/h", 10, 36),
        ("check", "--pressure", "60 psi:", "42.2:", "60:"),
        ("check", "--pressure", "1:3 bar", "10.2:30.6", "1:3"),
        ("check", "--pressure", "1 bar:100 ft", "10.2:30.48", "1:100"),
        ("check", "--velocity", ":0.1 fps", ":0.03048", ":0.1"),
        ("check", "--headloss", "0.01%", 0.1, 0.01),
        ("check", "--age", "0.01 days", 0.24, 0.01),
        ("solve --demand-model wagner", "--required-pressure", "100 psi", 70.34, 100),
    ],
)
def test_in_a_metric_file(command, flag, with_unit, bare, other):
    assert_same([*command.split(), LINE], flag, with_unit, bare, other)


@pytest.mark.parametrize(
    ("command", "flag", "with_unit", "bare", "other"),
    [
        ("fireflow", "--flow", "1 L/s", 15.85, 1),
        ("fireflow --units si", "--flow", "1 L/s", 0.001, 1),
        ("check", "--pressure", "30 m:", "42.65:", "30:"),
        ("schedule --horizon 2", "--volume", "1000 gal", 133.68, 100),
    ],
)
def test_in_a_us_file(write, command, flag, with_unit, bare, other):
    assert_same([*command.split(), write(US_LOOP)], flag, with_unit, bare, other)


def test_a_limit_on_the_rmse_tests_what_has_its_unit():
    arguments = ("compare", TOWN, "--methods", "gga", "--reference", "shirzad", "--max-rmse")
    missed = run(*arguments, "1e-6 gpm", code=1).stderr
    assert "RMSE of flows" in missed and "RMSE of heads" not in missed
    assert "not a unit of what is compared" in run(*arguments, "1 mg/L", code=2).stderr


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("--pressure", "20 gpm:", "--pressure: 'gpm' is not a unit of a pressure"),
        ("--pressure", "5 bar:20 m", "minimum is above the maximum"),
        ("--age", "-1 h", "not a finite number from 0"),
        ("--age", "1,5 h", "use a decimal point"),
        ("--initial", "3 psi", "not a unit of a flow"),
    ],
)
def test_a_wrong_amount_is_refused(flag, value, words):
    assert words in run("check", LINE, flag, value, code=2).stderr


def test_only_ratios_are_plain_numbers():
    flags = [each for command in main.commands.values() for each in command.params]
    plain = {each.name for each in flags if isinstance(each.type, options.Number) and each.type.name != "share"}
    assert plain == {"tolerance", "min_ns", "min_index"}


@pytest.mark.parametrize("command", ["check", "batch --samples 2 --demand 1%"])
def test_the_usual_limits_are_round_in_us_units(write, command):
    text = run(*command.split(), write(US_LOOP), code=None).stdout
    assert "35 psi" in text and "70 psi" in text


def test_the_usual_limits_follow_the_file_and_not_the_units_of_the_results(write):
    limits = run_json("check", write(US_LOOP), "--units", "si", code=1)["limits"]
    assert [words.split()[-2][:5] for words in limits] == ["24.62", "49.24", "0.304", "1.981"]
