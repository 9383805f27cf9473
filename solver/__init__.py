"""Equilibria of data resale games.

>>> from solver import Average, Game, solve
>>> game = Game.chain([1, 2], [[0.5, 0.5], [0.2, 0.8]], trades=3, start=1)
>>> equilibrium = solve(game, Average())

The library is the `__all__` of this package and of `solver.continuous`, `solver.search`,
`solver.fitting` and `solver.payouts`. Every other name can change.
"""

from solver.errors import InputError, LimitError, UpshareError
from solver.exact.equilibrium import Accuracy, Equilibrium
from solver.exact.forward import Metrics
from solver.exact.solving import solve
from solver.market.game import Game
from solver.market.mechanisms import (
    Average,
    Generations,
    Matrix,
    Mechanism,
    Raw,
    Royalty,
    Stacked,
    Tbds,
)
from solver.market.open_chain import OpenChain
from solver.market.ties import TieBreak
from solver.market.tree import ResaleTree
from solver.market.walks import paper_game
from solver.payouts.settlement import Settlement, settle
from solver.pricing.comparison import Comparison, compare
from solver.pricing.quotes import Offer, Quote, quote

__all__ = [
    "Accuracy",
    "Average",
    "Comparison",
    "Equilibrium",
    "Game",
    "Generations",
    "InputError",
    "LimitError",
    "Matrix",
    "Mechanism",
    "Metrics",
    "Offer",
    "OpenChain",
    "Quote",
    "Raw",
    "ResaleTree",
    "Royalty",
    "Settlement",
    "Stacked",
    "Tbds",
    "TieBreak",
    "UpshareError",
    "compare",
    "paper_game",
    "quote",
    "settle",
    "solve",
]
