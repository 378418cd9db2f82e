"""Which line of a table is its header, and which delimiter it has."""

from collections.abc import Callable, Sequence

from hydronet.sheets.csv_records import stripped_records
from hydronet.sheets.headers import Header, Headings, is_time_header

NO_HEADER, POSSIBLE_HEADER, SURE_HEADER = range(3)
_HEADER_WITHIN, _CELLS_ABOVE_HEADER = 1000, 20_000  # lines, and cells


class HeaderSearch:
    """Finds the first line that is surely the header, or else the widest that may be, as `Name,Mill` in a title may.

    `best` has its delimiter, line and headers. `is_by_time` says whether some other line starts as a log's header does.
    """

    def __init__(
        self, text: str, delimiters: str, headings: Headings, rank: Callable[[Sequence[Header]], int], file: str
    ) -> None:
        self._headings, self._rank, self._file = headings, rank, file
        self.best: tuple[str, int, list[Header]] | None = None
        self.is_by_time = False
        self._merit = (NO_HEADER, 0)
        opening = "\n".join(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN])
        for delimiter in delimiters:
            if delimiter in opening:
                self._try(opening, delimiter)

    def _try(self, opening: str, delimiter: str) -> None:
        seen = 0
        for line, cells in stripped_records(opening, delimiter, self._file):
            headers, filled = self._headings.read(cells) if len(cells) > 1 else [], sum(map(bool, cells))
            rank = self._rank(headers)
            merit = rank, len(headers) if rank == SURE_HEADER else filled
            if rank != NO_HEADER and merit > self._merit:
                self.best, self._merit = (delimiter, line, headers), merit
            seen += filled
            if rank == SURE_HEADER or seen > _CELLS_ABOVE_HEADER:
                return
            self.is_by_time |= bool(headers) and is_time_header(headers[0].name)
