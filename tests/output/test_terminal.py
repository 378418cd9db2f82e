"""Tables and summaries on a terminal of some width."""

import io

import pytest

from hydronet.network.units import Unit
from hydronet.output.table import Column, Summary, Table
from hydronet.output.terminal import write_blocks

IDS = ["Pumping-station-1", "[bold]水塔"]
NAMES = ["static_pressure", "residual_pressure", "needed_flow", "available_flow", "local_flow", "lowest_head"]
CAUSE = "LINK Pumping-station-1 OPEN IF NODE Tower BELOW 4 (line 1089)"
VALUES = [Column(name, [1000.25 + at, -at - 0.5], Unit("m"), 2) for at, name in enumerate(NAMES)]
WIDE = Table("Hydrants", [Column("id", IDS), *VALUES, Column("cause", [CAUSE, None])])


@pytest.fixture
def shown(monkeypatch):
    def lines(block, width, encoding="utf-8"):
        monkeypatch.setenv("COLUMNS", str(width))
        monkeypatch.setenv("NO_COLOR", "1")
        monkeypatch.setenv("TERM", "xterm")
        stream = type("Terminal", (io.StringIO,), {"isatty": lambda self: True, "encoding": encoding})()
        write_blocks(stream, [block], False)
        return stream.getvalue().splitlines()

    return lines


@pytest.mark.parametrize("width", [45, 60, 80, 100, 120, 200])
def test_a_wide_table_fits_and_keeps_every_number_beside_its_id(shown, width):
    lines = shown(WIDE, width)
    assert max(map(len, lines)) <= width
    first, second = (" ".join(line for line in lines if line.startswith(name)).split() for name in IDS)
    assert {f"1,00{at}.25" for at in range(6)} <= set(first)
    assert {f"-{at}.50" for at in range(6)} <= set(second)
    assert {"Static", "Residual", "pressure", "Available", *CAUSE.split()} <= set(" ".join(lines).split())


def test_names_wrap_before_a_table_is_split(shown):
    assert shown(WIDE.only("id", *NAMES[:2]), 40) == [
        "Hydrants",
        "                     Static  Residual",
        "                   pressure  pressure",
        "ID                      (m)       (m)",
        "─" * 37,
        "Pumping-station-1  1,000.25  1,001.25",
        "[bold]水塔            -0.50     -1.50",
    ]


def test_a_summary_keeps_numbers_with_their_nouns_and_clock_times_whole(shown):
    summary = Summary("Town", [("Size", "429 pipes, 11 pumps, 4 valves"), ("Run", "to 168:00 (day 8, 12:00 AM)")])
    assert shown(summary, 30)[1:] == [
        "Size  429 pipes, 11 pumps,",
        "      4 valves",
        "Run   to 168:00",
        "      (day 8, 12:00 AM)",
    ]


def test_an_ascii_terminal_gets_ascii_rules_and_charts(shown):
    assert shown(Summary("Supply", [("Z1", "██··")]), 80, "ascii")[1] == "Z1  ##.."
    assert shown(Table("Zones", [Column("zone", ["Z1"])]), 80, "ascii")[2] == "----"
