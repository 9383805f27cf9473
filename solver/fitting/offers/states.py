"""From the fitted family, whose thresholds are continuous, to the few states of a game.

Each state is a band of thresholds and stands at the band's floor. So the chance that the game
gives to an ask is the fitted chance, whatever the number of states.

The bands cover the asks of the log and little more, because it tells nothing of other prices.
Keener buyers count in the top band. Buyers below the lowest band, and those with no interest at
any price, make up state 0, which pays next to nothing and never leads to another state.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import Floats
from solver.fitting.observed import ObservedMarket
from solver.fitting.offers.family import HiddenMarket, cell_chances
from solver.fitting.resale_rate import MOST_BUYERS

# State 0's threshold, as a part of state 1's.
_NEXT_TO_NOTHING = 1e-4
# How far the bands reach below the lowest asks, in scores, since sharing lowers prices.
_REACH_BELOW = 0.6
_MESH_POINTS = 400
_UNEVENNESS = 0.4
_GOLDEN_RATIO = (1 + 5**0.5) / 2
# Among those who paid one price. At an ask that mostly sells, the holders below the median lose
# more chance than those above it gain, so the median's quote would claim too much.
_TYPICAL_RANK = 0.42
_LEAST_SLOPE = 0.25
_THIN_TAIL = 0.02
_PRICE_POINTS = 21


@dataclass(frozen=True, eq=False)
class Bands:
    """The bands of states 1 onward, in scores."""

    floors: Floats
    middles: Floats
    paid: Floats
    """The price whose payer typically has the band's middle as its threshold."""

    @classmethod
    def of(cls, market: HiddenMarket, sellers: Floats, count: int) -> Self:
        """Half of the bands are spread evenly, and half go where the money is.

        `sellers` is the number of offers that came from each cell of the grid.
        """
        grid = market.grid
        low, high = grid.ask_range
        mesh = np.linspace(low - _REACH_BELOW, high, _MESH_POINTS)
        buyers = np.interp(mesh, grid.cells, sellers @ market.tables().transition)
        density = np.sqrt(buyers * np.exp(grid.log_spread * (mesh - mesh[-1])))
        places = np.cumsum(density + density.mean())
        ranks = np.arange(count, dtype=np.float64)
        # On even steps, all sellers' asks would be rounded the same way, and the errors add up.
        ranks[1:-1] += _UNEVENNESS * (ranks[1:-1] * _GOLDEN_RATIO % 1 - 0.5)
        floors = np.interp(ranks, (places - places[0]) / np.ptp(places) * max(count - 1, 1), mesh)
        middles = floors + np.diff(floors, append=high + grid.step) / 2
        paid = np.minimum(_prices_paid(market, sellers, middles), floors)
        # A quote scales the top band's ask by the price paid over this. If that lifted it out of
        # the bands, the holder would be sent after buyers whom the log never showed.
        incomes = grid.amounts(floors) * (1 - market.buyers_below(middles[-1:], floors)[0])
        paid[-1] = max(paid[-1], floors[np.argmax(incomes)])
        return cls(floors, middles, paid)

    def observe(self, market: HiddenMarket, maker_offers: float, offers: float) -> ObservedMarket:
        """The market in these bands, where a maker and a later holder make so many offers."""
        interested = counted_interest(market.interested, offers)
        left_out = market.interested / interested
        transition = np.zeros((self.floors.size + 1, self.floors.size + 1))
        transition[1:] = interested * cell_chances(market.buyers_below(self.middles, self.floors))
        transition[:, 0] = np.maximum(1 - transition[:, 1:].sum(axis=1), 0)
        thresholds = market.grid.amounts(self.floors)
        paid = market.grid.amounts(self.paid)
        return ObservedMarket(
            thresholds=np.append(_NEXT_TO_NOTHING * thresholds[0], thresholds),
            transition=transition,
            start=np.append(0, cell_chances(market.makers_below(self.floors[1:]))),
            buyers=(maker_offers * left_out, min(offers * left_out, MOST_BUYERS)),
            # Nobody holds in state 0. Of two states with one price level, quotes take the last.
            price_levels=np.append(paid[0], paid),
        )


def counted_interest(interested: float, offers: float) -> float:
    """The part of the game's buyers who are interested.

    A game may have only so many buyers a holder. Where a log has more, the game leaves out buyers
    with no interest first, since that changes no price and no gain.
    """
    return min(interested * max(offers / MOST_BUYERS, 1), 1)


def _prices_paid(market: HiddenMarket, sellers: Floats, thresholds: Floats) -> Floats:
    """For each threshold, the price at which it is the typical threshold of those who buy.

    The typical one is made to rise with the price. Where sales are thin, it keeps its ratio to it.
    """
    grid = market.grid
    tables = market.tables()
    bins = grid.bins.size
    asked = tables.asks[:bins] * sellers
    bought = (asked @ tables.transition) * tables.answers[bins:]
    sales = bought.sum(axis=1)
    below = (np.cumsum(sales) - sales / 2) / sales.sum()
    low, high = np.interp([_THIN_TAIL, 1 - _THIN_TAIL], below, grid.bins)
    prices = np.linspace(low, high, _PRICE_POINTS)
    by_bin = [
        np.interp(_TYPICAL_RANK * total, np.append(0, np.cumsum(row)), grid.edges)
        for row, total in zip(bought, sales, strict=True)
    ]
    typical = np.interp(prices, grid.bins, by_bin)
    rises = np.append(0, np.cumsum(np.maximum(np.diff(typical), _LEAST_SLOPE * np.diff(prices))))
    middle = _PRICE_POINTS // 2
    typical = typical[middle] + rises - rises[middle]
    return np.asarray(thresholds - np.interp(thresholds, typical, typical - prices))
