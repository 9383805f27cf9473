"""What a model knows of the prices in the market that it was taken from. Only quotes use it."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from numbers import Real
from typing import TypeAlias

from numpy.typing import ArrayLike

from solver.errors import InputError
from solver.market.valuations import as_floats
from solver.spec import excerpt

#: A date, a time, or either in ISO 8601. One without a time zone is in UTC.
Moment: TypeAlias = str | date
PriceIndex: TypeAlias = Sequence[tuple[Moment, float]]

# In a URL's query, an unescaped plus arrives as a space.
_OFFSET_AFTER_SPACE = re.compile(r"(:[0-9.]+) ([0-9]{2}:?[0-9]{2})$")
_LONGEST_MOMENT = 64
# The ratio of any two levels must fit in a float.
_LARGEST_LEVEL = 1e150
_EPOCH = datetime.fromisoformat("1970-01-01")


def read_moment(given: object) -> float:
    """A date or time in seconds since 1970. A date stands for its first instant."""
    if isinstance(given, str):
        given = _parse(given)
    if isinstance(given, datetime):
        return given.timestamp() if given.tzinfo else (given - _EPOCH).total_seconds()
    if isinstance(given, date):
        return (given - _EPOCH.date()).total_seconds()
    got = f"; got the text {excerpt(given)}" if isinstance(given, str) else ""
    raise InputError(f"Must be an ISO date or time, such as 2024-03-01 or 2024-03-01T09:30Z{got}.")


def _parse(text: str) -> datetime | str:
    """The text itself is returned if it is no date."""
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        if len(text) <= _LONGEST_MOMENT:
            with suppress(ValueError):
                return datetime.fromisoformat(
                    _OFFSET_AFTER_SPACE.sub(r"\1+\2", text.strip().upper())
                )
        return text


@dataclass(frozen=True)
class ObservedPrices:
    """A model's `price_levels` and `price_index`. Either may be empty."""

    levels: tuple[float, ...] = ()
    """For each support value, the price that a holder with it paid."""
    index_seconds: tuple[float, ...] = ()
    """The index's dates, ascending, in seconds since 1970."""
    index_levels: tuple[float, ...] = ()
    """The level of prices at each of those dates. The model's amounts are at level 1."""

    @classmethod
    def of(
        cls, price_levels: ArrayLike | None, price_index: PriceIndex | None, states: int
    ) -> "ObservedPrices":
        levels = () if price_levels is None else _read_levels(price_levels, states)
        return cls(levels, *_read_index(() if price_index is None else price_index))

    @property
    def size(self) -> int:
        """How many numbers this holds."""
        return len(self.levels) + 2 * len(self.index_levels)

    def content(self) -> list[tuple[float, ...]]:
        """What a game's fingerprint takes from this: nothing, if both are empty."""
        return [self.levels, self.index_seconds, self.index_levels] if self.size else []

    def index_on(self, seconds: float) -> float:
        """The index: linear in its logarithm between dates, flat beyond them, and 1 if empty."""
        dates = self.index_seconds
        levels = self.index_levels
        if not levels:
            return 1.0
        after = bisect_right(dates, seconds)
        if after in (0, len(dates)):
            return levels[-1 if after else 0]
        elapsed = (seconds - dates[after - 1]) / (dates[after] - dates[after - 1])
        return math.pow(levels[after - 1], 1 - elapsed) * math.pow(levels[after], elapsed)


def _read_levels(given: ArrayLike, states: int) -> tuple[float, ...]:
    levels = as_floats(given, "price_levels")
    if levels.shape != (states,):
        detail = f"Expected {states} prices, one for each support value; got {levels.size}."
        raise InputError(detail, ("price_levels",))
    for position, level in enumerate(levels.tolist()):
        if not 1 / _LARGEST_LEVEL <= level <= _LARGEST_LEVEL:
            detail = f"A price level must be positive, from 1e-150 to 1e150; got {level:g}."
            raise InputError(detail, ("price_levels", position))
    return tuple(levels.tolist())


def _read_index(points: PriceIndex) -> tuple[tuple[float, ...], tuple[float, ...]]:
    dates: list[float] = []
    levels: list[float] = []
    for position, point in enumerate(points):
        place = ("price_index", position)
        if isinstance(point, str | dict) or not hasattr(point, "__len__") or len(point) != 2:
            raise InputError("Expected a pair of a date and a level.", place)
        moment, level = point
        try:
            seconds = read_moment(moment)
        except InputError as error:
            raise error.within(*place, "date") from None
        if dates and seconds <= dates[-1]:
            raise InputError("Must be later than the date before it.", (*place, "date"))
        if not isinstance(level, Real) or not 0 < level < math.inf:
            raise InputError("Must be a positive number.", (*place, "level"))
        dates.append(seconds)
        levels.append(float(level))
    return tuple(dates), tuple(levels)
