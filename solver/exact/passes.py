"""Both passes over a finite game."""

from solver.arrays import Floats
from solver.exact.backward import StrategyProfile, backward_pass
from solver.exact.forward import Metrics, forward_pass
from solver.market.game import Game
from solver.market.ties import TieBreak
from solver.runner import Runner


def run_passes(
    game: Game, shares: Floats, tie_break: TieBreak, runner: Runner
) -> tuple[StrategyProfile, Metrics]:
    """The equilibrium's strategies and metrics. `shares` are net of any fee, and not checked."""
    strategies = backward_pass(
        game.tree, game.support, game.transitions, shares, tie_break, runner, (0.0, 0.75)
    )
    return strategies, forward_pass(game, shares, strategies, runner, (0.75, 1.0))
