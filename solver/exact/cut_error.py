"""What the trades beyond the cut of an open chain could be worth to the players before it.

A holder at the cut, in state l, can bring its whole line at most D(l), the planner's worth of all
later trades. That money comes up the chain in two ways: it raises the threshold of the marginal
buyer m(k), and with it the price, or it is shared out from the sales of whoever bought. So with
b buyers per holder and the sets of buyers held fixed, one trade earlier it is worth at most

    D'(k) = b · max( Pr(sale | k) · D(m(k)),  Σ_l q[k,l] · 1{l buys} · D(l) )  <=  b · max D

The right side holds whatever anybody's strategy, and closes when b < 1. The middle is tighter,
and closes for any b if resales die out, but has to be measured on a solution.

Both ignore that fees and shares take money out of prices on the way, so with a buyer or more for
each holder they can stay open on a chain that has converged. Two cuts that agree then decide. That
test comes last, because it can fail for ever: where sellers gain from each other's prices, a price
can flip again and again as the chain grows, and each such chain is an equilibrium for its early
players.
"""

import math

import numpy as np

from solver.arrays import Floats
from solver.exact.equilibrium import Equilibrium
from solver.market.open_chain import OpenChain

# A threshold that is a smaller part of its valuation than this is what a cancellation left.
_CANCELLED = 1e-3


def threshold_sizes(thresholds: Floats, support: Floats) -> Floats:
    """The amounts to which errors are relative. A size of 0 takes that of the next smallest."""
    sizes = np.maximum(np.abs(thresholds), _CANCELLED * np.abs(support))
    return np.where(sizes > 0, sizes, sizes.min(initial=np.inf, where=sizes > 0))


def room_for_any_rule(chain: OpenChain, amount: float) -> float:
    """How many trades shrink the end's worth to `amount`, whatever the strategies. May be inf."""
    buyers = chain.buyers[-1]
    if chain.first_best is None or buyers >= 1:
        return math.inf
    worth = float(chain.first_best.resale_worth.max())
    if worth <= amount:
        return 0
    return (
        math.ceil((math.log(amount) - math.log(worth)) / math.log(buyers)) if amount else math.inf
    )


def bounded_error(chain: OpenChain, cut: Equilibrium, last: int) -> float:
    """The end's worth as a part of welfare or of a threshold up to player `last`, by the bound."""
    if chain.first_best is None or chain.buyers[-1] >= 1:
        return math.inf
    if cut.tree.trades <= max(last, len(chain.buyers)):
        return math.inf
    buyers = np.array(cut.tree.buyers, dtype=np.float64)
    holders_at_cut = np.cumprod(buyers[::-1])[::-1][: last + 1]
    worth = holders_at_cut * chain.first_best.resale_worth.max()
    return _relative(chain, cut, worth[:, np.newaxis])


def measured_error(chain: OpenChain, cut: Equilibrium, last: int) -> float:
    """Like `bounded_error`, but by the sales that this solution makes."""
    room = cut.tree.trades - last
    if chain.first_best is None:
        # No planner's worth bounds the end, so the most that any early player expects stands in.
        worth = (cut.thresholds[: last + 1] - chain.support).max(axis=0)
    else:
        worth = chain.first_best.resale_worth
    # The last players before a cut trade less than those of an endless chain would, so the first
    # half of the room stands in for the second.
    for step in reversed(range(room)):
        worth = _one_trade_earlier(chain, cut, last + 1 + step % (room // 2 + 1), worth)
    by_player = np.empty((last + 1, worth.size))
    by_player[last] = worth
    for trade in range(last, 0, -1):
        by_player[trade - 1] = _one_trade_earlier(chain, cut, trade, by_player[trade])
    return _relative(chain, cut, by_player)


def change_since(shorter: Equilibrium, cut: Equilibrium, last: int) -> float:
    """How far doubling the length moved welfare, or a threshold up to player `last`."""
    if not 2 * last <= shorter.tree.trades <= cut.tree.trades / 2:
        return math.inf
    thresholds = cut.thresholds[: last + 1]
    moved = np.abs(thresholds - shorter.thresholds[: last + 1])
    sizes = threshold_sizes(thresholds, cut.support)
    welfare = cut.metrics.social_welfare
    change = abs(welfare - shorter.metrics.social_welfare)
    return max(float((moved / sizes).max()), change / abs(welfare) if welfare else change)


def _one_trade_earlier(chain: OpenChain, cut: Equilibrium, trade: int, worth: Floats) -> Floats:
    """D' from D, by the middle of the module's formula."""
    matrix = chain.matrix
    row_starts = matrix.indptr[:-1]
    thresholds = cut.thresholds[trade][matrix.indices]
    prices = np.repeat(cut.prices[trade - 1], np.diff(matrix.indptr))
    of_buyer = worth[matrix.indices]
    marginal = np.maximum.reduceat(of_buyer * (thresholds == prices), row_starts)
    shared = np.add.reduceat(of_buyer * matrix.data * (thresholds >= prices), row_starts)
    in_price = marginal * cut.sale_probabilities[trade - 1]
    return np.asarray(float(cut.tree.buyers[trade - 1]) * np.maximum(in_price, shared))


def _relative(chain: OpenChain, cut: Equilibrium, worth: Floats) -> float:
    """`worth` has a row for each early player, and a column for each state or one for all."""
    start = chain.head.start
    sizes = threshold_sizes(cut.thresholds[: len(worth)], chain.support)
    of_thresholds = float((worth / sizes).max())
    least_welfare = _CANCELLED * float((start * sizes[0]).sum())
    welfare = max(abs(cut.metrics.social_welfare), least_welfare)
    return max(of_thresholds, float((start * worth[0]).sum()) / welfare)
