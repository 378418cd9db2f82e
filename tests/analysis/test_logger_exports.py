"""Exports of loggers and historians. Each kind has a sample file, and a case in other units and another layout."""

import pytest

import hydronet
from tests.support import FAULTS, INPUTS, LIBRARY, TOWN, codes, run, run_csv, run_json

FILES, NET1, SEVEN_AM = INPUTS / "files", LIBRARY / "Net1.inp", FAULTS / "starts-7am.inp"
BAR, PSI, FOOT, GPM = 10.197, 0.7032, 0.3048, 6.30902e-5


@pytest.fixture
def read(write):
    return lambda text, network=TOWN, **options: hydronet.read_readings(write(text, "log.csv"), network, **options)


def check(found, wanted, words=""):
    """`wanted` has each sensor's values by hour. Without `words`, there must be no warning."""
    assert {each.id: (each.times / 3600).tolist() for each in found.sensors} == {k: list(v) for k, v in wanted.items()}
    for each in found.sensors:
        assert each.values == pytest.approx(list(wanted[each.id].values()), rel=1e-3)
    messages = " ".join(notice.message for notice in found.warnings)
    assert words in messages if words else not messages


@pytest.mark.parametrize(
    ("name", "wanted", "words"),
    [
        ("second-header.csv", {"Mill": {0: 43}, "Quay": {0: 4.4 * BAR}}, ""),
        ("clock-wrap.csv", {"Mill": {22: 43, 23: 43.1, 24: 43.2, 25: 43.3}}, "midnight"),
        ("hhmm.csv", {"Mill": {6: 43, 6.5: 43.1, 7: 43.2}}, ""),
        ("sentinel-high.csv", {"Mill": {0: 43}, "P1": {0: 0.048}}, "'9999', '-999'"),
        ("quality-flag.csv", {"Mill": {0: 43.1, 1: 43}}, ""),
        ("bad-flag.csv", {"Mill": {0: 43.1}}, ":3: Readings with the flag 'Bad'"),
        ("unit-unseen.csv", {"Mill": {0: 141 * FOOT}}, "in ft"),
        ("utc-header.csv", {"Mill": {22: 43}}, "The times are in UTC"),
        ("preamble.csv", {"Mill": {0: 43.1}}, ""),
        ("long-preamble.csv", {"Mill": {0: 43.1}}, ""),
        ("historian-header.csv", {"Mill": {0: 43.1}}, ""),
        ("fault-words.csv", {"Mill": {0: 43}}, "'#DIV/0!', '#VALUE!'"),
        ("stamp-forms.csv", {"Mill": {13: 43}}, ""),
    ],
)
def test_sample_exports(name, wanted, words):
    check(hydronet.read_readings(FILES / name, TOWN), wanted, words)


@pytest.mark.parametrize(
    ("text", "wanted", "words"),
    [
        (
            "time;22 head\n1;980\ntime;23 head (m);9 flow\n1;290;1800",
            {"22": {1: 980 * FOOT}, "23": {1: 290}, "9": {1: 1800 * GPM}},
            "",
        ),
        (
            "time,23,32\n,bar,psi\n1,8,110\ntime,23,32\n2,8,111\ntime,32,23\n,bar,m\n3,7,80",
            {"23": {1: 8 * BAR, 2: 8 * BAR, 3: 80}, "32": {1: 110 * PSI, 2: 111 * PSI, 3: 7 * BAR}},
            "",
        ),
        ("Units:,bar\ntime,23\n1,8\n\nUnits:,m\ntime,32\n1,80", {"23": {1: 8 * BAR}, "32": {1: 80}}, "in bar"),
        ("time,id,value\nmin,,kPa\n90,23,800", {"23": {1.5: 8 * BAR}}, ""),
        ("time,23\n,head (m)\n1,290", {"23": {1: 290}}, ""),
        (",m\ntime,23\n1,80", {"23": {1: 80 * PSI}}, "mentions m"),
        (
            "id,time,value\n23,23:30,120\n23,0:00,121\n32,0:00,110\n23,0:30,122",
            {"23": {23.5: 120 * PSI, 24: 121 * PSI, 24.5: 122 * PSI}, "32": {24: 110 * PSI}},
            "midnight",
        ),
        (
            "time,23\n18:00,120\n19:00,121\n2:00,122",
            {"23": {2: 122 * PSI, 18: 120 * PSI, 19: 121 * PSI}},
            "out of order",
        ),
        ("Date,Time,23\n2024-05-14,15,120\n2024-05-14,1330,121", {"23": {0.25: 120 * PSI, 13.5: 121 * PSI}}, ""),
        (
            "time,23\n0:30,3\n0:00,2\n23:30,1\n23:00,4",
            {"23": {23: 4 * PSI, 23.5: PSI, 24: 2 * PSI, 24.5: 3 * PSI}},
            "midnight",
        ),
        ("hour,23\n23,120\n0,121", {"23": {0: 121 * PSI, 23: 120 * PSI}}, "'clock time'"),
        ("time,23\n2024-05-14 1:00 BRT,120", {"23": {1: 120 * PSI}}, ""),
        ("time,23\n2024-05-14 1:00 PM Pacific Standard Time,120", {"23": {13: 120 * PSI}}, ""),
        ("time,23,Valid\n1,120,TRUE\n2,0,FALSE", {"23": {1: 120 * PSI}}, "'FALSE'"),
        (
            "time,23,Status\n1,120,No error\n2,0,BadSensorFailure\n3,NoData,GoodClamped",
            {"23": {1: 120 * PSI}},
            "'NoData'",
        ),
        ("Time,23\n0930,120\n1000,121", {"23": {9.5: 120 * PSI, 10: 121 * PSI}}, "0630"),
        ("Time,23\n100,120\n130,121", {"23": {100: 120 * PSI, 130: 121 * PSI}}, "time (hhmm)"),
        ("Date (yy/mm/dd),23\n24/05/31,120\n24/06/01,121", {"23": {0: 120 * PSI, 24: 121 * PSI}}, ""),
        ("Date,23\n14-05-24,120\n15-05-24,121", {"23": {0: 120 * PSI, 24: 121 * PSI}}, ""),
        ("time;id;value\n1;23;120\n2;23;-9.999,0\n3;23;32767\n4;23;999,9 psi", {"23": {1: 120 * PSI}}, "'32767'"),
        (
            "time,9 flow,23 head\n1,9999,999\n2,9800,-99999",
            {"9": {1: 9999 * GPM, 2: 9800 * GPM}, "23": {1: 999 * FOOT}},
            "'-99999'",
        ),
        (
            "time,23,Status,32,Status\n1,120,OK,0,Comm Fail\n2,0,Suspect,110,OK",
            {"23": {1: 120 * PSI}, "32": {2: 110 * PSI}},
            "'Suspect'",
        ),
        (
            "time,23,32,23 quality\n1,120,110,192\n2,0,111,24",
            {"23": {1: 120 * PSI}, "32": {1: 110 * PSI, 2: 111 * PSI}},
            "'24'",
        ),
        ("time,id,value,flag\n1,23,120,7", {"23": {1: 120 * PSI}}, "not known as good or bad"),
        ("Site;North;Date;2024-05-14\nName;Value\n\nPoint Name;Time;Value\n23;1;120", {"23": {1: 120 * PSI}}, ""),
        ("time,23\n1,120\n2,Under Range\n3,>150\n4,3.4E+38", {"23": {1: 120 * PSI}}, "'Under Range'"),
    ],
)
def test_the_same_kinds_in_us_units(text, wanted, words, read):
    check(read(text, NET1), wanted, words)


@pytest.mark.parametrize(
    "text",
    [
        "time,Mill\n2024-05-14 13:00 CEST,43",
        "time,Mill\n2024-05-14 13:00 UTC+02:00,43",
        "time,Mill\n5/14/2024 7:00\xa0a.m. EDT,43",
        'time,Mill\n"Tue, 14 May 2024 11:00:00 GMT",43',
        "time,Mill\n20240514T163000+0530,43",
        "time,Mill\n2024-05-14 10:59:59.995Z,43",
        '"Date Time, GMT-04:00",Mill\n05/14/24 07:00:00 AM,43',
        "time,Mill\nUTC,m\n14/05/2024 11h00,43",
        "timestamp,Mill\n1715684400,43",
        "timestamp,Mill\n45426.5416666667,43",
    ],
)
def test_spellings_of_one_moment(text, read):
    assert read(text, start="2024-05-14T00:00+02:00").sensors[0].times.tolist() == [13 * 3600]


def test_a_year_that_may_come_first_is_asked_for():
    flags = "compare", TOWN, "--observed", FILES / "year-first.csv", "--table", "readings"
    assert "--dates year-first" in run(*flags, code=2).stderr
    assert [float(row["time (s)"]) / 3600 for row in run_csv(*flags, "--dates", "year-first")] == [23, 24]


def test_times_that_pass_midnight_are_on_the_models_clock(read):
    check(
        read("time,Mill,Quay\n23:00,43,\n0:00,42,\n1:00,41,44", SEVEN_AM),
        {"Mill": {16: 43, 17: 42, 18: 41}, "Quay": {18: 44}},
        "midnight",
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time (s),Mill\n1,43\ntime (min),Mill\n1,42", ":3: The times are headed"),
        ("time,Mill\n1,43,5\ntime,Quay,P1\n1,42,48", ":2: The row has more values"),
        ("time,Mill\n9999-12-31 24:00,43\n9999-12-31 24:00,42", "is not a time"),
        ("time,Mill\n1,43\n99999999999999999999,42", "days after the start"),
        pytest.param(f"time,Mill\n1,{'1' * 100_000}x", "not a usable number", id="long number"),
        ("time,Mill\n2018-02-17 22:00 BRST,43\n2018-02-18 1:00 BRT,42", "the zone 'BRST'"),
        pytest.param(f"time{',' * 20_000}Mill\n1,43", "without a name", id="wide header"),
        ("time (hhmm),Mill\n0675,43\n0700,43", "is not a time"),
        ("id,pressure\nMill,43\nid,flow\nP1,48", ":3: This second header"),
    ],
)
def test_what_cannot_be_settled_is_refused(text, words, read):
    with pytest.raises(hydronet.InputError, match=words):
        read(text)


def test_one_instant_has_sentinels_flags_and_headers_too(read):
    town = hydronet.read(TOWN)
    found = hydronet.read_readings(FILES / "sentinel-instant.csv", town)
    assert repr(found).endswith("1 head, 1 flow>") and "'-9999'" in found.warnings[0].message
    found = read(
        "id,pressure,quality\n,ft\nMill,141,Good\nQuay,0,Bad\nPark,9999,Good\nQuality,ID,Pressure (bar)\nGood,Market,5"
    )
    assert repr(found).endswith("2 heads, 0 flows>") and codes(found) == {"reading-blank", "reading-flagged"}
    assert found.pressure[[town.node_index("Mill"), town.node_index("Market")]] == pytest.approx([43, 51], abs=0.1)


def test_readings_below_the_limit_of_detection(read):
    found = hydronet.read_readings(FILES / "unreadable-value-called-blank.csv", FILES / "dosed.inp")
    check(found, {"J": {2: 0.98, 3: 1.01}}, "'<0.02' is below the limit of detection")
    check(read("time;J quality (ug/L)\n0;n.d.\n2;980", FILES / "dosed.inp"), {"J": {2: 0.98}}, "limit of detection")


def test_calibration_files(read):
    found = hydronet.read_readings(FILES / "calibration-file-not-recognised.dat", FILES / "dosed.inp")
    check(found, {"J": {0: 48.7, 1: 48.6, 2: 48.7}})
    found = hydronet.read_readings(FILES / "hour-equals-id.dat", FILES / "hour-equals-id.inp")
    assert found.count == 4 and found.sensors[0].values[found.sensors[0].times == 12 * 3600].tolist() == [47.3]
    check(read(";Pressures\n23 22,5 120,5\n23 121", NET1), {"23": {22.5: 120.5 * PSI, 23: 121 * PSI}})


def test_a_comment_never_decides_in_silence(read):
    flags = "compare", FILES / "comment-word.inp", "--observed", FILES / "comment-word.dat"
    assert "--quantity" in run(*flags, code=2).stderr
    check(read(";Head office survey\n23 1 120", NET1), {"23": {1: 120 * PSI}}, "--quantity")
    check(read(";Flows in the mains\n10 1 1800", NET1), {"10": {1: 1800 * GPM}}, "As a comment says")


def test_a_row_of_units_in_other_tables(write):
    assert hydronet.read_hydrants(FILES / "units-row.csv", TOWN) == pytest.approx({"Market": 0.03, "Quay": 0.012})
    path = write("Flow;Hydrant\n[m3/h];-\n36;11\nHydrant;Flow (L/s)\n12;20", "hydrants.csv")
    assert hydronet.read_hydrants(path, NET1) == pytest.approx({"11": 0.01, "12": 0.02})
    for rows, at in ((",,,m3/h,min\na,Mill,demand,36,90", 5400), (",,,m3/h,\na,Mill,demand,36,0630", 23_400)):
        path = write(f"scenario,id,parameter,value,time\n{rows}", "scenarios.csv")
        [change] = run_json("solve", TOWN, "--scenarios", path, "--duration", "7")["changes"]
        assert (change["value"], change["at"]) == pytest.approx((10, at))
