"""The cells of one column, and the choice among ways to read them."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from solver.arrays import Flags, Indices
from solver.runner import Stage
from solver.spec import excerpt

Convention = TypeVar("Convention")
Meaning = TypeVar("Meaning")

_PLACEHOLDERS = {"", "-", "--", "–", "—", "?", "n/a", "#n/a", "na", "<na>", "nan", "nat", "null"}
_PLACEHOLDERS |= {"none", "(null)", "(blank)", "<nil>", "\\n", "unknown", "undefined"}
_PLACEHOLDERS |= {"0000-00-00", "0000-00-00 00:00:00"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u202a\u202c"))
# East Asian keyboards type a full-width form of each ASCII character.
_PLAIN = _INVISIBLE | {code + 0xFEE0: code for code in range(0x21, 0x7F)}


def clean(cell: str) -> str:
    """A cell without padding or a spreadsheet's marks for text. Empty for a placeholder."""
    if not cell.isascii():
        # JSON can spell half of a character, which could not be written out again.
        cell = cell.encode(errors="backslashreplace").decode()
        cell = unicodedata.normalize("NFC", cell).translate(_PLAIN)
    cell = " ".join(cell.split())
    if cell.startswith(("'", '="')):
        cell = cell.removeprefix("=").strip("'\" ")
    return "" if cell.lower() in _PLACEHOLDERS else cell


@dataclass(frozen=True, eq=False)
class Cells:
    """A column. Each text is kept and read once, however many rows repeat it."""

    heading: str
    texts: list[str]
    """The distinct texts. That of an empty cell is ''."""
    codes: Indices
    """For each row, the position of its text among `texts`."""
    lines: Indices
    """For each row, its line in the file."""

    @cached_property
    def filled(self) -> Flags:
        """Whether each row has a text."""
        return self.each(bool, np.bool_)

    @cached_property
    def distinct(self) -> int:
        """The number of different texts, the empty one aside."""
        return len(self.texts) - ("" in self.texts)

    def counts(self) -> dict[str, int]:
        """The number of rows with each text but the empty one. The commonest comes first."""
        counts = np.bincount(self.codes, minlength=len(self.texts)).tolist()
        pairs = sorted(zip(self.texts, counts, strict=True), key=lambda pair: (-pair[1], pair[0]))
        return {text: count for text, count in pairs if text}

    def each(self, read: Callable[[str], Any], dtype: DTypeLike) -> NDArray[Any]:
        """For each row, what `read` makes of its text."""
        return np.fromiter(map(read, self.texts), dtype, len(self.texts))[self.codes]

    def share(self, test: Callable[[str], object]) -> float:
        """The part of the filled rows whose text passes the test."""
        passing = self.each(lambda text: bool(text and test(text)), np.bool_)
        return int(passing.sum()) / max(int(self.filled.sum()), 1)

    def respelled(self, texts: Iterable[str]) -> "Cells":
        """The column with a new spelling for each of its texts. Those that become alike merge."""
        spellings = list(texts)
        return self if spellings == self.texts else self.rewritten(spellings, self.codes)

    def rewritten(self, texts: Sequence[str], codes: Indices) -> "Cells":
        """The column with the text `texts[codes[row]]` in each row. The texts may repeat."""
        positions: dict[str, int] = {}
        merged = np.fromiter((positions.setdefault(t, len(positions)) for t in texts), np.int64)
        return replace(self, texts=list(positions), codes=merged[codes])

    def where(self, rows: Flags) -> "Cells":
        """The column of these rows alone."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        if used.all() and rows.all():
            return self
        texts = list(compress(self.texts, used.tolist()))
        return Cells(self.heading, texts, (np.cumsum(used) - 1)[codes], self.lines[rows])

    def filled_within(self, groups: Indices) -> "Cells":
        """The column with each empty cell given the one text that its group has, if it has one.

        `groups` numbers the rows' groups from 0, with -1 for a row that is in none.
        """
        filled = self.filled
        if filled.all():
            return self
        known = filled & (groups >= 0)
        lowest = np.full(groups.max() + 2, len(self.texts))
        highest = np.full(groups.max() + 2, -1)
        np.minimum.at(lowest, groups[known], self.codes[known])
        np.maximum.at(highest, groups[known], self.codes[known])
        taken = ~filled & (lowest == highest)[groups]
        return replace(self, codes=np.where(taken, lowest[groups], self.codes))

    def cite(self, text: str) -> str:
        """One of the texts, with the first place where it stands."""
        line = self.lines[np.argmax(self.codes == self.texts.index(text))]
        return f"{excerpt(text)} (line {line}, column {excerpt(self.heading)})"


def try_conventions(
    conventions: Sequence[Convention],
    parts: Sequence[str],
    read: Callable[[str, Convention], Meaning | None],
    stage: Stage,
) -> tuple[dict[Convention, list[Meaning]], dict[Convention, int]]:
    """Read a part of each text under every convention, such as a decimal mark.

    Returns the meanings under those that read all, and the part at which each other one failed.
    """
    readings: dict[Convention, list[Meaning]] = {}
    obstacles: dict[Convention, int] = {}
    for index, convention in enumerate(conventions):
        meanings: list[Meaning] = []
        attempt = stage.part(index / len(conventions), (index + 1) / len(conventions))
        for part in attempt.track(parts):
            meaning = read(part, convention)
            if meaning is None:
                obstacles[convention] = len(meanings)
                break
            meanings.append(meaning)
        else:
            readings[convention] = meanings
    return readings, obstacles
