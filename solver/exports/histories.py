"""The order of each item's sales, which depends on nothing but the sales."""

import numpy as np

from solver.arrays import Floats, Indices


def order_histories(items: Indices, times: Indices, prices: Floats) -> Indices:
    """The final order of sales that are sorted by item, time and price."""
    first = np.diff(items, prepend=-1) != 0
    later = first | (np.diff(times, prepend=-1) != 0)
    by_history = _order_by_history(prices, first, later)
    # Sorting simultaneous sales by price would invent a rise, so they are shuffled, repeatably.
    shuffle = np.random.PCG64(0).random_raw(prices.size)
    return by_history[np.lexsort((shuffle, np.cumsum(later[by_history])))]


def _order_by_history(prices: Floats, first: np.ndarray, later: np.ndarray) -> Indices:
    """Sort whole items by a hash of their sales, so that names and row order cannot matter.

    The hash is of ranks, which are the same in any unit of money.
    """
    starts, item_of = np.flatnonzero(first), np.cumsum(first) - 1
    steps = 2 * (np.arange(prices.size) - starts[item_of]) + later
    price_ranks = np.unique(prices, return_inverse=True)[1]
    kinds = np.unique(steps * prices.size + price_ranks, return_inverse=True)[1]
    hashes = np.add.reduceat(np.random.PCG64(1).random_raw(prices.size)[kinds], starts)
    return np.argsort(hashes[item_of], kind="stable")
