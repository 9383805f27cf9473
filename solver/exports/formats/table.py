"""A header and rows of text, whichever format they came from, and how to tell the header."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from solver.errors import LimitError
from solver.exports.columns.headings import Headings
from solver.exports.options import ExportOptions
from solver.runner import Stage

MOST_COLUMNS = 1000
#: How far down a file its header may stand, in lines that are not blank.
LINES_TO_SEARCH = 50
#: The item, the price and the time.
MAIN_ROLES = 3
NUMERIC = re.compile(r"\W*\d[\d\W]*")

#: A line number, counted from 1, and at least as many cells as the header has names.
Row: TypeAlias = tuple[int, list[str]]

_COULD_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Table:
    header: list[str]
    header_line: int
    rows: Callable[[Stage], Iterator[Row]]
    """Yields the rows below the header that are not blank."""
    most_rows: int
    """No fewer than `rows` yields."""
    sheet: str | None = None


def tidy_header(names: Iterable[str], line: int) -> list[str]:
    """The names without padding, and without the empty ones that spreadsheets append."""
    header = [" ".join(name.split()) for name in names]
    while header and not header[-1]:
        header.pop()
    if len(header) > MOST_COLUMNS:
        detail = f"Line {line} has {len(header):,} columns, and the limit is {MOST_COLUMNS:,}."
        raise LimitError(detail)
    return header


def best_header(tables: Iterable[Table], options: ExportOptions) -> tuple[Table | None, int]:
    """The table whose header is most like one, and how many of the main roles it names.

    Of equals, the first wins. There is none if no header has two names.
    """
    best = None
    best_score = (0, -1)
    for table in tables:
        if len(table.header) < 2:
            continue
        roles = Headings(table.header, options).count_main_roles()
        if roles == MAIN_ROLES:
            return table, roles
        # Rows of sales can be wider than their header, and must not outbid it.
        score = (roles, _count_names(table.header))
        if score > best_score:
            best = table
            best_score = score
    return best, best_score[0]


def spell_number(number: str) -> str:
    """Write a typed number so that its point cannot be taken for a mark of thousands."""
    return f"{number}0" if _COULD_BE_THOUSANDS.fullmatch(number) else number


def _count_names(header: Sequence[str]) -> int:
    return sum(bool(name) and not NUMERIC.fullmatch(name) for name in header)
