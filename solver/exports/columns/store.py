"""A table's columns, gathered in one pass over its rows."""

from array import array
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count, islice
from operator import itemgetter

import numpy as np

from solver.arrays import Flags, Indices
from solver.errors import LimitError
from solver.exports.formats.table import Table
from solver.exports.values.cells import Cells, clean
from solver.runner import Stage

MOST_CELLS = 50_000_000

# Few enough rows to be freed before they wake the garbage collector, whose every pass would visit
# all that has been read so far.
_BATCH = 128
_OPENING_ROWS = 20
_MOST_SPARE_COLUMNS = 16


class ColumnStore:
    """Keeps the wanted columns whole, and of the others only enough to describe them."""

    def __init__(self, table: Table, wanted: Collection[int], stage: Stage) -> None:
        if table.most_rows * len(table.header) > MOST_CELLS:
            raise LimitError(
                f"The table has {table.most_rows:,} lines of {len(table.header):,} columns, and "
                f"the limit is {MOST_CELLS:,} cells. Leave out the columns that are not needed."
            )
        self.header = table.header
        self.header_line = table.header_line
        self.sheet = table.sheet
        #: The first rows, whole.
        self.opening: list[list[str]] = []
        #: For each column that has any, its first text.
        self.samples: dict[int, str] = {}
        self._texts = {index: defaultdict[str, int](count().__next__) for index in sorted(wanted)}
        self._codes = {index: array("i") for index in self._texts}
        spare = [index for index, name in enumerate(self.header) if name and index not in wanted]
        self._hashes = {index: array("q") for index in spare[:_MOST_SPARE_COLUMNS]}
        self._cleaned: dict[int, Cells] = {}
        self._lines = self._gather(table, stage)
        self._is_data = ~self._find_repeated_headers()
        self.rows = int(np.count_nonzero(self._is_data))
        self.repeated_headers = self._lines.size - self.rows

    def __getitem__(self, index: int) -> Cells:
        """A wanted column, cleaned, and without the rows that repeat the header."""
        if index not in self._cleaned:
            raw = self._raw(index).where(self._is_data)
            self._cleaned[index] = raw.respelled(map(clean, raw.texts))
        return self._cleaned[index]

    def comparable(self) -> list[int]:
        """The columns that have fingerprints: the wanted ones, and the first few others."""
        return sorted([*self._codes, *self._hashes])

    def fingerprints(self, index: int) -> Indices:
        """For each row a number, which is equal in any column where the text is."""
        if index in self._hashes:
            return np.asarray(self._hashes[index])[self._is_data]
        return self._raw(index).each(hash, np.int64)[self._is_data]

    def _gather(self, table: Table, stage: Stage) -> Indices:
        lines = array("q")
        rows = table.rows(stage)
        while batch := list(islice(rows, _BATCH)):
            lines.extend(map(itemgetter(0), batch))
            self._add([cells for _, cells in batch])
        return np.asarray(lines)

    def _add(self, rows: Sequence[list[str]]) -> None:
        self.opening = self.opening or list(rows[:_OPENING_ROWS])
        for index, texts in self._texts.items():
            self._codes[index].extend(map(texts.__getitem__, map(itemgetter(index), rows)))
        for index, hashes in self._hashes.items():
            hashes.extend(map(hash, map(itemgetter(index), rows)))
        for index in range(len(self.header)):
            if index not in self.samples:
                texts_here = map(clean, dict.fromkeys(map(itemgetter(index), rows)))
                if sample := next(filter(None, texts_here), None):
                    self.samples[index] = sample

    def _raw(self, index: int) -> Cells:
        codes = np.asarray(self._codes[index], dtype=np.int64)
        return Cells(self.header[index], list(self._texts[index]), codes, self._lines)

    def _find_repeated_headers(self) -> Flags:
        """The rows in which two columns hold their own headings, as where exports were joined."""
        repeated = np.full(self._lines.size, len(self._texts) >= 2)
        for index in sorted(self._texts, key=lambda index: len(self._texts[index]))[:2]:
            raw = self._raw(index)
            heading = clean(raw.heading).casefold()
            alike = np.array([clean(text).casefold() == heading for text in raw.texts], dtype=bool)
            repeated &= alike[raw.codes]
        return repeated
