"""A command loads only what it needs."""

from tests.support import python


def modules_after(*arguments):
    script = f"import sys; from hydronet.cli.main import main; main({list(map(str, arguments))}, standalone_mode=False)"
    return set(python(script + "; print(); print(*sys.modules)").splitlines()[-1].split())


def test_a_command_does_not_load_the_other_commands():
    loaded = modules_after("solve", "--help")
    assert "hydronet.cli.solve" in loaded
    assert not loaded & {"hydronet.cli.schedule", "hydronet.cli.fuzzy", "hydronet.cli.batch"}
