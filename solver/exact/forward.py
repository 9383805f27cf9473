"""What a market yields in expectation, by one forward pass.

Let h_i(l) be the expected number of copies of player i that hold the data in state l, starting
from h_0 = start. For i = 1 to n, with seller a, b buyers, transition q, thresholds s and prices p:

    h_i(l)    = b · Σ_k h_a(k) · q[k,l] · 1{s_i(l) >= p_i(k)}
    sales_i   = Σ_l h_i(l)
    paid_i    = b · Σ_k h_a(k) · p_i(k) · Pr(a buyer accepts p_i(k))
    enjoyed_i = Σ_l h_i(l) · w_l

`solver.exact.compiled_passes` has this pass's twin for small games.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.exact.backward import StrategyProfile
from solver.jit import kernel
from solver.market.game import Game
from solver.market.ties import ROUNDING
from solver.runner import Runner


@dataclass(frozen=True)
class Metrics:
    """Expectations over every valuation, computed and not sampled."""

    social_welfare: float
    """The sum of the players' utilities, player 0's valuation included, the fee excluded."""
    transaction_volume: float
    """The number of sales."""
    platform_revenue: float
    """The fee, and whatever the shares leave over."""
    first_best_welfare: float
    """What a planner who saw each valuation would reach. It bounds welfare plus revenue."""
    expected_sales: Sequence[float]
    """The number of sales in each trade."""
    player_utility: Sequence[float]
    """Each player's utility, summed over all its copies."""


def tally(
    shares: Floats, sales: Floats, paid: Floats, enjoyed: Floats, first_best: float
) -> Metrics:
    """Metrics from the sales and payments per trade, and the valuations enjoyed per player."""
    utility, turnover = np.empty((2, enjoyed.size))
    welfare, volume, revenue = add_up(shares, sales, paid, enjoyed, utility, turnover)
    return Metrics(
        social_welfare=welfare,
        transaction_volume=volume,
        platform_revenue=revenue,
        first_best_welfare=first_best,
        expected_sales=tuple(sales.tolist()),
        player_utility=tuple(utility.tolist()),
    )


@kernel
def add_up(
    shares: Floats, sales: Floats, paid: Floats, enjoyed: Floats, utility: Floats, turnover: Floats
) -> tuple[float, float, float]:
    """Welfare, volume and the platform's revenue.

    Also sets each player's `utility`, and its `turnover`: what it receives plus what it pays, which
    is the scale of the utility's rounding.
    """
    for player in range(enjoyed.size):
        turnover[player] = 0.0
    volume = revenue = 0.0
    for trade in range(paid.size):
        left_over = 1.0
        for player in range(trade + 1):
            turnover[player] += paid[trade] * shares[trade, player]
            left_over -= shares[trade, player]
        if left_over > ROUNDING:
            revenue += paid[trade] * left_over
        volume += sales[trade]
    all_enjoyed = 0.0
    for player in range(enjoyed.size):
        spent = paid[player - 1] if player else 0.0
        gain = enjoyed[player] + turnover[player] - spent
        turnover[player] += spent
        # A buyer who pays exactly its threshold gains 0, not -1e-17.
        utility[player] = gain if abs(gain) > ROUNDING * turnover[player] else 0.0
        all_enjoyed += enjoyed[player]
    return all_enjoyed - revenue, volume, revenue


def forward_pass(
    game: Game, shares: Floats, strategies: StrategyProfile, runner: Runner
) -> Metrics:
    """Follow the expected number of holders in each state down the tree."""
    tree = game.tree
    trades = tree.trades
    holders = {0: game.start}
    sales = np.empty(trades)
    paid = np.empty(trades)
    enjoyed = np.empty(trades + 1)
    enjoyed[0] = _expect(game.start, game.support)
    for trade, seller in enumerate(tree.parents):
        buyer = trade + 1
        step = runner.part(trade / trades, buyer / trades, f"Measuring trade {buyer} of {trades}")
        prices = strategies.prices[trade]
        offers = float(tree.buyers[trade]) * holders[seller]
        bought = game.transitions[trade].advance(offers, prices, strategies.thresholds[buyer], step)
        sales[trade] = bought.sum()
        paid[trade] = _expect(offers, np.fmax(prices, 0.0) * strategies.sale_probabilities[trade])
        enjoyed[buyer] = _expect(bought, game.support)
        # Only those with sales still to come are kept.
        if buyer == tree.children[seller][-1]:
            del holders[seller]
        if tree.children[buyer]:
            holders[buyer] = bought
    return tally(shares, sales, paid, enjoyed, _expect(game.start, strategies.first_best))


def _expect(weights: Floats, values: Floats) -> float:
    # Not `@`: BLAS would wake its own threads, which then spin beside ours.
    return float((weights * values).sum())
