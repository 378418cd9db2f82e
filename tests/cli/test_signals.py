import signal
import subprocess
import sys
import time

import psutil
import pytest

from hydronet.cli.signals import Terminated, raising_on_termination
from tests.support import SAMPLES, TOWN, command_line

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals")


def started(*arguments):
    def heed_ctrl_c():  # a shell starts its background jobs with SIGINT ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    return psutil.Popen(command_line(*arguments), stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c)


def wait_for(condition, process):
    while not (found := condition()):
        assert process.poll() is None
        time.sleep(0.02)
    return found


@pytest.mark.parametrize(
    ("name", "code", "words"), [("SIGINT", 130, "Interrupted"), ("SIGTERM", 143, "Stopped by SIGTERM")]
)
def test_a_stopped_command_leaves_no_draft(tmp_path, name, code, words):
    with started("solve", TOWN, "--duration", 900_000, "--trace", "--output", tmp_path / "out.csv") as process:
        wait_for(lambda: any(path.stat().st_size for path in tmp_path.iterdir()), process)
        process.send_signal(getattr(signal, name))
        assert (process.stderr.read(), process.wait()) == (f"error: {words}.\n", code)
    assert not list(tmp_path.iterdir())


def test_sigterm_ends_the_mixed_integer_solver():
    with started("schedule", SAMPLES / "two-loop.inp", "--available", 0.75, "--optimizer", "exact") as process:
        [solver] = wait_for(lambda: [each for each in process.children() if "highs" in str(each.cmdline())], process)
        process.terminate()
        assert process.stderr.read().splitlines()[1:] == ["error: Stopped by SIGTERM."]
        assert process.wait() == 143 and not solver.is_running()


def test_a_second_signal_does_not_cut_the_cleaning_short():
    cleaned = []
    with pytest.raises(Terminated), raising_on_termination():
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGTERM)
            cleaned.append(True)
    assert cleaned and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_an_ignored_signal_stays_ignored():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with raising_on_termination():
        during = signal.getsignal(signal.SIGHUP)
    signal.signal(signal.SIGHUP, before)
    assert during == signal.SIG_IGN
