"""The metrics of strategies that are constant on cells, under the true kernel and start.

Player 0 sells from its exact valuation. A later holder resells from its cell's middle, which is
right to second order in the cell's width; the left edge would be right only to first order.
"""

import numpy as np

from solver.arrays import Floats
from solver.continuous.grid_game import GridGame
from solver.exact.backward import StrategyProfile
from solver.exact.forward import Metrics, tally
from solver.runner import Runner


def first_best_welfare(grid: GridGame, runner: Runner) -> float:
    """The welfare of a planner who passes the data on whenever the buyer's line is worth over 0."""
    tree = grid.game.tree
    welfare = grid.game.start
    resale: dict[int, Floats] = {}
    for done, index in enumerate(reversed(range(tree.trades))):
        part = runner.part(done / tree.trades, (done + 1) / tree.trades, "Finding the first best")
        seller = tree.parents[index]
        worth = grid.means(index) + resale.pop(index + 1, 0.0)
        surplus = float(tree.buyers[index]) * np.maximum(worth, 0.0)
        if seller == 0:
            welfare += float((grid.first_row(index) * surplus).sum())
        else:
            expected = grid.from_middle[index].expect(surplus, part)
            resale[seller] = resale.get(seller, 0.0) + expected
    return welfare


def expected_metrics(
    grid: GridGame, shares: Floats, strategies: StrategyProfile, first_best: float, runner: Runner
) -> Metrics:
    """Follow the expected number of holders in each cell down the tree."""
    game = grid.game
    tree = game.tree
    first_cell = int(grid.left.searchsorted(game.start, "right")) - 1
    holders: dict[int, Floats] = {}
    sales = np.empty(tree.trades)
    paid = np.empty(tree.trades)
    enjoyed = np.empty(tree.trades + 1)
    enjoyed[0] = game.start
    for index, seller in enumerate(tree.parents):
        buyer = index + 1
        message = f"Measuring trade {buyer} of {tree.trades}"
        part = runner.part(index / tree.trades, buyer / tree.trades, message)
        count = float(tree.buyers[index])
        prices = strategies.prices[index]
        thresholds = strategies.thresholds[buyer]
        if seller == 0:
            bought = count * grid.first_row(index) * (thresholds >= prices[first_cell])
            paid[index] = np.fmax(prices[first_cell], 0.0) * bought.sum()
        else:
            offers = count * holders[seller]
            bought, paid[index] = grid.from_middle[index].sell(offers, prices, thresholds, part)
            if buyer == tree.children[seller][-1]:
                del holders[seller]
        if tree.children[buyer]:
            holders[buyer] = bought
        sales[index] = bought.sum()
        enjoyed[buyer] = (bought * grid.means(index)).sum()
    return tally(shares, sales, paid, enjoyed, first_best)
