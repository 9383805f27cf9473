"""Each resale beside the purchase that came before it."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Indices
from solver.exports import Sales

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


def pair_sales(sales: Sales) -> Pairs:
    resales = sales.resales
    resold, groups = np.unique(sales.items[resales], return_inverse=True)
    if resold.size < FOLDS:  # Too few items to hold out, so stretches of their histories serve.
        groups = np.arange(resales.size) * FOLDS // resales.size
    return Pairs(
        firsts=sales.prices[np.diff(sales.items, prepend=-1) != 0],
        previous=sales.prices[sales.purchases[resales]],
        following=sales.prices[resales],
        folds=groups % FOLDS,
    )
