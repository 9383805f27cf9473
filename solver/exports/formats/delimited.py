"""The table in CSV, whatever the delimiter and whatever stands above the header."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from solver.errors import InputError
from solver.exports.formats.table import (
    LINES_TO_SEARCH,
    NUMERIC,
    Row,
    Table,
    best_header,
    tidy_header,
)
from solver.exports.options import ExportOptions
from solver.runner import Stage
from solver.spec import excerpt

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
_LINES_OF_HEADER = 10
_UNQUOTED_THOUSANDS = re.compile(r"(^|,)[^\w,]{0,2}\d{1,3},\d{2,3}(\.\d+)?,")


def read_delimited(lines: Sequence[str], options: ExportOptions, stage: Stage) -> Table:
    """The table under the line and the delimiter that give the most header-like row."""
    filled = (number for number, line in enumerate(lines, start=1) if line.strip())
    opening = list(islice(filled, LINES_TO_SEARCH))
    delimiters = [_DELIMITERS[options.delimiter]] if options.delimiter else _DELIMITERS.values()

    def tables() -> Iterator[Table]:
        for count, number in enumerate(opening):
            stage.report(count / len(opening))
            yield from (_table_at(lines, number, delimiter) for delimiter in delimiters)

    best, roles = best_header(tables(), options)
    if best is None:
        raise InputError(
            f"Expected columns for the item, the price and the time, but line {opening[0]} is "
            f"{excerpt(lines[opening[0] - 1])}. The 'delimiter' may be a comma, semicolon, tab or "
            "pipe.",
            ("delimiter",) if options.delimiter else (),
        )
    if not roles and any(map(NUMERIC.fullmatch, best.header)):
        raise InputError(
            f"The file has no header: line {best.header_line} is "
            f"{excerpt(lines[best.header_line - 1])}. Add a line that names the columns."
        )
    return best


def _table_at(lines: Sequence[str], number: int, delimiter: str) -> Table:
    """The table if its header is on this line."""
    ahead = (f"{line}\n" for line in lines[number - 1 : number - 1 + _LINES_OF_HEADER])
    reader = csv.reader(ahead, delimiter=delimiter, skipinitialspace=True)
    names: list[str] = []
    following: list[str] = []
    last_line = number
    with suppress(csv.Error):
        names = next(reader)
        last_line = number - 1 + reader.line_num
        following = next(filter(None, reader), [])
    names, joined_row = _part_joined_row(names, following)
    header = tidy_header(names, number)
    body = _Body(lines, delimiter, len(header), len(names), last_line, joined_row)
    return Table(header, number, body.rows, len(lines))


def _part_joined_row(names: list[str], following: list[str]) -> tuple[list[str], list[str]]:
    """The header and the first row, where the line break between them is missing.

    The line then has one cell fewer than two rows, and its middle cell is a name and a value.
    """
    width = len(following)
    if len(names) != 2 * width - 1 or not any(map(NUMERIC.fullmatch, names[width:])):
        return names, []
    middle = names[width - 1]
    # The value starts at a quotation mark, or like the value below it, or at a digit.
    for start in ('"', re.escape(following[0][:2] or '"'), r"\d"):
        if parts := re.fullmatch(f"(.{{2,200}}?)({start}.*)", middle):
            return [*names[: width - 1], parts[1]], [parts[2].strip('"'), *names[width:]]
    return names, []


@dataclass(frozen=True)
class _Body:
    """The lines below a header."""

    lines: Sequence[str]
    delimiter: str
    named: int
    """The number of columns, without the unnamed ones that spreadsheets append."""
    width: int
    """With them."""
    lines_above_rows: int
    joined_row: list[str]
    """The row that shares the header's line, if any."""

    def rows(self, stage: Stage) -> Iterator[Row]:
        """Each row that is not blank, with its line number. Short rows are filled out."""
        if self.joined_row:
            yield self.lines_above_rows, self.joined_row
        usual = 0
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
                    cells += [""] * (self.named - len(cells))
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
        spilled = "".join(cells[self.named :]).strip()
        longer = len(cells) > usual and cells[self.named - 1]
        if spilled or (longer and _UNQUOTED_THOUSANDS.search(text)):
            raise InputError(
                f"Line {line} has {len(cells):,} cells, but the header has {self.width}: "
                f"{excerpt(text)}. Put quotation marks around a cell that holds "
                f"{self.delimiter!r}, or set 'delimiter' if that is the wrong one."
            )
