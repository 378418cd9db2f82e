"""An axis of hours since the start, with ticks that divide a day."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from hydronet.network.clock import clock_time, format_time
from hydronet.network.model import Network
from hydronet.network.units import HOUR

_STEPS = (1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168, 336, 720)


def tick_hours(axes: Axes, span: float, most: int = 10) -> None:
    step = next((step for step in _STEPS if span <= most * step), 24 * (span // (24 * most) + 1))
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: format_time(max(round(hour * HOUR), 0))))


def clock_axis(axes: Axes, network: Network, first: float, last: float, most: int = 10) -> None:
    """With the clock's time under each tick."""

    def words(hour: float, _: int) -> str:
        time = round(hour * HOUR)
        return f"{format_time(time)}\n{clock_time(network.times, time)}"

    tick_hours(axes, last - first, most)
    axes.xaxis.set_major_formatter(FuncFormatter(words))
    axes.set_xlabel("Time since the start, and on the clock")
    axes.set_xlim(first, max(last, first + _STEPS[0]))
