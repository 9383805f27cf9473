"""The paper's Algorithms 1 to 3 for a chain, loop for loop, as the baseline for speed.

The inner products of each step are left to NumPy, and each trade's matrix of sales is made once,
so the baseline is quicker than a literal reading. One misprint is mended: r*(i, k) takes q_{i+1}.
Like the paper, it compares floats plainly and writes a price of 0 where nobody would buy.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats


@dataclass(frozen=True)
class PaperEquilibrium:
    support: Floats
    thresholds: Floats
    """u*(i, k)."""
    prices: Floats
    """p*(i, k)."""
    revenues: Floats
    """r*(i, k)."""
    sales: Floats
    """[i, k, l]: q_{i+1}[k, l] where that buyer accepts that seller's price, and else 0."""

    def social_welfare(self, start: Floats) -> float:
        """With no fee. `start` is the probability of each of player 0's valuations."""
        holders, welfare = start, float(start @ self.support)
        for sales in self.sales:
            holders = holders @ sales
            welfare += float(holders @ self.support)
        return welfare


def paper_equilibrium(
    support: Floats, transitions: Sequence[Floats], shares: Floats
) -> PaperEquilibrium:
    """Algorithm 1. `transitions` holds a dense matrix per trade, and `shares` is n × (n+1)."""
    trades, size = len(transitions), support.size
    known = PaperEquilibrium(
        support,
        thresholds=np.tile(support, (trades + 1, 1)),
        prices=np.zeros((trades, size)),
        revenues=np.zeros((trades, size)),
        sales=np.zeros((trades, size, size)),
    )
    for seller in reversed(range(trades)):
        for state, row in enumerate(transitions[seller]):
            utility, marginal = _optimal_strategy(known, shares, seller, state, row)
            known.thresholds[seller, state] = utility
            if marginal is not None:
                price = known.prices[seller, state] = known.thresholds[seller + 1, marginal]
                known.sales[seller, state] = (known.thresholds[seller + 1] >= price) * row
                known.revenues[seller, state] = price * known.sales[seller, state].sum()
    return known


def _optimal_strategy(
    known: PaperEquilibrium, shares: Floats, seller: int, state: int, row: Floats
) -> tuple[float, int | None]:
    """Algorithm 2: the best utility, and the state of the buyer whose threshold is the price."""
    willing = np.flatnonzero(known.thresholds[seller + 1] >= 0).tolist()
    if not willing:
        return known.support[state], None
    utilities = [_expected_utility(known, shares, seller, state, row, each) for each in willing]
    return max(utilities), willing[int(np.argmax(utilities))]


def _expected_utility(
    known: PaperEquilibrium, shares: Floats, seller: int, state: int, row: Floats, marginal: int
) -> float:
    """Algorithm 3."""
    price = known.thresholds[seller + 1, marginal]
    holders = (known.thresholds[seller + 1] >= price) * row
    utility = known.support[state] + shares[seller, seller] * price * holders.sum()
    for reseller in range(seller + 1, len(shares)):
        utility += shares[reseller, seller] * holders.dot(known.revenues[reseller])
        holders = holders.dot(known.sales[reseller])
    return float(utility)
