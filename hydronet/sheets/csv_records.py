"""The records of CSV text, each with the number of its last line."""

import csv
import io
from collections.abc import Iterator

from hydronet.errors import InputError, Problem


def stripped_records(text: str, delimiter: str, file: str) -> Iterator[tuple[int, list[str]]]:
    return ((line, [cell.strip() for cell in cells]) for line, cells in raw_records(text, delimiter, file))


def raw_records(text: str, delimiter: str, file: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        problem = Problem(f"The line cannot be read: {error}.", "Check its quotes.", file, reader.line_num)
        raise InputError(problem) from None
