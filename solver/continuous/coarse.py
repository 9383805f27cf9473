"""A small finite game that stands in for a continuous one."""

import numpy as np

from solver.continuous.game import ContinuousGame
from solver.continuous.grid import spread_edges
from solver.continuous.plan import choose_unit, read_cells
from solver.market.game import Game
from solver.market.transitions.base import MatrixTransition
from solver.market.transitions.reading import read_transition


def coarse_game(game: ContinuousGame, cells: int, unit: float | None = None) -> Game:
    """A finite game of about `cells` states whose metrics are close to the continuous game's.

    A cell's middle stands for it, since left edges would bias welfare low. Player 0's valuation
    is a state of its own, which no buyer is ever in.
    """
    count = max(read_cells(cells, "cells") - 1, 1)
    edges = spread_edges(game, choose_unit(game, unit), count, focus=0.95)
    middles = (edges[:-1] + edges[1:]) / 2
    support = np.union1d(middles, [game.start])
    states = support.searchsorted(middles)
    transitions: dict[object, MatrixTransition] = {}
    for kernel in set(game.kernels):
        matrix = np.zeros((support.size, support.size))
        np.add.at(matrix.T, states, kernel.masses(support, edges).T)
        transitions[kernel], _ = read_transition(matrix, support.size, ("kernel",))
    per_trade = tuple(transitions[kernel] for kernel in game.kernels)
    return Game(game.tree, support, per_trade, (support == game.start).astype(np.float64))
