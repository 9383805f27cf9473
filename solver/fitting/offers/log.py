"""A log of offers, and the market's movement over time in it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.arrays import Flags, Indices
from solver.fitting.history import History
from solver.fitting.trend import Trend, TrendChoice, fit_trend


@dataclass(frozen=True, eq=False)
class OfferLog:
    """A history with an entry for every offer, and the same entries in each array."""

    history: History
    accepted: Flags
    sellers: Indices
    """A number for the seller: the index of its purchase, or a negative one if that is unknown."""
    repeated: Flags
    """Whether the seller asked just this price of its previous buyer too, as at a list price."""

    @classmethod
    def of(cls, history: History, accepted: Flags) -> Self:
        """An item has one maker. Any other offer without a purchase is its seller's only one."""
        strangers = -1 - np.arange(accepted.size)
        makers = -1 - accepted.size - history.items
        unknown = np.where(history.made, makers, strangers)
        sellers = np.where(history.purchases >= 0, history.purchases, unknown)
        order = np.argsort(sellers, kind="stable")
        repeated = np.zeros_like(accepted)
        same_price = np.diff(history.log_prices[order]) == 0
        repeated[order[1:]] = same_price & (np.diff(sellers[order]) == 0)
        return cls(history, accepted, sellers, repeated)

    def before(self, cut: float) -> Self:
        """What was known just before the clock read `cut`."""
        return self.of(self.history.before(cut), self.accepted[self.history.clock < cut])

    def trend(self, choice: TrendChoice) -> Trend | None:
        """The repeat-sales trend of each price paid and the holder's asks, accepted or not.

        Accepted offers alone are the low ones, and are chosen more strictly in a slump.
        """
        history = self.history
        asks = history.resales[~self.repeated[history.resales]]
        entries = np.column_stack([history.purchases[asks], asks]).ravel()
        places = np.arange(entries.size)
        pairs = replace(
            history,
            items=places // 2,
            log_prices=history.log_prices[entries],
            clock=history.clock[entries],
            purchases=np.where(places % 2, places - 1, -1),
            made=history.made[entries],
            parted=history.parted[entries],
        )
        return fit_trend(pairs, choice)

    def deflated(self, trend: Trend | None) -> Self:
        """The same offers in the money of the trend's last date."""
        if trend is None:
            return self
        log_prices = self.history.log_prices - trend.at(self.history.clock)
        return replace(self, history=replace(self.history, log_prices=log_prices))
