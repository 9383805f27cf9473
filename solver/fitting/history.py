"""Sales as the estimators read them: in logarithms, on one clock, and easy to cut or resample."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.arrays import Flags, Floats, Indices
from solver.exports.sales import Sales

SECONDS_PER_DAY = 86_400


@dataclass(frozen=True, eq=False)
class History:
    """One entry for each sale, sorted by item and then in order of sale."""

    items: Indices
    log_prices: Floats
    clock: Floats
    """When: in days since 1970 if the file has dates, and else the rank of the sale's time."""
    purchases: Indices
    """The index of the sale in which the seller bought, or -1."""
    made: Flags
    """Whether the seller is the item's maker."""
    parted: Floats
    """When the buyer gave the item up in a row that is no sale. Infinite if it never did."""
    end: float
    """When the record stops."""
    dated: bool

    @classmethod
    def of(cls, sales: Sales) -> Self:
        ranks = sales.times.astype(np.float64)
        clock = ranks if sales.seconds is None else sales.seconds / SECONDS_PER_DAY
        known_ranks, where = np.unique(ranks, return_index=True)
        parted = np.interp(sales.passed_on, known_ranks, clock[where])
        return cls(
            items=sales.items,
            log_prices=np.log(sales.prices),
            clock=clock,
            purchases=sales.purchases,
            made=sales.made,
            parted=np.where(sales.passed_on >= 0, parted, np.inf),
            end=float(clock.max()),
            dated=sales.seconds is not None,
        )

    @property
    def resales(self) -> Indices:
        """The indices of the sales whose seller was seen to buy."""
        return np.flatnonzero(self.purchases >= 0)

    def generations(self) -> Indices:
        """For each sale, its buyer's number as a player: 1 where the seller was not seen to buy."""
        players = [1] * self.purchases.size
        for sale, purchase in enumerate(self.purchases.tolist()):
            if purchase >= 0:
                players[sale] = players[purchase] + 1
        return np.array(players)

    def before(self, cut: float) -> Self:
        """What was known just before the clock read `cut`."""
        kept = np.flatnonzero(self.clock < cut)
        return replace(self._select(kept), end=float(self.clock[kept].max()))

    def resample(self, random: np.random.Generator) -> Self:
        """As many items again, drawn with replacement, each with all its sales."""
        starts = np.flatnonzero(np.diff(self.items, prepend=-1))
        lengths = np.diff(starts, append=self.items.size)
        drawn = random.integers(starts.size, size=starts.size)
        counts = lengths[drawn]
        shifts = np.repeat(starts[drawn] - (np.cumsum(counts) - counts), counts)
        resampled = self._select(np.arange(shifts.size) + shifts)
        return replace(resampled, items=np.repeat(np.arange(drawn.size), counts))

    def _select(self, kept: Indices) -> Self:
        """`kept` must hold, with each sale, all the earlier sales of its item."""
        purchases = self.purchases[kept]
        moved = purchases - kept + np.arange(kept.size)
        return replace(
            self,
            items=self.items[kept],
            log_prices=self.log_prices[kept],
            clock=self.clock[kept],
            purchases=np.where(purchases >= 0, moved, -1),
            made=self.made[kept],
            parted=self.parted[kept],
        )
