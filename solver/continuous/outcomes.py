"""The metrics of strategies that are constant on cells, under the true kernel and start.

Player 0 sells from its exact valuation. A later holder resells from its cell's middle, which is
right to second order in the cell's width; the left edge would be right only to first order.
"""

import numpy as np

from solver.arrays import Floats
from solver.continuous.cells import Cells
from solver.exact.backward import StrategyProfile
from solver.exact.forward import Metrics, tally
from solver.runner import Runner


def first_best_welfare(cells: Cells, runner: Runner, span: tuple[float, float]) -> float:
    game, tree = cells.game, cells.game.tree
    welfare, resale = game.start, dict[int, Floats]()
    marks = np.linspace(span[1], span[0], tree.trades + 1).tolist()
    for index, seller in reversed(list(enumerate(tree.parents))):
        runner.begin(marks[index + 1], marks[index], "Finding the first best")
        worth = cells.means(index) + resale.pop(index + 1, 0.0)
        surplus = float(tree.buyers[index]) * np.maximum(worth, 0.0)
        if seller == 0:
            welfare += float((cells.first_row(index) * surplus).sum())
        else:
            expected = cells.from_middle[index].expect(surplus, runner)
            resale[seller] = resale.get(seller, 0.0) + expected
    return welfare


def play(
    cells: Cells,
    shares: Floats,
    strategies: StrategyProfile,
    first_best: float,
    runner: Runner,
    span: tuple[float, float],
) -> Metrics:
    """Follow the expected number of holders in each cell down the tree."""
    game, tree = cells.game, cells.game.tree
    first_cell = int(cells.left.searchsorted(game.start, "right")) - 1
    holders: dict[int, Floats] = {}
    sales, paid, enjoyed = np.empty(tree.trades), np.empty(tree.trades), np.empty(tree.trades + 1)
    enjoyed[0] = game.start
    marks = np.linspace(*span, tree.trades + 1).tolist()
    for index, seller in enumerate(tree.parents):
        buyer, count = index + 1, float(tree.buyers[index])
        runner.begin(marks[index], marks[buyer], f"Measuring trade {buyer} of {tree.trades}")
        prices, thresholds = strategies.prices[index], strategies.thresholds[buyer]
        if seller == 0:
            bought = count * cells.first_row(index) * (thresholds >= prices[first_cell])
            paid[index] = np.fmax(prices[first_cell], 0.0) * bought.sum()
        else:
            offers = count * holders[seller]
            bought, paid[index] = cells.from_middle[index].sell(offers, prices, thresholds, runner)
            if buyer == tree.children[seller][-1]:
                del holders[seller]
        if tree.children[buyer]:
            holders[buyer] = bought
        sales[index] = bought.sum()
        enjoyed[buyer] = (bought * cells.means(index)).sum()
    return tally(shares, sales, paid, enjoyed, first_best)
