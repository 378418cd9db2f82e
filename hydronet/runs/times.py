"""When a run ends and reports, and times given as arguments."""

from numbers import Real

from hydronet.errors import InputError, Notice, Problem, wrong_kind
from hydronet.network.checks import LARGEST_NUMBER, step_count_fault
from hydronet.network.clock import report_times, time_words
from hydronet.network.model import Network


def whole_seconds(name: str, time: object) -> int:
    if not isinstance(time, Real):
        raise wrong_kind(name, time, "a number of seconds")
    if not 0 <= float(time) < LARGEST_NUMBER:
        raise InputError(f"`{name}` is {time} s; give zero or more.")
    return round(float(time))


def at_time(network: Network, failure: Notice, time: int, ends_early: bool = False) -> Notice:
    ending = " The run ends here." * ends_early
    return Notice(failure.code, f"At {time_words(network, time)}: {failure.message}{ending}", failure.ids)


def run_times(network: Network, duration: int | None, at: int | None) -> tuple[int, int]:
    """The end of a run, and its first report."""
    if at is not None:
        return (end := checked_duration(network, at, "at")), end
    end = checked_duration(network, network.times.duration if duration is None else duration)
    return end, report_times(network.times, end).start


def checked_duration(network: Network, duration: float, name: str = "duration") -> int:
    seconds, rule_step = whole_seconds(name, duration), network.times.rule_step if network.rules else None
    if fault := step_count_fault(seconds, network.times.hydraulic_step, rule_step):
        raise InputError(Problem(*fault))
    return seconds
