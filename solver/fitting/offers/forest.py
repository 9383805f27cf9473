"""A log of offers as a forest: each offer hangs from its seller, and a sale makes a new holder.

The passes over the forest work on whole layers, in which all holders have one depth.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Indices
from solver.fitting.offers.grid import ThresholdGrid
from solver.fitting.offers.log import OfferLog

# A longer line is cut into pieces, so that the number of layers is bounded.
_DEEPEST = 48
_OFFERS_PER_BATCH = 12_000


@dataclass(frozen=True, eq=False)
class Layer:
    """The holders of one depth who made offers, and those offers, grouped by holder."""

    offers: Indices
    """For each offer, its index in the log."""
    holders: Indices
    """For each offer, its seller's index in this layer. Ascending."""
    firsts: Indices
    """For each holder, its first offer."""
    purchases: Indices
    """For each holder, the offer of the layer above in which it bought. Empty in the top layer."""
    ask_rows: Indices
    """For each offer, its row of `Tables.asks`."""
    answer_rows: Indices
    """For each offer, its row of `Tables.answers`."""

    def by_holder(self, by_offer: Floats) -> Floats:
        """Sums of the rows of each holder's offers."""
        if self.firsts.size == self.offers.size:
            return by_offer
        return np.add.reduceat(by_offer, self.firsts)


@dataclass(frozen=True, eq=False)
class Forest:
    """The offers of some items, in layers from the top down."""

    layers: list[Layer]
    start_rows: Indices
    """For each holder of the top layer, its row of `Tables.starts`."""


def as_forests(log: OfferLog, grid: ThresholdGrid) -> list[Forest]:
    """The log in batches of whole items, so that the working memory does not grow with it."""
    history = log.history
    depths = (history.generations() - 1) % _DEEPEST
    sellers = log.sellers
    bins = grid.bin_of(history.log_prices)
    count = grid.bins.size
    ask_rows = np.where(log.repeated, 2 * count, bins + count * history.made)
    answer_rows = bins + count * log.accepted
    batches = np.searchsorted(history.items, history.items) // _OFFERS_PER_BATCH
    order = np.lexsort((sellers, depths, batches))
    places = np.empty_like(order)
    forests = []
    for batch in _split(order, batches[order]):
        layers: list[Layer] = []
        for offers in _split(batch, depths[batch]):
            _, firsts, holders = np.unique(sellers[offers], return_index=True, return_inverse=True)
            purchases = places[sellers[offers[firsts]]] if layers else firsts[:0]
            places[offers] = np.arange(offers.size)
            layers.append(
                Layer(offers, holders, firsts, purchases, ask_rows[offers], answer_rows[offers])
            )
        top = layers[0]
        forests.append(Forest(layers, history.made[top.offers[top.firsts]].astype(np.int64)))
    return forests


def _split(values: Indices, groups: Indices) -> list[Indices]:
    return np.split(values, np.flatnonzero(np.diff(groups)) + 1)
