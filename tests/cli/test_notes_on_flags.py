"""Flags that do nothing, or that may be misunderstood, get a note."""

import shlex

import pytest

from hydronet.cli.idle_flags import RULES
from hydronet.cli.main import main
from tests.support import LIBRARY, SAMPLES, TOWN, VERDICTS, run

FILES = {
    "line": VERDICTS / "line.inp",
    "tank": VERDICTS / "tank.inp",
    "outage": VERDICTS / "tank-out.csv",
    "heydari": SAMPLES / "heydari.inp",
    "net1": LIBRARY / "Net1.inp",
    "town": TOWN,
    "readings": SAMPLES / "town-readings.csv",
    "hydrants": SAMPLES / "town-hydrants.csv",
}


def use(line):
    return run(*(FILES.get(word, word) for word in shlex.split(line)), code=None)


@pytest.mark.parametrize(
    ("line", "flag", "remedy"),
    [
        ("solve heydari --format csv", "--trace", "--table trace"),
        ("solve net1 --eps --table links", "--trace", "--table trace"),
        ("solve heydari --format csv", "--iterates", "--table flows"),
        ("solve town --format geojson", "--trace", "--format json"),
        ("compare heydari --format csv", "--values", "--table flows"),
        ("compare line --methods gga --table heads", "--timings", "--table methods"),
        ("solve line --format json", "--table links", "--format csv"),
        ("check line --format junit", "--table violations", "--format csv"),
        ("validate line --format csv", "--all", "never shortened"),
        ("solve line --nodes B --format csv", "--links P1", "--table links"),
        ("solve tank --eps --table balance", "--nodes B", "--table nodes"),
        ("solve tank --eps --table balance", "--quality age", "mass"),
        ("solve line --at 3", "--eps", "one instant"),
        ("solve line --duration 3", "--eps", "already"),
        ("solve line --eps", "--tank-step stable", "no tank"),
        ("fireflow tank", "--tank-step stable", "--at"),
        ("performance line", "--levels 3", "--fuzzy"),
        ("fuzzy line --demand 5% --search vertex", "--seed 3", "random"),
        ("fuzzy line --demand 5% --format csv", "--pressure 40:", "--table risks"),
        ("batch tank --scenarios outage", "--seed 3", "--samples"),
        ("batch tank --scenarios outage", "--links P1", "--table links"),
        ("batch tank --scenarios outage --format csv", "--percentiles 10", "--table summary"),
        ("batch tank --scenarios outage --format csv", "--pressure 10:", "--table summary"),
        ("batch tank --scenarios outage --table scenarios", "--nodes B", "--table nodes"),
        ("batch tank --samples 3 --demand 5% --format json", "--links P1", "--table links"),
        ("fireflow town --hydrants hydrants", "--flow 5", "of its own"),
        ("compare town --methods gga --observed readings", "--dates day-first", "no times"),
        ("calibrate town --observed readings", "--duration 3", "time 0"),
        ("solve line --format json", "--trace", "always"),
        ("validate line", "--units si", "its own units"),
        ("edit line --output -", "--force", "no file"),
    ],
)
def test_an_idle_flag_changes_nothing_and_says_so(line, flag, remedy):
    plain, flagged = use(line), use(f"{line} {flag}")
    assert (flagged.stdout, flagged.exit_code) == (plain.stdout, plain.exit_code) and plain.exit_code < 2
    (note,) = [each for each in flagged.stderr.splitlines() if "has no effect here" in each]
    assert note.startswith(f"note: {flag.split()[0]} ") and remedy in note
    assert "has no effect here" not in plain.stderr


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("solve heydari", "--trace"),
        ("solve heydari --format json", "--table flows"),
        ("solve line --format csv", "--links P1"),
        ("compare line --methods gga --format json", "--values"),
        ("solve tank --eps", "--tank-step stable"),
        ("performance line --demand 5% --format json", "--beside none"),
        ("batch tank --scenarios outage --format json", "--links P1"),
    ],
)
def test_a_flag_that_acts_has_no_note(line, flag):
    flagged = use(f"{line} {flag}")
    assert flagged.stdout != use(line).stdout and "has no effect" not in flagged.stderr


def test_a_schedule_that_makes_no_search_says_so(write, tmp_path):
    rota = write("zone,0,1\nB,1,0\nC,0,1\n", "rota.csv")
    assert (
        "--seed has no effect" in run("schedule", FILES["line"], "--horizon", 2, "--evaluate", rota, "--seed", 1).stderr
    )
    zones = ("--write-zones", tmp_path / "zones.csv")
    assert "--plot has no effect" in run("schedule", FILES["line"], *zones, "--plot", tmp_path / "plan.png").stderr


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.flags[:20])
def test_each_rule_names_real_flags_and_commands(rule):
    for name in rule.commands.split() or [None]:
        commands = [main.commands[name]] if name else main.commands.values()
        assert set(rule.flags.split()) <= {each.name for command in commands for each in command.params}


@pytest.mark.parametrize(
    "line",
    [
        "solve line --demand-model PDA",
        "compare net1 --methods gga --reference pda",
        "schedule line --available 1 --horizon 1 --demand-model dda,pda",
    ],
)
def test_pda_says_whose_law_it_is(line):
    assert "pda means Shirzad's law. For EPANET's PDA, give wagner." in use(line).stderr
    assert "pda means" not in use(line.lower().replace("pda", "shirzad")).stderr


def test_batch_and_solve_say_since_when_a_main_is_shut():
    batch = use("batch tank --at peak --scenarios outage --table scenarios")
    assert "only since 18:00" in batch.stderr and "solve with --scenario" in batch.stderr
    solve = use("solve tank --at peak --scenarios outage --scenario out")
    assert "since 0:00" in solve.stderr and "column `time`" in solve.stderr and "Shortfall" in solve.stdout


def test_the_advice_on_the_start_of_a_change_can_be_followed():
    assert 'add "at 6:00"' in use("solve net1 --at 6:00 --set '10 status closed'").stderr
    assert "since 0:00" not in use("solve net1 --at 6:00 --set '10 status closed at 6:00'").stderr
