"""Where the marks of the report's charts go.

Every position is a percentage of its chart's width or height. So a chart fills any width with no
script, while its text and lines keep their size.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from solver.advice import Change

_MOST_STEPS = 7
_MARGIN = 0.05
# On a shorter axis, a change too small to matter would look dramatic.
_LEAST_SPAN = 0.02


@dataclass(frozen=True)
class Scale:
    """An axis of changes that includes 0."""

    low: float
    high: float
    ticks: list[float]

    @classmethod
    def covering(cls, changes: Iterable[Change]) -> Self:
        ends = [0.0, *(end for change in changes for end in (change.low, change.high))]
        span = max(ends) - min(ends)
        margin = max(_MARGIN * span, (_LEAST_SPAN - span) / 2)
        low = min(ends) - margin
        high = max(ends) + margin
        least_step = (high - low) / _MOST_STEPS
        decade = 10 ** math.floor(math.log10(least_step))
        step = next(decade * size for size in (1, 2, 5, 10) if decade * size >= least_step)
        steps = range(math.ceil(low / step), math.floor(high / step) + 1)
        return cls(low, high, [round(step * index, 12) for index in steps])

    def across(self, value: float) -> float:
        """From the left, on a level axis."""
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    def down(self, value: float) -> float:
        """From the top, on an upright axis."""
        return round(100 - self.across(value), 2)


@dataclass(frozen=True)
class Series:
    """One measure's change at each rate of a family of rules."""

    label: str
    rates: Sequence[float]
    changes: Sequence[Change]

    def line(self, scale: Scale) -> str:
        """The `points` of an SVG polyline through the estimates."""
        return " ".join(self._points([change.value for change in self.changes], scale))

    def band(self, scale: Scale) -> str:
        """The `points` of an SVG polygon round the intervals."""
        upper = self._points([change.high for change in self.changes], scale)
        lower = self._points([change.low for change in self.changes], scale)
        return " ".join(upper + lower[::-1])

    def _points(self, values: Sequence[float], scale: Scale) -> list[str]:
        pairs = zip(self.rates, values, strict=True)
        return [f"{100 * rate:g},{scale.down(value):g}" for rate, value in pairs]


def tone(change: Change) -> str:
    """A gain or a loss is coloured as one only if its whole interval agrees."""
    if change.low > 0:
        return "gain"
    return "loss" if change.high < 0 else "unsure"
