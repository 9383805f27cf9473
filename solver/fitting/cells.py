"""The distinct cells of one column, and the choice among ways to read them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from solver.spec import excerpt

Convention = TypeVar("Convention")
Meaning = TypeVar("Meaning")


@dataclass
class Cells:
    """Each text is read once, however many rows repeat it."""

    column: str
    first_lines: dict[str, int] = field(default_factory=dict)

    def cite(self, text: str) -> str:
        return f"{excerpt(text)} (line {self.first_lines[text]}, column {excerpt(self.column)})"


def try_conventions(
    conventions: Iterable[Convention],
    parts: Mapping[str, str],
    read: Callable[[str, Convention], Meaning | None],
) -> tuple[dict[Convention, dict[str, Meaning]], dict[Convention, str]]:
    """Read one part of every cell under each convention, such as a decimal mark.

    Returns the meanings by cell under those that read all, and the first cell that each other
    one could not read.
    """
    readings: dict[Convention, dict[str, Meaning]] = {}
    obstacles: dict[Convention, str] = {}
    for convention in conventions:
        meanings = {}
        for text, part in parts.items():
            meaning = read(part, convention)
            if meaning is None:
                obstacles[convention] = text
                break
            meanings[text] = meaning
        else:
            readings[convention] = meanings
    return readings, obstacles
