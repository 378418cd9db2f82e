"""How --help is laid out."""

import re
from importlib.metadata import entry_points

import pytest

from hydronet.cli.flags import Flags
from hydronet.cli.main import main
from tests.support import TOWN, run


def test_every_command_stands_once_under_a_task_and_is_not_cut_short():
    text = run("--help").stdout
    listed = re.findall(r"^  ([a-z]+)  +(.*)", text.partition("Solve and look:")[2], re.MULTILINE)
    assert sorted(name for name, _ in listed) == sorted(main.commands)
    assert not [summary for _, summary in listed if summary.endswith("...")]


@pytest.mark.parametrize("name", main.commands)
def test_every_flag_stands_once_and_the_rare_ones_last(name):
    text = run(name, "--help").stdout
    listed = re.findall(
        r"^  (?:-\w, )?(--[a-z-]+)",
        text[re.search(r"^(Options|Time|What if|Output):", text, re.MULTILINE).start() :],
        re.MULTILINE,
    )
    flags = [max(each.opts, key=len) for each in main.commands[name].params if each.opts[0].startswith("-")]
    assert sorted(listed) == sorted([*flags, "--help"])
    assert listed[-1] == "--help" and "\nOther:\n" in text


def test_the_list_of_examples_fits_and_says_in_full_what_each_is_for():
    text = run("examples").stdout
    assert max(map(len, text.splitlines())) <= 80
    assert "(fireflow --hydrants)" in " ".join(text.split())


def test_the_common_flags_of_a_topic_lead():
    text = run("solve", "--help").stdout.partition("Output:")[2]
    assert text.index("--output FILE") < text.index("--format [") < text.index("--plot FILE") < text.index("--units [")


@pytest.mark.parametrize("name", main.commands)
def test_every_flag_says_more_than_its_default(name):
    flags = [each for each in main.commands[name].params if each.opts[0].startswith("-")]
    assert [each.name for each in flags if not each.help or each.help.startswith("[")] == []
    assert "RANGE" not in run(name, "--help").stdout


def test_the_type_of_the_flags_names_just_those_that_commands_have():
    commands = [command for name, command in main.commands.items() if name != "examples"]
    assert {each.name for command in commands for each in command.params} == set(Flags.__annotations__)


@pytest.mark.parametrize("name", [name for name in main.commands if name != "examples"])
def test_a_command_without_its_file_gives_an_example(name):
    assert f"For example:\n  hydronet {name} " in run(name, code=2).stderr


@pytest.mark.parametrize(("name", "flag"), [("report", "--output"), ("edit", "--output"), ("calibrate", "--observed")])
def test_the_example_has_the_flag_that_is_missing(name, flag):
    assert flag in run(name, TOWN, code=2).stderr.partition("For example:")[2]


def test_the_installed_script_is_the_click_group_that_programs_can_invoke():
    (script,) = entry_points(group="console_scripts", name="hydronet")
    assert script.load() is main
