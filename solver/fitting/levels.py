"""The support of a fitted model, and the level at which a price counts."""

import numpy as np

from solver.arrays import Floats, Indices

# One price in this many is too rare to spend levels on. Less money is at stake at the bottom.
_BOTTOM_TAIL, _TOP_TAIL = 200, 1000
_STRAY_FACTOR = 10


def choose_levels(prices: Floats, count: int) -> Floats:
    """At most `count` of the prices themselves, ascending, and the lowest among them.

    Equal steps in rank would leave the tails to a few wide levels, and equal steps in the
    logarithm would crowd most sales into a few. So the steps are equal in the mean of the two.
    """
    rising = np.sort(prices)
    low, high = ordinary_range(rising)
    if (distinct := np.unique(rising[rising <= high])).size <= count:
        return distinct
    bottom = max(low, rising[rising.size // _BOTTOM_TAIL])
    top = min(high, rising[-1 - rising.size // _TOP_TAIL])
    trimmed = np.clip(rising, bottom, top)
    if np.unique(trimmed).size < count:
        trimmed = rising[rising <= high]
    values, ranks = np.unique(trimmed, return_index=True)
    logs = np.log(values / values[0])
    levels: Floats = values[_spread_out(ranks / ranks[-1] + logs / logs[-1], count)]
    # Every buyer accepts the lowest level, which is true only of the lowest price.
    levels[0] = rising[0]
    return levels


def _spread_out(positions: Floats, count: int) -> Indices:
    """The indices of `count` ascending positions, both ends among them, about evenly spaced."""
    picks = np.unique(nearest_level(positions, np.linspace(0, positions[-1], count)))
    # Several steps may fall on one popular price. The spare levels go into the widest gaps.
    while picks.size < count:
        distances = np.abs(positions - positions[picks][nearest_level(positions[picks], positions)])
        distances[picks] = -1
        picks = np.union1d(picks, [np.argmax(distances.round(12))])
    return picks


def ordinary_range(rising: Floats) -> tuple[float, float]:
    """The least and greatest price, but for a few strays beyond a tenfold gap."""
    few = min(max(2, rising.size // 100), rising.size // 10)
    gaps = np.flatnonzero(rising[1:] > _STRAY_FACTOR * rising[:-1])
    first = gaps[gaps < few].max(initial=-1) + 1
    # A top price that many buyers paid is a real tier, however far above the rest.
    last = gaps[gaps >= rising.size - 1 - min(few, 4)].min(initial=rising.size - 1)
    return rising.item(first), rising.item(last)


def level_reached(levels: Floats, prices: Floats) -> Indices:
    """The highest level that a buyer who paid this price is known to accept."""
    return np.searchsorted(levels, prices, "right") - 1


def nearest_level(levels: Floats, prices: Floats) -> Indices:
    """The level that a quote uses for a seller with this valuation."""
    return np.searchsorted((levels[:-1] + levels[1:]) / 2, prices, "left")
