"""The scale on which offers are read, and the grid of hidden thresholds."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import Flags, Floats, Indices
from solver.fitting.offers.log import OfferLog
from solver.fitting.regression import robust_scale

_BINS_PER_CELL = 3
_FEWEST_CELLS = 40
_MOST_CELLS = 110
# Sums over the grid are as good as integrals if a typical change of price spans two cells.
_CELLS_PER_CHANGE = 2.2
_STRAY_PART = 0.002
_LEAST_RANGE = 1e-3
# An ask is far from the rest if it is this many times as far from the median as these tails are.
_FENCE = 1.75
_TAIL_PART = 0.02
# The grid reaches this many scores past the asks at each end, and so many typical changes more at
# the top, since thresholds lie above the asks that they accept.
_ROOM = 0.6
_CHANGES_ABOVE = 1.8


@dataclass(frozen=True, eq=False)
class ThresholdGrid:
    """Cells of equal width in the score, which is the standardised logarithm of an amount.

    The first and last cells are open-ended. Each is cut into bins, to which asks are rounded.
    """

    log_centre: float
    log_spread: float
    edges: Floats
    """The scores at the cells' boundaries, one more than there are cells."""
    ask_range: tuple[float, float]
    """The scores of the lowest and highest asks, but for a few strays."""
    typical_change: float
    """The standard deviation, in scores, of a resale's ask over the price that its seller paid."""

    @classmethod
    def of(cls, log: OfferLog) -> Self:
        """The grid for a log, whose asks must vary."""
        log_prices = log.history.log_prices
        purchases = log.history.purchases
        low, high = _serious_range(log_prices, log.accepted)
        ordinary = np.clip(log_prices, low, high)
        centre = float(ordinary.mean())
        spread = float(ordinary.std())
        changes = (ordinary - ordinary[purchases])[purchases >= 0] / spread
        change = float(np.clip(robust_scale(changes - np.median(changes)), 0.05, 1.5))
        ask_range = ((low - centre) / spread, (high - centre) / spread)
        bottom = ask_range[0] - _ROOM
        top = ask_range[1] + _ROOM + _CHANGES_ABOVE * change
        cells = np.clip((top - bottom) / change * _CELLS_PER_CHANGE, _FEWEST_CELLS, _MOST_CELLS)
        return cls(centre, spread, np.linspace(bottom, top, int(cells) + 1), ask_range, change)

    @property
    def step(self) -> float:
        return float(self.edges[1] - self.edges[0])

    @property
    def cells(self) -> Floats:
        """The score at the middle of each cell."""
        return self.edges[:-1] + self.step / 2

    @property
    def bins(self) -> Floats:
        """The score at the middle of each bin."""
        places = np.arange(self.cells.size * _BINS_PER_CELL) + 0.5
        return np.asarray(self.edges[0] + places * self.step / _BINS_PER_CELL)

    def bin_of(self, log_prices: Floats) -> Indices:
        places = (self.scores(log_prices) - self.edges[0]) / self.step * _BINS_PER_CELL
        return np.asarray(np.clip(places, 0, self.bins.size - 1), dtype=np.int64)

    def scores(self, log_prices: Floats) -> Floats:
        return (log_prices - self.log_centre) / self.log_spread

    def amounts(self, scores: Floats) -> Floats:
        return np.asarray(np.exp(self.log_centre + self.log_spread * scores))


def asks_vary(log_prices: Floats) -> bool:
    """Whether the asks differ by more than rounding, a few strays aside."""
    low, high = _ordinary_range(log_prices)
    return high - low > _LEAST_RANGE


def _ordinary_range(log_prices: Floats) -> tuple[float, float]:
    rising = np.sort(log_prices)
    strays = max(int(_STRAY_PART * rising.size), 1)
    return rising.item(strays), rising.item(-1 - strays)


def _serious_range(log_prices: Floats, accepted: Flags) -> tuple[float, float]:
    """The ordinary range, without asks far from the rest, unless they are high and get paid."""
    low, high = _ordinary_range(log_prices)
    lower, middle, upper = np.quantile(log_prices, [_TAIL_PART, 0.5, 1 - _TAIL_PART]).tolist()
    if upper - lower <= _LEAST_RANGE:
        return low, high
    top = max(middle + _FENCE * (upper - middle), _ordinary_range(log_prices[accepted])[1])
    return max(low, middle - _FENCE * (middle - lower)), min(high, top)
