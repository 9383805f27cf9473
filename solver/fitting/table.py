"""From lines to a header and rows, whatever the delimiter and whatever stands above."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from solver.errors import InputError, LimitError
from solver.fitting.columns import candidates
from solver.fitting.options import FitOptions
from solver.spec import excerpt

MOST_COLUMNS = 1000

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
_LINES_TO_SEARCH = 50
_NUMERIC = re.compile(r"\W*\d[\d\W]*")


@dataclass(frozen=True)
class Table:
    lines: Sequence[str]
    delimiter: str
    header: list[str]
    header_line: int
    """Counted from 1, like every line number."""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not blank, with its line number. Short rows are filled out."""
        width = len(self.header)
        body = islice(self.lines, self.header_line, None)
        # A strict reader notices a quote left open, but would refuse spaces after a closed one.
        padding = re.compile(f'" +(?={re.escape(self.delimiter)}|$)')
        unpadded = (padding.sub('"', line) if '" ' in line else line for line in body)
        reader = csv.reader(unpadded, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        line = self.header_line + 1
        try:
            for cells in reader:
                if len(cells) > width and "".join(cells[width:]).strip():
                    raise self._too_wide(line, len(cells))
                if "".join(cells).strip():
                    yield (
                        line,
                        cells if len(cells) >= width else cells + [""] * (width - len(cells)),
                    )
                line = self.header_line + reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"Line {line} has a quotation mark that is not closed where its cell ends: "
                f"{excerpt(self.lines[line - 1])}. Close it, and double any inside the cell."
            ) from None

    def _too_wide(self, line: int, cells: int) -> InputError:
        return InputError(
            f"Line {line} has {cells:,} cells, but the header has {len(self.header)}: "
            f"{excerpt(self.lines[line - 1])}. Put quotation marks around a cell that holds "
            f"{self.delimiter!r}."
        )


def find_table(lines: Sequence[str], options: FitOptions) -> Table:
    """The line and the delimiter that give the most header-like row; of equals, the first."""
    delimiters = [_DELIMITERS[options.delimiter]] if options.delimiter else _DELIMITERS.values()
    filled = ((number, line) for number, line in enumerate(lines, start=1) if line.strip())
    opening = list(islice(filled, _LINES_TO_SEARCH))
    best, best_score = None, (-1, 0)
    for number, line in opening:
        for delimiter in delimiters:
            header = _split_header(line, delimiter, number)
            if len(header) < 2:
                continue
            found = sum(map(bool, candidates(header, options).values()))
            if found == 3:
                return Table(lines, delimiter, header, number)
            score = (found, len(header))
            if score > best_score:
                best, best_score = Table(lines, delimiter, header, number), score
    if best is None or len(best.header) < 3:
        number, line = opening[0]
        if best:
            number, line = best.header_line, lines[best.header_line - 1]
        raise InputError(
            f"Expected columns for the item, the price and the time, but line {number} is "
            f"{excerpt(line)}. The 'delimiter' may be a comma, semicolon, tab or pipe.",
            ("delimiter",) if options.delimiter else (),
        )
    if not best_score[0] and any(map(_NUMERIC.fullmatch, best.header)):
        raise InputError(
            f"The file has no header: line {best.header_line} is "
            f"{excerpt(lines[best.header_line - 1])}. Add a line that names the columns."
        )
    return best


def _split_header(line: str, delimiter: str, number: int) -> list[str]:
    """The cells of one line, without the empty ones that a spreadsheet adds at the end."""
    cells: list[str] = []
    with suppress(csv.Error):
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > MOST_COLUMNS:
        detail = f"Line {number} has {len(cells):,} columns, and the limit is {MOST_COLUMNS:,}."
        raise LimitError(detail)
    return cells
