"""The cells of one column, and the choice among ways to read them."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from solver.arrays import Indices
from solver.runner import Stage
from solver.spec import excerpt

Convention = TypeVar("Convention")
Meaning = TypeVar("Meaning")


class Cells:
    """Each text is kept and read once, however many rows repeat it."""

    def __init__(self, column: str) -> None:
        self.column = column
        #: The distinct texts, each with the line on which it first stands.
        self.texts: dict[str, int] = {}
        self._first_lines = array("q")

    def add(self, text: str, line: int) -> None:
        self._first_lines.append(self.texts.setdefault(text, line))

    def positions(self) -> Indices:
        """For each row, the position of its text among `texts`."""
        return np.searchsorted(np.fromiter(self.texts.values(), np.int64), self._first_lines)

    def cite(self, text: str) -> str:
        return f"{excerpt(text)} (line {self.texts[text]}, column {excerpt(self.column)})"


def try_conventions(
    conventions: Sequence[Convention],
    parts: Mapping[str, str],
    read: Callable[[str, Convention], Meaning | None],
    stage: Stage,
) -> tuple[dict[Convention, list[Meaning]], dict[Convention, str]]:
    """Read one part of each cell under every convention, such as a decimal mark.

    Returns the meanings under those that read all, and the cell at which each other one failed.
    """
    readings: dict[Convention, list[Meaning]] = {}
    obstacles: dict[Convention, str] = {}
    for index, convention in enumerate(conventions):
        meanings = []
        attempt = stage.part(index / len(conventions), (index + 1) / len(conventions))
        for text, part in attempt.track(parts.items()):
            meaning = read(part, convention)
            if meaning is None:
                obstacles[convention] = text
                break
            meanings.append(meaning)
        else:
            readings[convention] = meanings
    return readings, obstacles
