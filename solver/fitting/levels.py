"""The support of a fitted model, and the level at which a price counts."""

import numpy as np

from solver.arrays import Floats, Indices

# The lowest and the highest one price in this many get no levels of their own. More are left out
# at the bottom, where less money is at stake.
_BOTTOM_TAIL = 200
_TOP_TAIL = 1000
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
    """The least and greatest of the sorted prices, leaving out outliers.

    An outlier is one of the few prices at either end that a tenfold gap parts from the rest.
    """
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
