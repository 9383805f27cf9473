"""The blocks in which a result is shown to a person, and the usual ways to write its numbers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Facts:
    """Labelled values, one to a line."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class TextTable:
    """Rows under a header. The first column names each row, and the others are set to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


#: A string is a paragraph. A blank line separates one block from the next.
Block: TypeAlias = Facts | TextTable | str


def warning_lines(warnings: Iterable[str]) -> Iterator[str]:
    return (f"Warning: {warning}" for warning in warnings)


def number(value: float) -> str:
    return f"{value:,.2f}" if 1000 <= abs(value) < 1e15 else f"{value:.6g}"


def share(part: float) -> str:
    return "" if part < 1e-12 else "<0.1%" if part < 0.001 else f"{part:.1%}"


def change(fraction: float | None) -> str:
    return "" if fraction is None else f"{fraction:+.1%}"
