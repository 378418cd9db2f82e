"""Known readings, written in random combinations of forms, come back as they were or are refused."""

import csv
import io
import random
from datetime import datetime, timedelta

import openpyxl
import pytest

import hydronet
from tests.support import TOWN, seeds

SENSORS = {"Mill": "pressure", "Quay": "pressure", "Market": "pressure", "P1": "flow", "P13": "flow"}
UNITS = {
    "pressure": {"m": 1, "ft": 0.3048, "bar": 10.197, "psi": 0.7031, "kPa": 0.10197},
    "flow": {"L/s": 1e-3, "m3/h": 1 / 3600, "gpm": 6.30902e-5},
}
DATED = ("%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M\u202f%p", "%d-%b-%y %H:%M", "%y-%m-%d %H:%M")
DATED += ("%Y%m%dT%H%M%S", "%a %d %B %Y %H:%M CEST", "%Y-%m-%dT%H:%M:%S.000+02:00", "%d/%m/%y %H%M")
CLOCKS = {"%H:%M": "Time", "%H%M": "Time (hhmm)", "%I:%M %p": "Time"}
GAPS = ("", "NaN", "#N/A", "#DIV/0!", "Comm Fail", -9999, 99999, -999, 32767)
TITLES = (["Name", "Mill Lane logger"], ["Serial", "1234"], [], ["Site", "North", "Date", "2024-05-14"], ["Export"])


class Export:
    """`rows` of cells, in which a number with a unit is a pair; and the `readings` that they hold."""

    def __init__(self, chance):
        self.chance, self.rows, self.readings = chance, [], {}
        self.is_long, self.has_flags = chance.random() < 0.5, chance.random() < 0.4
        self.form = chance.choice([*DATED, *CLOCKS, "minutes"])
        self.header = CLOCKS.get(self.form, "Time (min)" if self.form == "minutes" else "Timestamp")
        self.midnight = datetime(2024, chance.randint(1, 12), chance.randint(1, 28))
        first, step = chance.choice([0, 360, 1290, 1380]), chance.choice([15, 30, 60])
        self.minutes = range(first, first + 6 * step, step)
        names = chance.sample(list(SENSORS), chance.randint(1, 4))
        for block in [[name] for name in names] if self.is_long else filter(None, [names[:2], names[2:]]):
            self.add_block(block)

    def add_block(self, names):
        chance, place = self.chance, self.chance.choice(["header", "row", "cell", *["column"] * self.is_long])
        units = [chance.choice(list(UNITS[SENSORS[name]])) for name in names]
        if not self.rows:
            self.rows += chance.choices(TITLES, k=chance.choice([0, 2, 40]))
        header, below = [self.header, *[chance.choice(["id", "TagName"])] * self.is_long], [""] * (1 + self.is_long)
        for name, unit in zip(names, units, strict=True):
            header += [("Value" if self.is_long else name) + f" ({unit})" * (place == "header")]
            header += ["Unit"] * (place == "column") + ["Quality"] * self.has_flags
            below += [unit, *[""] * self.has_flags]
        self.rows += [header, below] if place == "row" else [header]
        for minute in self.minutes:
            moment = self.midnight + timedelta(minutes=minute)
            row = [minute if self.form == "minutes" else moment.strftime(self.form), *names * self.is_long]
            for name, unit in zip(names, units, strict=True):
                number, flag = self.reading(name, unit, minute)
                row.append((number, unit) if place == "cell" and not isinstance(number, str) else number)
                row += [unit] * (place == "column") + [flag] * self.has_flags
            self.rows.append(row)

    def reading(self, name, unit, minute):
        size, fate = UNITS[SENSORS[name]][unit], self.chance.random() if minute != self.minutes[0] else 1
        if fate < 0.15:
            return self.chance.choice(GAPS), "Good"
        if fate < 0.3 and self.has_flags:
            return 0, self.chance.choice(["Bad", "Uncertain"])
        number = round(self.chance.uniform(20, 45) * (1e-3 if SENSORS[name] == "flow" else 1) / size, 2)
        self.readings[name, minute * 60] = number * size
        return number, "Good"

    def save(self, path):
        if self.chance.random() < 0.15:
            return self.save_workbook(path)
        text, (delimiter, mark) = io.StringIO(), self.chance.choice([",.", ";,", "\t.", "\t,", ";."])

        def written(cell):
            if isinstance(cell, tuple):
                return f"{written(cell[0])} {cell[1]}"
            return cell if isinstance(cell, str) else str(cell).replace(".", mark)

        csv.writer(text, delimiter=delimiter).writerows(map(written, row) for row in self.rows)
        return path.write_bytes(text.getvalue().encode(self.chance.choice(["utf-8", "utf-8-sig", "utf-16"])))

    def save_workbook(self, path):
        book = openpyxl.Workbook()
        for line, row in enumerate(self.rows, 1):
            for column, cell in enumerate(row, 1):
                value, style = (cell[0], f'0.00 "{cell[1]}"') if isinstance(cell, tuple) else (cell, "General")
                book.active.cell(line, column, value).number_format = style
        book.save(path)


def read_as_asked(path, network, export):
    try:
        return hydronet.read_readings(path, network)
    except hydronet.InputError as error:
        if "--dates" not in str(error):
            raise
    order = {"%y": "year", "%m": "month", "%d": "day"}[export.form[:2]]
    return hydronet.read_readings(path, network, dates=f"{order}-first")


@pytest.mark.parametrize("seed", seeds(4))
def test_readings_come_back_or_are_refused(seed, tmp_path):
    chance, network, path = random.Random(seed), hydronet.read(TOWN), tmp_path / "log"
    for _ in range(60):
        export = Export(chance)
        export.save(path)
        try:
            found = read_as_asked(path, network, export)
        except hydronet.InputError as error:
            # A header that only repeats keeps its row of units, which the unit in a later cell may contradict.
            assert "is given in both" in str(error), export.rows
            continue
        values = {(each.id, t): v for each in found.sensors for t, v in zip(each.times, each.values, strict=True)}
        assert values == pytest.approx(export.readings, rel=1e-3), export.rows
