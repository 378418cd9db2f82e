"""Readings with times, as loggers and SCADA export them."""

import datetime

import openpyxl
import pytest

import hydronet
from tests.support import FAULTS, LIBRARY, TOWN, codes, run

SEVEN_AM, NET1 = FAULTS / "starts-7am.inp", LIBRARY / "Net1.inp"
BAR = 1e5 / 9806.65


@pytest.fixture
def read(write):
    return lambda text, network=TOWN, **options: hydronet.read_readings(write(text, "log.csv"), network, **options)


def hours(readings):
    return (readings.sensors[0].times / 3600).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "time,id,quantity,value\n0,Mill,pressure,43.5\n7.5,Mill,Pressure,42\n0,P1,flow,48\n7:30,P1,flow,50",
        "Time (min);Sensor;Value;Unit\n450;Mill;42;m\n0;Mill;43,5;m\n0;P1;172,8;m3/h\n450;P1;50;L/s",
        "time_s,id,pressure,flow\n0,Mill,43.5,\n27000,Mill,42,\n0,P1,,48\n27000,P1,,50",
        "Date,2024-05-13\n\nTimestamp,Mill,P1\n2024-05-13 00:00,43.5,48\n2024-05-13T07:30:00,42,50\nTotal,85.5,98",
        "Date\tTime\tMill pressure [m]\tflow_P1_m3/h\n13/05/2024\t00:00\t43.5\t172.8\n13/05/2024\t07:30\t42\t180",
        "Time,Date,Mill (pressure),P1 (L/s)\n12:00 AM,5/13/24,43.5,48\n7:30 AM,5/13/24,42,50",
        "Datum;Mill;P1\n;-;m3/h\n01.05.2024 00:00;43,5;172,8\nDatum;Mill;P1\n;;\n01.05.2024 07:30;42;180",
        'when,Mill,P1\n01-May-2024 00:00,43.5,48\n"May 1, 2024 7:30 AM",42 m,50',
        "Date (mm/dd/yyyy),Mill,P1\n05/01/2024 0:00,43.5,48\n05/01/2024 7:30,42,50",
        "time,Mill,P1\n2024-03-31T00:00+01:00,43.5,48\n2024-03-31T08:30+02:00,42,50",
        ",Mill,P1\n0 days 00:00:00,43.5,48\n0 days 07:30:00,42,50",
        ";Survey\nMill 0 43.5 ; first\n\t7:30\t42\n\nP1 0 48\nP1 7.5 50\n",
    ],
)
def test_each_form_gives_the_same_readings(text, read):
    frame = read(text).to_frame()
    assert frame[["time", "id", "quantity"]].to_numpy().tolist() == [
        [time, *sensor] for sensor in (("Mill", "pressure"), ("P1", "flow")) for time in (0, 27000)
    ]
    assert frame["value"].tolist() == pytest.approx([43.5, 42, 0.048, 0.05])


def test_a_workbook_with_a_date_and_a_time_in_cells_of_their_own(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "Mill (bar)", "Tower"])
    book.active.append([datetime.date(2024, 5, 1), datetime.time(23, 30), 4, 3.5])
    book.active.append([datetime.date(2024, 5, 2), datetime.time(0, 15), 4.1, 3.6])
    book.save(tmp_path / "log.xlsx")
    found = hydronet.read_readings(tmp_path / "log.xlsx", TOWN)
    assert hours(found) == [23.5, 24.25] and found.start == datetime.datetime(2024, 5, 1)
    assert found.sensors[0].values == pytest.approx([4 * BAR, 4.1 * BAR], rel=1e-3)
    assert found.sensors[1].quantity == "level"


def test_dates_follow_the_models_clock_unless_a_start_is_given(read):
    text = "time,Mill\n2024-05-02 06:00,43\n2024-05-02 09:00,42"
    assert hours(read(text, SEVEN_AM)) == [23, 26]
    later = read(text, SEVEN_AM, start="2024-05-02")
    assert hours(later) == [2] and codes(later) == {"reading-unused"}
    shifted = read(text, SEVEN_AM, start=datetime.datetime(2024, 5, 2, 6))
    assert hours(shifted) == [0, 3] and codes(shifted) == {"time-assumed"}
    assert hours(read("time,Mill\n2024-05-02T06:00Z,43", start="2024-05-02T00:00+02:00")) == [8]


def test_clock_times_run_on_past_midnight_and_the_start(read):
    assert hours(read("time,Mill\n6 PM,43\n1 AM,42\n6 AM,42\n8 AM,41", SEVEN_AM)) == [11, 18, 23, 25]
    assert hours(read("clock time,Mill\n18:00,43\n1:00,42", SEVEN_AM)) == [11, 18]
    elapsed = read("time,Mill\n1:00,43\n18:00,42", SEVEN_AM)
    assert hours(elapsed) == [1, 18] and codes(elapsed) == {"time-assumed"}


def test_a_doubtful_date_is_settled_by_a_flag(read, write):
    text = "time,Mill\n01/02/2024 00:00,43\n02/02/2024 00:00,42"
    assert "--dates day-first" in run("compare", TOWN, "--observed", write(text, "log.csv"), code=2).stderr
    assert hours(read(text, dates="day-first")) == [0, 24]
    assert hours(read(text, dates="month-first")) == [0, 31 * 24]


def test_an_id_of_both_a_node_and_a_link_is_settled_by_a_quantity_or_unit(read):
    with pytest.raises(hydronet.InputError, match=r"(?s)'10' is both a node and a link.*'10 pressure'"):
        read("time,10\n1,120", NET1)
    found = read("time,10 flow,10 (psi),11 head\n1,1800,120,980", NET1)
    assert [each.quantity for each in found.sensors] == ["flow", "pressure", "head"]
    assert read("10 1 1800", NET1, quantity="flow").sensors[0].values == pytest.approx([1800 * 6.30902e-5])
    assert read(";Measured heads\n10 1 1000", NET1).sensors[0].values == pytest.approx([304.8])
    assert "quantity-assumed" in codes(read("Mill 1 43"))


def test_gaps_faults_and_repeats_are_accounted_for(read):
    rows = "1,43,3,12\n2,,3,12\n3,Bad,3,12\n4,-9999,3,12\n5,-50,30,12\n6,42,3,12\n6,44,3,12\n1,43,3,12"
    found = read(f"time,Mill,Tower,Battery\n{rows}")
    assert hours(found) == [1, 6] and found.sensors[0].values.tolist() == [43, 43]
    places = {notice.code: notice.message.partition("log.csv")[2].partition(": ")[0] for notice in found.warnings}
    assert places == {
        "column-unread": "",
        "reading-blank": ":3, 4, 5",
        "value-unlikely": ":6",
        "reading-repeated": ":7, 8",
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,Mill\n1,43\nnoon,42\n3,41", ":3: 'noon' is not a time"),
        ("time,Mill\n2024-02-28 1:00,43\n2024-02-30 1:00,42", ":3: '2024-02-30 1:00' is not a time"),
        ("time,Mill\n2024-02-28 1:00,43\n2:00,42", ":3: '2:00' is not a time"),
        ("time,Mill\n1,43\n,42", ":3: The time is missing"),
        ("time,Mill\n0,43\n86400,42", r"time \(s\)"),
        ("time,Mill\n1,43\n2,high", ":3: The reading 'high'"),
        ("time,Mill\n1,43,5", ":2: The row has more values"),
        ("time,Mill (L/s)\n1,43", "not a unit of a pressure"),
        ("time,Mill (bar)\n,m\n1,43", "also given in m"),
        ("time,Mill level\n1,43", "no tank"),
        ("time,Tower\n1,81\n2,82", "above its top"),
        ("time,id,value\n1,Mil,43", "(?s):2: There is no node or link 'Mil'.*'Mill'"),
        ("time,id,quantity,value\n1,Mill,colour,43", "'colour' is not known"),
        ("time,hours,Mill\n1,1,43", "each give times"),
        ("time,Mill,factor\n1,43,2", "would change what its rows mean"),
        ("time,Nowhere\n1,43", "named by each node's or link's ID"),
        ("time,Mill\n", "no readings"),
    ],
)
def test_faults_are_placed(text, words, read):
    with pytest.raises(hydronet.InputError, match=words):
        read(text)


def test_a_long_file_keeps_its_values_and_the_lines_of_its_faults(read):
    rows = [f"{minute} min, {40 + minute % 7},3" for minute in range(10_000)]
    found = read("\r\n".join(["Survey", "time,Mill,Tower", "", *rows, "10000 min,41", "Total,5,6"]))
    assert found.sensors[0].values.tolist() == [40 + minute % 7 for minute in range(10_000)] + [41]
    assert [notice.message.partition("log.csv:")[2][:5] for notice in found.warnings] == ["10005", "10004"]
    for line, lines in ((2, ["1,2,3,4", *rows]), (10_002, [*rows, "1,2,3,4"])):
        with pytest.raises(hydronet.InputError, match=f":{line}: The row has more values"):
            read("\n".join(["time,Mill,Tower", *lines]))
