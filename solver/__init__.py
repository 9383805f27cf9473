"""Equilibria of data resale games.

>>> from solver import Average, Game, solve
>>> game = Game.chain([1, 2], [[0.5, 0.5], [0.2, 0.8]], trades=3, start=1)
>>> equilibrium = solve(game, Average())

The library is the `__all__` of this package and of `solver.continuous`, `solver.search` and
`solver.fitting`. Every other name can change.
"""

from solver.equilibrium import Accuracy, Equilibrium
from solver.errors import InputError, LimitError, UpshareError
from solver.exact import solve
from solver.game import Game
from solver.mechanisms import Average, Matrix, Mechanism, Raw, Royalty, Stacked, Tbds
from solver.metrics import Metrics
from solver.quotes import Offer, Quote, quote
from solver.settlement import Settlement, settle
from solver.ties import TieBreak
from solver.tree import ResaleTree
from solver.walks import paper_game

__all__ = [
    "Accuracy",
    "Average",
    "Equilibrium",
    "Game",
    "InputError",
    "LimitError",
    "Matrix",
    "Mechanism",
    "Metrics",
    "Offer",
    "Quote",
    "Raw",
    "ResaleTree",
    "Royalty",
    "Settlement",
    "Stacked",
    "Tbds",
    "TieBreak",
    "UpshareError",
    "paper_game",
    "quote",
    "settle",
    "solve",
]
