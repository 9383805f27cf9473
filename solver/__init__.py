"""Equilibria of data resale games.

>>> from solver import Average, Game, solve
>>> game = Game.chain([1, 2], [[0.5, 0.5], [0.2, 0.8]], trades=3, start=1)
>>> equilibrium = solve(game, Average())

The library is the `__all__` of this package and of `solver.continuous`, `solver.search`,
`solver.fitting`, `solver.advice` and `solver.payouts`. Every other name can change.

The names here load on first use, so that importing `solver.errors` does not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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

_DEFINING_MODULES = (
    "solver.errors",
    "solver.exact.equilibrium",
    "solver.exact.forward",
    "solver.exact.solving",
    "solver.market.game",
    "solver.market.mechanisms",
    "solver.market.open_chain",
    "solver.market.ties",
    "solver.market.tree",
    "solver.market.walks",
    "solver.payouts.settlement",
    "solver.pricing.comparison",
    "solver.pricing.quotes",
)

if not TYPE_CHECKING:  # A type checker that saw this would accept any name.

    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in map(import_module, _DEFINING_MODULES):
                if name in vars(module):
                    return globals().setdefault(name, vars(module)[name])
        raise AttributeError(f"module 'solver' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
