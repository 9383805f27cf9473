"""How many buyers a holder meets, though recent holders have had little time to meet them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import Floats, Indices
from solver.fitting.offers.log import OfferLog
from solver.fitting.resale_rate import mean_cumulative_count


@dataclass(frozen=True)
class OfferRate:
    """The number of offers that a seller makes, however long it waits, and its standard error."""

    mean: float
    error: float

    @classmethod
    def of_holders(cls, log: OfferLog) -> Self:
        """Of those who bought the item."""
        history = log.history
        offers = history.resales
        sellers = history.purchases[offers]
        waits = history.clock[offers] - history.clock[sellers]
        watched = np.maximum(np.minimum(history.parted, history.end) - history.clock, 0)
        np.maximum.at(watched, sellers, waits)
        counts = np.bincount(sellers, minlength=watched.size)
        return cls._of(waits, watched[log.accepted], counts[log.accepted])

    @classmethod
    def of_makers(cls, log: OfferLog) -> Self:
        """An item enters the log with its first offer, so a maker's clock starts there."""
        history = log.history
        clock = history.clock[history.made]
        _, firsts, makers, counts = np.unique(
            history.items[history.made], return_index=True, return_inverse=True, return_counts=True
        )
        waits = np.delete(clock - clock[firsts][makers], firsts)
        further = cls._of(waits, history.end - clock[firsts], counts - 1)
        return cls(1 + further.mean, further.error)

    @classmethod
    def _of(cls, waits: Floats, watched: Floats, counts: Indices) -> Self:
        if not waits.size:
            return cls(0.0, 0.0)
        mean = mean_cumulative_count(waits, watched)
        # The counts so far vary more than the final ones would, which allows for the censoring.
        return cls(mean, mean * float(counts.std() / counts.mean() / np.sqrt(counts.size)))

    def draw(self, random: np.random.Generator) -> float:
        """Another plausible rate. It is lognormal, so as to be positive."""
        return self.mean * float(np.exp(random.normal(0, self.error / self.mean)))
