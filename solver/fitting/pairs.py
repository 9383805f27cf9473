"""Consecutive sales of one item, in an order that depends on nothing but the sales."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Indices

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


def pair_sales(histories: Iterable[Iterable[tuple[int, float]]]) -> Pairs:
    """Pair sales given as (time, price), one collection an item."""
    # Items are sorted by their prices, since row order and the spelling of names must not matter.
    items = sorted(map(_describe, histories))
    lengths = np.array([len(prices) for prices, _ in items], dtype=np.int64)
    item_of = np.repeat(np.arange(len(items)), lengths)
    prices = np.array([price for each, _ in items for price in each])
    later = np.array([step for _, steps in items for step in steps], dtype=np.bool_)
    # Sorting simultaneous sales by price would invent a rise, so they are shuffled, repeatably.
    shuffle = np.random.PCG64(0).random_raw(prices.size)
    prices = prices[np.lexsort((shuffle, np.cumsum(later)))]
    resales = np.flatnonzero(np.diff(item_of, prepend=-1) == 0)
    resold, groups = np.unique(item_of[resales], return_inverse=True)
    if resold.size < FOLDS:  # Too few items to hold out, so stretches of their histories serve.
        groups = np.arange(resales.size) * FOLDS // max(resales.size, 1)
    return Pairs(
        firsts=prices[np.cumsum(lengths) - lengths],
        previous=prices[resales - 1],
        following=prices[resales],
        folds=groups % FOLDS,
        unordered=int(np.count_nonzero(~later[resales])),
    )


def _describe(history: Iterable[tuple[int, float]]) -> tuple[tuple[float, ...], tuple[bool, ...]]:
    """An item's prices by time, and whether each sale is later than the one before."""
    times, prices = zip(*sorted(history), strict=True)
    return prices, (True, *map(int.__lt__, times, times[1:]))
