"""Consecutive sales of one item, in an order that depends on nothing but the sales."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Indices
from solver.exports.sales import Sales

FOLDS = 5


@dataclass(frozen=True)
class Pairs:
    firsts: Floats
    """The price of each item's first sale."""
    previous: Floats
    """For each pair, what the seller paid."""
    following: Floats
    """For each pair, what the buyer paid."""
    folds: Indices
    """For each pair, the part of the cross-validation that holds it out."""
    unordered: int
    """The number of pairs whose sales have the same time."""


def pair_sales(sales: Sales) -> Pairs:
    first = np.diff(sales.items, prepend=-1) != 0
    later = first | (np.diff(sales.times, prepend=-1) != 0)
    by_history = _order_by_history(sales.prices, first, later)
    prices, first, later = sales.prices[by_history], first[by_history], later[by_history]
    # Sorting simultaneous sales by price would invent a rise, so they are shuffled, repeatably.
    shuffle = np.random.PCG64(0).random_raw(prices.size)
    prices = prices[np.lexsort((shuffle, np.cumsum(later)))]
    resales = np.flatnonzero(~first)
    resold, groups = np.unique(np.cumsum(first)[resales], return_inverse=True)
    if resold.size < FOLDS:  # Too few items to hold out, so stretches of their histories serve.
        groups = np.arange(resales.size) * FOLDS // resales.size
    return Pairs(
        firsts=prices[first],
        previous=prices[resales - 1],
        following=prices[resales],
        folds=groups % FOLDS,
        unordered=int(np.count_nonzero(~later)),
    )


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
