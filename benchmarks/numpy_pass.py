"""The solver's backward pass for a chain, in vectorised NumPy, as a baseline for speed."""

import numpy as np

from solver.arrays import Floats


def numpy_thresholds(support: Floats, transition: Floats, shares: Floats) -> Floats:
    """Every player's thresholds. It assumes that no two thresholds or incomes are equal."""
    trades, states = len(shares), np.arange(support.size)
    thresholds = np.tile(support, (trades + 1, 1))
    expected = np.zeros((support.size, trades))
    for seller in reversed(range(trades)):
        buying = np.count_nonzero(thresholds[seller + 1] >= 0)
        order = np.argsort(-thresholds[seller + 1])[:buying]
        candidates, chances = thresholds[seller + 1, order], transition.take(order, axis=1)
        sold = chances.cumsum(axis=1)
        later = (chances * expected[order, seller]).cumsum(axis=1)
        incomes = shares[seller, seller] * candidates * sold + later
        best = incomes.argmax(axis=1)
        thresholds[seller] += incomes[states, best]
        chances *= np.arange(buying) <= best[:, None]
        revenue = candidates[best] * sold[states, best]
        expected = np.outer(revenue, shares[seller, :seller]) + chances @ expected[order, :seller]
    return thresholds
