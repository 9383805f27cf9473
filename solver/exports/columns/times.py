"""Choosing among the columns whose headings suggest the time of sale."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import InputError
from solver.exports.columns import questions
from solver.exports.columns.store import ColumnStore
from solver.exports.options import ExportOptions
from solver.exports.values.cells import Cells
from solver.exports.values.dates import read_order
from solver.runner import Stage

_ROWS_COMPARED = 3000
# A local date and a moment in UTC differ by up to a day and the widest offset of a zone.
_SAME_TIME = (24 + 14) * 3600
# Something with a digit, but neither a hash nor a time of day alone.
_COULD_BE_A_TIME = re.compile(r"(?!0x|\d\d?:\d\d[^-/]*$).*\d")


class _Times(NamedTuple):
    values: Floats
    """For each row, its seconds since 1970 or else its rank. NaN where its cell is empty."""
    are_seconds: bool


def guess_order(
    store: ColumnStore, tiers: Sequence[Sequence[int]], priced: Flags, options: ExportOptions
) -> list[int]:
    """The column with the surest heading, or one that holds the same times more finely.

    The list is empty if no column will do. `priced` marks the rows that need a time.
    """
    candidates = [index for tier in tiers for index in tier]
    if len(candidates) <= 1:
        return candidates
    sample = np.zeros_like(priced)
    sample[np.flatnonzero(priced)[:: np.count_nonzero(priced) // _ROWS_COMPARED + 1]] = True
    sampled = {index: store[index].where(sample) for index in candidates}
    times = {index: _read_times(cells, options) for index, cells in sampled.items()}
    filled = {index: np.count_nonzero(cells.filled) for index, cells in sampled.items()}
    fullest = max((filled[index] for index in candidates if times[index]), default=0)
    # A column with a faulty date stays in the running, so that its error is the one reported.
    serious = [
        index
        for index in candidates
        if 2 * filled[index] >= fullest and sampled[index].share(_COULD_BE_A_TIME.match) > 0.5
    ]
    rivals = next(filter(None, ([i for i in tier if i in serious] for tier in tiers)), candidates)
    readable = [index for index in rivals if times[index]]
    if not readable:
        return [rivals[0]]
    alike = [index for index in serious if _agree(times[readable[0]], times[index])]
    if not set(readable) <= set(alike):
        raise questions.rival_columns(store, "order", readable)
    whole = [index for index in alike if filled[index] >= filled[readable[0]]]

    def fineness(index: int) -> tuple[int, bool, bool]:
        return store[index].distinct, _has_time_of_day(times[index]), index in readable

    return [max(whole, key=fineness)]


def _read_times(cells: Cells, options: ExportOptions) -> _Times | None:
    filled = cells.filled
    known = cells.where(filled)
    try:
        moments = read_order(known, options, Stage())
    except InputError:
        return None
    times = np.full(filled.size, np.nan)
    times[filled] = (moments.ranks if moments.seconds is None else moments.seconds)[known.codes]
    return _Times(times, are_seconds=moments.seconds is not None)


def _has_time_of_day(times: _Times | None) -> bool:
    return bool(times and times.are_seconds and np.any(times.values % 86_400 > 0))


def _agree(first: _Times | None, second: _Times | None) -> bool:
    if not (first and second and first.are_seconds == second.are_seconds):
        return False
    gaps = np.abs(first.values - second.values)
    return bool(np.all(gaps[~np.isnan(gaps)] <= (_SAME_TIME if first.are_seconds else 0)))
