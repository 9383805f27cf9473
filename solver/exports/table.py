"""From lines to a header and rows, whatever the delimiter and whatever stands above."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from solver.errors import InputError, LimitError
from solver.exports.columns import candidates
from solver.exports.options import ExportOptions
from solver.runner import Stage
from solver.spec import excerpt

MOST_COLUMNS = 1000

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
_LINES_TO_SEARCH = 50
_LINES_OF_HEADER = 10
_SAMPLE_ROWS = 20
_SPLIT = re.compile(r"(^|,)[^\w,]{0,2}\d{1,3},\d{2,3}(\.\d+)?,")
_NUMERIC = re.compile(r"\W*\d[\d\W]*")


@dataclass(frozen=True)
class Table:
    lines: Sequence[str]
    delimiter: str
    header: list[str]
    """Without the empty names that spreadsheets append."""
    width: int
    """With them."""
    header_line: int
    """Counted from 1, like every line number."""
    lines_above_rows: int
    """More than `header_line` where a column's name has a line break."""

    def sample(self) -> list[list[str]]:
        return [cells for _, cells in islice(self.rows(Stage(None)), _SAMPLE_ROWS)]

    def rows(self, stage: Stage) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not blank, with its line number. Short rows are filled out."""
        named, usual = len(self.header), 0
        body = islice(stage.track(self.lines), self.lines_above_rows, None)
        # A strict reader notices a quote left open, but would refuse spaces after a closed one.
        padding = re.compile(f'" +(?={re.escape(self.delimiter)}|$)')
        unpadded = (padding.sub('"', line) if '" ' in line else line for line in body)
        reader = csv.reader(unpadded, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        line = self.lines_above_rows + 1
        try:
            for cells in reader:
                if "".join(cells).strip():
                    usual = usual or max(self.width, len(cells))
                    if len(cells) > self.width:
                        self._check_overflow(cells, line, usual)
                    cells += [""] * (named - len(cells))
                    yield line, cells
                line = self.lines_above_rows + reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"Line {line} has a quotation mark that is not closed where its cell ends: "
                f"{excerpt(self.lines[line - 1])}. Close it, and double any inside the cell."
            ) from None

    def _check_overflow(self, cells: Sequence[str], line: int, usual: int) -> None:
        """Spare delimiters are harmless, unless an unquoted 1,234.50 may have pushed them out."""
        text = self.lines[line - 1]
        spilled = "".join(cells[len(self.header) :]).strip()
        if spilled or (len(cells) > usual and cells[len(self.header) - 1] and _SPLIT.search(text)):
            raise InputError(
                f"Line {line} has {len(cells):,} cells, but the header has {self.width}: "
                f"{excerpt(text)}. Put quotation marks around a cell that holds "
                f"{self.delimiter!r}, or set 'delimiter' if that is the wrong one."
            )


def find_table(lines: Sequence[str], options: ExportOptions, stage: Stage) -> Table:
    """The line and the delimiter that give the most header-like row; of equals, the first."""
    delimiters = [_DELIMITERS[options.delimiter]] if options.delimiter else _DELIMITERS.values()
    filled = (number for number, line in enumerate(lines, start=1) if line.strip())
    opening = list(islice(filled, _LINES_TO_SEARCH))
    best, best_score = None, (-1, 0)
    for count, number in enumerate(opening):
        stage.report(count / len(opening))
        for delimiter in delimiters:
            table = _read_header(lines, number, delimiter)
            if len(table.header) < 2:
                continue
            roles = candidates(table.header, options).values()
            if all(roles):
                return table
            # Rows of sales can be wider than their header, and must not outbid it.
            named = sum(bool(name) and not _NUMERIC.fullmatch(name) for name in table.header)
            if (score := (sum(map(bool, roles)), named)) > best_score:
                best, best_score = table, score
    if best is None:
        raise InputError(
            f"Expected columns for the item, the price and the time, but line {opening[0]} is "
            f"{excerpt(lines[opening[0] - 1])}. The 'delimiter' may be a comma, semicolon, tab or "
            "pipe.",
            ("delimiter",) if options.delimiter else (),
        )
    if not best_score[0] and any(map(_NUMERIC.fullmatch, best.header)):
        raise InputError(
            f"The file has no header: line {best.header_line} is "
            f"{excerpt(lines[best.header_line - 1])}. Add a line that names the columns."
        )
    return best


def _read_header(lines: Sequence[str], number: int, delimiter: str) -> Table:
    """The table if its header is on this line."""
    ahead = (f"{line}\n" for line in lines[number - 1 : number - 1 + _LINES_OF_HEADER])
    reader = csv.reader(ahead, delimiter=delimiter, skipinitialspace=True)
    names: list[str] = []
    with suppress(csv.Error):
        names = [" ".join(name.split()) for name in next(reader)]
    width = len(names)
    while names and not names[-1]:
        names.pop()
    if len(names) > MOST_COLUMNS:
        detail = f"Line {number} has {len(names):,} columns, and the limit is {MOST_COLUMNS:,}."
        raise LimitError(detail)
    return Table(lines, delimiter, names, width, number, number - 1 + reader.line_num)
