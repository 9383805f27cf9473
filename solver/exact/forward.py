"""What a market yields in expectation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.exact.backward import StrategyProfile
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
    received = paid @ shares
    spent = np.concatenate(([0.0], paid))
    utility = enjoyed + received - spent
    # A buyer who pays exactly its threshold gains 0, not -1e-17.
    utility[np.abs(utility) <= ROUNDING * (received + spent)] = 0.0
    left_over = 1 - shares.sum(axis=1)
    left_over[left_over <= ROUNDING] = 0.0
    revenue = float(paid @ left_over)
    return Metrics(
        social_welfare=float(enjoyed.sum()) - revenue,
        transaction_volume=float(sales.sum()),
        platform_revenue=revenue,
        first_best_welfare=first_best,
        expected_sales=tuple(sales.tolist()),
        player_utility=tuple(utility.tolist()),
    )


def forward_pass(
    game: Game,
    shares: Floats,
    strategies: StrategyProfile,
    runner: Runner,
    span: tuple[float, float],
) -> Metrics:
    """Follow the expected number of holders in each state down the tree."""
    tree = game.tree
    holders = {0: game.start}
    sales, paid, enjoyed = np.empty(tree.trades), np.empty(tree.trades), np.empty(tree.trades + 1)
    enjoyed[0] = _expect(game.start, game.support)
    marks = np.linspace(*span, tree.trades + 1).tolist()
    for index, seller in enumerate(tree.parents):
        buyer, prices = index + 1, strategies.prices[index]
        runner.begin(marks[index], marks[buyer], f"Measuring trade {buyer} of {tree.trades}")
        offers = float(tree.buyers[index]) * holders[seller]
        if buyer == tree.children[seller][-1]:
            del holders[seller]
        thresholds = strategies.thresholds[buyer]
        bought = game.transitions[index].advance(offers, prices, thresholds, runner)
        if tree.children[buyer]:
            holders[buyer] = bought
        sales[index] = bought.sum()
        paid[index] = _expect(offers, np.fmax(prices, 0.0) * strategies.sale_probabilities[index])
        enjoyed[buyer] = _expect(bought, game.support)
    return tally(shares, sales, paid, enjoyed, _expect(game.start, strategies.first_best))


def _expect(weights: Floats, values: Floats) -> float:
    # Not `@`: BLAS would wake its own threads, which then spin beside ours.
    return float((weights * values).sum())
